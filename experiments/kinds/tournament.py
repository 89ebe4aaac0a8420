"""A round robin, every pair on the same games."""

import itertools
from typing import Annotated

import numpy as np
from pydantic import Field

from cubelab._harness.measures.scoring import Scoring
from cubelab._harness.stats.samples import Z95, Interval
from cubelab._harness.work.lab import Lab
from cubelab._strategies.arrays import Floats

from ..config.fields import Players
from ..config.schema import Config, Pass
from ..reporting import tables
from ..reporting.drawing import heat_map, short
from ..reporting.report import Report
from .shared.curves import score_columns
from .shared.playing import play

MAX_PLAYERS = 45  # 990 pairs.


class Tournament(Config):
    strategies: Annotated[Players, Field(min_length=2, max_length=MAX_PLAYERS)]


SCHEMA = Tournament


def _pairs(config: Tournament) -> list[tuple[int, int]]:
    return list(itertools.combinations(range(len(config.strategies)), 2))


def _job(config: Tournament) -> Scoring:
    specs = list(config.strategies.values())
    return Scoring([(specs[i], specs[j]) for i, j in _pairs(config)], config.luck)


def passes(config: Tournament) -> list[Pass]:
    return [(config.plan, _job(config))]


def ranking(grid: Floats) -> list[int]:
    """Best first. The last is the one that does worst against the others; then it is taken out,
    with its scores, and the rest are ranked in the same way. So no entrant reorders those above."""
    left, order = list(range(len(grid))), list[int]()
    while left:
        totals = grid[np.ix_(left, left)].sum(axis=1)
        order.insert(0, left.pop(len(left) - 1 - int(np.argmin(totals[::-1]))))
    return order


def run(config: Tournament, lab: Lab, report: Report) -> None:
    labels, specs = list(config.strategies), list(config.strategies.values())
    count, pairs = len(specs), _pairs(config)
    scores = play(lab, config.plan, _job(config), "tournament", report)
    report.about["games"] = scores.best.games

    signs = np.zeros((count, count, len(pairs)))  # From the pairs' scores to row's against column.
    for column, (i, j) in enumerate(pairs):
        signs[i, j, column], signs[j, i, column] = 1, -1
    grid = signs @ scores.best.mean
    order = ranking(grid)
    field = scores.best.combine(signs.sum(axis=1).T / (count - 1))

    rows, tidy = [], []
    for rank, (i, below) in enumerate(zip(order, [*order[1:], None], strict=True), 1):
        behind = scores.best.combine(signs[i, order[0]]).interval()
        lead, near = Interval(np.nan, np.nan, np.nan), None
        if below is not None:
            weights = (signs[i] - signs[below])[order[: rank + 1]].sum(axis=0) / (rank + 1)
            lead = scores.best.combine(weights).interval()
            near = lead.low <= 0
        report.result(labels[i], field.interval(i), "mppg")
        rows.append(
            {
                "Rank": rank,
                "Strategy": labels[i],
                "Against the first": tables.interval(behind, "mppg") * (rank > 1),
                "Lead over the next": tables.interval(lead, "mppg") * (below is not None),
                "Lead is": {None: "", True: "within noise", False: "clear"}[near],
            }
        )
        tidy.append(
            {
                "rank": rank,
                "strategy": labels[i],
                "ppg": field.mean[i],
                "se": field.se[i],
                "against_first": behind.value,
                "against_first_se": behind.se,
                "lead": lead.value,
                "lead_se": lead.se,
                "within_noise": near,
            }
        )
    report.table_of_results = rows
    report.finding = (
        f"{rows[0]['Strategy']} ranks first. Its lead over {rows[1]['Strategy']} is "
        f"{rows[0]['Lead over the next']}, which is {rows[0]['Lead is']}."
    )
    report.heading("How they are ranked")
    report.text(
        "The last place goes to the strategy that scores least against the others. It is then "
        "taken out, with all its games, and the rest are ranked in the same way. So a hopeless "
        "entrant cannot reorder the others. A lead is the difference of two neighbours' mean "
        "scores, among those that remained when the lower one was taken out. It is within noise "
        "if its 95% interval reaches 0. In summary.json, and as ppg in ranking.csv, a strategy's "
        "value is its mean against the whole field."
    )
    report.table([{"Strategy": labels[i], "Spec": specs[i]} for i in order])
    report.csv("ranking", tidy)
    np.fill_diagonal(grid, np.nan)
    report.heading("Every pair")
    names, ranked = [short(labels[i], 30) for i in order], np.ix_(order, order)
    errors = 1000 * Z95 * np.abs(signs) @ scores.best.se
    scale = "Row's score against column (mppg)"
    figure, axis = heat_map(
        config.title or "Round robin", 1000 * grid[ranked], names, names, scale, errors[ranked]
    )
    axis.set_xticks(range(count), names, rotation=40, ha="right", rotation_mode="anchor")
    axis.set_xlabel("Opponent. ± gives the 95% interval, and a cell is white if that reaches 0.")
    report.figure("tournament", figure)
    report.csv(
        "pairs",
        [
            {"a": labels[i], "b": labels[j], **score_columns(scores, k)}
            for k, (i, j) in enumerate(pairs)
        ],
    )
