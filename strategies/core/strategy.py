"""What every strategy is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass, field
from typing import Any, ClassVar, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Bools, Floats, Ints
from .choices import (
    Choices,
    choices_at_score,
    choices_from,
    decisions_from,
    is_automatic,
    possible,
    under_stakes,
)
from .cube_levels import CubeLevel
from .points import FINE_GRID, Points, decision_points
from .positions import (
    TIE,
    CubeWatch,
    Decisions,
    Equities,
    Positions,
    at_cube,
    at_stakes,
    cube_of,
    positions_at,
    stakes_of,
    under_rules,
)
from .rules import Rules
from .source import STRONG
from .stakes import Cube, Stakes


@dataclass(frozen=True)
class Parameter:
    """What a built-in strategy's parameter may be: one of some words, or a number in a range."""

    meaning: str
    most: float | None = None  # Numbers run from `least` to this.
    least: float = 0
    words: tuple[str, ...] = ()


def parameter(meaning: str, default: Any = MISSING, **allowed: Any) -> Any:
    """Return a dataclass field that the spec parser can check and `cubelab strategies` can list."""
    return field(default=default, metadata={"parameter": Parameter(meaning, **allowed)})


Screened = tuple[Decisions, Decisions | None]
S = TypeVar("S", bound="Strategy")


class Strategy(ABC):
    """A pure function from a batch of positions to cube decisions."""

    source: ClassVar[str]
    #: The best value known of each parameter that has no default, which `key=tuned` stands for.
    tuned: ClassVar[Mapping[str, float]] = {}

    @property
    def plays_matches(self) -> bool:
        """Return whether it heeds a score. If not, it is shown every position as a money game."""
        return True

    @property
    def heeds_automatic_doubles(self) -> bool:
        """Return whether it is shown the score where a double cannot lose, if nowhere else."""
        return self.plays_matches

    @abstractmethod
    def decide(self, positions: Positions) -> Decisions: ...

    def screen(self, positions: Positions) -> Screened:
        """Return the decisions that are cheap, and masks of those that are left open for
        `settle`."""
        return self.decide(positions), None

    def settle(self, positions: Positions, decision: int) -> Bools:
        """Return one of the four decisions, as `decide` makes it."""
        return np.broadcast_to(self.decide(positions)[decision], len(positions))


def shown_to(strategy: Strategy, positions: Positions) -> Positions:
    """Return the batch as the strategy is to see it."""
    if not positions.score or strategy.plays_matches:
        return positions
    if strategy.heeds_automatic_doubles and is_automatic(stakes_of(positions)):
        return positions
    return under_rules(positions, Rules())


#: The built-in strategies, by name.
BUILT_IN: dict[str, Any] = {}


def built_in(name: str) -> Callable[[type[S]], type[S]]:
    """Give a class of this package the name that specs know it by."""

    def register(cls: type[S]) -> type[S]:
        BUILT_IN[name] = cls
        return cls

    return register


