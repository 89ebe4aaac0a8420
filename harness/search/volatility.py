"""Local volatility: how far the win probability jumps over the next two rolls."""

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.positions import MEASURES

from ..game.dice import ROLL_WEIGHTS, with_every_roll
from ..nets.choosing import best_moves
from ..nets.forward import evaluate
from ..nets.weights import Net, shipped

#: The paper's weights of the 21 × 21 pairs of rolls.
PAIR_WEIGHTS = np.outer(ROLL_WEIGHTS, ROLL_WEIGHTS).ravel()
_CHUNK = 256


def two_roll_outcomes(boards: Ints) -> Floats:
    """Return the roller's win probability after each of the 441 pairs, with the fast net's best
    moves.

    A game that ends on the first roll counts as 1, and on the second as 0.
    """
    after, _ = best_moves(net := shipped("fast"), *with_every_roll(boards))
    going = after[:, 0].any(axis=1)
    wins = np.ones((len(after), len(ROLL_WEIGHTS)))
    _, probabilities = best_moves(net, *with_every_roll(after[going]))
    wins[going] = probabilities[:, 0].reshape(-1, len(ROLL_WEIGHTS))
    return wins.reshape(len(boards), len(PAIR_WEIGHTS))


def lookahead(boards: Ints) -> Floats:
    """Return n × 2: the mean absolute jump and the standard deviation, both about the mean
    outcome."""
    out = np.empty((len(boards), len(MEASURES)), np.float32)
    for start in range(0, len(boards), _CHUNK):
        wins = two_roll_outcomes(boards[start : start + _CHUNK])
        # Sums, not matrix products, whose rounding would depend on the size of the batch.
        jumps = wins - (wins * PAIR_WEIGHTS).sum(axis=1, keepdims=True)
        out[start : start + _CHUNK, 0] = (np.abs(jumps) * PAIR_WEIGHTS).sum(axis=1)
        out[start : start + _CHUNK, 1] = np.sqrt((jumps**2 * PAIR_WEIGHTS).sum(axis=1))
    return out


def by_net(boards: Ints, net: Net | None = None) -> Floats:
    """Return the volatility net's estimate of `lookahead`. Neither measure can exceed ½."""
    return evaluate(net or shipped("volatility"), boards, conditional=False)[:, :2] / 2
