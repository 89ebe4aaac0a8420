"""How much equity some strategies give up, on decisions whose answers are known."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from cubelab._harness.measures.grades import OBVIOUS, Grade, ask
from cubelab._harness.measures.reference import METHODS, Reference
from cubelab._harness.work.lab import Lab
from cubelab._strategies.errors import InputError

from ..config.fields import LABELLED, SPELT, Switch, Text, default, parsed_by
from ..config.schema import Config, Pass, RuleTable
from ..grading import facts, sources
from ..grading.cells import error_cells
from ..grading.figures import error_map
from ..grading.sources import DataFile
from ..reading.answers import read_answers
from ..reporting.findings import Findings
from ..reporting.report import Report
from ..reporting.saved import Saved

MEASURE = (
    "The players' measure is 500 × the mean error of a decision, per unit of the cube. It counts "
    f"every answer to a double, and every turn at which a double would lose less than {OBVIOUS}."
)
#: Fewer mistakes than this leave a grade's standard error unreliable.
_FEW_MISTAKES = 30
#: Beyond this many points a game, the scoreboard shows that a grade no longer foretells a duel.
_CRUDE = 0.025


class Grading(Config):
    untimed = "the grading"

    strategies: Annotated[
        dict[Text, Annotated[Any, parsed_by(sources.parse_entrant), SPELT]],
        LABELLED,
        Field(min_length=1, max_length=45),
    ]
    against: Annotated[Any, parsed_by(sources.parse_against), SPELT, default("games")]
    true_probabilities: Switch = False
    money: Switch = False

    @model_validator(mode="after")
    def _under_its_own_rules(self) -> "Grading":
        if self.rules != RuleTable():
            raise InputError(
                "rules: each decision is graded under the rules that it was rolled out with: take "
                "this out, or roll your own positions out and give that file as `against`"
            )
        return self

    def method(self, games: int) -> str:
        shown = "the rolled-out ones" if self.true_probabilities else f"those of {self.evaluator}"
        return (
            f"The probabilities that the strategies were shown are {shown}. ± is one standard "
            f"error, which allows for the draw of the decisions. {MEASURE}"
        )


SCHEMA = Grading


def passes(config: Grading) -> list[Pass]:
    return []


def describe(reference: Reference, against: str | DataFile) -> str:
    """What a grade was made on, in words."""
    count = f"{len(reference):,}"
    if isinstance(against, DataFile):
        even = np.ptp(reference.weights) == 0
        weighted = "each counted once" if even else "by its own weights"
        return f"Graded on the {count} positions of {against}, {weighted}."
    drawn = f"Graded on {count} decisions, drawn from {reference.games:,} games"
    if against == "bearoffs":
        return f"{drawn}. They are the short bearoffs, whose answers are exact."
    rolled, searched, exact = np.bincount(reference.method, minlength=len(METHODS))
    return (
        f"{drawn}: {rolled:,} rolled out, {searched:,} clear ones searched, and {exact:,} exact. "
        f"The rollouts' noise adds about {1000 * reference.noise_bias():.1f} mppg to every grade, "
        "and nothing to the difference of two."
    )


def unit_of(document: dict[str, Any]) -> str:
    return "mppg" if document["per"] == "game" else "thousandths a position"


def _warn(config: Grading, label: str, grade: Grade, findings: Findings) -> None:
    if 0 < (mistakes := np.count_nonzero(grade.by_row)) < _FEW_MISTAKES:
        findings.warn(
            f"{label} errs in only {mistakes} of the decisions, so its standard error is rough"
        )
    if config.against == "games" and grade.total.mean[0] > _CRUDE:
        findings.warn(
            f"{label} gives up over {1000 * _CRUDE:g} mppg, so it meets other positions than the "
            "set's players do, and its grade can be off by half or more: play a duel too"
        )


def measure(config: Grading, lab: Lab, findings: Findings) -> None:
    reference = sources.reference_of(config.against, config.money)
    five = (
        sources.true_probabilities(reference, config.against)
        if config.true_probabilities
        else sources.bots_probabilities(reference, config.evaluator)
    )
    files = {
        label: read_answers(entrant.path, reference, config.money, findings.warn)
        for label, entrant in config.strategies.items()
        if isinstance(entrant, DataFile)
    }
    grades = {
        label: Grade(
            reference,
            files[label] if label in files else ask(lab.pool, entrant, reference, five)[0],
        )
        for label, entrant in config.strategies.items()
    }
    for label, grade in grades.items():
        _warn(config, label, grade, findings)
        with np.errstate(all="ignore"):
            findings.result(label, grade.total.interval(), "mppg")
    first = next(iter(grades.values()))
    document: dict[str, Any] = {
        "against": str(config.against),
        "decisions": len(reference),
        "per": "game" if reference.by_game else "position",
        "probabilities": "true" if config.true_probabilities else config.evaluator,
        "noise_bias": reference.noise_bias(),
        "strategies": [
            facts.facts_of(label, str(config.strategies[label]), grade, first)
            for label, grade in grades.items()
        ],
        "warnings": findings.warnings,
        "description": describe(reference, config.against),
    }
    findings.document = document
    findings.about |= {"games": reference.games, "grades": document}
    every, keys = document["strategies"], ("label", "spec", "error", "se", "rating")
    findings.table("grades", [{key: each[key] for key in keys} for each in every])
    findings.table("errors", error_cells(grades, five))
    for name in ("split", "worst"):
        rows = [{"strategy": each["label"], **row} for each in every for row in each[name]]
        findings.table(name, rows)


def tell(saved: Saved, report: Report) -> None:
    document = saved.summary["grades"]
    every, unit = document["strategies"], unit_of(document)
    least = min(every, key=lambda each: each["error"])
    gives_up = "gives up the least:" if len(every) > 1 else "gives up"
    report.finding = (
        f"{least['label']} {gives_up} {facts.thousandths(least)} {unit}. {document['description']}"
    )
    report.main_table = facts.summary_rows(every, unit)
    report.data("grades")
    report.figure("errors", error_map, saved.rows("errors"), unit)
    for each in every:
        report.heading(each["label"])
        report.table(facts.split_rows(each))
        report.table(facts.worst_rows(each))
    report.data("split")
    report.data("worst")