class Model(Strategy):
    """A strategy that decides by its equities."""

    #: Whether they are held to what the rules allow.
    is_bounded: ClassVar[bool] = True

    @property
    def leaf_net(self) -> str:
        """Return the net whose probabilities it is shown at the leaves of a search."""
        return STRONG

    @abstractmethod
    def equities(self, positions: Positions) -> Equities: ...

    def allowed_equities(self, positions: Positions) -> Equities:
        """Return the equities as users are shown them: within what the rules allow."""
        return possible(self.equities(positions), positions, self.is_bounded)

    def curves(self, p: Floats, w: float, l: float, rules: Rules) -> Equities:
        """Return the equities along P, for one W and L."""
        return self.allowed_equities(positions_at(p, w, l, rules))

    def points(self, w: float, l: float, rules: Rules, grid: Floats = FINE_GRID) -> Points:
        """Return the decision points for one W and L, found on a grid of P."""
        return decision_points(grid, self.curves(grid, w, l, rules))

    def while_held(self, positions: Positions, cube: Cube) -> Floats:
        """At a score, return one of `allowed_equities`. A model may have a quicker way to it."""
        return self.allowed_equities(positions)[cube]

    def once_taken(self, positions: Positions) -> Floats:
        """At a score, return the doubler's equity at the next cube level, where the cube is
        unavailable."""
        above = at_stakes(positions, stakes_of(positions).doubled())
        return self.allowed_equities(above).unavailable

    def at_each_level(self, positions: Positions, cube_levels: Sequence[Stakes]) -> list[Equities]:
        """Return `allowed_equities` at each of the stakes that doubles lead to from the batch's
        own."""
        if positions.score:
            return [self.allowed_equities(at_stakes(positions, stakes)) for stakes in cube_levels]
        # For money the cube levels differ only next to the cube limit, so one evaluation serves
        # them all, unless the model reads the cube.
        watch = CubeWatch(positions)
        equities, seen = self.equities(positions), [stakes.near(1) for stakes in cube_levels]
        if watch.was_read:
            cubes = (cube_of(positions) << doubles for doubles in range(len(cube_levels)))
            levels = map(at_stakes, (at_cube(positions, cube) for cube in cubes), seen)
            return [under_stakes(self.equities(x), x, self.is_bounded) for x in levels]
        found = {
            stakes: under_stakes(equities, at_stakes(positions, stakes), self.is_bounded)
            for stakes in set(seen)
        }
        return [found[stakes] for stakes in seen]

    def choices(self, positions: Positions) -> Choices:
        if level := CubeLevel.of(positions):
            held = self.while_held(positions, level.cube)
            return choices_at_score(held, self.once_taken(positions), positions, self.is_bounded)
        return choices_from(self.equities(positions), positions, self.is_bounded)

    def decide(self, positions: Positions) -> Decisions:
        return decisions_from(self.choices(positions))


_AHEAD: WeakKeyDictionary[Positions, tuple[Ints, Positions]] = WeakKeyDictionary()


def _might_double(level: CubeLevel) -> Bools:
    """Return where the most that a double could give is no less than the least that waiting
    does."""
    most = level.stakes.from_next_level(level.above.dead)
    least = level.live(Cube.UNAVAILABLE) if level.stakes.value == 1 else level.dead
    return np.asarray(most >= np.minimum(least, 1) - TIE)


def _ahead(positions: Positions) -> tuple[Ints, Positions]:
    """Return the positions in which a double is not out of the question, shared by all the models
    that ask. For money, they are those whose cubeless equity is not negative."""
    if positions not in _AHEAD:
        if level := CubeLevel.of(positions):
            rows = np.flatnonzero(_might_double(level))
        else:
            rows = np.flatnonzero(positions.p * (positions.w + positions.l) >= positions.l - TIE)
        _AHEAD[positions] = rows, positions[rows]
    return _AHEAD[positions]


class OrderedModel(Model):
    """A model in which the opponent's cube is never an asset: E_U ≤ dead equity, E_C and E_O.

    Such a model never doubles from behind, so half of all positions need no work.
    """

    def screen_ahead(self, positions: Positions) -> Screened:
        return self.decide(positions), None

    def screen(self, positions: Positions) -> Screened:
        # From behind, turning the cube may pay if it brings gammons to life, and a beaver may not
        # if it kills the cube.
        stakes = stakes_of(positions)
        ends_soon = stakes.doubled().is_dead and not positions.score
        if stakes.jacoby or ends_soon or stakes.beaver_kills_cube:
            return self.screen_ahead(positions)
        rows, ahead = _ahead(positions)
        decided, undecided = self.screen_ahead(ahead)

        def spread(values: Bools | bool, behind: Any) -> Bools:
            everywhere = np.full(len(positions), behind)
            everywhere[rows] = values
            return everywhere

        from_behind = False, False, True, not positions.score  # No double; take; beaver.
        decisions = Decisions(*map(spread, decided, from_behind))
        if undecided is None:
            return decisions, None
        return decisions, Decisions(*(spread(mask, False) for mask in undecided))
