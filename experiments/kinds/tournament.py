"""A round robin, every pair on the same games."""

import itertools

import numpy as np

from cubelab._harness.measures.scoring import score
from cubelab._harness.work.lab import Lab

from .. import tables
from ..config.schema import Tournament
from ..curves import score_columns
from ..drawing import heat_map, short
from ..report import Report


def run(config: Tournament, lab: Lab, report: Report) -> None:
    labels, specs = list(config.strategies), list(config.strategies.values())
    count = len(specs)
    pairs = list(itertools.combinations(range(count), 2))
    scores = score(lab, config.plan, [(specs[i], specs[j]) for i, j in pairs], "tournament")
    report.about["games"] = scores.best.games

    signs, grid = np.zeros((len(pairs), count)), np.full((count, count), np.nan)
    for column, ((i, j), mean) in enumerate(zip(pairs, scores.best.mean, strict=True)):
        signs[column, [i, j]] = 1, -1
        grid[i, j], grid[j, i] = mean, -mean
    field = scores.best.combine(signs / (count - 1))
    order = np.argsort(-field.mean, kind="stable").tolist()

    rows = []
    for rank, (i, below) in enumerate(zip(order, [*order[1:], None], strict=True), 1):
        report.result(
            labels[i], field.interval(i), "mppg", f"{rank}. {labels[i]}, against the field"
        )
        lead = (
            "" if below is None else tables.interval(field.difference(i, below).interval(), "mppg")
        )
        rows.append(
            {
                "Rank": rank,
                "Strategy": labels[i],
                "Spec": specs[i],
                "Lead over the next (95% interval)": lead,
            }
        )
    report.heading("Ranking")
    report.text(
        "A strategy's score is its mean against all the others. The lead is a paired difference on "
        "the same games."
    )
    report.table(rows)
    report.csv(
        "ranking",
        [
            {"rank": rank, "strategy": labels[i], "ppg": field.mean[i], "se": field.se[i]}
            for rank, i in enumerate(order, 1)
        ],
    )
    report.heading("Every pair")
    names = [f"{rank}. {short(labels[i], 30)}" for rank, i in enumerate(order, 1)]
    ranks = [str(rank) for rank in range(1, count + 1)]
    title = config.title or "Round robin"
    figure, axis = heat_map(
        title,
        1000 * grid[np.ix_(order, order)],
        names,
        ranks,
        "Row's score against column (mppg)",
        signed=True,
    )
    axis.set_xlabel("Opponent, by rank")
    report.figure("tournament", figure)
    report.csv(
        "pairs",
        [
            {"a": labels[i], "b": labels[j], **score_columns(scores, k)}
            for k, (i, j) in enumerate(pairs)
        ],
    )
