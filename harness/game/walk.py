"""The one walk of the cube along a game's turns, for duels, matches and outcomes.

It knows no rule. It reads them all from a `CubeLevels`, which is the stakes in the form of tables.
A cube level is the number of doubles so far, so the cube's value is two to that power.
"""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.positions import BEAVERS, DOUBLES, REDOUBLES, TAKES
from cubelab._strategies.core.rules import CUBE_VALUES, MAX_CUBE, Rules
from cubelab._strategies.core.stakes import ENDINGS, PASSED, Cube, Stakes

from ..machine.compiled import inline, int64, kernel

#: A kernel cannot index an array by a `Cube`, so it has them as plain numbers.
CENTERED, OWNED, UNAVAILABLE = map(int, Cube)
#: A position has an equity for each state: the three of the cube, and two that the rules make.
DEAD, JACOBY_CENTERED = 3, 4
STATE_NAMES = (*map(str, Cube), "dead", "jacoby")
#: Each state as the other player sees it.
TURNED = (*(int(cube.turned) for cube in Cube), DEAD, JACOBY_CENTERED)

#: What happens before a roll. `UNDECIDED` means that a decision which it needs is still open.
NO_DOUBLE, TAKE, PASS, BEAVER, UNDECIDED = range(5)
#: The first of the bits that mark a strategy's open decisions.
OPEN = 4
#: The ending of a game that is passed, beside the `ENDINGS` of one that is played out.
BY_A_PASS = 0


class CubeLevels(NamedTuple):
    """A table's first index is the cube level. A side is 0 for the first player, and 1 for the
    other."""

    may_double: Bools  # By side and cube.
    may_beaver: Bools
    payouts: Ints  # By cube and ending: the winner's points.
    states: Ints  # By side and cube: which of a position's equities for money is the nearest.


def state_of(stakes: Stakes, cube: Cube) -> int:
    """Return the state for money in which the same players may double."""
    if stakes.jacoby and cube == Cube.CENTERED:
        return JACOBY_CENTERED
    ours = stakes.may_double(cube)
    theirs = stakes.turned().may_double(cube.turned)
    if ours and theirs:
        return CENTERED
    if ours:
        return OWNED
    return UNAVAILABLE if theirs else DEAD


@lru_cache(maxsize=1024)
def cube_levels_of(rules: Rules) -> CubeLevels:
    """The rules are those of the first player."""
    # Even without a limit the cube stops somewhere, though no strategy is told of that.
    capped = rules if rules.match else replace(rules, cube_limit=rules.cube_limit or MAX_CUBE)
    levels = [Stakes.of(capped, value) for value in CUBE_VALUES]
    sides = [(stakes, stakes.turned()) for stakes in levels]
    for_points = Stakes(rules.jacoby)  # A score changes what points are worth, not how many.
    points = [[PASSED, *(for_points.worth(cube, each) for each in ENDINGS)] for cube in Cube]
    return CubeLevels(
        may_double=np.array([[list(map(x.may_double, Cube)) for x in both] for both in sides]),
        may_beaver=np.array([stakes.may_beaver for stakes in levels]),
        payouts=np.array(points, np.int64) * np.array(CUBE_VALUES)[:, None, None],
        states=np.array([[[state_of(x, cube) for cube in Cube] for x in both] for both in sides]),
    )


class WalkLog(NamedTuple):
    """What a walk notes at each turn that it reaches. The other turns are left as they are."""

    actions: Ints  # What happened to the cube before the roll.
    values: Ints  # The cube's value during the roll.
    states: Ints  # Its state during the roll, for the roller.


def empty_trace(*shape: int) -> WalkLog:
    return WalkLog(np.zeros(shape, np.int8), np.zeros(shape, np.int32), np.zeros(shape, np.int8))


class Stop(NamedTuple):
    """Where a walk stopped: at a pass, at an open decision, or just past its last turn."""

    action: int  # PASS, UNDECIDED, or else NO_DOUBLE.
    row: int
    cube: int  # As the player on roll there sees it.
    level: int
    decision: int  # The one that is open, if any.


@inline
def _says(flags: int, decision: int) -> bool:
    return flags & (1 << decision) != 0


