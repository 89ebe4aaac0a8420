"""Several strategies, each against the same few opponents on the same games."""

import itertools
import math
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from cubelab._harness.duels.scoring import Scores
from cubelab._harness.duels.sources import DECISIONS, by_phase
from cubelab._harness.work.runner import Runner
from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.boards import PHASES

from ..config.fields import StrategySpecs, Text, Where
from ..config.schema import Config, Pass
from ..reporting import tables
from ..reporting.drawing import (
    MARKERS,
    PointSeries,
    colours_of,
    mark_level,
    points_with_intervals,
)
from ..reporting.findings import Findings, interval_columns
from ..reporting.fitting import legend_below
from ..reporting.look import Drawing, Look
from ..reporting.report import Report
from ..reporting.saved import Saved, column, grouped, interval_in, score_in, spec_table
from ..reporting.tables import Rows
from .shared.pairings import Pairings

_SOURCES = [f"{phase} {decision}" for phase in PHASES for decision in DECISIONS]
#: If one score is more than so many times another, a linear scale would hide the small ones.
_WIDEST_SPREAD = 25


class Gauntlet(Config):
    starter = "race-rules"
    takes_where = plays_live = True
    #: The parts that a score is split into, each as weights on a duel's sources.
    sources: ClassVar[dict[str, Floats]] = dict(zip(_SOURCES, np.eye(len(_SOURCES)), strict=True))

    strategies: Annotated[StrategySpecs, Field(min_length=1, max_length=20)]
    opponents: Annotated[StrategySpecs, Field(min_length=1, max_length=8)]
    #: Further parts of the game, by their labels. Each is played in place of `where`.
    conditions: Annotated[dict[Text, Where], Field(max_length=12)] | None = None


SCHEMA = Gauntlet


def _pairings(config: Gauntlet) -> Pairings:
    pairs = itertools.product(config.strategies.items(), config.opponents.items())
    return Pairings.of(config, pairs, [by_phase])


def _by_condition(config: Gauntlet) -> dict[str, Gauntlet]:
    conditions = config.conditions or {}
    return {label: config.model_copy(update={"where": x}) for label, x in conditions.items()}


def passes(config: Gauntlet) -> list[Pass]:
    return [x for each in (config, *_by_condition(config).values()) for x in _pairings(each).passes]


def _source_rows(config: Gauntlet, scores: Scores) -> Iterator[dict[str, Any]]:
    every = scores.counts.tally["sources"]
    weights = np.transpose(list(config.sources.values()))
    for i, (a, b) in enumerate(itertools.product(config.strategies, config.opponents)):
        parts = every.select(slice(i * len(_SOURCES), (i + 1) * len(_SOURCES))).combine(weights)
        for part, mean, se in zip(config.sources, parts.mean, parts.se, strict=True):
            yield {"strategy": a, "opponent": b, "part": part, "ppg": mean, "se": se}


def _pair_rows(config: Gauntlet, scores: Scores) -> Iterator[dict[str, Any]]:
    sample, opponents = scores.best, len(config.opponents)
    for i, row in enumerate(_pairings(config).rows(scores, "strategy", "opponent")):
        # Paired differences from other strategies' scores against the same opponent.
        alike = list(range(i % opponents, len(config.strategies) * opponents, opponents))
        rivals = {
            "over_first": alike[0],
            "over_previous": max(i - opponents, alike[0]),
            "over_best": max(alike, key=lambda other: sample.mean[other]),
        }
        for name, other in rivals.items():
            row |= interval_columns(sample.difference(i, other).interval(), name)
        yield row


class _UnderLabel(Findings):
    """The findings of one of `conditions`. Its warnings go to the whole run's, with its label."""

    def __init__(self, label: str, whole: Findings) -> None:
        super().__init__()
        self._label, self._whole = label, whole

    def warn(self, message: str) -> None:
        self._whole.warn(f"{self._label}: {message}")


def _measure_conditions(config: Gauntlet, runner: Runner, findings: Findings) -> None:
    rows = []
    for label, confined in _by_condition(config).items():
        own = _UnderLabel(label, findings)
        scores = _pairings(confined).play(runner, own, label)
        for i, row in enumerate(_pair_rows(config, scores)):
            name = f"{row['strategy']} vs {row['opponent']}: {label}"
            findings.result(name, scores.best.interval(i), "mppg")
            rows.append({"label": label, **own.about["where"], **row})
    findings.table("conditions", rows)


