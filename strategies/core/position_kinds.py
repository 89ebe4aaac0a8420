"""The kinds of position with contact that players have names for.

Either side may be the attacker. A position is of the first kind that fits, so no two overlap.
"""

import numpy as np

from ..arrays import Bools, Ints
from . import boards as counts

#: A back game is at least so many pips behind, and a prime at least so many points long.
BACK_GAME_DEFICIT, PRIME_POINTS = 50, 5
#: In a blitz, the checkers on the bar and the points made against them come to at least this.
BLITZ_PRESSURE = 4
_MIDPOINT, _OTHERS_BAR_POINT = 12, 17


def _of_other_side(by_side: Ints) -> Ints:
    return by_side[:, ::-1]


def contact_kinds(boards: Ints) -> dict[str, Bools]:
    """Return whether each position is of each kind, by the kinds' names."""
    # Each array is n × 2, and takes each side in turn as the defender.
    pips, bar, anchors = counts.pips(boards), counts.on_bar(boards), counts.anchors(boards)
    deficit = pips - _of_other_side(pips)
    pressure = bar + _of_other_side(counts.home_points(boards))
    has_all_checkers = counts.can_be_gammoned(boards)
    holds_a_point = (anchors > 0) | (boards[:, :, _OTHERS_BAR_POINT] > 1)
    other_has_escaped = _of_other_side(counts.rearmost(boards)) <= _MIDPOINT
    fits = {
        "back_game": (anchors > 1) & (deficit >= BACK_GAME_DEFICIT),
        "blitz": (bar > 0) & (anchors == 0) & (pressure >= BLITZ_PRESSURE) & has_all_checkers,
        "prime": counts.prime_length(boards) >= PRIME_POINTS,
        "holding_game": holds_a_point & other_has_escaped & (deficit > 0),
    }
    kinds, unnamed = {}, ~counts.is_race(boards)
    for name, by_side in fits.items():
        kinds[name] = np.logical_and(unnamed, by_side.any(axis=1))
        unnamed = unnamed & ~kinds[name]
    return kinds
