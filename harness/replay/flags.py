"""A strategy's decisions at many positions, as bits that a kernel can read.

At one position they are four bits, in the order of `Decisions`. Four more, from `OPEN` up, mark
those that are costly and still to be worked out.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Ints
from cubelab._strategies.core.positions import (
    TAKES,
    CubeWatch,
    Decisions,
    Positions,
    at_cube,
    cube_of,
    stakes_of,
)
from cubelab._strategies.core.rules import CUBE_VALUES, Rules
from cubelab._strategies.core.stakes import Cube, Stakes
from cubelab._strategies.core.strategy import Strategy, shown_to
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec
from cubelab._strategies.specs.user import PositionError

from ..game.board import START
from ..game.ids import position_id
from ..game.walk import NO_DOUBLE, OPEN, UNDECIDED, cube_action
from ..machine.compiled import int64, kernel
from ..search.source import positions_of

#: The flags of a position that a strategy has not been asked about.
ALL_OPEN = np.uint8(0b1111 << OPEN)


@contextmanager
def naming_positions() -> Iterator[None]:
    """Add the position's ID to a user strategy's error."""
    try:
        yield
    except PositionError as error:
        where = ""
        if error.position is not None and error.position.has_boards:
            where = f" at position {position_id(error.position.boards[0])}"
        raise InputError(f"{error}{where}") from None


def bits_of(decisions: Decisions, count: int) -> Ints:
    """Return the flags of so many positions, with nothing left open."""
    flags = np.zeros(count, np.uint8)
    for bit, values in enumerate(decisions):
        flags |= np.uint8(1 << bit) * values
    return flags


def screened(strategy: Strategy, positions: Positions) -> Ints:
    """Return the flags at the cube that the batch is for."""
    if positions.score and not stakes_of(positions).may_double(Cube.OWNED):
        return np.zeros(len(positions), np.uint8)
    with naming_positions():
        cheap, undecided = strategy.screen(shown_to(strategy, positions))
    flags = bits_of(cheap, len(positions))
    return flags if undecided is None else flags | bits_of(undecided, len(positions)) << OPEN


def _live_cubes(rules: Rules) -> list[int]:
    """Return the values of the cube that have stakes of their own and may still be doubled."""
    live_levels = sum(not stakes.is_dead for stakes in Stakes.of(rules).cube_levels())
    return CUBE_VALUES[: max(live_levels, 1)]


class View:
    """Some positions under one player's rules, and what strategies make of them at each cube
    level."""

    def __init__(self, positions: Positions) -> None:
        self.positions, self._flags = positions, dict[Spec, Ints]()
        values = _live_cubes(positions.rules)
        # Most cube levels share their cheap decisions. The open ones are settled cube level by cube
        # level.
        stakes = [Stakes.of(positions.rules, value).as_formulas_see_them() for value in values]
        batches = {each: at_cube(positions, values[stakes.index(each)]) for each in stakes}
        self.by_level = [batches[each] for each in stakes]

    def flags(self, spec: Spec) -> Ints:
        """Return level × position: a strategy's decisions as bits, with the costly ones left open.

        For money, a strategy that reads the cube's value has been asked only at a cube of 1. Every
        decision on its second cube level is open, and `Table` asks for those that a game reaches.
        """
        if spec not in self._flags:
            self._flags[spec] = self._ask(spec.build())
        return self._flags[spec]

    def _ask(self, strategy: Strategy) -> Ints:
        watch, found = CubeWatch(self.positions), dict[Positions, Ints]()
        for batch in dict.fromkeys(self.by_level):
            found[batch] = screened(strategy, batch)
            if watch.was_read and not batch.score:
                return with_open_level(found[self.by_level[0]][None])
        return np.array([found[batch] for batch in self.by_level])


def with_open_level(flags: Ints) -> Ints:
    """Return some flags with one more cube level, on which every decision is open."""
    return np.vstack([flags, np.full(flags.shape[1], ALL_OPEN)])


def is_costly(strategy: Strategy, rules: Rules) -> bool:
    """Return whether it is one that leaves decisions open until a game reaches them, as a search
    does."""
    opening = positions_of(START[None], np.array([[0.5, 0, 0, 0, 0]]), rules)
    with naming_positions():
        return strategy.screen(shown_to(strategy, opening))[1] is not None


def settle(strategy: Strategy, asked: Positions, flags: Ints, rows: Ints, decision: int) -> None:
    """Work out one open decision in the flags of one cube level. `asked` are the positions of
    `rows`."""
    with naming_positions():
        answers = strategy.settle(shown_to(strategy, asked), decision)
    its_bit = np.uint8(1 << decision)
    its_open_bit = np.uint8(1 << (OPEN + decision))
    cleared = flags[rows] & ~(its_bit | its_open_bit)
    flags[rows] = np.where(answers, cleared | its_bit, cleared)


def decided(strategy: Strategy, positions: Positions, decisions: Sequence[int]) -> Bools:
    """Return position × some of the four decisions, at the cube that the batch is for."""
    answers = np.empty((len(positions), len(decisions)), bool)
    positions = shown_to(strategy, positions)
    with naming_positions():
        cheap, undecided = strategy.screen(positions)
        for column, decision in enumerate(decisions):
            answers[:, column] = cheap[decision]
            if undecided is not None and len(rows := np.flatnonzero(undecided[decision])):
                answers[rows, column] = strategy.settle(positions[rows], decision)
    return answers


def _settled_at(strategy: Strategy, positions: Positions, cube: int) -> Ints:
    positions = at_cube(positions, cube)
    flags = screened(strategy, positions)
    for decision in range(len(Decisions._fields)):
        if len(rows := np.flatnonzero(flags & (1 << (OPEN + decision)))):
            settle(strategy, positions[rows], flags, rows, decision)
    return flags


def settled_flags(strategy: Strategy, positions: Positions) -> Ints:
    """Return level × position: a strategy's decisions as bits, with nothing left open."""
    watch, cubes = CubeWatch(positions), _live_cubes(positions.rules)
    flags = [_settled_at(strategy, positions, cube) for cube in cubes]
    if watch.was_read and Stakes.of(positions.rules) == Stakes.of(positions.rules, 2):
        flags += [_settled_at(strategy, positions, cube) for cube in CUBE_VALUES[1:-1]]
    return np.array(flags)