def measure(config: Gauntlet, runner: Runner, findings: Findings) -> None:
    pairings = _pairings(config)
    scores = pairings.play(runner, findings, config.name)
    for i, (a, b) in enumerate(pairings.labels):
        findings.result(f"{a} vs {b}", scores.best.interval(i), "mppg", f"{a}, against {b}")
    findings.table(config.kind, list(_pair_rows(config, scores)))
    findings.table("sources", list(_source_rows(config, scores)))
    _measure_conditions(config, runner, findings)


def _choose_scale(axis: Any, rows: Rows) -> str:
    """Make the axis logarithmic if the scores differ widely in size, and return its label."""
    sizes = np.abs(1e3 * column(rows, "ppg"))
    if sizes.max() <= _WIDEST_SPREAD * max(sizes.min(), 1):
        return "Score (mppg)"
    axis.set_xscale("symlog", linthresh=1)
    axis.xaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
    return "Score (mppg, logarithmic beyond 1)"


def _draw_scores(axis: Any, config: dict[str, Any], rows: Rows) -> None:
    colours = colours_of(config["opponents"].values())
    series = [
        PointSeries(
            f"Against {axis.figure.look.short(opponent, 30)}",
            list(map(score_in, own)),
            {"color": colours[number], "marker": MARKERS[number]},
        )
        for number, (opponent, own) in enumerate(grouped(rows, "opponent").items())
    ]
    points_with_intervals(axis, config["strategies"], *series, name=_choose_scale(axis, rows))
    mark_level(axis)


def _figure(look: Look, config: dict[str, Any], rows: Rows) -> Drawing:
    height = 2.2 + 0.5 * len(config["strategies"])
    figure = Drawing(look, config["title"] or "Head to head", height=height)
    (axis,) = figure.panels()
    _draw_scores(axis, config, rows)
    legend_below(figure, 2)
    return figure


def _conditions_figure(look: Look, config: dict[str, Any], rows: Rows) -> Drawing:
    """Draw a panel for each condition, with a scale of its own."""
    by_label = grouped(rows, "label")
    across = 1 if look.is_narrow else min(2, len(by_label))
    down = math.ceil(len(by_label) / across)
    height = 1.2 + down * (1.2 + 0.25 * len(config["strategies"]))
    figure = Drawing(look, "Each part of the game on its own scale", height)
    for place, (label, own) in enumerate(by_label.items(), 1):
        axis = figure.add_subplot(down, across, place)
        axis.set_title(look.short(label, 30))
        _draw_scores(axis, config, own)
    legend_below(figure, 2, *axis.get_legend_handles_labels())
    return figure


def _finding(rows: Rows) -> str:
    """Write it from the scores against one opponent."""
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


def _condition_table(rows: Rows) -> Rows:
    return [
        {
            "Part": label,
            "Condition": own[0]["condition"],
            "Share of the turns with a cube decision": tables.number(own[0]["share"], "percent"),
        }
        for label, own in grouped(rows, "label").items()
    ]


def _scores_by_condition(rows: Rows) -> Rows:
    table: dict[tuple[str, ...], dict[str, str]] = {}
    for row in rows:
        pair = {"Strategy": row["strategy"], "Against": row["opponent"]}
        cells = table.setdefault(tuple(pair.values()), pair)
        cells[f"{row['label']} (mppg)"] = tables.with_error(row["ppg"], row["se"])
    return list(table.values())


def _render_conditions(saved: Saved, report: Report) -> None:
    rows = saved.rows("conditions")
    report.heading("By part of the game")
    report.text(
        "Each part is a duel of its own, in which the strategy decides only there, and its "
        "opponent everywhere else. The parts need not add up, since a cube that is turned in one "
        "raises the stakes in the next."
    )
    report.table(_condition_table(rows))
    report.table(_scores_by_condition(rows))
    report.figure("conditions", _conditions_figure, saved.config, rows)
    first_opponents = next(iter(grouped(rows, "opponent").values()))
    for label, own in grouped(first_opponents, "label").items():
        report.text(f"{label}:", _finding(own))
    report.data("conditions")


def render(saved: Saved, report: Report) -> None:
    config = saved.config
    rows = saved.rows(config["kind"])
    report.finding = _finding(next(iter(grouped(rows, "opponent").values())))
    report.heading("Head to head")
    report.figure(config["kind"], _figure, config, rows)
    report.table(spec_table(config["strategies"]))
    report.second_table = _gain_table(rows)
    report.table(report.second_table)
    report.data(config["kind"])
    if saved.rows("conditions"):
        _render_conditions(saved, report)
    report.heading("Where the points come from")
    report.text(
        "Each game's score is credited to the first decision on which the two differed, so a row "
        "adds up to its total, in mppg. A cell thus includes the later decisions of its games. To "
        "cost a part of the game by itself, name it in where or conditions."
    )
    report.table(_source_table(saved.rows("sources")))
    report.data("sources")
