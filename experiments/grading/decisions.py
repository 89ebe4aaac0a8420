"""A grade, decision by decision."""

from typing import Any

import numpy as np
import pandas as pd

from cubelab._harness.game.board import START
from cubelab._harness.game.ids import xgid
from cubelab._harness.search.source import positions_of
from cubelab._harness.truth.grades import MISTAKES, Grade
from cubelab._harness.truth.reference import Reference
from cubelab._strategies.arrays import Bools, Floats
from cubelab._strategies.core.actions import Answer
from cubelab._strategies.core.positions import at_turns
from cubelab._strategies.core.rules import Rules

from .classes import KINDS
from .graders import Graded


def _position_columns(reference: Reference, probabilities: Floats) -> pd.DataFrame:
    frames = [batch.to_frame().set_axis(rows) for rows, batch in reference.batches(probabilities)]
    if frames:
        return pd.concat(frames).sort_index()
    # Without any row, the columns are there all the same.
    opening = positions_of(START[None], np.zeros((1, probabilities.shape[1])), Rules())
    return at_turns(opening, np.zeros(1, int)).to_frame().iloc[:0]


def _doubling(grade: Grade) -> dict[str, Any]:
    verbs = [situation.cube.verb for situation in grade.reference.situations]

    def words(doubles: Bools) -> list[str]:
        return [verb if does else f"no {verb}" for verb, does in zip(verbs, doubles, strict=True)]

    best = grade.reference.gains[:, 0] > 0
    return {"decision": verbs, "played": words(grade.said[:, 0]), "best": words(best)}


def _answering(grade: Grade) -> dict[str, Any]:
    def words(takes: Bools, beavers: Bools) -> Any:
        return np.select([~takes, beavers], [Answer.PASS, Answer.BEAVER], Answer.TAKE)

    reference = grade.reference
    beavers = should_beaver = np.zeros(len(reference), bool)
    if grade.beavers is not None:
        beavers, should_beaver = grade.beavers, reference.equities[:, 1] < 0
    played, best = words(grade.said[:, 1], beavers), words(reference.gains[:, 1] > 0, should_beaver)
    return {"decision": "take", "played": played, "best": best}


def decision_frame(graded: Graded) -> pd.DataFrame:
    """Return the rows of `load_errors`."""
    grade, reference = graded.grade, graded.grade.reference
    shared = _position_columns(reference, graded.probabilities)
    shared.insert(0, "xgid", list(map(xgid, reference.situations)))
    shared["kind"] = np.array(list(KINDS))[
        reference.holding(KINDS.values(), graded.probabilities).argmax(1)
    ]
    shared["game"] = reference.game
    shared["no_double"], shared["double_take"] = reference.equities.T
    sides = []
    for side, actions in enumerate((_doubling(grade), _answering(grade))):
        cost = grade.lost[:, side]
        # Of two actions that are worth the same, the one that was played is as good as any.
        actions["best"] = np.where(cost > 0, actions["best"], actions["played"])
        mistake = np.where(cost > 0, np.array(MISTAKES)[grade.mistakes[:, side]], "")
        weight = reference.weights[:, side]
        sides.append(shared.assign(**actions, mistake=mistake, cost=cost, weight=weight))
    return pd.concat(sides).query("weight > 0").sort_index(kind="stable").reset_index(drop=True)
