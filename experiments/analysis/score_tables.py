"""The tables that players learn: a model's take points and doubling points at each score."""

from typing import Any

import numpy as np

from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.points import crossing
from cubelab._strategies.core.positions import TIE, at_cube, positions_at
from cubelab._strategies.core.rules import Rules, at_score, turned_rules
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.stakes import PASSED, Cube, Stakes
from cubelab._strategies.core.strategy import Model, shown_to

from ..reporting.tables import Rows, terminal_table
from .by_score import NOTE, square

_GRID: Floats = np.linspace(0, 1, 4001)
#: Each column, its title, and how it is shown.
_TABLES = {
    "take": ("Take points: the least chance of winning with which to take a first double", ".1%"),
    "double": ("Doubling points: the least chance of winning with which to double", ".1%"),
    "take_redouble": ("Take points of a redouble to 4", ".1%"),
    "redouble": ("Redoubling points, to 4", ".1%"),
    "gammon_value": ("Gammon values with the cube at 1. For money it is 0.5", ".2f"),
    "gammon_value_doubled": ("Gammon values with the cube at 2", ".2f"),
}


def _points(
    model: Model, w: float, l: float, rules: Rules, value: int
) -> tuple[float, float] | None:
    """Return the roller's doubling point and cash point, or None if the roller may not double."""
    cube = Cube.of_roller(value)
    if not Stakes.of(rules, value).may_double(cube):
        return None
    choices = model.choices(shown_to(model, at_cube(positions_at(_GRID, w, l, rules), value)))
    cash = crossing(_GRID, choices.double_take - PASSED)
    return crossing(_GRID, choices.double_take - choices.held(cube) + TIE, cash), cash


def _gammon_value(rules: Rules, value: int) -> float:
    """Return what a gammon adds to a win, over what a win adds to a loss."""
    return float(Stakes.of(rules, value).worth(Cube.OWNED, 2) - 1) / 2


def _row(model: Model, w: float, l: float, rules: Rules, score: Score) -> dict[str, Any]:
    theirs = turned_rules(ours := at_score(rules, score))
    row: dict[str, Any] = {"away": score.away, "opponent_away": score.opponent_away}
    for value, take, double in ((1, "take", "double"), (2, "take_redouble", "redouble")):
        own, other = _points(model, w, l, ours, value), _points(model, l, w, theirs, value)
        row |= {take: other and 1 - other[1], double: own and own[0]}
    values = _gammon_value(ours, 1), _gammon_value(ours, 2)
    return row | dict(zip(("gammon_value", "gammon_value_doubled"), values, strict=True))


def score_rows(model: Model, w: float, l: float, rules: Rules, length: int) -> Rows:
    """All is for the player who is `away`. A point is None where that double cannot be made."""
    scores = (Score(away + 1, other + 1) for away, other in np.ndindex(length, length))
    return [_row(model, w, l, rules, score) for score in scores]


def score_paragraphs(rows: Rows) -> list[str]:
    tables = [
        f"{title}\n{terminal_table(square(rows, name, style, 'Away'))}"
        for name, (title, style) in _TABLES.items()
    ]
    return [*tables, f"A dash is a double that cannot be made. {NOTE}"]
