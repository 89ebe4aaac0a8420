"""A grade as a document, and documents as tables."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from cubelab._harness.game.ids import xgid
from cubelab._harness.stats.samples import Sample
from cubelab._harness.truth.grades import MISTAKES, Grade
from cubelab._strategies.core.actions import Action

from ..analysis.answer import match_chances
from ..reporting.tables import Rows, formatted, plus_minus
from .classes import KINDS, PHASES
from .graders import Graded

WORST = 10
Facts = Mapping[str, Any]


def _estimate(sample: Sample, column: int = 0) -> dict[str, float | None]:
    """One position has no standard error."""
    se = float(sample.se[column]) if len(sample.counts) > 1 else None
    return {"error": float(sample.mean[column]), "se": se}


def _worst(grade: Grade) -> list[dict[str, Any]]:
    reference, lost, found = grade.reference, grade.lost, {}
    # A take is judged only where somebody doubles.
    lost = np.where(reference.weights > 0, lost, 0).sum(axis=1)
    for row in np.argsort(-lost, kind="stable")[: min(10 * WORST, np.count_nonzero(lost))]:
        situation = reference.situations[row]
        held, taken = reference.equities[row].tolist()
        (doubles, takes), right = grade.said[row], reference.gains[row] > 0
        beavers = grade.beavers is not None and bool(grade.beavers[row])
        played = Action.of(situation.cube, None, doubles, takes, beavers)
        should_beaver = taken < 0 and situation.rules.beavers
        found[xgid(situation)] = {
            "xgid": xgid(situation),
            "played": str(played),
            "right": str(Action.of(situation.cube, held, right[0], right[1], should_beaver)),
            "error": float(lost[row]),
            "no_double": held,
            "double_take": taken,
            **match_chances({"no_double": held, "double_take": taken, "double_pass": 1}, situation),
        }
    return list(found.values())[:WORST]


def _split(key: str, names: Iterable[str], parts: Sample) -> list[dict[str, Any]]:
    return [
        {key: name, "mistake": mistake, **_estimate(parts, column)}
        for column, (name, mistake) in enumerate(itertools.product(names, MISTAKES))
    ]


def _totals(key: str, names: Iterable[str], totals: Sample) -> list[dict[str, Any]]:
    return [{key: name, **_estimate(totals, column)} for column, name in enumerate(names)]


def facts_of(label: str, spec: str, graded: Graded, first: Grade) -> dict[str, Any]:
    grade = graded.grade
    phases, kinds = (
        grade.split(grade.reference.holding(classes.values(), graded.probabilities))
        for classes in (PHASES, KINDS)
    )
    over_mistakes = np.repeat(np.eye(len(KINDS)), len(MISTAKES), axis=0)
    over_kinds = np.tile(np.eye(len(MISTAKES)), (len(KINDS), 1))
    return {
        "spec": spec,
        "label": label,
        **_estimate(grade.total),
        "rating": grade.rating if math.isfinite(grade.rating) else None,
        "over_first": _estimate(grade.less(first)),
        "split": _split("phase", PHASES, phases),
        "kinds": _split("kind", KINDS, kinds),
        "by_kind": _totals("kind", KINDS, kinds.combine(over_mistakes)),
        "by_mistake": _totals("mistake", MISTAKES, kinds.combine(over_kinds)),
        "worst": _worst(grade),
    }


def thousandths(estimate: Facts, sign: str = "") -> str:
    if estimate["se"] is None:
        return formatted(1000 * estimate["error"], f"{sign}.2f")
    return plus_minus(1000 * estimate["error"], 1000 * estimate["se"], f"{sign}.2f")


def summary_rows(every: Sequence[Facts], unit: str) -> Rows:
    rows = []
    for facts in every:
        row = {"Strategy": facts["label"], f"Equity lost ({unit})": thousandths(facts)}
        if len(every) > 1:
            is_first = facts is every[0]
            row["More than the first"] = "" if is_first else thousandths(facts["over_first"], "+")
        row["PR"] = "" if facts["rating"] is None else f"{facts['rating']:.2f}"
        rows.append(row)
    return rows


def split_rows(facts: Facts) -> Rows:
    """Return the loss by kind of position and kind of mistake."""
    rows: dict[str, dict[str, str]] = {}

    def add(position: str, mistake: str, estimate: Facts) -> None:
        row = rows.setdefault(position, {"Position": position})
        row[mistake.capitalize()] = thousandths(estimate)

    totals = [*facts["by_kind"], *facts["by_mistake"]]
    for part in (*facts["kinds"], *totals, *([facts] if totals else [])):
        add(part.get("kind", "all"), part.get("mistake", "all"), part)
    return list(rows.values())


def worst_rows(facts: Facts) -> Rows:
    return [
        {
            "Worst positions": each["xgid"],
            "Played": each["played"],
            "Right": each["right"],
            "Error": f"{each['error']:.3f}",
        }
        for each in facts["worst"]
    ]
