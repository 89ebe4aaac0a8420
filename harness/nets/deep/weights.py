"""The shape of the deep net, its integer weights and their file.

The first layer reads the checkers, as `fast`'s does. The second reads the first's units and the
board's tactics. A third follows, and then five probabilities and four corrections.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ..weights import (
    FOLDER,
    STRONG,
    UNIT_BITS,
    WEIGHT_BITS,
    PruningNet,
    aligned,
    aligned_copy,
    fixed,
    packed,
)

#: A hidden layer's width is a multiple of the first. The last layer has room for the second.
GROUP, LAST_GROUP = 64, 16
#: Five probabilities, then corrections to the centered, owned, unavailable and Jacoby equity.
OUTPUTS = 9
#: The last layer counts a correction in units of this, so that all its outputs are of one size.
CORRECTION_UNIT = 0.1
PHASES = ("contact", "race")


class DeepNet(NamedTuple):
    """One phase's weights. `simd.py` has the layout of the later layers."""

    first: Ints  # A row for each input, and then the biases.
    second: Ints
    second_bias: Ints
    third: Ints
    third_bias: Ints
    last: Ints
    last_bias: Ints


class NetSet(NamedTuple):
    """All that it takes to choose a move."""

    nets: tuple[DeepNet, DeepNet]  # In the order of `PHASES`.
    pruning_net: PruningNet


def _grouped(matrix: Floats, group: int) -> tuple[Ints, Ints]:
    """Return a later layer's weights and biases as integers. Missing outputs are zeros."""
    padded = np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % group)))
    pairs = fixed(padded[:-1], WEIGHT_BITS).reshape(len(matrix) // 2, 2, -1, group)
    bias = aligned(padded.shape[1:], np.int32)
    bias[:] = np.rint(padded[-1] * 2 ** (UNIT_BITS + WEIGHT_BITS))
    return aligned_copy(pairs.transpose(2, 0, 3, 1)), bias


def _ungrouped(weights: Ints, bias: Ints) -> Floats:
    rows = weights.transpose(1, 3, 0, 2).reshape(-1, len(bias)) / 2**WEIGHT_BITS
    return np.vstack([rows, bias / 2 ** (UNIT_BITS + WEIGHT_BITS)])


def quantize(matrices: Sequence[Floats]) -> DeepNet:
    """Round four trained layers to integers. Each is inputs × outputs, with the biases last."""
    first, second, third, last = matrices
    return DeepNet(
        aligned_copy(fixed(first, UNIT_BITS)),
        *_grouped(second, GROUP),
        *_grouped(third, GROUP),
        *_grouped(last, LAST_GROUP),
    )


def matrices_of(net: DeepNet) -> list[Floats]:
    """Undo `quantize`."""
    return [
        net.first / 2**UNIT_BITS,
        _ungrouped(net.second, net.second_bias),
        _ungrouped(net.third, net.third_bias),
        _ungrouped(net.last, net.last_bias)[:, :OUTPUTS],
    ]


def arrays_of(net_set: NetSet) -> dict[str, Ints]:
    """Return what a player's file holds."""
    parts = dict(zip(PHASES, net_set.nets, strict=True)) | {"scout": net_set.pruning_net}
    return {
        f"{prefix}_{name}": array
        for prefix, part in parts.items()
        for name, array in part._asdict().items()
    }


def net_set_of(arrays: Mapping[str, Ints]) -> NetSet:
    """Undo `arrays_of`."""
    arrays = packed(dict(arrays))

    def part(prefix: str, fields: Sequence[str]) -> list[Ints]:
        return [arrays[f"{prefix}_{name}"] for name in fields]

    contact, race = (DeepNet(*part(phase, DeepNet._fields)) for phase in PHASES)
    return NetSet((contact, race), PruningNet(*part("scout", PruningNet._fields)))


def load_net_set(path: Path) -> NetSet:
    with np.load(path) as arrays:
        return net_set_of(arrays)


@cache
def shipped_net_set(name: str = STRONG) -> NetSet:
    return load_net_set(FOLDER / f"{name}.npz")
