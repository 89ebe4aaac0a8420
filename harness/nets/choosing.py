"""Choosing a move with a net. A candidate costs only the inputs that it changes."""

from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ..game.board import BAR, CHECKERS, differ, points_won
from ..game.moves import MAX_MOVES, apply_move, legal_moves, move_buffer
from ..game.point_sets import highest, occupied
from ..machine.compiled import inline, int64, kernel, subroutine
from .forward import chances, sigmoid
from .inputs import INPUTS_ON, borne_off, checker_input, list_inputs, phase_of, rear_input
from .simd import (
    add_rows,
    copy_board,
    last_layer_of_8,
    narrow_layer,
    swap_rows,
    swap_sums,
    wide_layer,
)
from .weights import NARROW, OUTPUTS, WIDE, Net, aligned

#: What `Scratch.facts` holds for each candidate. STEM counts the swaps before its last step, and
#: POINTS is 0 unless it ends the game.
SWAPS, STEM, PHASE, OFF, POINTS = range(5)
#: What `Scratch.sides` holds. The first two have a place for each side, in the order of a board's.
OCCUPIED, BORNE_OFF, BOARD_PHASE = 0, 2, 4
#: The rows of `Scratch.first` that follow those of the two phases.
_STEM_SUMS, _UNITS = 2, 3
_FEW = 8


class Scratch(NamedTuple):
    """The kernels' working memory. From `moves` on, each array has a place for every candidate."""

    inputs: Ints  # Those of the board as it would stand after no move.
    boards: Ints  # That board, and a spare.
    sides: Ints  # Its two sets of occupied points, its two counts of checkers off, and its phase.
    first: Ints  # Its first layer's sums for contact and for a race; a stem's; a candidate's units.
    moves: Ints
    chosen: Ints  # The candidates that are to be evaluated.
    swaps: Ints  # Pairs of inputs: one to turn off, one to turn on.
    facts: Ints
    units: Ints  # The narrow layers' units.
    #: The last layer's sums, end to end. Each eight overwrite the last one's spare three.
    sums: Ints
    squashed: Floats  # Their sigmoids.
    equities: Floats  # The mover's cubeless equity.


def scratch() -> Scratch:
    return Scratch(
        np.zeros(INPUTS_ON, np.uint16),
        np.zeros((2, 2, 25), np.int8),
        np.zeros(5, np.int64),
        aligned((4, WIDE), np.int16),
        move_buffer(),
        np.zeros(MAX_MOVES, np.uint16),
        aligned((MAX_MOVES, 16, 2), np.int16),
        np.zeros((MAX_MOVES, 8), np.uint8),
        aligned((MAX_MOVES, NARROW), np.int16),
        aligned((MAX_MOVES * OUTPUTS + 8,), np.int32),
        np.zeros(MAX_MOVES * OUTPUTS + 8),
        np.zeros(MAX_MOVES),
    )


@inline
def note_board(board: Ints, work: Scratch) -> int:
    """Describe the board as it would stand, turned round, after no move, and return its phase."""
    turned = work.boards[0]
    apply_move(board, int64(0), turned)
    phase = work.sides[BOARD_PHASE] = list_inputs(turned, work.inputs)
    for side in range(2):
        work.sides[OCCUPIED + side] = occupied(turned, side)
        work.sides[BORNE_OFF + side] = borne_off(turned, side)
    return phase


@subroutine
def prepare(net: Net, board: Ints, work: Scratch) -> None:
    """Note the board, and compute its first layer."""
    phase = note_board(board, work)
    # The race net is needed only if the roller's last checker can get past.
    behind = 0
    for point in range(max(23 - highest(work.sides[OCCUPIED + 1]), 0), 25):
        behind += board[1, point]
    for each in range(phase, 2 if behind <= 4 else 1):
        table = net.first[each]
        add_rows(work.first[each], table[-1], table, work.inputs, int64(INPUTS_ON))


@inline
def _swap(after: Ints, side: int, source: int, target: int, off: int, swap: Ints) -> None:
    """Move a checker on `after`, and note the inputs that this turns off and on."""
    swap[0] = checker_input(side, source, int64(after[side, source]))
    after[side, source] -= 1
    if target >= 0:
        after[side, target] += 1
    swap[1] = checker_input(side, target, after[side, target] if target >= 0 else off)


@inline
def _describe(steps: int, work: Scratch, swaps: Ints, facts: Ints) -> None:
    after = work.boards[1]
    copy_board(after, work.boards[0])
    own, other = work.sides[OCCUPIED], work.sides[OCCUPIED + 1]
    off, count = work.sides[BORNE_OFF], 0
    facts[STEM] = 0
    while steps:
        facts[STEM] = count
        source, target = steps & 31, (steps & 31) - ((steps >> 5) & 7)
        off += target < 0
        _swap(after, int64(0), source, target, off, swaps[count])
        count += 1
        own ^= (after[0, source] == 0) << source
        if target >= 0:
            own |= 1 << target
            if after[1, 23 - target]:
                _swap(after, int64(1), 23 - target, int64(BAR), int64(0), swaps[count])
                count += 1
                other |= 1 << BAR
        steps >>= 8
    for side, new in enumerate((highest(own), highest(other))):
        old = highest(work.sides[OCCUPIED + side])
        swaps[count, 0] = rear_input(side, old)
        swaps[count, 1] = rear_input(side, new)
        count += old != new
    facts[SWAPS] = count
    facts[PHASE] = phase_of(highest(own), highest(other))
    facts[OFF] = off
    facts[POINTS] = points_won(after) if off == CHECKERS else 0


