"""Evaluating boards with the deep net."""

from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ...game.board import points_won
from ...machine.compiled import inline, int64, kernel, subroutine
from ..forward import OUTPUT_UNIT, chances, sigmoid
from ..inputs import INPUTS_ON, borne_off, list_inputs
from ..simd import add_rows, swap_squares
from ..weights import MOST_WIDE, aligned
from .simd import hidden_layer, last_layer
from .tactics import list_tactics
from .weights import CORRECTION_UNIT, LAST_GROUP, OUTPUTS, DeepNet, NetSet


class Units(NamedTuple):
    """Room for one evaluation's layers."""

    first: Ints  # The first layer's units, and then the tactics.
    second: Ints
    third: Ints
    sums: Ints
    squashed: Floats


def units() -> Units:
    first, second, third = aligned((3, MOST_WIDE), np.int16)
    return Units(first, second, third, aligned((LAST_GROUP,), np.int32), np.empty(5))


@inline
def finished_game(points: int, out: Floats) -> None:
    """Write the outputs for a player who has just lost so many points."""
    for k in range(OUTPUTS):
        out[k] = 0
    out[3], out[4] = points > 1, points > 2


@subroutine
def later_layers(net: DeepNet, board: Ints, room: Units, out: Floats) -> None:
    """Go from the first layer's units, which are in `room`, to the board's outputs."""
    list_tactics(board, room.first[net.first.shape[1] :])
    hidden_layer(room.second, room.first, net.second, net.second_bias)
    hidden_layer(room.third, room.second, net.third, net.third_bias)
    latest, spare = room.third, room.second
    for layer in range(len(net.further)):
        hidden_layer(spare, latest, net.further[layer], net.further_bias[layer])
        latest, spare = spare, latest
    last_layer(room.sums, latest, net.last, net.last_bias)
    for k in range(5):
        room.squashed[k] = sigmoid(room.sums[k])
    probabilities = chances(room.squashed, borne_off(board, int64(1)), borne_off(board, int64(0)))
    for k in range(5):
        out[k] = probabilities[k]
    for k in range(5, OUTPUTS):
        out[k] = room.sums[k] * (OUTPUT_UNIT * CORRECTION_UNIT)


@inline
def first_layer(table: Ints, inputs: Ints, out: Ints) -> None:
    """Put the units that a board's inputs give at the start of `out`."""
    sums = out[: table.shape[1]]
    add_rows(sums, table[-1], table, inputs, int64(INPUTS_ON))
    swap_squares(sums, sums, table, inputs, int64(0))


@kernel
def _evaluate_each(net_set: NetSet, boards: Ints, inputs: Ints, room: Units, out: Floats) -> None:
    for i in range(len(boards)):
        points = points_won(boards[i])
        if points:
            finished_game(points, out[i])
        else:
            phase = list_inputs(boards[i], inputs)
            net = net_set.nets[int64(phase)]
            first_layer(net.first, inputs, room.first)
            later_layers(net, boards[i], room, out[i])


def outputs_of(net_set: NetSet, boards: Ints) -> Floats:
    """Return board × `OUTPUTS`, for the player on roll."""
    out = np.empty((len(boards), OUTPUTS), np.float32)
    boards = np.require(boards, np.int8, ["C", "W"])
    _evaluate_each(net_set, boards, np.empty(INPUTS_ON, np.uint16), units(), out)
    return out
