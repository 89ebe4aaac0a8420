"""The rules of the cube, which live play and replay share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from cubelab._strategies.arrays import Bools, Ints
from cubelab._strategies.core.base import Strategy
from cubelab._strategies.core.positions import (
    BEAVERS,
    DOUBLES,
    REDOUBLES,
    TAKES,
    Decisions,
    Positions,
    at_cube,
)
from cubelab._strategies.core.rules import MAX_CUBE, Rules
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.user import PositionError

from ..machine.compiled import kernel
from .ids import position_id
from .moves import highest

#: The cube as the roller sees it. It is dead once it stands at its limit.
CENTERED, OWNED, UNAVAILABLE, DEAD, JACOBY_CENTERED = range(5)
#: What happens before a roll.
NO_DOUBLE, TAKE, PASS, BEAVER = range(4)
NOBODY = -1

# A strategy's decisions at one position are four bits, in the order of `Decisions`. Four more,
# from OPEN up, mark those that are still to be worked out.
OPEN = 4
#: What `open_decision` adds to a decision that is the opponent's to make.
BY_OTHER = 4


def rule_arguments(rules: Rules) -> tuple[bool, bool, int]:
    """The rules as the kernels take them: Jacoby, beavers, limit."""
    return rules.jacoby, rules.beavers, rules.cube_limit or MAX_CUBE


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


def cube_levels(rules: Rules) -> int:
    """At how many values of the cube, from 1 up, decisions may differ. The last serves the rest."""
    return max(1, (rules.cube_limit or 1).bit_length() - 1)


def _bits(decisions: Decisions, count: int) -> Ints:
    flags = np.zeros(count, np.uint8)
    for bit, values in enumerate(decisions):
        flags |= np.uint8(1 << bit) * values
    return flags


def decision_flags(strategy: Strategy, positions: Positions) -> Ints:
    """Cube level × position: a strategy's decisions as bits, with the costly ones left open."""

    def pack(cube: int) -> Ints:
        decided, undecided = strategy.screen(at_cube(positions, cube))
        flags = _bits(decided, len(positions))
        return flags if undecided is None else flags | _bits(undecided, len(positions)) << OPEN

    levels = cube_levels(positions.rules)
    with naming_positions():
        # Only the last double's cheap decisions differ. The open ones are settled level by level.
        earlier = [pack(1)] * (levels - 1) if levels > 1 else []
        return np.array([*earlier, pack(1 << levels - 1)])


def settle_flags(
    strategy: Strategy, positions: Positions, flags: Ints, level: int, rows: Ints, decision: int
) -> None:
    """Work out one open decision, at some rows and one level of the cube."""
    with naming_positions():
        answers = strategy.settle(at_cube(positions[rows], 1 << level), decision)
    kept = flags[level, rows] & np.uint8(255 - ((1 | 1 << OPEN) << decision))
    flags[level, rows] = kept | np.uint8(1 << decision) * answers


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
        if len(rows := np.flatnonzero(flags[level] >> OPEN + decision & 1)):
            settle_flags(strategy, positions, flags, level, rows, decision)
    return flags


@kernel
def level_of(cube: int, levels: int) -> int:
    return min(highest(cube), levels - 1)


@kernel
def cube_state(roller: int, owner: int, cube: int, jacoby: bool, limit: int) -> int:
    if owner == NOBODY and jacoby:
        return JACOBY_CENTERED
    if cube >= limit:
        return DEAD
    return CENTERED if owner == NOBODY else OWNED if owner == roller else UNAVAILABLE


@kernel
def may_double(turn: int, owner: int, cube: int, limit: int) -> bool:
    """The players are 0, who opens, and 1."""
    return turn > 0 and cube < limit and owner != 1 - turn % 2


@kernel
def open_decision(roller: int, other: int, owner: int, cube: int, beavers: bool, limit: int) -> int:
    """The first decision that is needed here and is open in the two players' flags, or −1."""
    doubling = DOUBLES if owner == NOBODY else REDOUBLES
    if roller >> OPEN + doubling & 1:
        return doubling
    if not roller >> doubling & 1:
        return -1
    if other >> OPEN + TAKES & 1:
        return BY_OTHER + TAKES
    may_beaver = beavers and other >> TAKES & 1 and 4 * cube <= limit
    return BY_OTHER + BEAVERS if may_beaver and other >> OPEN + BEAVERS & 1 else -1


@kernel
def cube_action(
    roller: int, other: int, turn: int, owner: int, cube: int, beavers: bool, limit: int
) -> tuple[int, int, int]:
    """What happens when the roller may double, by the two players' flags, and the cube's owner
    and value afterwards."""
    if not roller >> (DOUBLES if owner == NOBODY else REDOUBLES) & 1:
        return NO_DOUBLE, owner, cube
    if not other >> TAKES & 1:
        return PASS, owner, cube
    if beavers and other >> BEAVERS & 1 and 4 * cube <= limit:
        return BEAVER, 1 - turn % 2, 4 * cube
    return TAKE, 1 - turn % 2, 2 * cube


@kernel
def payout(points: int, owner: int, cube: int, jacoby: bool) -> int:
    """What a game that is played to the end pays."""
    return 1 if jacoby and owner == NOBODY else points * cube
