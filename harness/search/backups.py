"""Backing a model's equities up over the 21 rolls, with the best cube action at each step.

The checkers are moved by the fast net, without regard to the cube. Values are arrays of rung ×
cube × board, with a rung for each of the different stakes that doubles can lead to.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.choices import answered, under_stakes
from cubelab._strategies.core.positions import Positions, at_stakes
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.stakes import Cube, Stakes, after_double, after_take
from cubelab._strategies.core.strategy import Model

from ..game.board import is_over
from ..game.dice import ROLLS
from .bearoffs import exact_equities, is_solved
from .rolls import all_rolls, mean_over_rolls

_LEAVES = 20_000  # To a call of the model.


@dataclass(frozen=True)
class Search:
    model: Model
    stakes: Stakes
    #: Makes the batch that the model is shown, from boards and the fast net's probabilities.
    positions: Callable[[Ints, Floats, Rules], Positions]
    use_table: bool = True

    @cached_property
    def _rungs(self) -> list[Stakes]:
        return self.stakes.ladder()

    def _answered(self, values: Floats, stakes: Stakes) -> tuple[Floats, Floats]:
        """`double_take` and `beaver_gain` on one rung, as `Choices` has them."""

        def unavailable(rung: Stakes) -> Floats:
            return np.asarray(values[self._rungs.index(rung), Cube.UNAVAILABLE])

        take, beaver = after_take(unavailable(stakes.doubled())), None
        if stakes.doubled().is_dead:
            never = np.full_like(take, -np.inf)
            return never if stakes.is_dead else take, never
        if stakes.may_beaver:
            beaver = after_take(after_take(unavailable(stakes.doubled().doubled())))
        return answered(take, beaver)

    def _at_leaves(self, boards: Ints, five: Floats) -> Floats:
        leaves = self.positions(boards, five, self.stakes.as_rules())
        equities = self.model.equities(leaves)
        seen = [stakes.near(1) for stakes in self._rungs]
        found = {
            stakes: under_stakes(equities, at_stakes(leaves, stakes), self.model.is_bounded)
            for stakes in set(seen)
        }
        return np.array([found[stakes] for stakes in seen])

    def _backed_up(self, boards: Ints, plies: int) -> Floats:
        after, five = all_rolls(boards)
        replies = self._values(after.reshape(-1, 2, 25), five.reshape(-1, 5), plies - 1)
        ours = np.empty_like(replies)
        for rung, stakes in enumerate(self._rungs):
            doubled = after_double(self._answered(replies, stakes)[0])
            for cube in Cube:
                theirs = replies[rung, cube]
                if stakes.may_double(cube):
                    theirs = np.maximum(theirs, doubled)
                ours[rung, cube.turned] = -theirs
        return mean_over_rolls(ours.reshape(len(self._rungs), len(Cube), -1, len(ROLLS)))

    def _values(self, boards: Ints, five: Floats, plies: int) -> Floats:
        values = np.empty((len(self._rungs), len(Cube), len(boards)))
        over, solved = is_over(boards), is_solved(boards) & self.use_table
        lost_by = 1 + five[over, 3] + five[over, 4]
        for rung, stakes in enumerate(self._rungs):
            for cube in Cube:
                values[rung, cube, over] = -stakes.worth(cube, lost_by)
            if solved.any():
                values[rung][:, solved] = exact_equities(boards[solved], stakes)
        rest = np.flatnonzero(~(over | solved))
        size = max(1, _LEAVES // len(ROLLS) ** plies)
        for rows in (rest[start : start + size] for start in range(0, len(rest), size)):
            if plies:
                values[:, :, rows] = self._backed_up(boards[rows], plies)
            else:
                values[:, :, rows] = self._at_leaves(boards[rows], five[rows])
        return values

    def __call__(self, boards: Ints, plies: int) -> Floats:
        """Unfinished board × the columns of `Source.searched`, for one ply or more."""
        values = self._values(boards, np.zeros((len(boards), 5)), plies)
        return np.vstack([*values[0], *self._answered(values, self.stakes)]).T
