"""Whether a local volatility pays, where, and how good the net's estimate of it is."""

import itertools
from dataclasses import replace
from typing import Annotated

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from cubelab._harness.measures.last_roll import last_roll_errors, last_roll_positions
from cubelab._harness.measures.net_check import both_volatilities, check_net
from cubelab._harness.measures.scoring import Scores, Scoring
from cubelab._harness.measures.sources import by_phase
from cubelab._harness.work.lab import Lab

from .. import tables
from ..config.fields import (
    Games,
    Players,
    default,
)
from ..config.schema import Config, Pass
from ..curves import score_columns
from ..drawing import COLOURS, MARKERS, legend_below, new_figure, short
from ..playing import play
from ..report import Report

_PARTS = [
    f"{phase} {decision}"
    for phase in ("contact", "race")
    for decision in ("first double", "redouble", "take")
]
#: From the sources of a duel to those parts, in which bearoffs count as races.
_MERGING = np.kron([[1, 0], [0, 1], [0, 1]], np.eye(3))


class LocalVolatility(Config):
    figures = 2

    strategies: Annotated[Players, Field(min_length=1, max_length=20)]
    opponents: Annotated[Players, Field(min_length=1, max_length=8)]
    last_roll: Players = default([])
    check_games: Games = 500


SCHEMA = LocalVolatility


def _figure(config: LocalVolatility, scores: Scores) -> Figure:
    count, opponents = len(config.strategies), len(config.opponents)
    figure, (axis,) = new_figure("Does a local volatility pay?", height=2.2 + 0.5 * count)
    for j, (opponent, colour, marker) in enumerate(
        zip(config.opponents, COLOURS, MARKERS, strict=False)
    ):
        sample = scores.best.select(slice(j, None, opponents))
        where = np.arange(count) + 0.4 * (j - (opponents - 1) / 2) / opponents
        label = f"Against {short(opponent, 30)}, ± 1 s.e."
        axis.errorbar(
            1e3 * sample.mean, where, xerr=1e3 * sample.se, fmt=marker, color=colour, label=label
        )
    axis.axvline(0, color="#777777", linewidth=0.8)
    axis.set_yticks(range(count), [short(label, 30) for label in config.strategies])
    axis.set(xlabel="Score (mppg)", ylim=(count - 0.5, -0.5))
    legend_below(figure, 2)
    return figure


def _job(config: LocalVolatility) -> Scoring:
    pairs = itertools.product(config.strategies.values(), config.opponents.values())
    return Scoring(list(pairs), config.luck, [by_phase])


def passes(config: LocalVolatility) -> list[Pass]:
    check = replace(config.plan, games=min(config.check_games, config.games))
    return [(config.plan, _job(config)), (check, both_volatilities)]


def _head_to_head(config: LocalVolatility, lab: Lab, report: Report) -> None:
    names = list(itertools.product(config.strategies, config.opponents))
    scores = play(lab, config.plan, _job(config), "local volatility", report)
    report.about["games"] = scores.best.games
    gains, sources, tidy = [], [], []
    for i, (a, b) in enumerate(names):
        report.result(f"{a} vs {b}", scores.best.interval(i), "mppg", f"{a}, against {b}")
        if (first := i % len(config.opponents)) != i:
            gain = tables.interval(scores.best.difference(i, first).interval(), "mppg")
            step = scores.best.difference(i, i - len(config.opponents)).interval()
            gains.append(
                {
                    "Strategy": a,
                    "Against": b,
                    f"Gain over {names[0][0]} (95% interval)": gain,
                    "Gain over the strategy above": tables.interval(step, "mppg"),
                }
            )
        own = slice(i * len(_MERGING), (i + 1) * len(_MERGING))
        parts = scores.counts.tally["sources"].select(own).combine(_MERGING)
        cells = list(zip(_PARTS, parts.mean, parts.se, strict=True))
        sources.append(
            {
                "Strategy": a,
                "Against": b,
                **{part: tables.with_error(*cell) for part, *cell in cells},
            }
        )
        tidy += [
            {"strategy": a, "opponent": b, "part": part, "ppg": mean, "se": se}
            for part, mean, se in cells
        ]
    report.heading("Head to head")
    report.figure("local-volatility", _figure(config, scores))
    report.table([{"Strategy": label, "Spec": spec} for label, spec in config.strategies.items()])
    report.table(gains)
    report.csv(
        "local-volatility",
        [
            {"strategy": a, "opponent": b, **score_columns(scores, i)}
            for i, (a, b) in enumerate(names)
        ],
    )
    report.heading("Where the gain comes from")
    report.text(
        "Each game's score is put down to the first decision on which the two differed, so a row "
        "adds up to its total, in mppg."
    )
    report.table(sources)
    report.csv("sources", tidy)


def _net_check(config: LocalVolatility, lab: Lab, report: Report) -> None:
    plan = replace(config.plan, games=min(config.check_games, report.about["games"]))
    exact, net, correlation = check_net(lab, plan)
    report.result(
        "net_correlation", correlation, "ratio", "Correlation of the net with the look-ahead"
    )
    report.heading("The net against the look-ahead")
    report.text(
        f"These are all {len(net):,} positions with a win probability of 60% to 85% in the first "
        f"{plan.games:,} "
        "games. The net was trained on the fast evaluator's games of another seed."
    )
    figure, (axis,) = new_figure("Local volatility in the doubling window", height=5.6)
    axis.scatter(
        100 * exact,
        100 * net,
        s=5,
        alpha=0.3,
        color=COLOURS[0],
        linewidths=0,
        rasterized=True,
        label="A position",
    )
    axis.axline((0, 0), slope=1, color="k", linewidth=0.8, label="Equal")
    axis.set(
        xlabel="Mean absolute jump by look-ahead (%)",
        ylabel="By the net (%)",
        xlim=(0, 50),
        ylim=(0, 50),
    )
    legend_below(figure, 2)
    report.figure("net-against-lookahead", figure)


def _last_roll(config: LocalVolatility, report: Report) -> None:
    positions, rows, tidy = last_roll_positions(), [], []
    for label, spec in config.last_roll.items():
        errors = last_roll_errors(spec.build(), positions)
        rows.append(
            {
                "Strategy": label,
                **{f"Wrong {name}s": np.count_nonzero(lost) for name, lost in errors.items()},
            }
        )
        rows[-1]["Equity lost in all"] = f"{sum(lost.sum() for lost in errors.values()):.3f}"
        tidy += [
            {
                "strategy": label,
                "decision": name,
                "wrong": np.count_nonzero(lost),
                "lost": lost.sum(),
            }
            for name, lost in errors.items()
        ]
    report.heading("Last-roll positions")
    report.text(
        f"In these {len(positions)} positions the roller has one or two checkers left and the "
        "opponent is sure to finish. "
        "It is right to double above 50% and to pass above 75%. A take goes by the remote "
        "volatility "
        "alone, so no local one can mend it."
    )
    report.table(rows)
    report.csv("last-roll", tidy)


def run(config: LocalVolatility, lab: Lab, report: Report) -> None:
    _head_to_head(config, lab, report)
    _net_check(config, lab, report)
    if config.last_roll:
        _last_roll(config, report)
