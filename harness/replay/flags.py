"""A strategy's decisions at many positions, as bits that a kernel can read.

At one position they are four bits, in the order of `Decisions`. Four more, from `OPEN` up, mark
those that are costly and still to be worked out. A level is a value of the cube, counted from 1 up.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from cubelab._strategies.arrays import Bools, Ints
from cubelab._strategies.core.positions import Decisions, Positions, at_cube
from cubelab._strategies.core.stakes import Stakes
from cubelab._strategies.core.strategy import Strategy
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.user import PositionError

from ..game.ids import position_id
from ..game.walk import OPEN, ladder_of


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


def _bits(decisions: Decisions, count: int) -> Ints:
    flags = np.zeros(count, np.uint8)
    for bit, values in enumerate(decisions):
        flags |= np.uint8(1 << bit) * values
    return flags


def decision_flags(strategy: Strategy, positions: Positions) -> Ints:
    """Cube level × position: a strategy's decisions as bits, with the costly ones left open."""

    def screened(level: int) -> Ints:
        cheap, undecided = strategy.screen(at_cube(positions, 2**level))
        flags = _bits(cheap, len(positions))
        return flags if undecided is None else flags | _bits(undecided, len(positions)) << OPEN

    # Most levels share their cheap decisions. The open ones are settled level by level.
    found: dict[Stakes, Ints] = {}
    by_level = []
    for level in range(ladder_of(positions.rules).levels.max() + 1):
        stakes = Stakes.of(positions.rules, 2**level).as_formulas_see_them()
        if stakes not in found:
            with naming_positions():
                found[stakes] = screened(level)
        by_level.append(found[stakes])
    return np.array(by_level)


def settle_flags(
    strategy: Strategy, positions: Positions, flags: Ints, level: int, rows: Ints, decision: int
) -> None:
    """Work out one open decision, at some rows and one level of the cube."""
    with naming_positions():
        answers = strategy.settle(at_cube(positions[rows], 2**level), decision)
    its_bit, its_open_bit = np.uint8(1 << decision), np.uint8(1 << (OPEN + decision))
    cleared = flags[level, rows] & ~(its_bit | its_open_bit)
    flags[level, rows] = np.where(answers, cleared | its_bit, cleared)


def decided(strategy: Strategy, positions: Positions, decisions: Sequence[int]) -> Bools:
    """Position × some of the four decisions, at the cube that the batch is for."""
    answers = np.empty((len(positions), len(decisions)), bool)
    with naming_positions():
        cheap, undecided = strategy.screen(positions)
        for column, decision in enumerate(decisions):
            answers[:, column] = cheap[decision]
            if undecided is not None and len(rows := np.flatnonzero(undecided[decision])):
                answers[rows, column] = strategy.settle(positions[rows], decision)
    return answers


def settled_flags(strategy: Strategy, positions: Positions) -> Ints:
    """`decision_flags`, with nothing left open."""
    flags = decision_flags(strategy, positions)
    for level, decision in np.ndindex(len(flags), len(Decisions._fields)):
        if len(rows := np.flatnonzero(flags[level] & (1 << (OPEN + decision)))):
            settle_flags(strategy, positions, flags, level, rows, decision)
    return flags
