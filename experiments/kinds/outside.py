"""How bots and strategies do on Mark Higgins' money benchmark, by its truth and not by ours."""

from pathlib import Path
from typing import Annotated, Any

from matplotlib.figure import Figure
from pydantic import Field, model_validator

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.measures.grades import Grade, ask
from cubelab._harness.measures.outside import PR_SCALE, Rating, checker_rating, cube_rating
from cubelab._harness.work.lab import Lab
from cubelab._strategies.errors import InputError

from ..config.fields import SPELT, EvaluatorName, Number, Players, Text, parsed_by
from ..config.schema import Config, Pass, RuleTable
from ..grading.sources import DataFile, bots_probabilities
from ..reading.higgins import read_benchmark
from ..reporting.drawing import COLOURS, ERROR_BARS, new_figure, row_labels
from ..reporting.findings import Findings
from ..reporting.report import Report
from ..reporting.saved import Saved, column, score_in
from ..reporting.tables import Rows

#: Each table: what its rows are, and what it measures.
_PARTS = {"checkers": ("Bot", "Cubeless checker PR"), "cube": ("Strategy", "Cube PR")}


def _data_file(given: object, folder: Path) -> DataFile:
    if not isinstance(given, str | Path):
        raise InputError("this must be the path of a file, in quotes")
    return DataFile(folder / str(given).strip())


class Outside(Config):
    figures, untimed = 2, "the benchmark's decisions"

    file: Annotated[Any, parsed_by(_data_file), SPELT]
    bots: Annotated[list[EvaluatorName], Field(max_length=20, default_factory=list)]
    strategies: Annotated[Players, Field(max_length=20, default_factory=dict)]
    published: Annotated[dict[Text, Number], Field(max_length=20, default_factory=dict)]

    @model_validator(mode="after")
    def _has_something_to_measure(self) -> "Outside":
        if not self.bots and not self.strategies:
            raise InputError("there is nothing to measure: list some bots or some strategies")
        if self.rules != RuleTable():
            raise InputError("rules: the benchmark has its own, Jacoby and beavers: take this out")
        return self

    def method(self, games: int) -> str:
        return (
            "The decisions and their answers are those of Mark Higgins' money benchmark, from "
            f"bgsage's games with the Jacoby rule and beavers. A PR is {PR_SCALE} × the mean "
            "equity that a decision loses. Moves are judged by their cubeless equities. The "
            f"strategies were shown the probabilities of {self.evaluator}, and a beaver counts as "
            "a take. ± is one standard error, with whole games as the draws. It leaves out the "
            "errors of the benchmark's own answers, which come from bgsage's search and rollouts."
        )


SCHEMA = Outside


def passes(config: Outside) -> list[Pass]:
    return []


def _row(label: str, rating: Rating) -> dict[str, Any]:
    return {
        "label": label,
        "pr": rating.pr.value,
        "se": rating.pr.se,
        "decisions": rating.decisions,
    }


def measure(config: Outside, lab: Lab, findings: Findings) -> None:
    bots = {name: load_evaluator(name) for name in config.bots}
    plays, decisions = read_benchmark(config.file.path)
    checkers, cube = [], []
    for name, bot in bots.items():
        rating, unjudged = checker_rating(name, bot, plays)
        findings.result(f"checkers: {name}", rating.pr, "plain")
        checkers.append(_row(name, rating) | {"unjudged": unjudged})
        if unjudged:
            findings.warn(
                f"the benchmark has not judged {unjudged:,} of the moves of {name}: each counts "
                "as the worst that it has"
            )
    five = bots_probabilities(decisions, config.evaluator)
    for label, spec in config.strategies.items():
        rating = cube_rating(Grade(decisions, ask(lab.pool, spec, decisions, five)[0]))
        findings.result(f"cube: {label}", rating.pr, "plain")
        cube.append(_row(label, rating))
    findings.about["games"] = decisions.games
    findings.table("checkers", checkers)
    findings.table("cube", cube)


def _figure(title: str, ours: Rows, published: dict[str, float]) -> Figure:
    labels = [*(row["label"] for row in ours), *published]
    figure, (axis,) = new_figure(title, height=1.8 + 0.4 * len(labels))
    prs, margins = column(ours, "pr"), [score_in(row, "pr").high - row["pr"] for row in ours]
    axis.errorbar(prs, range(len(ours)), xerr=margins, fmt="o", color=COLOURS[0], label="Measured")
    if published:
        rows = range(len(ours), len(labels))
        axis.plot(list(published.values()), rows, "s", color=COLOURS[1], mfc="w", label="Published")
        figure.legend(loc="outside lower center", ncols=2)
    axis.set_yticks(range(len(labels)), row_labels(labels))
    axis.set(xlabel=f"PR, where less is better\n{ERROR_BARS}", ylim=(len(labels) - 0.5, -0.5))
    axis.set_xlim(left=0)
    return figure


def _with_error(row: Any) -> str:
    return f"{row['pr']:.2f} ± {row['se']:.2f}"


def tell(saved: Saved, report: Report) -> None:
    leaders, main = [], []
    for name, (who, what) in _PARTS.items():
        if not (rows := saved.rows(name)):
            continue
        least = min(rows, key=lambda row: row["pr"])
        leaders.append(
            f"{what}: the least is {_with_error(least)}, by {least['label']}, on "
            f"{least['decisions']:,} decisions."
        )
        main += [{"Who": row["label"], "Measure": what, "PR": _with_error(row)} for row in rows]
        published = saved.config["published"] if name == "cube" else {}
        report.heading(what)
        report.figure(name, _figure, f"{what} on Higgins' benchmark", rows, published)
        report.table([{who: label, "Published PR": f"{pr:.2f}"} for label, pr in published.items()])
        report.data(name)
    report.finding, report.main_table = " ".join(leaders), main
