"""The shape of a net, its integer weights and their files.

A net has four layers of rectified units, such as 330 → 512 → 32 → 32 → 5, once for each phase of
the game. All of it is integer arithmetic, so an incremental update equals a full one, on any
processor.
"""

import hashlib
import io
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.source import DEEP, STRONG

# One side's inputs: the first to fourth and each further checker on each point and the bar, the
# first to fifteenth checker off, and the point of the rearmost checker.
PER_POINT = 5
OFF_INPUTS = 25 * PER_POINT
REAR_INPUTS = OFF_INPUTS + 15
SIDE_INPUTS = REAR_INPUTS + 25
INPUTS = 2 * SIDE_INPUTS
WIDE, NARROW, OUTPUTS = 512, 32, 5
#: A first layer's width is a multiple of the first, and at most the second.
LANES, MOST_WIDE = 128, 4096
#: Binary places of an activation and of a later layer's weight.
UNIT_BITS, WEIGHT_BITS = 10, 12

_HUGE_PAGE = 2**21

FOLDER = Path(__file__).parent / "shipped"
#: The file of each evaluation net, by the net's name, and that of its corrections at a score.
NET_FILES = {STRONG: "strong1", DEEP: "deep1"}
SCORE_FILES = {STRONG: "scores", DEEP: "deep-scores"}
SHIPPED_NETS = ("fast", "volatility", "scout", *SCORE_FILES.values(), *NET_FILES.values())


class Net(NamedTuple):
    """Integer weights. The first index is 0 for contact and 1 for races."""

    first: Ints  # A row for each input, then a row of zeros, then the biases.
    later: Ints  # The other three layers, stacked: pair of inputs × output × the two weights.
    biases: Ints  # Those layers' biases.


class PruningNet(NamedTuple):
    """A net of one small layer, which ranks moves well enough to rule most of them out."""

    first: Ints  # As in `Net`.
    last: Ints  # The weights of its one output, the mover's equity.


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> Any:
    """Return zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def aligned_copy(array: Ints) -> Ints:
    copy: Ints = aligned(array.shape, array.dtype)
    copy[...] = array
    return copy


def packed(arrays: Mapping[str, Ints]) -> dict[str, Ints]:
    """Return copies that lie side by side in one huge page of memory, where the system grants that.

    In ordinary pages, weights that nearly fill the processor's cache keep evicting each other.
    """
    sizes = [-(-array.nbytes // 64) * 64 for array in arrays.values()]
    raw = np.zeros(sum(sizes) + 3 * _HUGE_PAGE, np.uint8)  # NumPy asks for such pages from 4 MB up.
    start, copies = _HUGE_PAGE - raw.ctypes.data % _HUGE_PAGE, {}
    for (name, array), size in zip(arrays.items(), sizes, strict=True):
        copies[name] = raw[start : start + array.nbytes].view(array.dtype).reshape(array.shape)
        copies[name][...] = array
        start += size
    return copies


def fixed(values: Floats, bits: int) -> Ints:
    """Return numbers as 16-bit integers with that many binary places."""
    return np.asarray(np.clip(np.rint(values * 2**bits), -32767, 32767), np.int16)


def quantize(phases: Sequence[Sequence[Floats]]) -> Net:
    """Round each phase's layers to integers. A layer is inputs × outputs, with the biases last."""
    rows, wide = phases[0][0].shape
    net = Net(
        aligned((len(phases), rows + 1, wide), np.int16),
        aligned((len(phases), wide // 2 + NARROW, NARROW, 2), np.int16),
        aligned((len(phases), 3, NARROW), np.int32),
    )
    for phase, (first, *later) in enumerate(phases):
        net.first[phase] = np.insert(fixed(first, UNIT_BITS), -1, 0, axis=0)
        padded = [np.pad(matrix, ((0, 0), (0, NARROW - matrix.shape[1]))) for matrix in later]
        weights = fixed(np.vstack([matrix[:-1] for matrix in padded]), WEIGHT_BITS)
        net.later[phase] = weights.reshape(-1, 2, NARROW).transpose(0, 2, 1)
        net.biases[phase] = [np.rint(x[-1] * 2 ** (UNIT_BITS + WEIGHT_BITS)) for x in padded]
    return net


def matrices_of(net: Net, phase: int, outputs: int = OUTPUTS) -> list[Floats]:
    """Undo `quantize`, so that one net can be trained onwards from another."""
    weights = net.later[phase].transpose(0, 2, 1).reshape(-1, NARROW) / 2**WEIGHT_BITS
    biases = net.biases[phase] / 2 ** (UNIT_BITS + WEIGHT_BITS)
    blocks = np.split(weights, [-2 * NARROW, -NARROW])
    second, third, last = map(np.vstack, zip(blocks, biases, strict=True))
    return [
        np.delete(net.first[phase], -2, axis=0) / 2**UNIT_BITS,
        second,
        third,
        last[:, :outputs],
    ]


def reordered(net: Net, orders: Ints) -> Net:
    """Return the same net, to the bit, with each phase's first-layer units in another order.

    The second layer skips a pair of units only if both are silent, so it is quicker when
    neighbours fire together.
    """
    phases = []
    for phase, order in enumerate(orders):
        first, second, *rest = matrices_of(net, phase, NARROW)
        phases.append([first[:, order], second[[*order, -1]], *rest])
    return quantize(phases)


def to_bytes(arrays: Mapping[str, Any]) -> bytes:
    file = io.BytesIO()
    np.savez_compressed(file, **arrays)
    return file.getvalue()


def read_arrays(path: Path) -> dict[str, Ints]:
    with np.load(path) as arrays:
        return {name: aligned_copy(array) for name, array in arrays.items()}


def load(path: Path) -> Net:
    return Net(**read_arrays(path))


@cache
def shipped(name: str) -> Net:
    """Load the net `fast` or `volatility`."""
    net = load(FOLDER / f"{name}.npz")
    return reordered(net, read_arrays(FOLDER / "scout.npz")["order"]) if name == "fast" else net


@cache
def shipped_score_layers(net: str) -> list[Floats]:
    """Load a net's corrections at a score. They are small enough to stay in floating point."""
    matrices = read_arrays(FOLDER / f"{SCORE_FILES[net]}.npz").values()
    return [matrix.astype(float) for matrix in matrices]


@cache
def shipped_hash(name: str) -> str:
    return hashlib.sha256((FOLDER / f"{name}.npz").read_bytes()).hexdigest()
