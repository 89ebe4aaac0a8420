"""The rules of the cube, which live play and replay share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from cubelab._strategies.arrays import Ints
from cubelab._strategies.base import Strategy
from cubelab._strategies.errors import InputError
from cubelab._strategies.positions import Decisions, Positions
from cubelab._strategies.rules import MAX_CUBE, Rules
from cubelab._strategies.user import PositionError

from ..machine.compiled import kernel
from .ids import position_id

#: The cube as the roller sees it. It is dead once it stands at its limit.
CENTERED, OWNED, UNAVAILABLE, DEAD, JACOBY_CENTERED = range(5)
#: What happens before a roll.
NO_DOUBLE, TAKE, PASS, BEAVER = range(4)
NOBODY = -1

# A strategy's decisions at one position, as bits. They stand a second time, shifted, for a double
# that reaches the cube limit. OPEN marks doubling decisions that are still to be worked out.
_DOUBLES, _REDOUBLES, _TAKES, _BEAVERS = 1, 2, 4, 8
_LAST_SHIFT = 4
OPEN = 256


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
        if error.position is not None and error.position._has_boards:
            where = f" at position {position_id(error.position.boards[0])}"
        raise InputError(f"{error}{where}") from None


def decision_flags(strategy: Strategy, positions: Positions, *, screen: bool = False) -> Ints:
    """A strategy's decisions as bits. With `screen`, it may leave the costly ones `OPEN`."""

    def pack(batch: Positions) -> Ints:
        decisions: Decisions
        decisions, undecided = strategy.screen(batch) if screen else (strategy.decide(batch), None)
        flags = np.zeros(len(batch), np.uint16)
        for bit, values in zip((_DOUBLES, _REDOUBLES, _TAKES, _BEAVERS), decisions, strict=True):
            flags |= np.uint16(bit) * values
        return flags if undecided is None else flags | np.uint16(OPEN) * undecided

    with naming_positions():
        flags = pack(positions)
        last = pack(replace(positions, last_double=True)) if positions.rules.cube_limit else flags
    return np.asarray(flags | (last & 15) << _LAST_SHIFT | last & OPEN, np.uint16)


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
def cube_action(
    roller_flags: int, other_flags: int, turn: int, owner: int, cube: int, beavers: bool, limit: int
) -> tuple[int, int, int]:
    """What happens when the roller may double, and the cube's owner and value afterwards."""
    shift = _LAST_SHIFT if 2 * cube == limit else 0
    if not (roller_flags >> shift) & (_DOUBLES if owner == NOBODY else _REDOUBLES):
        return NO_DOUBLE, owner, cube
    if not (other_flags >> shift) & _TAKES:
        return PASS, owner, cube
    if beavers and other_flags & _BEAVERS and 4 * cube <= limit:
        return BEAVER, 1 - turn % 2, 4 * cube
    return TAKE, 1 - turn % 2, 2 * cube


@kernel
def payout(points: int, owner: int, cube: int, jacoby: bool) -> int:
    """What a game that is played to the end pays."""
    return 1 if jacoby and owner == NOBODY else points * cube
