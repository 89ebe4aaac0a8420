"""What positions are worth without a search, in each of some states of the cube.

A leaf evaluator's values are arrays of quantity × board, for the player on roll and before any
double. The quantities are the five probabilities, and then an equity for each of the leaf
evaluator's states.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.choices import answered
from cubelab._strategies.core.positions import Positions, at_stakes
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.source import STRONG
from cubelab._strategies.core.stakes import Cube, Stakes, after_double, after_take
from cubelab._strategies.core.strategy import Model

from ..game.board import is_over
from ..game.walk import DEAD, state_of
from .bearoffs import exact_equities, is_solved
from .states import CHANCES, EQUITIES, state_equities, turned, with_table


class State(NamedTuple):
    stakes: Stakes
    cube: Cube


@dataclass(frozen=True)
class LeafEvaluator(ABC):
    stakes: Stakes  # Those of the player on roll.
    use_table: bool = True  # Whether short bearoffs get their exact values.
    net: str = STRONG  # The net whose outputs it is given.

    @property
    @abstractmethod
    def states(self) -> list[State]:
        """With each state come all those that it can lead to."""

    def place(self, stakes: Stakes, cube: Cube | None) -> int:
        """Return where a state stands among `states`. A cube of None is one that is out of play."""
        return self.states.index(State(stakes, Cube.UNAVAILABLE if cube is None else cube))

    @abstractmethod
    def _equities(self, boards: Ints, outputs: Floats, over: Bools) -> Floats:
        """Return state × board. Those of the games that are `over` may be anything."""

    @cached_property
    def reply(self) -> Self:
        """Return the same leaf evaluator, for the other player."""
        theirs = self.stakes.turned()
        return self if theirs == self.stakes else replace(self, stakes=theirs)

    def is_exact(self, boards: Ints) -> Bools:
        """Return where the table knows the equities. At a score it knows only the probabilities."""
        return is_solved(boards) & (self.use_table and self.stakes.is_for_money)

    def values(self, boards: Ints, outputs: Floats) -> Floats:
        """Return quantity × board, from a net's outputs. They are the true ones where the game is
        over."""
        outputs = with_table(boards, outputs) if self.use_table else outputs
        over = is_over(boards)
        equities = self._equities(boards, outputs, over)
        if over.any():
            lost_by = 1 + outputs[over, 3] + outputs[over, 4]
            for place, (stakes, cube) in enumerate(self.states):
                equities[place, over] = -stakes.cost(cube, lost_by)
        return np.vstack([outputs[:, CHANCES].T, equities])

    def answers(self, equities: Floats, stakes: Stakes) -> tuple[Floats, Floats]:
        """Return `double_take` and `beaver_gain` for a double at these stakes, as `Choices` has
        them."""
        above = stakes.doubled()
        take = stakes.from_next_level(equities[self.place(above, Cube.UNAVAILABLE)])
        if not stakes.has_room_for_beaver:
            never = np.full_like(take, -np.inf)
            return take if stakes.may_double(Cube.OWNED) else never, never
        beavered = equities[self.place(above.doubled(), Cube.UNAVAILABLE)]
        return answered(take, after_take(after_take(beavered)) if stakes.may_beaver else None)

    @cached_property
    def _doubling_places(self) -> dict[Stakes, list[int]]:
        """Return the states in which the roller may double, by their stakes."""
        places: dict[Stakes, list[int]] = {}
        for place, (stakes, cube) in enumerate(self.states):
            if stakes.may_double(cube):
                places.setdefault(stakes, []).append(place)
        return places

    def after_cube_action(self, equities: Floats) -> Floats:
        """Return the same equities once the roller has doubled wherever that is allowed and
        right."""
        acted = equities.copy()
        for stakes, places in self._doubling_places.items():
            doubled = after_double(self.answers(equities, stakes)[0])
            for place in places:
                np.maximum(equities[place], doubled, out=acted[place])
        return acted

    @cached_property
    def _turned_places(self) -> list[int]:
        return [self.place(stakes, cube.turned) for stakes, cube in self.states]

    def for_opponent(self, equities: Floats) -> Floats:
        """Return the roller's equities by state, as the other player's."""
        return -equities[self._turned_places]

    def for_last_mover(self, values: Floats) -> Floats:
        """Return the roller's values as the other player's, once the roller has acted on the
        cube."""
        equities = self.for_opponent(self.after_cube_action(values[EQUITIES]))
        return np.vstack([turned(values[CHANCES]), equities])


@dataclass(frozen=True)
class Cubeless(LeafEvaluator):
    """The equities of a dead cube, at each value that doubles could give it."""

    @cached_property
    def states(self) -> list[State]:
        return [State(stakes, Cube.UNAVAILABLE) for stakes in self.stakes.cube_levels()]

    def place(self, stakes: Stakes, cube: Cube | None) -> int:
        return super().place(stakes, None)

    def _equities(self, boards: Ints, outputs: Floats, over: Bools) -> Floats:
        return np.array([stakes.cubeless_equity(outputs) for stakes, _ in self.states])


@dataclass(frozen=True)
class ByNet(LeafEvaluator):
    """The net's own equities, for money, in all the states that `game.walk` numbers."""

    stakes: Stakes = Stakes()  # noqa: RUF009 (it is frozen)

    @cached_property
    def states(self) -> list[State]:
        dead, jacoby = Stakes(doubles_left=0), Stakes(jacoby=True)
        plain = [State(self.stakes, cube) for cube in Cube]
        return [*plain, State(dead, Cube.CENTERED), State(jacoby, Cube.CENTERED)]

    def place(self, stakes: Stakes, cube: Cube | None) -> int:
        return DEAD if cube is None else state_of(stakes, cube)

    def _equities(self, boards: Ints, outputs: Floats, over: Bools) -> Floats:
        return state_equities(outputs)


BY_NET = ByNet()


@dataclass(frozen=True, kw_only=True)
class ByModel(LeafEvaluator):
    """Any model's equities, for each state of the cube at each value that doubles lead to."""

    model: Model
    #: Makes the batch that the model is shown, from boards and the net's outputs for them.
    positions: Callable[[Ints, Floats, Rules], Positions]

    @cached_property
    def states(self) -> list[State]:
        return [State(stakes, cube) for stakes in self.stakes.cube_levels() for cube in Cube]

    def _equities(self, boards: Ints, outputs: Floats, over: Bools) -> Floats:
        cube_levels = self.stakes.cube_levels()
        equities = np.empty((len(cube_levels), len(Cube), len(boards)))
        if (exact := self.is_exact(boards)).any():
            equities[:, :, exact] = [
                exact_equities(boards[exact], stakes) for stakes in cube_levels
            ]
        if len(rest := np.flatnonzero(~(over | exact))):
            leaves = self.positions(boards[rest], outputs[rest], self.stakes.as_rules()[0])
            equities[:, :, rest] = self.model.at_each_level(
                at_stakes(leaves, self.stakes), cube_levels
            )
        return equities.reshape(len(self.states), len(boards))
