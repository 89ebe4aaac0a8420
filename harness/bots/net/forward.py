"""Evaluating a board with a net."""

from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ...game.board import CHECKERS
from ...game.moves import MAX_MOVES, highest, move_buffer, occupied
from ...machine.compiled import inline, kernel
from .simd import narrow_layer, swap_rows, wide_layer
from .weights import (
    BIAS_ROW,
    NARROW,
    OFF_INPUTS,
    OUTPUTS,
    PER_POINT,
    REAR_INPUTS,
    SIDE_INPUTS,
    UNIT_BITS,
    WEIGHT_BITS,
    WIDE,
    ZERO_ROW,
    Net,
    aligned,
)


class Scratch(NamedTuple):
    """The working memory of the kernels."""

    first: Ints  # First-layer sums: for contact, for a race, a spare row; then the units.
    units: Ints  # The later layers' units.
    sums: Ints  # The last layer's sums.
    swaps: Ints  # Pairs of inputs: one to turn off, one to turn on.
    moves: Ints
    equities: Floats  # The mover's cubeless equity after each of `moves`.
    boards: Ints


def scratch() -> Scratch:
    return Scratch(
        aligned((4, WIDE), np.int16),
        aligned((3, NARROW), np.int16),
        aligned((NARROW,), np.int32),
        np.zeros((2 * CHECKERS + 2, 2), np.int64),
        move_buffer(),
        np.zeros(MAX_MOVES),
        np.zeros((3, 2, 25), np.int8),
    )


@inline
def checker_input(side: int, point: int, nth: int) -> int:
    """The input of a side's nth checker on a point, or off the board if the point is negative."""
    if point < 0:
        return side * SIDE_INPUTS + OFF_INPUTS + nth - 1
    return side * SIDE_INPUTS + point * PER_POINT + min(nth, PER_POINT) - 1


@inline
def rear_input(side: int, point: int) -> int:
    return side * SIDE_INPUTS + REAR_INPUTS + max(point, 0)


@inline
def phase_of(rear: int, other_rear: int) -> int:
    """1 once the rearmost checkers have passed each other, else 0."""
    return 1 if rear + other_rear < 23 else 0


@inline
def borne_off(board: Ints, side: int) -> int:
    off = CHECKERS
    for point in range(25):
        off -= board[side, point]
    return off


@kernel
def list_inputs(board: Ints, swaps: Ints) -> int:
    """Fill `swaps` with the board's 32 inputs, each replacing nothing; return its phase."""
    count = 0
    for side in range(2):
        points = occupied(board, side)
        swaps[count, 1] = rear_input(side, highest(points))
        count += 1
        while points:
            point = highest(points)
            points ^= 1 << point
            for nth in range(1, board[side, point] + 1):
                swaps[count, 1] = checker_input(side, point, nth)
                count += 1
        for nth in range(1, borne_off(board, side) + 1):
            swaps[count, 1] = checker_input(side, -1, nth)
            count += 1
    swaps[:, 0] = ZERO_ROW
    return phase_of(highest(occupied(board, 0)), highest(occupied(board, 1)))


@kernel
def first_layer(net: Net, phase: int, work: Scratch) -> None:
    """Compute the first layer afresh from the inputs that `list_inputs` left in `work.swaps`."""
    table = net.first[phase]
    swap_rows(work.first[phase], work.first[3], table[BIAS_ROW], table, work.swaps, len(work.swaps))


@inline
def later_layers(net: Net, phase: int, work: Scratch) -> None:
    """Carry the first layer's units through to `work.sums`."""
    weights, biases, units = net.later[phase], net.biases[phase], work.units
    wide_layer(work.sums, units[0], work.first[3], weights, biases[0])
    narrow_layer(work.sums, units[1], units[0], weights[WIDE // 2], biases[1])
    narrow_layer(work.sums, units[2], units[1], weights[WIDE // 2 + NARROW // 2], biases[2])


@inline
def _sigmoid(fixed: int) -> float:
    # exp(x) as exp(x/64)^64 by plain arithmetic, which rounds alike in every C library.
    x = min(max(fixed * (-1 / 2 ** (UNIT_BITS + WEIGHT_BITS + 6)), -0.4), 0.4)
    power = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24))))
    for _ in range(6):
        power *= power
    return 1 / (1 + power)


@inline
def chances(sums: Ints, off: int, other_off: int) -> tuple[float, float, float, float, float]:
    """The roller's five probabilities. Each output is conditional on the one before it."""
    win = _sigmoid(sums[0])
    win_gammon = 0.0 if other_off else win * _sigmoid(sums[1])
    lose_gammon = 0.0 if off else (1 - win) * _sigmoid(sums[3])
    win_backgammon = win_gammon * _sigmoid(sums[2])
    return win, win_gammon, win_backgammon, lose_gammon, lose_gammon * _sigmoid(sums[4])


@kernel
def _evaluate(net: Net, boards: Ints, conditional: bool, work: Scratch, out: Floats) -> None:
    for i in range(len(boards)):
        phase = list_inputs(boards[i], work.swaps)
        first_layer(net, phase, work)
        later_layers(net, phase, work)
        five = chances(work.sums, borne_off(boards[i], 1), borne_off(boards[i], 0))
        for k in range(OUTPUTS):
            out[i, k] = five[k] if conditional else _sigmoid(work.sums[k])


def evaluate(net: Net, boards: Ints, *, conditional: bool = True) -> Floats:
    """The five probabilities of each board or, if not `conditional`, the net's bare outputs."""
    out = np.empty((len(boards), OUTPUTS), np.float32)
    _evaluate(net, np.array(boards, np.int8), conditional, scratch(), out)
    return out
