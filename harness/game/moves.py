"""Legal moves, compiled.

A move is an integer with one byte for each die played, first step lowest: the index of the point
left, plus 32 times the die. Sets of points are bit masks.
"""

import numpy as np

from cubelab._strategies.arrays import Ints

from ..machine.compiled import inline, kernel
from .board import BAR
from .point_sets import highest, opposite_points_with, points_with

#: Four steps from 15 points, in any order, make at most C(18, 4) = 3,060 moves.
MAX_MOVES = 3072
# Two steps change a point's count by −2 to 2, so a number in base 5 names the change exactly.
_FIVES = 5 ** np.arange(25)


def move_buffer() -> Ints:
    """Return room for `legal_moves`: row 0 receives the moves, and the other rows are its
    scratch."""
    return np.zeros((5, MAX_MOVES), np.int64)


@inline
def _sources(own: int, blocked: int, die: int) -> int:
    """Return the points from which one die can be played."""
    if own >> BAR:
        return (1 << BAR) & ~(blocked << die)
    sources = own & ~(blocked << die) & (-1 << die)
    if 0 < own < 1 << 6:  # All are home: bear off with the exact die, or from the rear.
        sources |= own & (1 << min(die - 1, highest(own)))
    return sources


@inline
def shift_checker(board: Ints, own: int, source: int, target: int) -> int:
    """Move one of the roller's checkers (a negative point is off) and return their new points."""
    if source >= 0:
        board[1, source] -= 1
        own ^= (board[1, source] == 0) << source
    if target >= 0:
        board[1, target] += 1
        own |= 1 << target
    return own


@inline
def _is_new(move: int, blots: int, buffer: Ints, count: int) -> bool:
    """Return whether a move of two different dice leaves a board that no earlier move has left."""
    change = hits = 0
    while move:
        source, target = move & 31, (move & 31) - ((move >> 5) & 7)
        change -= _FIVES[source]
        if target >= 0:
            change += _FIVES[target]
            hits |= blots & (1 << target)
        move >>= 8
    buffer[1, count], buffer[2, count] = change, hits
    # Most moves are new, which a bit for each hash of the change shows without a search.
    slot = (change * 0x1E3779B97F4A7C15 >> 58) & 63
    seen, buffer[3, -1] = buffer[3, -1] >> slot & 1, buffer[3, -1] | 1 << slot
    for earlier in range(count if seen else 0):
        if buffer[1, earlier] == change and buffer[2, earlier] == hits:
            return False
    return True


@kernel
def legal_moves(board: Ints, die1: int, die2: int, buffer: Ints) -> int:
    """Put one move for each reachable board in `buffer[0]`, and return how many there are.

    A roll that cannot be played gives the single move 0. Playing as many pips of the dice as
    possible is the whole rule: it means both dice if possible, and otherwise the larger.
    """
    blocked = opposite_points_with(board, 0, 2)
    blots = opposite_points_with(board, 0, 1) & ~blocked
    own = points_with(board, 1, 1)
    double = die1 == die2
    untried, taken = buffer[3], buffer[4]
    buffer[0, 0], buffer[3, -1], count, most_pips = 0, 0, 1, 0
    for order in range(1 if double else 2):
        die = min(die1, die2) if order else max(die1, die2)
        untried[0] = _sources(own, blocked, die)
        depth = move = pips = 0
        while depth or untried[0]:
            other = die1 + die2 - die
            if not untried[depth]:
                depth, die, pips = depth - 1, other, pips - other
                own = shift_checker(board, own, taken[depth] - die, taken[depth])
                move &= (1 << (8 * depth)) - 1
                continue
            source = taken[depth] = highest(untried[depth])
            untried[depth] ^= 1 << source
            own = shift_checker(board, own, source, source - die)
            move |= (source | die << 5) << (8 * depth)
            depth, pips, die = depth + 1, pips + die, other
            # Any legal move can be played from the rear forwards, so only that order is tried.
            done = depth == (4 if double else 2)
            untried[depth] = 0 if done else _sources(own, blocked, die) & ((2 << source) - 1)
            if not untried[depth] and pips >= most_pips:
                if pips > most_pips:
                    count, most_pips = 0, pips
                if double or _is_new(move, blots, buffer, count):
                    buffer[0, count] = move
                    count += 1
    return count


@kernel
def apply_move(board: Ints, move: int, after: Ints) -> None:
    """Write the board after a move, turned round for the next player, to another array."""
    for point in range(25):
        after[0, point], after[1, point] = board[1, point], board[0, point]
    while move:
        source, target = move & 31, (move & 31) - ((move >> 5) & 7)
        after[0, source] -= 1
        if target >= 0:
            after[0, target] += 1
            after[1, BAR] += after[1, 23 - target]
            after[1, 23 - target] = 0
        move >>= 8


def successors(board: Ints, die1: int, die2: int) -> tuple[Ints, Ints]:
    """Return every legal move, and the board that each leaves for the next player."""
    board, buffer = np.array(board, np.int8, order="C"), move_buffer()
    moves = buffer[0, : legal_moves(board, int(die1), int(die2), buffer)]
    boards = np.empty((len(moves), 2, 25), np.int8)
    for move, after in zip(moves, boards, strict=True):
        apply_move(board, move, after)
    return moves, boards


@kernel
def _list_each(boards: Ints, dice: Ints, buffer: Ints, after: Ints, counts: Ints) -> int:
    """Return how many boards' successors it had room for."""
    row = 0
    for i in range(len(boards)):
        counts[i] = legal_moves(boards[i], dice[i, 0], dice[i, 1], buffer)
        if row + counts[i] > len(after):
            return i
        for k in range(counts[i]):
            apply_move(boards[i], buffer[0, k], after[row + k])
        row += counts[i]
    return len(boards)


def all_successors(boards: Ints, dice: Ints) -> tuple[Ints, Ints]:
    """Return the boards of `successors` for many boards, one after another, and how many each
    has."""
    boards, dice = np.array(boards, np.int8, order="C"), np.array(dice, np.int64)
    counts, room = np.zeros(len(boards), np.int64), 32 * len(boards)
    while True:
        after = np.empty((room, 2, 25), np.int8)
        if _list_each(boards, dice, move_buffer(), after, counts) == len(boards):
            return after[: counts.sum()], counts
        room *= 4
