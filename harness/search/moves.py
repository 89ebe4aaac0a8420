"""Choosing among the moves that the net has weighed, by what is at stake."""

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.stakes import MatchStakes, chance_weights

from ..game.walk import DEAD
from ..nets.deep.choosing import Weighed
from .states import EQUITIES, for_mover

#: The weight of a cubeless equity that breaks ties, as between moves that all lead to a pass.
_TIE_BREAK = 0.02


def _best(weighed: Weighed, values: Floats) -> Ints:
    return np.asarray(np.where(np.isfinite(weighed.equities), values, -np.inf).argmax(axis=-1))


def best_at_score(weighed: Weighed, stakes: MatchStakes) -> Ints:
    """The place of the best move by the gammon values of a score. The stakes are the mover's."""
    weights = chance_weights(stakes.turned())
    theirs = sum(weight * weighed.outputs[..., k].astype(float) for k, weight in enumerate(weights))
    return _best(weighed, _TIE_BREAK**2 * weighed.equities - theirs)


def best_for_cube(weighed: Weighed, states: Ints, table: bool) -> Ints:
    """For money: the place of each row's best move, by the equity in its own state of the cube."""
    used = np.isfinite(weighed.equities)
    equities = np.zeros(weighed.equities.shape)
    by_state = for_mover(weighed.after[used], weighed.outputs[used], table)[EQUITIES]
    own = by_state[states[np.nonzero(used)[0]], np.arange(used.sum())]
    equities[used] = own + _TIE_BREAK * by_state[DEAD]
    return _best(weighed, equities)
