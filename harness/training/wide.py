"""The first two layers of a net in training. Few inputs and units are on, so kernels carry them.

The forward pass is the compiled net's own, on rounded weights, so that training sees its rounding
and its overflow. The gradient takes no account of either.
"""

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ..machine.compiled import inline, int64, kernel
from ..nets.forward import OUTPUT_UNIT
from ..nets.simd import add_rows, back_through_unit, swap_rows, wide_sums
from ..nets.weights import NARROW, UNIT_BITS, Net, aligned

_BLOCK = 96  # Boards whose slopes fit in the processor's cache together.


@kernel
def _forward(net: Net, inputs: Ints, wide: Ints, sums: Ints) -> None:
    table = net.first[0]
    for i in range(len(inputs)):
        add_rows(wide[i], table[-1], table, inputs[i], inputs.shape[1])
        swap_rows(wide[i], wide[i], table, inputs, int64(0))
        wide_sums(sums[i], wide[i], net.later[0], net.biases[0, 0])


@inline
def _gather(total: Floats, rows: Floats, which: Ints) -> None:
    for k in range(0, len(which) - 3, 4):
        a, b, c, d = rows[which[k]], rows[which[k + 1]], rows[which[k + 2]], rows[which[k + 3]]
        for j in range(len(total)):
            total[j] += (a[j] + b[j]) + (c[j] + d[j])
    for k in which[len(which) & ~3 :]:
        a = rows[k]
        for j in range(len(total)):
            total[j] += a[j]


@kernel
def _backward(
    inputs: Ints,
    wide: Ints,
    weights: Floats,
    after: Floats,
    price: float,
    work: tuple[Floats, Ints, Ints, Ints],
    first: Floats,
    second: Floats,
) -> None:
    slopes, firing, users, counts = work
    for start in range(0, len(inputs), _BLOCK):
        counts[:] = 0
        for place in range(min(_BLOCK, len(inputs) - start)):
            i, slope, count = start + place, slopes[place], 0
            for j in range(len(slope)):
                slope[j] = 0
            for j in range(len(slope)):
                firing[count] = j
                count += wide[i, j] > 0
            for j in firing[:count]:
                unit = np.float32(wide[i, j] * 2.0**-UNIT_BITS)
                slope[j] = back_through_unit(second[j], weights[j], after[i], unit) + price
            for k in inputs[i]:
                users[k, counts[k]] = place
                counts[k] += 1
            # The bias is an input that is always on.
            users[-1, place], counts[-1] = place, place + 1
        for k in range(len(first)):
            _gather(first[k], slopes, users[k, : counts[k]])


class WideLayers:
    """One step's passes, with the gradients that they add up to."""

    def __init__(self, net: Net, second_weights: Floats, boards: int) -> None:
        """`boards` is the most that one pass will take."""
        self._net, self._weights = net, second_weights
        rows, width = net.first.shape[1:]
        self._wide = aligned((boards, width), np.int16)
        self._work = (
            aligned((_BLOCK, width), np.float32),
            np.zeros(width + 1, np.uint16),
            np.zeros((rows, 11 * _BLOCK), np.uint8),  # Up to 11 checkers share one input.
            np.zeros(rows, np.uint16),
        )
        #: The first layer's has the rows of `Net.first`.
        self.gradients = aligned((rows, width), np.float32), aligned((width, NARROW), np.float32)

    def forward(self, inputs: Ints) -> Floats:
        """The second layer's sums."""
        sums = np.empty((len(inputs), NARROW), np.int32)
        _forward(self._net, inputs, self._wide, sums)
        return (sums * OUTPUT_UNIT).astype(np.float32)

    def backward(self, inputs: Ints, slopes: Floats, price: float) -> None:
        """Add the gradient of the last pass, from the slopes of its sums and of each unit."""
        _backward(inputs, self._wide, self._weights, slopes, price, self._work, *self.gradients)
