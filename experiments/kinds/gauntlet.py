"""Several strategies, each against the same few opponents on the same games."""

import itertools
from typing import Annotated, ClassVar

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from cubelab._harness.measures.scoring import Scores, Scoring
from cubelab._harness.measures.sources import DECISIONS, PHASES, by_phase
from cubelab._harness.stats.samples import Z95, Sample
from cubelab._harness.work.lab import Lab
from cubelab._strategies.arrays import Floats

from ..config.fields import Players
from ..config.schema import Config, Pass
from ..reporting import tables
from ..reporting.drawing import ERROR_BARS, MARKERS, colours_of, legend_below, new_figure, short
from ..reporting.report import Report
from .shared.curves import score_columns
from .shared.playing import play

_SOURCES = [f"{phase} {decision}" for phase in PHASES for decision in DECISIONS]


class Gauntlet(Config):
    starter = "race-rules"
    #: The parts that a score is split into, each as weights on a duel's sources.
    sources: ClassVar[dict[str, Floats]] = dict(zip(_SOURCES, np.eye(len(_SOURCES)), strict=True))

    strategies: Annotated[Players, Field(min_length=1, max_length=20)]
    opponents: Annotated[Players, Field(min_length=1, max_length=8)]


SCHEMA = Gauntlet


def _figure(config: Gauntlet, scores: Scores) -> Figure:
    count, opponents = len(config.strategies), len(config.opponents)
    figure, (axis,) = new_figure(config.title or "Head to head", height=2.2 + 0.5 * count)
    for j, (opponent, colour, marker) in enumerate(
        zip(config.opponents, colours_of(config.opponents.values()), MARKERS, strict=False)
    ):
        sample = scores.best.select(slice(j, None, opponents))
        where = np.arange(count) + 0.4 * (j - (opponents - 1) / 2) / opponents
        label = f"Against {short(opponent, 30)}"
        axis.errorbar(
            1e3 * sample.mean,
            where,
            xerr=1e3 * Z95 * sample.se,
            fmt=marker,
            color=colour,
            label=label,
        )
    axis.axvline(0, color="#777777", linewidth=0.8)
    axis.set_yticks(range(count), [short(label, 30) for label in config.strategies])
    axis.set(xlabel=f"Score (mppg). {ERROR_BARS}.", ylim=(count - 0.5, -0.5))
    legend_below(figure, 2)
    return figure


def _job(config: Gauntlet) -> Scoring:
    pairs = itertools.product(config.strategies.values(), config.opponents.values())
    return Scoring(list(pairs), config.luck, [by_phase])


def passes(config: Gauntlet) -> list[Pass]:
    return [(config.plan, _job(config))]


def _sources(config: Gauntlet, scores: Scores, report: Report) -> None:
    every, weights = scores.counts.tally["sources"], np.transpose(list(config.sources.values()))
    rows, tidy = [], []
    for i, (a, b) in enumerate(itertools.product(config.strategies, config.opponents)):
        parts = every.select(slice(i * len(_SOURCES), (i + 1) * len(_SOURCES))).combine(weights)
        rows.append({"Strategy": a, "Against": b})
        for part, mean, se in zip(config.sources, parts.mean, parts.se, strict=True):
            rows[-1][part] = tables.with_error(mean, se)
            tidy.append({"strategy": a, "opponent": b, "part": part, "ppg": mean, "se": se})
    unused = set(config.sources) - {row["part"] for row in tidy if row["se"]}
    report.heading("Where the points come from")
    report.text(
        "Each game's score is put down to the first decision on which the two differed, so a row "
        "adds up to its total, in mppg."
    )
    report.table([{key: x for key, x in row.items() if key not in unused} for row in rows])
    report.csv("sources", tidy)


def _finding(names: list[tuple[str, str]], sample: Sample) -> str:
    """From the scores against the first opponent."""
    first, *others = np.argsort(-sample.mean, kind="stable").tolist()
    level = [names[i][0] for i in others if sample.difference(first, i).interval().low <= 0]
    score = tables.interval(sample.interval(first), "mppg")
    if not others:
        return f"Against {names[0][1]}, {names[0][0]} scores {score}."
    rest = (
        f"Within noise of it: {tables.listing(level)}"
        if level
        else "The others are clearly behind it"
    )
    return f"Against {names[0][1]}, the best score is that of {names[first][0]}: {score}. {rest}."


def run(config: Gauntlet, lab: Lab, report: Report) -> None:
    names, count = (
        list(itertools.product(config.strategies, config.opponents)),
        len(config.opponents),
    )
    scores = play(lab, config.plan, _job(config), config.name, report)
    report.about["games"] = scores.best.games
    gains = []
    for i, (a, b) in enumerate(names):
        report.result(f"{a} vs {b}", scores.best.interval(i), "mppg", f"{a}, against {b}")
        if i >= count:
            over_first, over_last = (
                tables.interval(scores.best.difference(i, other).interval(), "mppg")
                for other in (i % count, i - count)
            )
            gains.append(
                {
                    "Strategy": a,
                    "Against": b,
                    f"Gain over {names[0][0]} (95% interval)": over_first,
                    "Gain over the strategy above": over_last,
                }
            )
    report.finding = _finding(names[::count], scores.best.select(slice(None, None, count)))
    report.heading("Head to head")
    report.figure(config.kind, _figure(config, scores))
    report.table([{"Strategy": label, "Spec": spec} for label, spec in config.strategies.items()])
    report.table(gains)
    report.csv(
        config.kind,
        [
            {"strategy": a, "opponent": b, **score_columns(scores, i)}
            for i, (a, b) in enumerate(names)
        ],
    )
    _sources(config, scores, report)
