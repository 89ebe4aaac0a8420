"""Backing a model's equities up over the 21 rolls, with the best cube action at each step.

The strong net moves the checkers, for the best cubeless equity: at a score, by the gammon values of
each value of the cube. Values are arrays of rung × cube × board, with a rung for each of the
different stakes that doubles can lead to.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.choices import answered, under_stakes
from cubelab._strategies.core.positions import Positions, at_stakes
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.stakes import Cube, MatchStakes, Stakes, after_double, after_take
from cubelab._strategies.core.strategy import Model

from ..game.board import is_over
from ..game.dice import ROLLS, mean_over_rolls
from ..nets.deep.choosing import best_of_each_roll, weigh_each_roll
from ..nets.deep.weights import OUTPUTS, shipped_player
from .bearoffs import exact_equities, is_solved
from .moves import best_at_score
from .states import IN_SEARCH, with_table

_LEAVES = 20_000  # To a call of the model.


@dataclass(frozen=True)
class Search:
    model: Model
    stakes: Stakes  # Those of the player on roll.
    #: Makes the batch that the model is shown, from boards and the net's outputs for them.
    positions: Callable[[Ints, Floats, Rules], Positions]
    use_table: bool = True

    @cached_property
    def rungs(self) -> list[Stakes]:
        return self.stakes.ladder()

    @cached_property
    def reply(self) -> "Search":
        """The same search from the other chair."""
        turned = self.stakes.turned()
        return self if turned == self.stakes else replace(self, stakes=turned)

    @property
    def _at_score(self) -> bool:
        return isinstance(self.stakes, MatchStakes)

    def _answered(self, values: Floats, stakes: Stakes) -> tuple[Floats, Floats]:
        """`double_take` and `beaver_gain` on one rung, as `Choices` has them."""

        def unavailable(rung: Stakes) -> Floats:
            return np.asarray(values[self.rungs.index(rung), Cube.UNAVAILABLE])

        take = stakes.from_next_rung(unavailable(stakes.doubled()))
        beaver = None
        if self._at_score or stakes.doubled().is_dead:
            never = np.full_like(take, -np.inf)
            return take if stakes.may_double(Cube.OWNED) else never, never
        if stakes.may_beaver:
            beaver = after_take(after_take(unavailable(stakes.doubled().doubled())))
        return answered(take, beaver)

    def at_leaves(self, boards: Ints, outputs: Floats) -> Floats:
        outputs = with_table(boards, outputs) if self.use_table else outputs
        leaves = self.positions(boards, outputs, self.stakes.as_rules()[0])
        if self._at_score:
            return np.array([self.model.allowed_equities(at_stakes(leaves, x)) for x in self.rungs])
        equities = self.model.equities(leaves)
        seen = [stakes.near(1) for stakes in self.rungs]
        found = {
            stakes: under_stakes(equities, at_stakes(leaves, stakes), self.model.is_bounded)
            for stakes in set(seen)
        }
        return np.array([found[stakes] for stakes in seen])

    def _moves(self, boards: Ints) -> tuple[Ints, Floats, Ints]:
        """The boards that the moves lead to, the net's outputs for those, and rung × (board and
        roll): which of them is played."""
        if not self._at_score:
            after, outputs = best_of_each_roll(shipped_player(), boards, IN_SEARCH)
            played = np.tile(np.arange(len(boards) * len(ROLLS)), (len(self.rungs), 1))
            return after.reshape(-1, 2, 25), outputs.reshape(-1, OUTPUTS), played
        weighed = weigh_each_roll(shipped_player(), boards, IN_SEARCH)
        starts = IN_SEARCH.most * np.arange(len(boards) * len(ROLLS))
        rungs = [stakes for stakes in self.rungs if isinstance(stakes, MatchStakes)]
        places = np.array([starts + best_at_score(weighed, stakes).ravel() for stakes in rungs])
        used, played = np.unique(places, return_inverse=True)
        after = weighed.after.reshape(-1, 2, 25)
        outputs = weighed.outputs.reshape(-1, OUTPUTS)
        return after[used], outputs[used], played.reshape(places.shape)

    def after_cube_action(self, values: Floats) -> Floats:
        """The same values once the roller has doubled wherever that is allowed and right."""
        acted = values.copy()
        for rung, stakes in enumerate(self.rungs):
            doubled = after_double(self._answered(values, stakes)[0])
            for cube in filter(stakes.may_double, Cube):
                acted[rung, cube] = np.maximum(values[rung, cube], doubled)
        return acted

    def backed_up(self, boards: Ints, plies: int) -> Floats:
        after, outputs, played = self._moves(boards)
        theirs = self.reply.after_cube_action(self.reply._values(after, outputs, plies - 1))
        ours = -np.take_along_axis(theirs, played[:, None], axis=2)[:, [x.turned for x in Cube]]
        return mean_over_rolls(ours.reshape(len(self.rungs), len(Cube), -1, len(ROLLS)))

    def _values(self, boards: Ints, outputs: Floats, plies: int) -> Floats:
        values = np.empty((len(self.rungs), len(Cube), len(boards)))
        # The table's cubeful equities are for money. At a score, the leaves have its chances.
        over = is_over(boards)
        solved = is_solved(boards) & (self.use_table and not self._at_score)
        lost_by = 1 + outputs[over, 3] + outputs[over, 4]
        for rung, stakes in enumerate(self.rungs):
            if len(lost_by):
                for cube in Cube:
                    values[rung, cube, over] = -stakes.cost(cube, lost_by)
            if solved.any():
                values[rung][:, solved] = exact_equities(boards[solved], stakes)
        rest = np.flatnonzero(~(over | solved))
        size = max(1, _LEAVES // len(ROLLS) ** plies)
        for rows in (rest[start : start + size] for start in range(0, len(rest), size)):
            if plies:
                values[:, :, rows] = self.backed_up(boards[rows], plies)
            else:
                values[:, :, rows] = self.at_leaves(boards[rows], outputs[rows])
        return values

    def __call__(self, boards: Ints, plies: int) -> Floats:
        """Unfinished board × the columns of `Source.searched`, for one ply or more."""
        values = self._values(boards, np.zeros((len(boards), OUTPUTS)), plies)
        return np.vstack([*values[0], *self._answered(values, self.stakes)]).T
