"""A strategy's decisions at many positions, as bits that a kernel can read.

At one position they are four bits, in the order of `Decisions`. Four more, from `OPEN` up, mark
those that are costly and still to be worked out.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Ints
from cubelab._strategies.core.positions import TAKES, Decisions, Positions, at_cube, stakes_of
from cubelab._strategies.core.rules import CUBE_VALUES, Rules
from cubelab._strategies.core.stakes import Cube, Stakes
from cubelab._strategies.core.strategy import Strategy, shown_to
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec
from cubelab._strategies.specs.user import PositionError

from ..game.board import START
from ..game.ids import position_id
from ..game.walk import NO_DOUBLE, OPEN, UNDECIDED, cube_action, ladder_of
from ..machine.compiled import int64, kernel
from ..search.source import positions_of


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
    """The flags of so many positions, with nothing left open."""
    flags = np.zeros(count, np.uint8)
    for bit, values in enumerate(decisions):
        flags |= np.uint8(1 << bit) * values
    return flags


def _screened(strategy: Strategy, positions: Positions) -> Ints:
    """The flags at the cube that the batch is for."""
    if positions.score and not stakes_of(positions).may_double(Cube.OWNED):
        return np.zeros(len(positions), np.uint8)
    with naming_positions():
        cheap, undecided = strategy.screen(shown_to(strategy, positions))
    flags = bits_of(cheap, len(positions))
    return flags if undecided is None else flags | bits_of(undecided, len(positions)) << OPEN


def _flags_by_rung(strategy: Strategy, seen: Sequence[Positions]) -> Ints:
    found = {batch: _screened(strategy, batch) for batch in dict.fromkeys(seen)}
    return np.array([found[batch] for batch in seen])


class View:
    """Some positions under one player's rules, and what strategies make of them on each rung."""

    def __init__(self, positions: Positions) -> None:
        self.positions, self._flags = positions, dict[Spec, Ints]()
        values = CUBE_VALUES[: ladder_of(positions.rules).flag_rows.max() + 1]
        # Most rungs share their cheap decisions. The open ones are settled rung by rung.
        stakes = [Stakes.of(positions.rules, value).as_formulas_see_them() for value in values]
        batches = {each: at_cube(positions, values[stakes.index(each)]) for each in stakes}
        self.by_rung = [batches[each] for each in stakes]

    def flags(self, spec: Spec) -> Ints:
        """Rung × position: a strategy's decisions as bits, with the costly ones left open."""
        if spec not in self._flags:
            self._flags[spec] = _flags_by_rung(spec.build(), self.by_rung)
        return self._flags[spec]


def is_costly(strategy: Strategy, rules: Rules) -> bool:
    """Whether it is one that leaves decisions open until a game reaches them, as a search does."""
    opening = positions_of(START[None], np.array([[0.5, 0, 0, 0, 0]]), rules)
    with naming_positions():
        return strategy.screen(shown_to(strategy, opening))[1] is not None


def settle(strategy: Strategy, asked: Positions, flags: Ints, rows: Ints, decision: int) -> None:
    """Work out one open decision in the flags of one rung. `asked` are the positions of `rows`."""
    with naming_positions():
        answers = strategy.settle(shown_to(strategy, asked), decision)
    its_bit = np.uint8(1 << decision)
    its_open_bit = np.uint8(1 << (OPEN + decision))
    cleared = flags[rows] & ~(its_bit | its_open_bit)
    flags[rows] = np.where(answers, cleared | its_bit, cleared)


def decided(strategy: Strategy, positions: Positions, decisions: Sequence[int]) -> Bools:
    """Position × some of the four decisions, at the cube that the batch is for."""
    answers = np.empty((len(positions), len(decisions)), bool)
    positions = shown_to(strategy, positions)
    with naming_positions():
        cheap, undecided = strategy.screen(positions)
        for column, decision in enumerate(decisions):
            answers[:, column] = cheap[decision]
            if undecided is not None and len(rows := np.flatnonzero(undecided[decision])):
                answers[rows, column] = strategy.settle(positions[rows], decision)
    return answers


def settled_flags(strategy: Strategy, positions: Positions) -> Ints:
    """Rung × position: a strategy's decisions as bits, with nothing left open."""
    flags = _flags_by_rung(strategy, View(positions).by_rung)
    for rung, decision in np.ndindex(len(flags), len(Decisions._fields)):
        if len(rows := np.flatnonzero(flags[rung] & (1 << (OPEN + decision)))):
            settle(strategy, at_cube(positions[rows], 2**rung), flags[rung], rows, decision)
    return flags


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


def cube_actions(
    strategies: Sequence[Strategy], positions: Positions, asked: Questions, may_beaver: bool
) -> Ints:
    """One step of the walk, for each question."""
    flags = np.array([_screened(strategy, positions) for strategy in strategies])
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
