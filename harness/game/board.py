"""Boards, and their ten-byte keys.

A board is a 2 × 25 array of checker counts. Row 1 is the player on roll. Each player counts from
their own ace point, index 0, to their bar, index 24, so one's index i is the other's 23 − i.
"""

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.boards import CHECKERS as CHECKERS

from ..machine.compiled import inline, kernel

BAR = 24
KEY_BYTES = 10

START = np.zeros((2, 25), np.int8)
START[:, [5, 7, 12, 23]] = 5, 3, 5, 2


@kernel
def points_won(board: Ints) -> int:
    """Return what the player who has just moved has won: 1, 2, 3, or 0 while the game goes on."""
    left = stranded = 0
    for point in range(25):
        if board[0, point]:
            return 0
        left += board[1, point]
        if point >= 18:
            stranded += board[1, point]
    if left < CHECKERS:
        return 1
    return 3 if stranded else 2


@kernel
def _pack(boards: Ints, keys: Ints) -> None:
    for i in range(len(boards)):
        # A side takes at most 40 bits, so each is built in one integer, from its bar down.
        first = second = length = 0
        for point in range(24, -1, -1):
            first = ((2 * first + 1) << boards[i, 0, point]) - 1
            second = ((2 * second + 1) << boards[i, 1, point]) - 1
            length += boards[i, 0, point] + 1
        low, high = first | second << length, second >> (64 - length)
        for byte in range(KEY_BYTES):
            keys[i, byte] = (low >> 8 * byte if byte < 8 else high >> 8 * (byte - 8)) & 255


@kernel
def _unpack(keys: Ints, counts: Ints) -> None:
    for i in range(len(keys)):
        slot = 0
        for bit in range(8 * KEY_BYTES):
            checker = (keys[i, bit >> 3] >> (bit & 7)) & 1
            counts[i, min(slot, 49)] += checker if slot < 50 else 0
            slot += 1 - checker


def keys_of(boards: Ints) -> Ints:
    """Return GNU Backgammon's key of each legal board: point by point, a 1 bit a checker, then a
    0."""
    keys = np.zeros((len(boards), KEY_BYTES), np.uint8)
    _pack(np.require(boards, np.int8, ["C", "W"]), keys)
    return keys


def boards_of(keys: Ints) -> Ints:
    """Undo `keys_of`."""
    counts = np.zeros((len(keys), 50), np.int8)
    _unpack(np.require(keys, np.uint8, ["C", "W"]), counts)
    return counts.reshape(-1, 2, 25)


@inline
def differ(board: Ints, other: Ints) -> bool:
    differences = 0
    for side in range(2):
        for point in range(25):
            differences |= board[side, point] ^ other[side, point]
    return differences != 0


@kernel
def _mark_over(boards: Ints, over: Bools) -> None:
    for i in range(len(boards)):
        over[i] = points_won(boards[i]) > 0


def is_over(boards: Ints) -> Bools:
    """Return whether the player who has just moved has borne off their last checker."""
    over = np.empty(len(boards), bool)
    _mark_over(np.require(boards, np.int8, ["C", "W"]), over)
    return over


def results_of(boards: Ints) -> Floats:
    """Return the five probabilities of finished boards, for the player on roll, who has lost."""
    probabilities = np.zeros((len(boards), 5), np.float32)
    points = np.array([points_won(board) for board in boards])
    probabilities[:, 3], probabilities[:, 4] = points > 1, points > 2
    return probabilities