@kernel  # So it is cached, and the two nets that call it share one compilation.
def list_candidates(board: Ints, die1: int, die2: int, work: Scratch) -> int:
    """Describe and choose every legal move of a board that is noted; return their count."""
    count = legal_moves(board, die1, die2, work.moves)
    for index in range(count):
        _describe(work.moves[0, index], work, work.swaps[index], work.facts[index])
        work.chosen[index] = index
    return count


@inline
def keep_best(count: int, most: int, reach: float, work: Scratch) -> int:
    """Leave chosen at most `most` candidates, those within `reach` of the best by `work.equities`.
    Return how many they are."""
    values, top = work.equities, -np.inf
    for index in range(count):
        top = max(top, values[index])
    near = 0
    for index in range(count):
        work.chosen[near] = index
        near += values[index] >= top - reach
    for place in range(most if near > most else 0):
        best = place
        for other in range(place + 1, near):
            if values[work.chosen[other]] > values[work.chosen[best]]:
                best = other
        work.chosen[place], work.chosen[best] = work.chosen[best], work.chosen[place]
    return min(near, most)


@inline
def _without_last_step(move: int) -> int:
    """A move has a byte for each step, and the last step's is the highest."""
    last_steps_first_bit = max(highest(move), 0) // 8 * 8
    return move & ((1 << last_steps_first_bit) - 1)


@subroutine
def best_chosen(net: Net, count: int, work: Scratch, out: Floats) -> int:
    """Return the best of the first `count` chosen moves; `out` receives the next player's
    probabilities.

    Each one's equity stays in `work.equities`. The work goes a layer at a time, so that the
    processor can overlap one candidate's arithmetic with the next one's.
    """
    stem_sums, wide, last_stem = work.first[_STEM_SUMS], work.first[_UNITS], -1
    for i in range(count):
        swaps, facts = work.swaps[work.chosen[i]], work.facts[work.chosen[i]]
        phase, shared = facts[PHASE], int64(facts[STEM])
        table = net.first[phase]
        if count > _FEW:  # Neighbours mostly differ in their last step alone.
            move = work.moves[0, work.chosen[i]]
            stem = 2 * _without_last_step(move) + phase
            if stem != last_stem:
                swap_sums(stem_sums, work.first[phase], table, swaps, shared)
                last_stem = stem
            swap_rows(wide, stem_sums, table, swaps[shared:], facts[SWAPS] - shared)
        else:
            swap_rows(wide, work.first[phase], table, swaps, int64(facts[SWAPS]))
        wide_layer(work.units[i], wide, net.later[phase], net.biases[phase, 0])
    for i in range(count):
        phase, units = work.facts[work.chosen[i], PHASE], work.units[i]
        narrow_layer(units, units, net.later[phase, WIDE // 2], net.biases[phase, 1])
        weights = net.later[phase, WIDE // 2 + NARROW // 2]
        last_layer_of_8(work.sums[OUTPUTS * i :], units, weights, net.biases[phase, 2])
    for k in range((OUTPUTS * count + 7) // 8 * 8):  # Whole vectors of eight.
        work.squashed[k] = sigmoid(work.sums[k])
    best, best_equity = 0, -np.inf
    for i in range(count):
        facts = work.facts[work.chosen[i]]
        if facts[POINTS]:
            probabilities = 0.0, 0.0, 0.0, 1.0 * (facts[POINTS] > 1), 1.0 * (facts[POINTS] > 2)
        else:
            probabilities = chances(
                work.squashed[OUTPUTS * i :], work.sides[BORNE_OFF + 1], facts[OFF]
            )
        equity = work.equities[i] = (
            1
            - 2 * probabilities[0]
            - probabilities[1]
            - probabilities[2]
            + probabilities[3]
            + probabilities[4]
        )
        if equity > best_equity:
            best, best_equity = work.moves[0, work.chosen[i]], equity
            for k in range(OUTPUTS):
                out[k] = probabilities[k]
    return best


@subroutine
def best_move(net: Net, board: Ints, die1: int, die2: int, work: Scratch, out: Floats) -> int:
    """Return the legal move with the best cubeless equity, as `best_chosen` gives it."""
    prepare(net, board, work)
    return best_chosen(net, list_candidates(board, die1, die2, work), work, out)


@kernel
def _play_all(
    net: Net, work: Scratch, boards: Ints, dice: Ints, after: Ints, probabilities: Floats
) -> None:
    for i in range(len(boards)):
        if i == 0 or differ(boards[i], boards[i - 1]):
            prepare(net, boards[i], work)
        count = list_candidates(boards[i], dice[i, 0], dice[i, 1], work)
        apply_move(boards[i], best_chosen(net, count, work, probabilities[i]), after[i])


def best_moves(net: Net, boards: Ints, dice: Ints) -> tuple[Ints, Floats]:
    """Return each board after its `best_move`, and its probabilities, both for the next player."""
    boards, dice = np.require(boards, np.int8, ["C", "W"]), np.require(dice, np.int64, ["C", "W"])
    after, probabilities = np.empty_like(boards), np.empty((len(boards), OUTPUTS), np.float32)
    _play_all(net, scratch(), boards, dice, after, probabilities)
    return after, probabilities
