"""An answer for equal players, beside the same one for a roller who has an edge."""

from typing import Any

import numpy as np

from cubelab._harness.search.source import positions_of
from cubelab._strategies.core.actions import Action
from cubelab._strategies.core.positions import TIE, at_cube, equity_range
from cubelab._strategies.core.spelling import parse_number
from cubelab._strategies.core.stakes import PASSED, gains
from cubelab._strategies.errors import InputError
from cubelab._strategies.searching.edge import MOST_EDGE, WithEdge
from cubelab._strategies.searching.learned import Learned

from ..reporting.tables import terminal_table
from .verdicts import Question


def parse_edge(text: object) -> float:
    if abs(edge := parse_number(text)) > MOST_EDGE:
        raise InputError(
            f"{edge:g} is beyond what the model was fitted for: give the cubeless points a game "
            f"that the roller wins, from {-MOST_EDGE} to {MOST_EDGE}, like 0.25"
        )
    return edge


def with_edge(question: Question, answer: dict[str, Any], edge: float) -> dict[str, Any]:
    """Move an answer's equities as far as the edge moves `learned`'s. Both players know of it."""
    situation = question.leading
    cube, stakes = situation.cube, situation.stakes
    positions = positions_of(
        situation.board[None], np.array([question.probabilities]), situation.rules
    )
    positions = at_cube(positions, situation.cube_value)
    equal, unequal = Learned(), WithEdge(Learned(), edge)
    found = {"edge": edge, "no_double": None, "double_take": None, "double_pass": None}
    moved = unequal.allowed_equities(positions)[cube] - equal.allowed_equities(positions)[cube]
    held = float(np.clip(answer["no_double"] + moved, *equity_range(positions, cube))[0])
    if answer["double_take"] is None:
        return found | {"no_double": held, "action": answer["action"]}
    before, after = equal.choices(positions), unequal.choices(positions)
    taken = answer["double_take"] + float((after.double_take - before.double_take)[0])
    doubling, taking = gains(held, taken)
    beavers = stakes.may_beaver and bool(after.beaver_gain[0] > TIE)
    action = Action.of(cube, held, bool(doubling > -TIE), bool(taking > TIE), beavers)
    return found | {
        "no_double": held,
        "double_take": taken,
        "double_pass": float(PASSED),
        "action": str(action),
    }


def edge_paragraph(answer: dict[str, Any], adjusted: dict[str, Any]) -> str:
    rows = [
        {"Players": players}
        | {
            title: "-" if row[key] is None else f"{row[key]:+.3f}"
            for key, title in (("no_double", "No double"), ("double_take", "Double, take"))
        }
        | {"Action": row["action"]}
        for players, row in (
            ("Equal", answer),
            (f"The roller's edge is {adjusted['edge']:+g}", adjusted),
        )
    ]
    return terminal_table(rows)
