"""Choosing moves with a net. A candidate costs only the inputs that it changes."""

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ...game.board import BAR, CHECKERS, points_won
from ...game.dice import ROLLS
from ...game.moves import apply_move, highest, legal_moves, occupied
from ...machine.compiled import inline, int64, kernel
from .forward import (
    Scratch,
    borne_off,
    chances,
    checker_input,
    first_layer,
    later_layers,
    list_inputs,
    phase_of,
    rear_input,
    scratch,
)
from .simd import copy_board, swap_rows
from .weights import OUTPUTS, Net

_CHUNK = 2000  # Boards to a kernel call: Python sees Ctrl-C only between calls.


@kernel
def prepare(net: Net, board: Ints, work: Scratch) -> None:
    """Compute the first layer of the board as it would stand, turned round, after no move."""
    apply_move(board, int64(0), work.boards[0])
    phase = list_inputs(work.boards[0], work.swaps)
    first_layer(net, phase, work)
    # Only if the roller's last checker can get past is the race net needed as well.
    if phase == 0:
        behind = 0
        for point in range(max(23 - highest(occupied(board, 0)), 0), 25):
            behind += board[1, point]
        if behind <= 4:
            first_layer(net, int64(1), work)


@inline
def _swap(after: Ints, side: int, source: int, target: int, off: int, swap: Ints) -> None:
    """Move a checker on `after`, and note the inputs that this turns off and on."""
    swap[0] = checker_input(side, source, after[side, source])
    after[side, source] -= 1
    if target >= 0:
        after[side, target] += 1
    swap[1] = checker_input(side, target, after[side, target] if target >= 0 else off)


@kernel
def best_move(net: Net, board: Ints, die1: int, die2: int, work: Scratch, out: Floats) -> int:
    """The move with the best cubeless equity; `out` receives the next player's probabilities.

    `prepare` must have been called for this board. Every move's equity stays in `work.equities`.
    """
    turned, after, swaps = work.boards[0], work.boards[1], work.swaps
    own_before, other_before = occupied(board, 1), occupied(board, 0)
    off_before, other_off = borne_off(board, 1), borne_off(board, 0)
    best, best_equity = 0, -np.inf
    for index in range(legal_moves(board, die1, die2, work.moves)):
        copy_board(after, turned)
        steps, count, off = work.moves[0, index], 0, off_before
        own, other = own_before, other_before
        while steps:
            source, target = steps & 31, (steps & 31) - ((steps >> 5) & 7)
            off += target < 0
            _swap(after, 0, source, target, off, swaps[count])
            count += 1
            own ^= (after[0, source] == 0) << source
            if target >= 0:
                own |= 1 << target
                if after[1, 23 - target]:
                    _swap(after, 1, 23 - target, BAR, 0, swaps[count])
                    count += 1
                    other |= 1 << BAR
            steps >>= 8
        for side, (old, new) in enumerate(((own_before, own), (other_before, other))):
            swaps[count, 0] = rear_input(side, highest(old))
            swaps[count, 1] = rear_input(side, highest(new))
            count += highest(old) != highest(new)

        if off == CHECKERS:
            points = points_won(after)
            five = 0.0, 0.0, 0.0, 1.0 * (points > 1), 1.0 * (points > 2)
        else:
            phase = phase_of(highest(own), highest(other))
            first = work.first
            swap_rows(first[2], first[3], first[phase], net.first[phase], swaps, count)
            later_layers(net, phase, work)
            five = chances(work.sums, other_off, off)
        equity = work.equities[index] = 1 - 2 * five[0] - five[1] - five[2] + five[3] + five[4]
        if equity > best_equity:
            best, best_equity = work.moves[0, index], equity
            for k in range(OUTPUTS):
                out[k] = five[k]
    return best


@kernel
def _all_rolls(net: Net, boards: Ints, work: Scratch, after: Ints, out: Floats) -> None:
    for i in range(len(boards)):
        prepare(net, boards[i], work)
        for r in range(len(ROLLS)):
            move = best_move(net, boards[i], ROLLS[r, 0], ROLLS[r, 1], work, out[i, r])
            apply_move(boards[i], move, after[i, r])


def all_rolls(net: Net, boards: Ints) -> tuple[Ints, Floats]:
    """For each unfinished board and each of the 21 rolls: the board after the best move, and
    its probabilities, both from the side of the next player."""
    boards, work = np.array(boards, np.int8), scratch()
    after = np.empty((len(boards), len(ROLLS), 2, 25), np.int8)
    out = np.empty((len(boards), len(ROLLS), OUTPUTS), np.float32)
    for start in range(0, len(boards), _CHUNK):
        part = slice(start, start + _CHUNK)
        _all_rolls(net, boards[part], work, after[part], out[part])
    return after, out
