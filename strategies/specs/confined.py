"""A strategy that is confined to a part of the game. Outside it, another one decides."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Bools, Ints
from ..core.positions import CubeWatch, Decisions, Positions
from ..core.strategy import Screened, Strategy, shown_to
from .conditions import Condition
from .spec import Spec

K = TypeVar("K")
V = TypeVar("V")


def _screened(strategy: Strategy, positions: Positions) -> Bools:
    """(The cheap answers, whether each is left open) × decision × position."""
    found = np.zeros((2, len(Decisions._fields), len(positions)), bool)
    if len(positions):
        for rows, decisions in zip(
            found, strategy.screen(shown_to(strategy, positions)), strict=True
        ):
            for row, values in zip(rows, decisions or (), strict=False):
                row[:] = values
    return found


def _settled(strategy: Strategy, positions: Positions, decision: int) -> Bools:
    answers, is_open = _screened(strategy, positions)[:, decision]
    if is_open.any():
        answers[is_open] = strategy.settle(shown_to(strategy, positions[is_open]), decision)
    return np.asarray(answers)


class _Split(NamedTuple):
    """A batch, as a condition parts it."""

    inside_rows: Ints
    inside: Positions
    outside_rows: Ints
    outside: Positions
    #: What each strategy has said outside. All the points of a sweep have the same one there.
    said_outside: dict[Strategy, Bools]

    @classmethod
    def of(cls, condition: Condition, positions: Positions) -> "_Split":
        held = condition.holds(positions)
        inside, outside = np.flatnonzero(held), np.flatnonzero(~held)
        return cls(inside, positions[inside], outside, positions[outside], {})


_SPLITS: WeakKeyDictionary[Positions, dict[Condition, _Split]] = WeakKeyDictionary()


def _cached(
    cache: dict[K, V], key: K, find: Callable[[K, Positions], V], positions: Positions
) -> V:
    """Return `find(key, positions)`. A value for which the cube was read is not kept, so that the
    next caller sees that read too."""
    if key in cache:
        return cache[key]
    watch = CubeWatch(positions)
    value = find(key, positions)
    if not watch.was_read:
        cache[key] = value
    return value


@dataclass(frozen=True)
class Confined(Strategy):
    """`inside` is asked only about the positions in which the condition holds."""

    inside: Strategy
    outside: Strategy
    condition: Condition

    def screen(self, positions: Positions) -> Screened:
        split = _cached(_SPLITS.setdefault(positions, {}), self.condition, _Split.of, positions)
        found = np.empty((2, len(Decisions._fields), len(positions)), bool)
        found[..., split.inside_rows] = _screened(self.inside, split.inside)
        said_outside = _cached(split.said_outside, self.outside, _screened, split.outside)
        found[..., split.outside_rows] = said_outside
        answers, is_open = found
        return Decisions(*answers), Decisions(*is_open)

    def settle(self, positions: Positions, decision: int) -> Bools:
        held = self.condition.holds(positions)
        answers = np.empty(len(positions), bool)
        for strategy, rows in ((self.inside, held), (self.outside, ~held)):
            answers[rows] = _settled(strategy, positions[rows], decision)
        return answers

    def decide(self, positions: Positions) -> Decisions:
        return Decisions(*(self.settle(positions, x) for x in range(len(Decisions._fields))))


@dataclass(frozen=True)
class ConfinedSpec(Spec):
    """What builds a `Confined`. It goes by the name of the strategy inside."""

    inside: Spec = field(kw_only=True)
    outside: Spec = field(kw_only=True)
    condition: Condition = field(kw_only=True)

    def __str__(self) -> str:
        return str(self.inside)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(confine, self.inside, self.outside, self.condition), ()

    def build(self) -> Strategy:
        return Confined(self.inside.build(), self.outside.build(), self.condition)


def confine(inside: Spec, outside: Spec, condition: Condition | None) -> Spec:
    """Return the strategy that plays as one where the condition holds, and as the other
    elsewhere."""
    if condition is None:
        return inside
    return ConfinedSpec(inside.name, inside=inside, outside=outside, condition=condition)


def unconfined(spec: Spec) -> Spec:
    return spec.inside if isinstance(spec, ConfinedSpec) else spec
