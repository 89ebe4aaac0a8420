"""Short bearoffs, solved for perfect checker and cube play.

No gammon is possible in them, so the Jacoby rule changes nothing. Nor do beavers, since a perfect
player never doubles from behind.
"""

from functools import cache

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.positions import Equities
from cubelab._strategies.core.stakes import PASSED, Cube, Stakes, after_double, after_take

from ..game.dice import ROLL_WEIGHTS, ROLLS
from ..game.moves import apply_move, legal_moves, move_buffer
from ..machine.cached import cached_array
from ..machine.compiled import kernel

MOST_CHECKERS = 6
#: A cube limit that leaves more doubles than this is solved as none, which is true to 0.00002.
MOST_DOUBLES = 5
_METHOD = 1  # Raise it whenever the table's values change.
_MOST_MOVES = 64
#: The table's columns.
_DEAD, _CENTERED, _OWNED, _UNAVAILABLE = range(4)


@cache
def _sides() -> tuple[Ints, Ints]:
    """Return every way to have up to six checkers at home, by rising pips, and each one's number by
    its code in base 7. The first has none."""
    counts = np.indices((MOST_CHECKERS + 1,) * 6, np.int8).reshape(6, -1).T
    codes = np.flatnonzero(counts.sum(axis=1) <= MOST_CHECKERS)
    codes = codes[np.argsort(counts[codes] @ np.arange(1, 7), kind="stable")]
    numbers = np.full(len(counts), -1, np.int16)
    numbers[codes] = np.arange(len(codes))
    return counts[codes], numbers


@kernel
def _number(side: Ints, numbers: Ints) -> int:
    code = total = outside = 0
    for point in range(6):
        code, total = (MOST_CHECKERS + 1) * code + side[point], total + side[point]
    for point in range(6, 25):
        outside |= side[point]
    return -1 if outside or total > MOST_CHECKERS else int(numbers[code])


@kernel
def _list_moves(sides: Ints, numbers: Ints, boards: Ints, buffer: Ints, moves: Ints) -> None:
    """Fill in side × roll: the sides that can be reached, and then −1."""
    for number in range(1, len(sides)):
        for point in range(6):
            boards[0, 1, point] = sides[number, point]
        for r in range(len(ROLLS)):
            for k in range(legal_moves(boards[0], ROLLS[r, 0], ROLLS[r, 1], buffer)):
                apply_move(boards[0], buffer[0, k], boards[1])
                moves[number, r, k] = _number(boards[1, 0], numbers)


@kernel
def _solve(moves: Ints, doubled: Floats, column: int, table: Floats) -> None:
    """`doubled[..., column]` is the doubler's equity after a take, per unit of the new cube."""
    sides = len(moves)
    # A move lowers the mover's number, so each diagonal depends on earlier ones alone.
    for diagonal in range(2, 2 * sides - 1):
        for own in range(max(1, diagonal - sides + 1), min(diagonal, sides)):
            other = diagonal - own
            dead = centered = owned = unavailable = 0.0
            for r in range(len(ROLLS)):
                # The least that the opponent can be left with, in each state of our cube.
                d = c = o = u = np.inf
                for left in moves[own, r]:
                    if left == 0:
                        d = c = o = u = -1.0
                    if left <= 0:
                        break
                    reply = table[other, left]
                    double = min(2 * doubled[other, left, column], PASSED)
                    d, c = min(d, reply[_DEAD]), min(c, max(reply[_CENTERED], double))
                    o, u = min(o, reply[_UNAVAILABLE]), min(u, max(reply[_OWNED], double))
                dead, centered = dead - ROLL_WEIGHTS[r] * d, centered - ROLL_WEIGHTS[r] * c
                owned, unavailable = owned - ROLL_WEIGHTS[r] * o, unavailable - ROLL_WEIGHTS[r] * u
            for k, equity in enumerate((dead, centered, owned, unavailable)):
                table[own, other, k] = equity


def solve_table(doubles_left: int | None) -> Floats:
    """Return roller's side × opponent's × (dead, centered, owned, unavailable), before any
    double."""
    sides, numbers = _sides()
    moves = np.full((len(sides), len(ROLLS), _MOST_MOVES), -1, np.int16)
    _list_moves(sides, numbers, np.zeros((2, 2, 25), np.int8), move_buffer(), moves)
    table = np.zeros((len(sides), len(sides), 4), np.float32)
    if doubles_left is None:
        _solve(moves, table, _UNAVAILABLE, table)
    elif doubles_left == 1:
        _solve(moves, table, _DEAD, table)
    else:
        _solve(moves, _table(doubles_left - 1), _UNAVAILABLE, table)
    return table


@cache
def _table(doubles_left: int | None) -> Floats:
    name = f"bearoffs-{_METHOD}-{doubles_left or 'unlimited'}"
    return np.asarray(cached_array(name, lambda: solve_table(doubles_left)))


@kernel
def _number_each(boards: Ints, numbers: Ints, out: Ints) -> None:
    for i in range(len(boards)):
        out[1, i] = _number(boards[i, 1], numbers)
        out[0, i] = _number(boards[i, 0], numbers) if out[1, i] > 0 else -1


def _numbered(boards: Ints) -> Ints:
    found = np.empty((2, len(boards)), np.int16)
    _number_each(np.require(boards, np.int8, ["C", "W"]), _sides()[1], found)
    return found


def is_solved(boards: Ints) -> Bools:
    """Return whether the table holds each board."""
    return np.asarray(_numbered(boards)[0] > 0)


def _looked_up(boards: Ints, doubles_left: int | None) -> Floats:
    """Return the table's columns, as rows."""
    if not len(boards):
        return np.empty((4, 0))
    other, own = _numbered(boards)
    return np.asarray(_table(doubles_left)[own, other].T, float)


def exact_cubeless(boards: Ints) -> Floats:
    """Return the roller's equity on solved boards, without the cube."""
    return np.asarray(_looked_up(boards, None)[_DEAD])


def exact_equities(boards: Ints, stakes: Stakes) -> Equities:
    """Return the roller's equities on solved boards, before any double."""
    if stakes.is_dead:
        return Equities(*[exact_cubeless(boards)] * len(Cube))
    _, centered, owned, unavailable = _looked_up(boards, stakes.near(MOST_DOUBLES).doubles_left)
    return Equities(centered, owned, unavailable)


def equity_after_cube_action(boards: Ints, stakes: Stakes, cube: Cube) -> Floats:
    """Return the exact equity of solved boards, for a roller who doubles where that is right."""
    held = exact_equities(boards, stakes)[cube]
    if not stakes.may_double(cube):
        return held
    taken = after_take(exact_equities(boards, stakes.doubled()).unavailable)
    return np.maximum(held, after_double(taken))
