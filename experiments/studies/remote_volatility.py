"""The paper's statistical estimate of the remote volatility."""

from typing import Any

import numpy as np
from pydantic import field_validator

from cubelab._harness.duels.remote_volatility import (
    ENOUGH_GAMES,
    HISTOGRAM_EDGES,
    READINGS,
    WINDOW,
    Jumps,
    Reading,
    count_jumps,
    readings_in,
)
from cubelab._harness.duels.scoring import Counts
from cubelab._harness.work.runner import Runner
from cubelab._strategies.arrays import Floats
from cubelab._strategies.errors import InputError
from cubelab._strategies.formulas.exact import DISTRIBUTIONS

from ..config.fields import Span, default
from ..config.schema import INTERVALS, Config, Pass
from ..reporting import tables
from ..reporting.drawing import (
    COLOURS,
    DASHES,
)
from ..reporting.findings import Findings
from ..reporting.fitting import legend_below
from ..reporting.look import Drawing, Look
from ..reporting.report import Report
from ..reporting.saved import Saved, column, grouped, interval_in
from ..reporting.tables import Rows

PAPER = {"all": 0.094, "race": 0.148, "contact": 0.093}
_WINDOWS = {"behind": "From the lower window", "ahead": "From the upper window"}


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


def passes(config: RemoteVolatility) -> list[Pass]:
    return [(config.plan, config.job)]


def measure(config: RemoteVolatility, runner: Runner, findings: Findings) -> None:
    note_jumps(count_jumps(runner, config.plan, config.job.window), findings)


def note_jumps(found: Counts, findings: Findings) -> dict[str, Reading]:
    readings, counts = readings_in(found)
    for name, paper in PAPER.items():
        findings.result(
            f"remote_{name}", readings[name].mean, "percent", f"Remote volatility, {name}", paper
        )
        if not readings[name].states:
            findings.warn(f"no state passed the filter for remote_{name}: play more games")
        elif readings[name].games < ENOUGH_GAMES:
            findings.warn(
                f"remote_{name} rests on the states of only {readings[name].games} games, so its "
                "interval cannot be trusted: play more games"
            )
    findings.about["remote_states"] = {name: reading.states for name, reading in readings.items()}
    rows = [
        {"reading": name, "states": reading.states, "statistic": statistic, **estimate._asdict()}
        for name, reading in readings.items()
        for statistic, estimate in (
            ("mean absolute jump", reading.mean),
            ("standard deviation", reading.sd),
        )
    ]
    findings.table("remote-volatility", rows)
    bins = zip(HISTOGRAM_EDGES.round(6), HISTOGRAM_EDGES[1:].round(6), *counts, strict=False)
    findings.table(
        "jumps",
        [
            {"from": start, "to": end, "states": behind + ahead, "behind": behind, "ahead": ahead}
            for start, end, behind, ahead in bins
        ],
    )
    return readings


def _panel(axis: Any, bins: Rows, counts: Floats, mean: float, named: bool) -> None:
    changes = np.append(column(bins, "from"), bins[-1]["to"])
    edges, shares = 100 * changes, 100 * counts / max(counts.sum(), 1)
    axis.stairs(shares, edges, fill=True, color=COLOURS[5], label="Measured" * named)
    for (name, distribution), colour, dashes in zip(
        DISTRIBUTIONS.items(), ("k", COLOURS[1]), DASHES, strict=False
    ):
        share = np.diff(distribution(changes, mean)[0])
        label = f"{name.capitalize()}, same mean size" * named
        axis.plot((edges[1:] + edges[:-1]) / 2, 100 * share, dashes, color=colour, label=label)


def _histograms(look: Look, bins: Rows, mean: float) -> Drawing:
    """Draw each window that has counts of its own. They mirror each other, so that pooled they
    hide the skew."""
    panels = {name: x for name, x in _WINDOWS.items() if name in bins[0]} or {
        "states": "Both windows"
    }
    title = "Jumps over two rolls, after the game has turned round"
    figure = Drawing(look, title, height=3.2 + 1.6 * len(panels))
    axes = figure.panels([1] * len(panels))
    for axis, (name, window) in zip(axes, panels.items(), strict=True):
        _panel(axis, bins, column(bins, name), mean, named=axis is axes[0])
        axis.set(title=window, ylabel="States, per 2 points (%)")
    axes[-1].set(xlabel="Change in win probability (percentage points)")
    legend_below(figure, 3)
    return figure


def render(saved: Saved, report: Report) -> None:
    report.finding = (
        "Once a game has turned round, the win probability moves by "
        f"{tables.interval(saved.result('remote_all'), 'percent')} on average from one turn to "
        "the next."
    )
    render_jumps(saved, saved.config["window"], report)


def render_jumps(saved: Saved, window: list[float], report: Report) -> None:
    low, high = window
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
                "States": f"{rows[0]['states']:,}",
            }
            | {
                row["statistic"].capitalize(): tables.interval(interval_in(row), "percent")
                for row in rows
            }
            for name, rows in grouped(saved.rows("remote-volatility"), "reading").items()
        ]
    )
    report.data("remote-volatility")
    report.figure("jumps", _histograms, saved.rows("jumps"), saved.result("remote_all").value)
    report.data("jumps")
