"""Evaluating boards with a net."""

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ..machine.compiled import inline, int64, kernel
from .inputs import borne_off, inputs_of
from .simd import add_rows, last_layer_of_16, narrow_layer, swap_rows, swap_sums, wide_layer
from .weights import NARROW, OUTPUTS, UNIT_BITS, WEIGHT_BITS, Net, aligned

#: What the last layer's integers count in.
OUTPUT_UNIT = 2.0 ** -(UNIT_BITS + WEIGHT_BITS)


@inline
def sigmoid(fixed: int) -> float:
    # exp(x) as exp(x/64)^64 by plain arithmetic, which rounds alike in every C library.
    x = min(max(fixed * (-OUTPUT_UNIT / 64), -0.4), 0.4)
    power = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24))))
    for _ in range(6):
        power *= power
    return 1 / (1 + power)


@inline
def chances(s: Floats, off: int, other_off: int) -> tuple[float, float, float, float, float]:
    """Return the roller's five probabilities, from sigmoids that are each conditional on the
    last."""
    win_gammon = 0.0 if other_off else s[0] * s[1]
    lose_gammon = 0.0 if off else (1 - s[0]) * s[3]
    return s[0], win_gammon, win_gammon * s[2], lose_gammon, lose_gammon * s[4]


@inline
def _differences(old: Ints, new: Ints, surplus: Ints, swaps: Ints) -> int:
    """List the swaps that turn one board's inputs into another's. `surplus` is left at zero."""
    for k in range(len(new)):
        surplus[new[k]] += 1
        surplus[old[k]] -= 1
    off = on = 0
    for k in range(len(new)):
        swaps[off, 0], swaps[on, 1] = old[k], new[k]
        lost, gained = surplus[old[k]] < 0, surplus[new[k]] > 0
        surplus[old[k]] += lost
        surplus[new[k]] -= gained
        off, on = off + lost, on + gained
    return on


@kernel
def _forward(
    net: Net, inputs: Ints, phases: Ints, work: tuple[Ints, Ints, Ints, Ints], out: Ints
) -> None:
    wide, narrow, surplus, swaps = work
    for i in range(len(inputs)):
        table, weights, biases = net.first[phases[i]], net.later[phases[i]], net.biases[phases[i]]
        # The leaves of a search differ little from their neighbours, and integers add exactly.
        count = size = inputs.shape[1]
        if i and phases[i] == phases[i - 1]:
            count = _differences(inputs[i - 1], inputs[i], surplus, swaps)
        if 2 * count < size:
            swap_sums(wide[0], wide[0], table, swaps, count)
        else:
            add_rows(wide[0], table[-1], table, inputs[i], size)
        swap_rows(wide[1], wide[0], table, swaps, int64(0))
        wide_layer(narrow[0], wide[1], weights, biases[0])
        narrow_layer(narrow[1], narrow[0], weights[-NARROW], biases[1])
        last_layer_of_16(out[i], narrow[1], weights[-NARROW // 2], biases[2])


def forward(net: Net, inputs: Ints, phases: Ints) -> Ints:
    """Return the last layer's first 16 sums, for each list of inputs."""
    out = np.empty((len(inputs), 16), np.int32)
    rows, width = net.first.shape[1:]
    units = aligned((2, width), np.int16), aligned((2, NARROW), np.int16)
    swaps = np.zeros(rows, np.int8), np.zeros((inputs.shape[1] + 1, 2), np.uint16)
    _forward(net, inputs, phases, (*units, *swaps), out)
    return out


@kernel
def _squash(sums: Ints, boards: Ints, conditional: bool, squashed: Floats, out: Floats) -> None:
    for i in range(len(boards)):
        for k in range(OUTPUTS):
            squashed[k] = sigmoid(sums[i, k])
        probabilities = chances(
            squashed, borne_off(boards[i], int64(1)), borne_off(boards[i], int64(0))
        )
        for k in range(OUTPUTS):
            out[i, k] = probabilities[k] if conditional else squashed[k]


def probabilities(sums: Ints, boards: Ints, *, conditional: bool = True) -> Floats:
    """Return the five probabilities or, if not `conditional`, the bare sigmoids of the first five
    sums."""
    out = np.empty((len(boards), OUTPUTS), np.float32)
    _squash(sums, np.require(boards, np.int8, ["C", "W"]), conditional, np.empty(OUTPUTS), out)
    return out


def evaluate(net: Net, boards: Ints, *, conditional: bool = True) -> Floats:
    """Return `probabilities` by a net that has the plain inputs and both phases."""
    return probabilities(forward(net, *inputs_of(boards)), boards, conditional=conditional)
