"""From backed-up equities to the net's labels."""

import numpy as np

from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.stakes import PASSED, after_take

from ...game.walk import UNAVAILABLE
from ...search.leaf_evaluators import BY_NET
from ...search.states import CHANCES, CORRECTED, EQUITIES, state_equities, turned


def labels_of(wanted: Floats) -> Floats:
    """Convert from the rows of `backed_up` to the net's outputs, in columns.

    Corrections are to Janowski's equities for the label's own probabilities, so that they are the
    cube model's error alone.
    """
    chances = np.clip(wanted[CHANCES].T, 0, 1)
    corrections = (wanted[EQUITIES] - state_equities(chances))[CORRECTED]
    return np.hstack([wanted[CHANCES].T, corrections.T])


def carried_back(errors: Floats, equities: Floats) -> Floats:
    """Return what errors in a turn's five probabilities and equities mean for the turn before.

    `equities` are the later turn's, which say where its roller doubles.
    """
    doubles = BY_NET.after_cube_action(equities) > equities
    taken = after_take(equities[UNAVAILABLE]) < PASSED
    if_doubled = np.where(taken, after_take(errors[EQUITIES][UNAVAILABLE]), 0)
    cubeful = np.where(doubles, if_doubled, errors[EQUITIES])
    return np.vstack([turned(errors[CHANCES], win_sum=0), BY_NET.for_opponent(cubeful)])
