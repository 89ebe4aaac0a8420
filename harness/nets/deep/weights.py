"""The shape of `strong` and `deep`, their integer weights and their files.

The first layer reads the checkers, as `fast`'s does. The second reads the first's units and the
board's tactics. A third follows, then any number of further ones as wide as the third, and last
five probabilities and four corrections.
"""

import io
import itertools
import zipfile
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.source import STRONG
from cubelab._strategies.errors import InputError

from ..weights import (
    FOLDER,
    INPUTS,
    LANES,
    MOST_WIDE,
    NET_FILES,
    UNIT_BITS,
    WEIGHT_BITS,
    PruningNet,
    aligned,
    aligned_copy,
    fixed,
    packed,
)
from .tactics import TACTICS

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
    further: Ints  # These two have a first axis for the layers, of which there may be none.
    further_bias: Ints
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


def _stacked(matrices: Sequence[Floats], width: int) -> tuple[Ints, Ints]:
    """Return the weights and the biases of some layers that have as many inputs as outputs."""
    weights = aligned((len(matrices), width // GROUP, width // 2, GROUP, 2), np.int16)
    biases = aligned((len(matrices), width), np.int32)
    for layer, matrix in enumerate(matrices):
        weights[layer], biases[layer] = _grouped(matrix, GROUP)
    return weights, biases


def quantize(matrices: Sequence[Floats]) -> DeepNet:
    """Round four or more trained layers to integers. Each is inputs × outputs, with the biases
    last."""
    first, second, third, *further, last = matrices
    return DeepNet(
        aligned_copy(fixed(first, UNIT_BITS)),
        *_grouped(second, GROUP),
        *_grouped(third, GROUP),
        *_stacked(further, third.shape[1]),
        *_grouped(last, LAST_GROUP),
    )


def matrices_of(net: DeepNet) -> list[Floats]:
    """Undo `quantize`."""
    return [
        net.first / 2**UNIT_BITS,
        _ungrouped(net.second, net.second_bias),
        _ungrouped(net.third, net.third_bias),
        *map(_ungrouped, net.further, net.further_bias),
        _ungrouped(net.last, net.last_bias)[:, :OUTPUTS],
    ]


def widths_of(net: DeepNet) -> list[int]:
    """Return the number of units in each hidden layer."""
    biases = net.first[-1], net.second_bias, net.third_bias, *net.further_bias
    return list(map(len, biases))


def matrix_shapes(widths: Sequence[int]) -> list[tuple[int, int]]:
    """Return the shapes that `quantize` takes. Raise InputError if no kernel serves such a net."""
    if len(widths) < 3 or len(set(widths[2:])) > 1:
        raise InputError(
            "give three widths or more, and the same one from the third on, like 2048,256,128,128"
        )
    if widths[0] % LANES or any(x % GROUP or not 0 < x <= MOST_WIDE - TACTICS for x in widths):
        raise InputError(
            f"the first width must be a multiple of {LANES}, and the others of {GROUP}, up to "
            f"{MOST_WIDE - TACTICS:,}"
        )
    later = itertools.pairwise([widths[0] + TACTICS, *widths[1:], OUTPUTS])
    return [(inputs + 1, outputs) for inputs, outputs in [(INPUTS, widths[0]), *later]]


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
    arrays = dict(arrays)
    for phase in PHASES:  # A file need not list further layers if its net has none.
        none = _stacked([], len(arrays[f"{phase}_third_bias"]))
        arrays = (
            dict(zip((f"{phase}_further", f"{phase}_further_bias"), none, strict=True)) | arrays
        )
    arrays = packed(arrays)

    def part(prefix: str, fields: Sequence[str]) -> list[Ints]:
        return [arrays[f"{prefix}_{name}"] for name in fields]

    contact, race = (DeepNet(*part(phase, DeepNet._fields)) for phase in PHASES)
    return NetSet((contact, race), PruningNet(*part("scout", PruningNet._fields)))


def checked_arrays(content: bytes, path: Path) -> dict[str, Ints]:
    """Return the arrays of a user's file of weights. The kernels check no bounds, so every shape
    is checked here."""
    try:
        with np.load(io.BytesIO(content)) as file:
            arrays = dict(file)
        net_set = net_set_of(arrays)
        contact, race = (
            quantize(list(map(np.zeros, matrix_shapes(widths_of(net))))) for net in net_set.nets
        )
        right = arrays_of(NetSet((contact, race), shipped_net_set().pruning_net))
        given, _ = arrays_of(net_set), int(arrays["courses"])
        if all((given[k].shape, given[k].dtype) == (x.shape, x.dtype) for k, x in right.items()):
            return arrays
    except (OSError, EOFError, ValueError, LookupError, TypeError, zipfile.BadZipFile, InputError):
        pass
    raise InputError(
        f"{path} does not hold weights of strong: give a file that `cubelab train strong` wrote"
    )


def load_net_set(path: Path) -> NetSet:
    with np.load(path) as arrays:
        return net_set_of(arrays)


@cache
def _shipped(file: str) -> NetSet:
    return load_net_set(FOLDER / f"{file}.npz")


def shipped_net_set(net: str = STRONG) -> NetSet:
    return _shipped(NET_FILES[net])