@kernel
def _act_on_each(
    rollers: Ints, others: Ints, cubes: Ints, may_beaver: bool, actions: Ints, needed: Ints
) -> None:
    for i in range(len(cubes)):
        roller, other, cube = int64(rollers[i]), int64(others[i]), int64(cubes[i])
        actions[i], needed[i] = cube_action(roller, other, cube, may_beaver)


class Questions(NamedTuple):
    """Turns at which the roller may double. Several may be about one position."""

    rows: Ints  # In a batch of positions.
    cubes: Ints
    rollers: Ints  # The place of the roller's strategy among some,
    others: Ints  # and that of the other player's.


def _cube_actions(
    strategies: Sequence[Strategy], positions: Positions, asked: Questions, may_beaver: bool
) -> Ints:
    flags = np.array([screened(strategy, positions) for strategy in strategies])
    actions, needed = np.full((2, len(asked.rows)), NO_DOUBLE)
    while True:
        rollers, others = flags[asked.rollers, asked.rows], flags[asked.others, asked.rows]
        _act_on_each(rollers, others, asked.cubes, may_beaver, actions, needed)
        if not (waiting := actions == UNDECIDED).any():
            return np.asarray(actions)
        deciders = np.where(needed < TAKES, asked.rollers, asked.others)
        for decider, decision in np.unique([deciders[waiting], needed[waiting]], axis=1).T.tolist():
            rows = np.unique(asked.rows[waiting & (deciders == decider) & (needed == decision)])
            settle(strategies[decider], positions[rows], flags[decider], rows, decision)


class CubeBatch(NamedTuple):
    """Some games in which the roller may double, and which a strategy can be shown together."""

    rows: Ints  # Among all the games in play.
    positions: Positions  # With the cube at one of the `values`.
    values: Ints  # The cube's real value in each game.
    may_beaver: bool


def cube_actions(strategies: Sequence[Strategy], batch: CubeBatch, asked: Questions) -> Ints:
    """Return the cube action for each question. One call of each strategy serves every value of
    the cube, unless one of them reads that value."""
    watch = CubeWatch(batch.positions)
    actions = _cube_actions(strategies, batch.positions, asked, batch.may_beaver)
    if watch.was_read:
        for value in sorted(set(batch.values.tolist()) - {cube_of(batch.positions)}):
            rows, chosen = np.flatnonzero(batch.values == value), batch.values[asked.rows] == value
            some = Questions(*(column[chosen] for column in asked))
            some = some._replace(rows=rows.searchsorted(some.rows))
            positions = at_cube(batch.positions[rows], value)
            actions[chosen] = _cube_actions(strategies, positions, some, batch.may_beaver)
    return actions
