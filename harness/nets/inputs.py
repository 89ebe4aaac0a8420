"""A board as a net's inputs. Each is on or off, and a board turns on exactly 32."""

import numpy as np

from cubelab._strategies.arrays import Ints

from ..game.board import CHECKERS
from ..game.point_sets import highest, occupied, points_with
from ..machine.compiled import inline, int64, kernel, subroutine
from .weights import OFF_INPUTS, PER_POINT, REAR_INPUTS, SIDE_INPUTS

INPUTS_ON = 2 * CHECKERS + 2


@inline
def checker_input(side: int, point: int, nth: int) -> int:
    """Return the input of a side's nth checker on a point, or off the board if the point is
    negative."""
    if point < 0:
        return side * SIDE_INPUTS + OFF_INPUTS + nth - 1
    return side * SIDE_INPUTS + point * PER_POINT + min(nth, PER_POINT) - 1


@inline
def rear_input(side: int, point: int) -> int:
    return side * SIDE_INPUTS + REAR_INPUTS + max(point, 0)


@inline
def phase_of(rear: int, other_rear: int) -> int:
    """Return 1 once the rearmost checkers have passed each other, else 0."""
    return 1 if rear + other_rear < 23 else 0


@inline
def borne_off(board: Ints, side: int) -> int:
    off = CHECKERS
    for point in range(25):
        off -= board[side, point]
    return off


@subroutine
def list_inputs(board: Ints, inputs: Ints) -> int:
    """Put the board's inputs at the start of an array of 16-bit integers; return its phase."""
    count = 0
    for side in range(2):
        points = occupied(board, side)
        inputs[count] = rear_input(side, highest(points))
        count += 1
        while points:
            point = highest(points)
            points ^= 1 << point
            for nth in range(1, board[side, point] + 1):
                inputs[count] = checker_input(side, point, nth)
                count += 1
        for nth in range(1, borne_off(board, side) + 1):
            inputs[count] = checker_input(side, int64(-1), nth)
            count += 1
    return phase_of(highest(points_with(board, 0, 1)), highest(points_with(board, 1, 1)))


@kernel
def _list_each(boards: Ints, inputs: Ints, phases: Ints) -> None:
    for i in range(len(boards)):
        phases[i] = list_inputs(boards[i], inputs[i])


def inputs_of(boards: Ints) -> tuple[Ints, Ints]:
    """Return each board's inputs that are on, and its phase."""
    inputs = np.empty((len(boards), INPUTS_ON), np.uint16)
    phases = np.empty(len(boards), np.int8)
    _list_each(np.require(boards, np.int8, ["C", "W"]), inputs, phases)
    return inputs, phases
