"""Where some grades' errors lie, by win probability and volatility, as a table."""

from collections.abc import Mapping

import numpy as np

from cubelab._harness.search.source import positions_of
from cubelab._strategies.core.rules import Rules

from ..reporting.tables import Rows
from .graders import Graded

MOST_GRADES = 6
#: The cells' edges, in percent. The outer cells also hold what lies beyond them.
_WINS = np.arange(50, 100.1, 2.5)
_VOLATILITIES = np.arange(0, 30.1, 2.5)


def error_cells(grades: Mapping[str, Graded]) -> Rows:
    """Return a row for each cell of the first few grades."""
    rows = []
    for label, (grade, probabilities, *_) in list(grades.items())[:MOST_GRADES]:
        positions = positions_of(grade.reference.boards, probabilities, Rules())
        wins = np.clip(100 * positions.p, _WINS[0], _WINS[-1])
        volatilities = np.clip(100 * positions.volatility(), _VOLATILITIES[0], _VOLATILITIES[-1])
        cells = np.histogram2d(volatilities, wins, (_VOLATILITIES, _WINS), weights=grade.by_row)[0]
        for (i, j), lost in np.ndenumerate(cells):
            edges = {"p_from": _WINS[j] / 100, "p_to": _WINS[j + 1] / 100}
            edges["volatility_from"], edges["volatility_to"] = _VOLATILITIES[i : i + 2] / 100
            rows.append({"strategy": label, **edges, "error": lost})
    return rows
