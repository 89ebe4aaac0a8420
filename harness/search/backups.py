"""Backing a model's equities up over the 21 rolls, with the best cube action at each step.

The checkers are moved by the fast net, without regard to the cube. Values are arrays of level ×
(centered, owned, unavailable) × board. Without a cube limit there is one level; with one, level k
is for a cube that may be doubled k more times.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.base import Model
from cubelab._strategies.core.limits import dead_equities
from cubelab._strategies.core.positions import Positions
from cubelab._strategies.core.rules import Rules

from ..game.board import is_over
from ..game.dice import ROLLS
from .bearoffs import exact_equities, is_solved
from .rolls import all_rolls, mean_over_rolls

_LEAVES = 20_000  # To a call of the model.


@dataclass(frozen=True)
class Search:
    model: Model
    rules: Rules
    doubles_left: int | None
    #: Makes the batch that the model is shown, from boards and the fast net's probabilities.
    positions: Callable[[Ints, Floats, Rules], Positions]
    use_table: bool = True

    @property
    def _levels(self) -> int:
        return 1 if self.doubles_left is None else self.doubles_left + 1

    def _taken(self, values: Floats) -> Floats:
        """Level × board: the doubler's equity once the opponent has taken, or beavered."""
        unavailable = values[:, 2]
        if self.doubles_left is None:
            taken = 2 * unavailable
            return np.minimum(taken, 2 * taken) if self.rules.beavers else taken
        taken = np.full_like(unavailable, -99)  # At level 0 there is no double, so none is chosen.
        taken[1:] = 2 * unavailable[:-1]
        if self.rules.beavers:
            taken[2:] = np.minimum(taken[2:], 4 * unavailable[:-2])
        return taken

    def _at_leaves(self, boards: Ints, five: Floats) -> Floats:
        leaves = self.positions(boards, five, self.rules)
        values = np.repeat([self.model.equities(leaves)], self._levels, axis=0)
        if self.doubles_left is not None:
            values[0] = dead_equities(leaves.p, leaves.w, leaves.l, self.rules.jacoby)
        if self.doubles_left:
            values[1, :2] = self.model.choices(replace(leaves, last_double=True))[:2]
        return values

    def _from_table(self, boards: Ints) -> Floats:
        if self.doubles_left is None:
            return exact_equities(boards)[None, 1:]
        tables = [exact_equities(boards, k) for k in range(1, self._levels)]
        return np.array([exact_equities(boards)[[0, 0, 0]], *(table[1:] for table in tables)])

    def _backed_up(self, boards: Ints, plies: int) -> Floats:
        after, five = all_rolls(boards)
        replies = self._values(after.reshape(-1, 2, 25), five.reshape(-1, 5), plies - 1)
        centered, owned, unavailable = replies.transpose(1, 0, 2)
        doubled = np.minimum(self._taken(replies), 1)
        theirs = np.maximum(centered, doubled), unavailable, np.maximum(owned, doubled)
        return -mean_over_rolls(np.stack(theirs, axis=1).reshape(self._levels, 3, -1, len(ROLLS)))

    def _values(self, boards: Ints, five: Floats, plies: int) -> Floats:
        values = np.empty((self._levels, 3, len(boards)))
        over = is_over(boards)
        values[:, :, over] = -1 - five[over, 3] - five[over, 4]
        if self.rules.jacoby:
            values[:, 0, over] = -1
        solved = is_solved(boards) & self.use_table
        if solved.any():
            values[:, :, solved] = self._from_table(boards[solved])
        rest = np.flatnonzero(~(over | solved))
        size = max(1, _LEAVES // len(ROLLS) ** plies)
        for rows in (rest[start : start + size] for start in range(0, len(rest), size)):
            values[:, :, rows] = (
                self._backed_up(boards[rows], plies)
                if plies
                else self._at_leaves(boards[rows], five[rows])
            )
        return values

    def __call__(self, boards: Ints, plies: int) -> Floats:
        """Unfinished board × (centered, owned, unavailable, double/take), for one ply or more."""
        values = self._values(boards, np.zeros((len(boards), 5)), plies)
        return np.vstack([values[-1], self._taken(values)[-1]]).T
