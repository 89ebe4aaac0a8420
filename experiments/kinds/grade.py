"""How much equity some strategies give up, on decisions whose answers are known."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from cubelab._harness.truth.judged_games import OBVIOUS
from cubelab._harness.users.specs import ignores_score
from cubelab._harness.work.runner import Runner

from ..config.fields import LABELLED, SPELT, DataFile, Switch, Text, default, parsed_by
from ..config.schema import Config, Pass
from ..grading import facts, sources
from ..grading.boards import worst_boards
from ..grading.cells import error_cells
from ..grading.figures import error_map
from ..grading.graders import Graded, OnDecisions, OnGames
from ..reading.sheets import Sheet
from ..reporting.findings import Findings
from ..reporting.report import Report
from ..reporting.saved import Saved
from .shared.playing import note_where

MEASURE = (
    "A PR is 500 × the mean error of a decision, per unit of the cube. As players count it, a turn "
    f"is no decision if a double would lose over {OBVIOUS} or change nothing, unless it is "
    "misplayed."
)
#: Fewer mistakes than this leave a grade's standard error unreliable.
_FEW_MISTAKES = 30


class Grading(Config):
    depends_on = "evaluator", "rules"
    untimed = "the grading"
    reads_scores = takes_where = True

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
        sources.check_rules(self.against, self.plan.rules)
        return self

    @property
    def uses_evaluator(self) -> bool:
        return not self.true_probabilities

    def method(self, games: int) -> str:
        shown = "the rolled-out ones" if self.true_probabilities else f"those of {self.evaluator}"
        return (
            f"The probabilities that the strategies were shown are {shown}. ± is one standard "
            f"error, which allows for the draw of the decisions. {MEASURE}"
        )


SCHEMA = Grading


def passes(config: Grading) -> list[Pass]:
    return []


def unit_of(document: dict[str, Any]) -> str:
    return "mppg" if document["per"] == "game" else "thousandths a position"


def grade_all(
    config: Grading, runner: Runner, findings: Findings
) -> tuple[OnGames | OnDecisions, dict[str, Graded]]:
    """Return each entrant's grade, by its label, and what graded them."""
    entrants, against, rules = config.strategies, config.against, config.plan.rules
    sheets = {
        label: Sheet(entrant.path, "file of answers", config.money)
        for label, entrant in entrants.items()
        if isinstance(entrant, DataFile)
    }
    evaluator = None if config.true_probabilities else config.evaluator
    grader: OnGames | OnDecisions
    if against == sources.GAMES:
        grader = OnGames(runner.pool, evaluator, rules, config.where)
    else:
        reference = sources.reference_of(against, config.money, rules)
        grader = OnDecisions(runner.pool, evaluator, reference, against, config.where)
        if any(situation.rules.match for situation in reference.situations):
            specs = (entrant for label, entrant in entrants.items() if label not in sheets)
            for warning in filter(None, map(ignores_score, specs)):
                findings.warn(warning)
    # The files come first, so that a fault in one shows before any long work.
    answered = {label: grader.grade_answers(x) for label, x in sheets.items()}
    graded = {label: answered.get(label) or grader.grade(x) for label, x in entrants.items()}
    if config.where:
        shares = [each.share for each in graded.values()]
        note_where(findings, config.where, shares[0], mattered=any(shares))
    return grader, graded


def measure(config: Grading, runner: Runner, findings: Findings) -> None:
    grader, graded = grade_all(config, runner, findings)
    grades = {label: each.grade for label, each in graded.items()}
    for label, grade in grades.items():
        if 0 < (mistakes := np.count_nonzero(grade.by_row)) < _FEW_MISTAKES:
            findings.warn(
                f"{label} errs in only {mistakes} of the decisions, so its standard error is rough"
            )
        with np.errstate(all="ignore"):
            unit = "mppg" if grader.by_game else "thousandths"
            findings.result(label, grade.total.interval(), unit)
    first = next(iter(grades.values()))
    document: dict[str, Any] = {
        "against": str(grader.against),
        "decisions": grader.decisions,
        "per": "game" if grader.by_game else "position",
        "probabilities": "true" if config.true_probabilities else config.evaluator,
        "noise_bias": grader.noise_bias,
        "strategies": [
            facts.facts_of(label, str(config.strategies[label]), each, first)
            for label, each in graded.items()
        ],
        "warnings": findings.warnings,
        "description": grader.description,
    }
    if config.where:
        document["where"] = findings.about["where"]
    findings.document = document
    findings.about |= {"games": grader.games, "grades": document}
    every, keys = document["strategies"], ("label", "spec", "error", "se", "rating")
    findings.table("grades", [{key: each[key] for key in keys} for each in every])
    findings.table("errors", error_cells(graded))
    for name in ("split", "kinds", "worst"):
        rows = [{"strategy": each["label"], **row} for each in every for row in each[name]]
        findings.table(name, rows)


def render(saved: Saved, report: Report) -> None:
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
    for number, each in enumerate(every, 1):
        report.heading(each["label"])
        report.text(f"The equity lost, in {unit}, by kind of position and kind of mistake.")
        report.table(facts.split_rows(each))
        if each["worst"]:
            report.figure(f"worst-{number}", worst_boards, each["label"], each["worst"])
        report.table(facts.worst_rows(each))
    report.data("kinds", "split", "worst")
