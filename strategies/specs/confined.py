"""A strategy that is confined to a part of the game. Outside it, another one decides."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Bools, Ints
from ..core.positions import Decisions, Positions, at_cube
from ..core.rules import CUBE_VALUES
from ..core.strategy import Screened, Strategy, shown_to
from .conditions import Condition
from .spec import Spec

#: In a game, a condition takes any higher cube for this one, so that it has few to try.
TOP_CUBE = 64


def holds_in_play(condition: Condition, positions: Positions, cube: int) -> Bools:
    return condition.holds(at_cube(positions, min(cube, TOP_CUBE)))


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
    """A batch, as a condition parts it. A row is on both sides if that depends on the cube."""

    inside_rows: Ints
    inside: Positions
    outside_rows: Ints
    outside: Positions
    #: What each strategy has said outside. All the points of a sweep have the same one there.
    said_outside: dict[Strategy, Bools]


_SPLITS: WeakKeyDictionary[Positions, dict[Condition, _Split]] = WeakKeyDictionary()


def _split(condition: Condition, positions: Positions) -> _Split:
    known = _SPLITS.setdefault(positions, {})
    if condition not in known:
        cubes = [positions.stakes.cube]
        # For money, one batch is screened for its own cube and for all the higher ones.
        if condition.may_read_cube and not positions.score:
            cubes += [value for value in CUBE_VALUES if cubes[0] < value <= TOP_CUBE]
        held = np.array([holds_in_play(condition, positions, cube) for cube in cubes])
        inside, outside = np.flatnonzero(held.any(axis=0)), np.flatnonzero(~held.all(axis=0))
        known[condition] = _Split(inside, positions[inside], outside, positions[outside], {})
    return known[condition]


@dataclass(frozen=True)
class Confined(Strategy):
    """`inside` is asked only about positions in which the condition can hold.

    A condition on the cube needs its true value, which rules from `with_cubes_apart` give.
    """

    inside: Strategy
    outside: Strategy
    condition: Condition

    def screen(self, positions: Positions) -> Screened:
        split = _split(self.condition, positions)
        if self.outside not in split.said_outside:
            split.said_outside[self.outside] = _screened(self.outside, split.outside)
        inside, outside = np.zeros((2, 2, len(Decisions._fields), len(positions)), bool)
        outside[..., split.outside_rows] = split.said_outside[self.outside]
        inside[..., split.outside_rows] = outside[..., split.outside_rows]
        inside[..., split.inside_rows] = _screened(self.inside, split.inside)
        # Where it depends on the cube who decides, a decision stays open unless the two agree.
        answers, is_open = inside
        in_doubt = outside[1] | (outside[0] != answers)
        is_open[:, split.outside_rows] |= in_doubt[:, split.outside_rows]
        return Decisions(*answers), Decisions(*is_open)

    def settle(self, positions: Positions, decision: int) -> Bools:
        held = holds_in_play(self.condition, positions, positions.stakes.cube)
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
    """The strategy that plays as one where the condition holds, and as the other elsewhere."""
    if condition is None:
        return inside
    return ConfinedSpec(inside.name, inside=inside, outside=outside, condition=condition)


def unconfined(spec: Spec) -> Spec:
    return spec.inside if isinstance(spec, ConfinedSpec) else spec