@inline
def _is_open(flags: int, decision: int) -> bool:
    return _says(flags, OPEN + decision)


@kernel
def cube_action(roller: int, other: int, cube: int, may_beaver: bool) -> tuple[int, int]:
    """Return what happens when the roller may double, by the two players' flags. With it comes the
    last decision that was needed, which is the open one if the action is `UNDECIDED`."""
    doubling = DOUBLES if cube == CENTERED else REDOUBLES
    if _is_open(roller, doubling):
        return UNDECIDED, doubling
    if not _says(roller, doubling):
        return NO_DOUBLE, doubling
    if _is_open(other, TAKES):
        return UNDECIDED, TAKES
    if not _says(other, TAKES):
        return PASS, TAKES
    if may_beaver and _is_open(other, BEAVERS):
        return UNDECIDED, BEAVERS
    if may_beaver and _says(other, BEAVERS):
        return BEAVER, BEAVERS
    return TAKE, TAKES


class _Turn(NamedTuple):
    """What holds at all of one player's turns until the next double, and so is looked up once."""

    cube: int
    state: int
    stopping_flags: int  # Those by which the player doubles or is undecided, if they may double.


@inline
def _turn_of(cube_levels: CubeLevels, level: int, side: int, cube: int) -> _Turn:
    doubling = DOUBLES if cube == CENTERED else REDOUBLES
    flags = (
        (1 << doubling) | (1 << (OPEN + doubling))
        if cube_levels.may_double[level, side, cube]
        else 0
    )
    return _Turn(int64(cube), int64(cube_levels.states[level, side, cube]), flags)


@kernel
def walk(
    cube_levels: CubeLevels,
    first: Ints,
    second: Ints,
    start: int,
    end: int,
    cube: int,
    level: int,
    trace: WalkLog,
) -> Stop:
    """Play the cube over the rows `start` to `end` of two players' flags, which are cube level ×
    row. A player's last cube level of flags also serves for all the higher ones.

    The first player rolls at `start`, with the cube as given, and does not double there.
    """
    now, next_turn = (
        _turn_of(cube_levels, level, 0, cube),
        _turn_of(cube_levels, level, 1, TURNED[cube]),
    )
    rollers, others = first[min(level, len(first) - 1)], second[min(level, len(second) - 1)]
    for row in range(start, end):
        action = NO_DOUBLE
        if rollers[row] & now.stopping_flags and row > start:
            roller, other = int64(rollers[row]), int64(others[row])
            action, decision = cube_action(roller, other, now.cube, cube_levels.may_beaver[level])
            if action == UNDECIDED:
                return Stop(action, row, now.cube, level, decision)
            if action == PASS:
                trace.actions[row] = PASS
                return Stop(action, row, now.cube, level, -1)
            level, side = level + (2 if action == BEAVER else 1), (row - start) % 2
            now = _turn_of(cube_levels, level, side, UNAVAILABLE)
            next_turn = _turn_of(cube_levels, level, 1 - side, OWNED)
            rollers, others = first[min(level, len(first) - 1)], second[min(level, len(second) - 1)]
            if side:
                rollers, others = others, rollers
        trace.actions[row], trace.values[row], trace.states[row] = action, 1 << level, now.state
        now, next_turn, rollers, others = next_turn, now, others, rollers
    return Stop(NO_DOUBLE, end, now.cube, level, -1)


@kernel
def first_players_points(cube_levels: CubeLevels, start: int, stop: Stop, points: int) -> int:
    """Return the score of a walk that has ended in a pass, or in a game that was won by
    `points`."""
    if stop.action == PASS:
        won, winners_turn = cube_levels.payouts[stop.level, stop.cube, BY_A_PASS], stop.row
    else:
        won, winners_turn = cube_levels.payouts[stop.level, TURNED[stop.cube], points], stop.row - 1
    return int(-won if (winners_turn - start) % 2 else won)


@kernel
def first_players_luck(luck: Floats, start: int, stop: Stop, trace: WalkLog) -> float:
    """Return the luck of a walk's rolls, in points. `luck` is the roller's, as row × state."""
    total = 0.0
    for row in range(start, stop.row):
        rollers = trace.values[row] * luck[row, trace.states[row]]
        total += -rollers if (row - start) % 2 else rollers
    return total
