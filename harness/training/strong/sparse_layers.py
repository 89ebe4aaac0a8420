"""The first two layers of an evaluation net, as one step of PyTorch's autograd.

A board turns on 32 of 330 inputs, and a tenth of the first layer's units fire. These kernels visit
only those, which is several times as quick as multiplying whole matrices.
"""

from typing import Any, NamedTuple

import numpy as np
import torch
from numba.cpython.unsafe.numbers import trailing_zeros

from cubelab._strategies.arrays import Floats, Ints

from ...machine.compiled import int64, kernel
from ...nets.deep.weights import GROUP
from ...nets.inputs import INPUTS_ON
from ...nets.weights import INPUTS, LANES, aligned
from .float_simd import add_weighted_rows, dot_rows, groups_of, positive_bits

#: The kernels take this many boards at a time, and `LANES` units, so that they work in the cache.
_TILE = 480
#: The inputs and the bias, padded to whole groups.
_INPUT_WIDTH = -(-(INPUTS + 1) // GROUP) * GROUP
_FIRST_GROUPS, _INPUT_GROUPS = groups_of(LANES), groups_of(_INPUT_WIDTH)


class _Firings(NamedTuple):
    """By tile of boards and by unit: how many boards make the unit fire, which, and how much."""

    counts: Ints
    boards: Ints
    sums: Floats


class _Room(NamedTuple):
    """Working memory."""

    ones: Floats
    sums: Floats
    squares: Floats
    units: Ints
    inputs: Ints  # Board of a tile × input: how many times it is on.


def _room() -> _Room:
    ones, sums, squares = aligned((3, _TILE), np.float32)
    ones[:] = 1
    return _Room(
        ones, sums, squares, np.empty(LANES, np.uint16), aligned((_TILE, _INPUT_WIDTH), np.uint8)
    )


@kernel
def _forward(
    groups: Any, first: Floats, second: Floats, inputs: Ints, out: Floats, fired: Any, room: _Room
) -> None:
    """`first` is block of units × input × unit of the block."""
    for tile in range(len(fired.counts)):
        counts, boards, sums = fired.counts[tile], fired.boards[tile], fired.sums[tile]
        for block in range(len(first)):
            table = first[block]
            for place in range(min(_TILE, len(inputs) - tile * _TILE)):
                board, count = tile * _TILE + place, 0
                for k in range(LANES):
                    room.sums[k] = table[INPUTS, k]
                add_weighted_rows(
                    _FIRST_GROUPS, room.sums, table, inputs[board], room.ones, INPUTS_ON
                )
                for group in range(LANES // GROUP):
                    bits = positive_bits(room.sums, group)
                    while bits:
                        k = group * GROUP + int64(trailing_zeros(bits))
                        bits &= bits - np.uint64(1)
                        unit, value = np.uint64(block * LANES + k), room.sums[np.uint64(k)]
                        room.units[count], room.squares[count] = unit, value * value
                        boards[unit, counts[unit]], sums[unit, counts[unit]] = place, value
                        counts[unit] += 1
                        count += 1
                add_weighted_rows(groups, out[board], second, room.units, room.squares, count)


@kernel
def _backward(
    groups: Any,
    second: Floats,
    inputs: Ints,
    of_out: Floats,
    price: float,
    gradients: tuple[Floats, Floats],
    fired: Any,
    room: _Room,
) -> None:
    """`of_out` is the gradient of the result. Those of the two layers have a row for each unit."""
    for tile in range(len(fired.counts)):
        table, on = of_out[tile * _TILE :], inputs[tile * _TILE :]
        room.inputs[:] = 0
        for place in range(min(_TILE, len(on))):
            room.inputs[place, INPUTS] = 1
            for k in range(INPUTS_ON):
                room.inputs[place, on[place, k]] += 1
        for unit in range(fired.counts.shape[1]):
            count, boards = fired.counts[tile, unit], fired.boards[tile, unit]
            sums, of_first = fired.sums[tile, unit], gradients[0][unit]
            for k in range(count):
                room.squares[k] = sums[k] * sums[k]
            add_weighted_rows(groups, gradients[1][unit], table, boards, room.squares, count)
            dot_rows(groups, room.sums, table, boards, second[unit], count)
            for k in range(count):
                room.sums[k] = 2 * sums[k] * room.sums[k] + price
            add_weighted_rows(_INPUT_GROUPS, of_first, room.inputs, boards, room.sums, count)


class SparseLayers(torch.autograd.Function):  # type: ignore[misc]
    """From boards' inputs, return the second layer's sums and how often each first unit fired.

    `first` has its biases in the last row. The rows of `second` beyond the first layer's units are
    not read. The gradient is that of a loss which also has `price` times the mean first unit.
    """

    @staticmethod
    def forward(context: Any, first: Any, second: Any, inputs: Ints, price: float) -> Any:
        width, tiles = first.shape[1], -(-len(inputs) // _TILE)
        blocks = first.detach().view(len(first), -1, LANES).transpose(0, 1).contiguous()
        out, weights = torch.zeros(len(inputs), second.shape[1]), second.detach().numpy()
        fired = _Firings(
            np.zeros((tiles, width), np.uint32),
            np.empty((tiles, width, _TILE), np.uint16),
            np.empty((tiles, width, _TILE), np.float32),
        )
        groups = groups_of(second.shape[1])
        _forward(groups, blocks.numpy(), weights, inputs, out.numpy(), fired, _room())
        context.saved = groups, weights, inputs, price / len(inputs) / width, fired
        return out, torch.from_numpy(fired.counts.sum(axis=0) / len(inputs))

    @staticmethod
    def backward(context: Any, of_out: Any, _: Any) -> Any:
        groups, weights, inputs, price, fired = context.saved
        of_first = torch.zeros(fired.counts.shape[1], _INPUT_WIDTH)
        of_second = torch.zeros(weights.shape)
        gradients = of_first.numpy(), of_second.numpy()
        _backward(
            groups, weights, inputs, of_out.contiguous().numpy(), price, gradients, fired, _room()
        )
        return of_first.T[: INPUTS + 1], of_second, None, None
