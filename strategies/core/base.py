"""What every strategy is, and how a model's equities become cube decisions."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field
from typing import Any, ClassVar, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Bools, Floats, Ints
from .limits import dead_equities, equities_between, live_equities
from .points import FINE_GRID, Points, decision_points
from .positions import TIE, Decisions, Equities, Positions, positions_at
from .rules import Rules


@dataclass(frozen=True)
class Parameter:
    """What a built-in strategy's parameter may be: one of some words, or a number in a range."""

    meaning: str
    most: float | None = None  # Numbers run from `least` to this.
    least: float = 0
    words: tuple[str, ...] = ()


def parameter(meaning: str, default: Any = MISSING, **allowed: Any) -> Any:
    """A dataclass field that the spec parser can check and `cubelab strategies` can list."""
    return field(default=default, metadata={"parameter": Parameter(meaning, **allowed)})


Screened = tuple[Decisions, Decisions | None]
S = TypeVar("S", bound="Strategy")


class Strategy(ABC):
    """A pure function from a batch of positions to cube decisions."""

    source: ClassVar[str]
    #: The best value known of each parameter that has no default, which `key=tuned` stands for.
    tuned: ClassVar[Mapping[str, float]] = {}

    @abstractmethod
    def decide(self, positions: Positions) -> Decisions: ...

    def screen(self, positions: Positions) -> Screened:
        """The decisions that are cheap, and masks of those that are left open for `settle`."""
        return self.decide(positions), None

    def settle(self, positions: Positions, decision: int) -> Bools:
        """One of the four decisions, as `decide` makes it."""
        return np.broadcast_to(self.decide(positions)[decision], len(positions))


#: The built-in strategies, by name.
BUILT_IN: dict[str, Any] = {}


def built_in(name: str) -> Callable[[type[S]], type[S]]:
    """Give a class of this package the name that specs know it by."""

    def register(cls: type[S]) -> type[S]:
        BUILT_IN[name] = cls
        return cls

    return register


class Choices(NamedTuple):
    """The roller's equity after each cube action, per unit of the present cube. A pass pays 1."""

    no_double: Floats
    no_redouble: Floats
    double_take: Floats


def choices_from(equities: Equities, positions: Positions) -> Choices:
    """Weigh the cube actions under the rules in force."""
    if positions.last_double:
        return _last_choices(equities, positions)
    taken = 2 * equities.unavailable
    if positions.rules.beavers:
        taken = np.minimum(taken, 2 * taken)
    return Choices(equities.centered, equities.owned, taken)


def _last_choices(equities: Equities, positions: Positions) -> Choices:
    """The taker of the last double has a dead cube, so both sides cash at the dead points.

    The model's own cube life, read off its owned equity, is applied to that game's live limit.
    """
    p, w, l, jacoby = positions.p, positions.w, positions.l, positions.rules.jacoby
    dead = dead_equities(p, w, l, jacoby)
    premium = live_equities(p, w, l).owned - dead.owned
    life = np.clip((equities.owned - dead.owned) / np.maximum(premium, TIE), 0, 1)
    live = equities_between(p, w, l, (l - 0.5) / (w + l), (l + 0.5) / (w + l), jacoby)
    centered = dead.centered + life * (live.centered - dead.centered)
    return Choices(centered, dead.owned + life * (live.owned - dead.owned), 2 * dead.owned)


def decisions_from(choices: Choices) -> Decisions:
    """Double when the opponent's best answer leaves at least the present equity."""
    doubled = np.minimum(choices.double_take, 1) + TIE
    return Decisions(
        double=doubled >= choices.no_double,
        redouble=doubled >= choices.no_redouble,
        take=choices.double_take < 1 - TIE,
        beaver=choices.double_take < -TIE,
    )


class Model(Strategy):
    """A strategy that decides by its equities."""

    @abstractmethod
    def equities(self, positions: Positions) -> Equities: ...

    def curves(self, p: Floats, w: float, l: float, rules: Rules) -> Equities:
        """The equities along P, for one W and L."""
        return self.equities(positions_at(p, w, l, rules))

    def points(self, w: float, l: float, rules: Rules) -> Points:
        return decision_points(FINE_GRID, self.curves(FINE_GRID, w, l, rules))

    def choices(self, positions: Positions) -> Choices:
        return choices_from(self.equities(positions), positions)

    def decide(self, positions: Positions) -> Decisions:
        return decisions_from(self.choices(positions))


_AHEAD: WeakKeyDictionary[Positions, tuple[Ints, Positions]] = WeakKeyDictionary()


def _ahead(positions: Positions) -> tuple[Ints, Positions]:
    """The positions whose cubeless equity is not negative, shared by all the models that ask."""
    if positions not in _AHEAD:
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
        if positions.rules.jacoby:  # Turning the cube brings gammons to life, even from behind.
            return self.screen_ahead(positions)
        rows, ahead = _ahead(positions)
        decided, undecided = self.screen_ahead(ahead)

        def spread(values: Bools | bool, behind: bool) -> Bools:
            everywhere = np.full(len(positions), behind)
            everywhere[rows] = values
            return everywhere

        decisions = Decisions(*map(spread, decided, (False, False, True, True)))
        return decisions, None if undecided is None else Decisions(
            *(spread(u, False) for u in undecided)
        )
