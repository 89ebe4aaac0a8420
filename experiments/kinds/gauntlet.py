"""Several strategies, each against the same few opponents on the same games."""

import itertools
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from cubelab._harness.duels.scoring import Scores, Scoring
from cubelab._harness.duels.sources import DECISIONS, by_phase
from cubelab._harness.stats.samples import Z95
from cubelab._harness.work.lab import Lab
from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.boards import PHASES

from ..config.fields import Players
from ..config.schema import Config, Pass
from ..reporting import tables
from ..reporting.drawing import ERROR_BARS, MARKERS, colours_of, new_figure, row_labels, short
from ..reporting.findings import Findings, interval_columns
from ..reporting.fitting import legend_below
from ..reporting.report import Report
from ..reporting.saved import Saved, column, grouped, interval_in, score_in, spec_table
from ..reporting.tables import Rows
from .shared.curves import score_columns
from .shared.playing import play

_SOURCES = [f"{phase} {decision}" for phase in PHASES for decision in DECISIONS]


class Gauntlet(Config):
    starter = "race-rules"
    takes_where = True
    #: The parts that a score is split into, each as weights on a duel's sources.
    sources: ClassVar[dict[str, Floats]] = dict(zip(_SOURCES, np.eye(len(_SOURCES)), strict=True))

    strategies: Annotated[Players, Field(min_length=1, max_length=20)]
    opponents: Annotated[Players, Field(min_length=1, max_length=8)]


SCHEMA = Gauntlet


def _job(config: Gauntlet) -> Scoring:
    pairs = itertools.product(config.strategies.values(), config.opponents.values())
    return Scoring([config.pair(*pair) for pair in pairs], config.luck, [by_phase])


def passes(config: Gauntlet) -> list[Pass]:
    return [(config.plan, _job(config))]


def _source_rows(config: Gauntlet, scores: Scores) -> Iterator[dict[str, Any]]:
    every = scores.counts.tally["sources"]
    weights = np.transpose(list(config.sources.values()))
    for i, (a, b) in enumerate(itertools.product(config.strategies, config.opponents)):
        parts = every.select(slice(i * len(_SOURCES), (i + 1) * len(_SOURCES))).combine(weights)
        for part, mean, se in zip(config.sources, parts.mean, parts.se, strict=True):
            yield {"strategy": a, "opponent": b, "part": part, "ppg": mean, "se": se}


def measure(config: Gauntlet, lab: Lab, findings: Findings) -> None:
    scores = play(lab, config.plan, _job(config), config.name, findings)
    sample, opponents = scores.best, len(config.opponents)
    findings.about["games"] = sample.games
    rows = []
    for i, (a, b) in enumerate(itertools.product(config.strategies, config.opponents)):
        findings.result(f"{a} vs {b}", sample.interval(i), "mppg", f"{a}, against {b}")
        rows.append({"strategy": a, "opponent": b, **score_columns(scores, i)})
        # Paired differences from other strategies' scores against the same opponent.
        alike = list(range(i % opponents, len(config.strategies) * opponents, opponents))
        rivals = {
            "over_first": alike[0],
            "over_previous": max(i - opponents, alike[0]),
            "over_best": max(alike, key=lambda other: sample.mean[other]),
        }
        for name, other in rivals.items():
            rows[-1] |= interval_columns(sample.difference(i, other).interval(), name)
    findings.table(config.kind, rows)
    findings.table("sources", list(_source_rows(config, scores)))


def _figure(config: dict[str, Any], rows: Rows) -> Figure:
    count, opponents = len(config["strategies"]), len(config["opponents"])
    figure, (axis,) = new_figure(config["title"] or "Head to head", height=2.2 + 0.5 * count)
    looks = zip(colours_of(config["opponents"].values()), MARKERS, strict=False)
    for j, (opponent, own) in enumerate(grouped(rows, "opponent").items()):
        colour, marker = next(looks)
        axis.errorbar(
            1e3 * column(own, "ppg"),
            np.arange(count) + 0.4 * (j - (opponents - 1) / 2) / opponents,
            xerr=1e3 * Z95 * column(own, "se"),
            fmt=marker,
            color=colour,
            label=f"Against {short(opponent, 30)}",
        )
    axis.axvline(0, color="#777777", linewidth=0.8)
    axis.set_yticks(range(count), row_labels(config["strategies"]))
    axis.set(xlabel=f"Score (mppg). {ERROR_BARS}.", ylim=(count - 0.5, -0.5))
    legend_below(figure, 2)
    return figure


def _finding(rows: Rows) -> str:
    """From the scores against one opponent."""
    best, *others = sorted(rows, key=lambda row: -row["ppg"])
    against = f"Against {best['opponent']}"
    score = tables.interval(score_in(best), "mppg")
    if not others:
        return f"{against}, {best['strategy']} scores {score}."
    rest = "The others are clearly behind it"
    if level := [row["strategy"] for row in others if row["over_best_high"] >= 0]:
        rest = f"Within noise of it: {tables.listing(level)}"
    return f"{against}, the best score is that of {best['strategy']}: {score}. {rest}."


def _gain_table(rows: Rows) -> Rows:
    first = rows[0]["strategy"]
    return [
        {
            "Strategy": row["strategy"],
            "Against": row["opponent"],
            f"Gain over {first} (95% interval)": tables.interval(
                interval_in(row, "over_first"), "mppg"
            ),
            "Gain over the strategy above": tables.interval(
                interval_in(row, "over_previous"), "mppg"
            ),
        }
        for row in rows
        if row["strategy"] != first
    ]


def _source_table(parts: Rows) -> Rows:
    """A part in which no pair ever differed is left out."""
    used = {part["part"] for part in parts if part["se"]}
    table: dict[tuple[str, ...], dict[str, str]] = {}
    for part in parts:
        pair = {"Strategy": part["strategy"], "Against": part["opponent"]}
        cells = table.setdefault(tuple(pair.values()), pair)
        if part["part"] in used:
            cells[part["part"]] = tables.with_error(part["ppg"], part["se"])
    return list(table.values())


def tell(saved: Saved, report: Report) -> None:
    config = saved.config
    rows = saved.rows(config["kind"])
    report.finding = _finding(next(iter(grouped(rows, "opponent").values())))
    report.heading("Head to head")
    report.figure(config["kind"], _figure, config, rows)
    report.table(spec_table(config["strategies"]))
    report.table(_gain_table(rows))
    report.data(config["kind"])
    report.heading("Where the points come from")
    report.text(
        "Each game's score is put down to the first decision on which the two differed, so a row "
        "adds up to its total, in mppg."
    )
    report.table(_source_table(saved.rows("sources")))
    report.data("sources")
