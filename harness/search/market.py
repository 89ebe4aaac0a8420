"""Why double? Where the roller would stand at their next turn, after each pair of rolls."""

from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.source import DEEP
from cubelab._strategies.core.stakes import PASSED, Cube

from ..game.board import is_over
from ..game.dice import ROLLS, with_every_roll
from ..game.ids import Situation
from .expectimax import Criterion, Search
from .leaf_evaluators import LeafEvaluator
from .ranking import cubeful_evaluator
from .states import EQUITIES
from .volatility import PAIR_WEIGHTS


class Market(NamedTuple):
    """Each array has an item for each of the 441 pairs of rolls, which `PAIR_WEIGHTS` weighs."""

    #: The roller's equity if they then double and it is taken. In a game that has ended, it is what
    #: the result would have been worth with the cube turned.
    double_take: Floats
    wins: Floats  # The roller's chance of winning.

    @property
    def share_lost(self) -> float:
        """Return the share of the pairs after which the opponent would pass, or has lost."""
        return float(PAIR_WEIGHTS @ (self.double_take > PASSED))


def _after_each_roll(mover: LeafEvaluator, cube: Cube, boards: Ints) -> tuple[Ints, Floats]:
    """Return the boards after the best move of each roll, and the next player's values there."""
    state = mover.place(mover.stakes, cube)
    moves = Search(mover, Criterion.CUBEFUL).value_moves(*with_every_roll(boards), [state])
    after, outputs = moves.candidates.at(np.arange(len(moves.best[0])), moves.best[0])
    return after, mover.reply.values(after, outputs)


def market_of(situation: Situation) -> Market | None:
    """Play both rolls for the cube as it stands. Return None if the roller may not double."""
    stakes, cube = situation.stakes, situation.cube
    if not stakes.may_double(cube):
        return None
    leaves = cubeful_evaluator(stakes, DEEP)
    taken, wins = np.ones((2, len(ROLLS), len(ROLLS)))
    after, theirs = _after_each_roll(leaves, cube, situation.board[None])
    # These stand only where the first roll ends the game.
    taken[:] = leaves.answers(leaves.reply.for_opponent(theirs[EQUITIES]), stakes)[0][:, None]
    if (going := ~is_over(after)).any():
        _, ours = _after_each_roll(leaves.reply, cube.turned, after[going])
        taken[going] = leaves.answers(ours[EQUITIES], stakes)[0].reshape(-1, len(ROLLS))
        wins[going] = ours[0].reshape(-1, len(ROLLS))
    return Market(taken.ravel(), wins.ravel())
