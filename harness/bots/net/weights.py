"""The shape of a net, its integer weights and their files.

A net is 330 → 512 → 32 → 32 → 5 with rectified units, once for contact and once for races.
All of it is integer arithmetic, so an incremental update equals a full one, on any processor.
"""

import hashlib
import io
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from cubelab._strategies.arrays import Floats, Ints

# One side's inputs: the first to fourth and each further checker on each point and the bar, the
# first to fifteenth checker off, and the point of the rearmost checker.
PER_POINT = 5
OFF_INPUTS = 25 * PER_POINT
REAR_INPUTS = OFF_INPUTS + 15
SIDE_INPUTS = REAR_INPUTS + 25
INPUTS = 2 * SIDE_INPUTS
ZERO_ROW, BIAS_ROW = INPUTS, INPUTS + 1
WIDE, NARROW, OUTPUTS = 512, 32, 5
#: Binary places of an activation and of a later layer's weight.
UNIT_BITS, WEIGHT_BITS = 10, 12

FOLDER = Path(__file__).parent.parent / "weights"

#: A layer's weights (outputs × inputs) and biases, as trained.
Layer = tuple[Floats, Floats]


class Net(NamedTuple):
    """Integer weights. The first index is 0 for contact and 1 for races."""

    first: Ints  # A row for each input, then a row of zeros, then the biases.
    later: Ints  # The other three layers, stacked: pair of inputs × output × the two weights.
    biases: Ints  # Those layers' biases.


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> Ints:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def _empty() -> Net:
    return Net(
        aligned((2, INPUTS + 2, WIDE), np.int16),
        aligned((2, WIDE // 2 + NARROW, NARROW, 2), np.int16),
        aligned((2, 3, NARROW), np.int32),
    )


def _fixed(values: Floats, bits: int) -> Floats:
    return np.asarray(np.clip(np.rint(values * 2**bits), -32767, 32767))


def quantize(phases: Sequence[Sequence[Layer]]) -> Net:
    """Round the trained contact and race layers to integers."""
    net = _empty()
    for phase, ((weights, bias), *later) in enumerate(phases):
        net.first[phase, :INPUTS] = _fixed(weights.T, UNIT_BITS)
        net.first[phase, BIAS_ROW] = _fixed(bias, UNIT_BITS)
        row = 0
        for index, (weights, bias) in enumerate(later):
            pairs = _fixed(weights, WEIGHT_BITS).reshape(len(bias), -1, 2).transpose(1, 0, 2)
            net.later[phase, row : row + len(pairs), : len(bias)] = pairs
            net.biases[phase, index, : len(bias)] = np.rint(bias * 2 ** (UNIT_BITS + WEIGHT_BITS))
            row += len(pairs)
    return net


def layers_of(net: Net, phase: int) -> list[Layer]:
    """The inverse of `quantize`, for training one net onwards from another."""
    first = net.first[phase] / 2**UNIT_BITS
    layers = [(first[:INPUTS].T, first[BIAS_ROW])]
    blocks = np.split(net.later[phase], [WIDE // 2, WIDE // 2 + NARROW // 2])
    for pairs, bias, size in zip(blocks, net.biases[phase], (NARROW, NARROW, OUTPUTS), strict=True):
        weights = pairs.transpose(1, 0, 2).reshape(NARROW, -1)[:size] / 2**WEIGHT_BITS
        layers.append((weights, bias[:size] / 2 ** (UNIT_BITS + WEIGHT_BITS)))
    return layers


def to_bytes(net: Net) -> bytes:
    file = io.BytesIO()
    np.savez_compressed(file, first=net.first, later=net.later, biases=net.biases)
    return file.getvalue()


def load(path: Path) -> Net:
    net = _empty()
    with np.load(path) as arrays:
        for name, array in net._asdict().items():
            array[...] = arrays[name]
    return net


@cache
def shipped(name: str) -> Net:
    """The net `fast` or `volatility`."""
    return load(FOLDER / f"{name}.npz")


@cache
def shipped_hash(name: str) -> str:
    return hashlib.sha256((FOLDER / f"{name}.npz").read_bytes()).hexdigest()
