"""The paper's statistical estimate of the remote volatility."""

import numpy as np
from matplotlib.figure import Figure
from pydantic import field_validator

from cubelab._harness.measures.remote_volatility import (
    ENOUGH_GAMES,
    HISTOGRAM_EDGES,
    READINGS,
    WINDOW,
    Jumps,
    Reading,
    count_jumps,
    readings_in,
)
from cubelab._harness.measures.scoring import Counts
from cubelab._harness.work.lab import Lab
from cubelab._strategies.arrays import Ints
from cubelab._strategies.errors import InputError
from cubelab._strategies.formulas.exact import DISTRIBUTIONS

from ..config.fields import Span, default
from ..config.schema import INTERVALS, Config, Pass
from ..reporting import tables
from ..reporting.drawing import COLOURS, DASHES, legend_below, new_figure
from ..reporting.report import Report

PAPER = {"all": 0.094, "race": 0.148, "contact": 0.093}


class RemoteVolatility(Config):
    window: Span = default(list(WINDOW))

    @field_validator("window")
    @classmethod
    def _lower_half(cls, window: list[float]) -> list[float]:
        if window[0] < 0 or window[1] >= 0.5:
            raise InputError('give the lower window, from 0 to under 50%, like ["20%", "35%"]')
        return window

    @property
    def job(self) -> Jumps:
        return Jumps((self.window[0], self.window[1]))

    def method(self, games: int) -> str:
        return f"{self.games_played(games)} {INTERVALS}"


SCHEMA = RemoteVolatility


def _histogram(counts: Ints, mean: float) -> Figure:
    figure, (axis,) = new_figure("Jumps over two rolls, after the game has turned round")
    edges = 100 * HISTOGRAM_EDGES
    axis.stairs(
        100 * counts / max(counts.sum(), 1), edges, fill=True, color=COLOURS[5], label="Measured"
    )
    for (name, distribution), colour, dashes in zip(
        DISTRIBUTIONS.items(), ("k", COLOURS[1]), DASHES, strict=False
    ):
        share = np.diff(distribution(HISTOGRAM_EDGES, mean)[0])
        label = f"{name.capitalize()}, same mean size"
        axis.plot((edges[1:] + edges[:-1]) / 2, 100 * share, dashes, color=colour, label=label)
    axis.set(
        xlabel="Change in win probability (percentage points)",
        ylabel="Share of states, per 2 points (%)",
    )
    legend_below(figure, 3)
    return figure


def passes(config: RemoteVolatility) -> list[Pass]:
    return [(config.plan, config.job)]


def run(config: RemoteVolatility, lab: Lab, report: Report) -> None:
    present(config, count_jumps(lab, config.plan, config.job.window), report)


def present(config: RemoteVolatility, found: Counts, report: Report) -> dict[str, Reading]:
    low, high = config.window
    readings, counts = readings_in(found)
    for name, paper in PAPER.items():
        report.result(
            f"remote_{name}", readings[name].mean, "percent", f"Remote volatility, {name}", paper
        )
        if not readings[name].states:
            report.warn(f"no state passed the filter for remote_{name}: play more games")
        elif readings[name].games < ENOUGH_GAMES:
            report.warn(
                f"remote_{name} rests on the states of only {readings[name].games} games, so its "
                "interval cannot be trusted: play more games"
            )
    report.about["remote_states"] = {name: reading.states for name, reading in readings.items()}
    report.finding = (
        "Once a game has turned round, the win probability moves by "
        f"{tables.interval(readings['all'].mean, 'percent')} on average from one turn to the next."
    )
    report.heading("Remote volatility")
    report.text(
        "One player of each game is followed through their own turns. The windows are a win "
        f"probability of {100 * low:g}% to {100 * high:g}%, and its mirror. A jump is the change "
        "by that player's next turn, and a game that ends before it counts as 0 or 1."
    )
    report.table(
        [
            {
                "Reading of the filter": f"{name}: {READINGS[name]}",
                "States": f"{reading.states:,}",
                "Mean absolute jump": tables.interval(reading.mean, "percent"),
                "Standard deviation": tables.interval(reading.sd, "percent"),
            }
            for name, reading in readings.items()
        ]
    )
    rows = [
        {"reading": name, "states": reading.states, "statistic": statistic, **estimate._asdict()}
        for name, reading in readings.items()
        for statistic, estimate in (
            ("mean absolute jump", reading.mean),
            ("standard deviation", reading.sd),
        )
    ]
    report.csv("remote-volatility", rows)
    report.figure("jumps", _histogram(counts, readings["all"].mean.value))
    bins = zip(HISTOGRAM_EDGES.round(6), HISTOGRAM_EDGES[1:].round(6), counts, strict=False)
    report.csv("jumps", [{"from": start, "to": end, "states": count} for start, end, count in bins])
    return readings
