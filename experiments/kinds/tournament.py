"""A round robin, every pair on the same games."""

import itertools
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from cubelab._harness.stats.samples import Z95, Interval, Sample
from cubelab._harness.work.runner import Runner
from cubelab._strategies.arrays import Floats

from ..config.fields import StrategySpecs
from ..config.schema import Config, Pass
from ..reporting import tables
from ..reporting.drawing import WHITE_CELLS, heat_map
from ..reporting.findings import Findings
from ..reporting.look import Drawing, Look
from ..reporting.report import Report
from ..reporting.saved import Saved, score_in, spec_table
from ..reporting.tables import Rows
from .shared.pairings import Pairings

MAX_PLAYERS = 45  # 990 pairs.


class Tournament(Config):
    plays_matches = takes_where = plays_live = True

    strategies: Annotated[StrategySpecs, Field(min_length=2, max_length=MAX_PLAYERS)]


SCHEMA = Tournament


def _pairs(config: Tournament) -> list[tuple[int, int]]:
    """Outside a condition the second decides for both, so then each pair is played both ways."""
    pairs = itertools.permutations if config.where else itertools.combinations
    return [(i, j) for i, j in pairs(range(len(config.strategies)), 2)]


def _pairings(config: Tournament) -> Pairings:
    players = list(config.strategies.items())
    return Pairings.of(config, [(players[i], players[j]) for i, j in _pairs(config)])


def passes(config: Tournament) -> list[Pass]:
    return _pairings(config).passes


def ranking(grid: Floats) -> list[int]:
    """Order them best first. The last is the one that does worst against the others; then it is
    taken out, with its scores, and the rest are ranked in the same way. So no entrant reorders
    those above."""
    left, order = list(range(len(grid))), list[int]()
    while left:
        totals = grid[np.ix_(left, left)].sum(axis=1)
        order.insert(0, left.pop(len(left) - 1 - int(np.argmin(totals[::-1]))))
    return order


def _against_the_field(sample: Sample, signs: Floats) -> Sample:
    """Return each strategy's mean score against the others."""
    return sample.combine(signs.sum(axis=1).T / (len(signs) - 1))


def _ranking_rows(labels: list[str], sample: Sample, signs: Floats) -> list[dict[str, Any]]:
    """`signs` is row × column × pair: from the pairs' scores to a row's against a column."""
    order = ranking(signs @ sample.mean)
    field = _against_the_field(sample, signs)
    rows = []
    for rank, (i, below) in enumerate(zip(order, [*order[1:], None], strict=True), 1):
        behind = sample.combine(signs[i, order[0]]).interval()
        lead, within_noise = Interval(np.nan, np.nan, np.nan), None
        if below is not None:
            weights = (signs[i] - signs[below])[order[: rank + 1]].sum(axis=0) / (rank + 1)
            lead = sample.combine(weights).interval()
            within_noise = lead.low <= 0
        rows.append(
            {
                "rank": rank,
                "strategy": labels[i],
                "ppg": field.mean[i],
                "se": field.se[i],
                "against_first": behind.value,
                "against_first_se": behind.se,
                "lead": lead.value,
                "lead_se": lead.se,
                "within_noise": within_noise,
            }
        )
    return rows


def measure(config: Tournament, runner: Runner, findings: Findings) -> None:
    labels, pairs = list(config.strategies), _pairs(config)
    pairings = _pairings(config)
    scores = pairings.play(runner, findings, "tournament")
    signs = np.zeros((len(labels), len(labels), len(pairs)))
    weight = 0.5 if config.where else 1  # The mean of a pair's two ways.
    for pair, (i, j) in enumerate(pairs):
        signs[i, j, pair], signs[j, i, pair] = weight, -weight
    ranked = _ranking_rows(labels, scores.best, signs)
    field = _against_the_field(scores.best, signs)
    for label in (row["strategy"] for row in ranked):
        findings.result(label, field.interval(labels.index(label)), config.unit)
    findings.table("ranking", ranked)
    findings.table("pairs", list(pairings.rows(scores)))


def _standings(ranked: Rows, unit: str) -> Rows:
    rows = []
    for row in ranked:
        behind = lead = verdict = ""
        if row is not ranked[0]:
            behind = tables.interval(score_in(row, "against_first", "against_first_se"), unit)
        if row is not ranked[-1]:
            lead = tables.interval(score_in(row, "lead", "lead_se"), unit)
            verdict = "within noise" if row["within_noise"] else "clear"
        cells = {"Against the first": behind, "Lead over the next": lead, "Lead is": verdict}
        rows.append({"Rank": row["rank"], "Strategy": row["strategy"], **cells})
    return rows


def _figure(look: Look, title: str, labels: list[str], pairs: Rows, unit: str) -> Drawing:
    scores, errors = np.full((2, len(labels), len(labels)), np.nan)
    for pair in pairs:
        i, j = labels.index(pair["a"]), labels.index(pair["b"])
        scores[i, j], errors[i, j] = 1000 * pair["ppg"], 1000 * Z95 * pair["se"]
        if np.isnan(scores[j, i]):  # Unless the pair was played the other way too.
            scores[j, i], errors[j, i] = -scores[i, j], errors[i, j]
    # The columns have the rows' numbers alone, so that they stay narrow.
    numbers = [str(rank) for rank in range(1, len(labels) + 1)]
    names = [
        f"{name}  {number}" for name, number in zip(look.row_labels(labels), numbers, strict=True)
    ]
    figure, axis = heat_map(
        look, title, scores, names, numbers, f"Row's score against column ({unit})", errors
    )
    axis.set_xlabel(figure.explained("Opponent, by its number", WHITE_CELLS))
    return figure


def render(saved: Saved, report: Report) -> None:
    rows = report.main_table = _standings(saved.rows("ranking"), saved.unit)
    labels = [row["Strategy"] for row in rows]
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
    report.table(spec_table({label: saved.config["strategies"][label] for label in labels}))
    report.data("ranking")
    report.heading("Every pair")
    if "where" in saved.config:
        report.text(
            "Each pair was played both ways. In a cell, the column's strategy decides for both "
            "outside the condition. The ranking takes the mean of the two ways."
        )
    title = saved.config["title"] or "Round robin"
    report.figure("tournament", _figure, title, labels, saved.rows("pairs"), saved.unit)
    report.data("pairs")
