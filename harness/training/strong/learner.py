"""One phase's deep net in floating point, and its gradient steps.

Few inputs and units are on, so kernels carry the first two layers, and PyTorch the rest. The
kernels' forward pass is the compiled net's own, on rounded weights, so that training sees its
rounding. The gradient takes no account of that.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch

from cubelab._strategies.arrays import Floats, Ints

from ...game.board import CHECKERS, START, boards_of
from ...machine.compiled import kernel
from ...nets.deep.forward import first_layer
from ...nets.deep.simd import back_through, hidden_sums
from ...nets.deep.tactics import TACTICS, list_tactics
from ...nets.deep.weights import CORRECTION_UNIT, OUTPUTS, DeepNet, quantize
from ...nets.forward import OUTPUT_UNIT
from ...nets.inputs import INPUTS_ON, inputs_of, list_inputs
from ...nets.weights import (
    INPUTS,
    OFF_INPUTS,
    PER_POINT,
    SIDE_INPUTS,
    UNIT_BITS,
    WEIGHT_BITS,
    aligned,
)
from ..fit import roller_chances
from .self_play import LABEL_UNIT, Pairs
from .soap import Soap

#: Silent first-layer units cost the compiled net nothing. So activity carries a small price
#: whenever more than this share of them fire. A price at all times would silence nearly all.
_ACTIVITY_PRICE, _MOST_ACTIVITY = 1e-2, 0.1
#: A unit that fires less often than this has its bias raised, since a dead one learns nothing.
_LEAST_ACTIVITY = 0.02
_DECAY = 0.1
#: How much more the gap between two rival moves counts than the error of either.
_GAP_WEIGHT = 4
#: An error of a gap counts by its square below this size, and by its size above.
_SMALL_GAP = 0.02
#: Boards to a pass, and to a block of the backward pass, so that each stays in a processor's cache.
_PART, _BLOCK = 2048, 128
_MOST_WEIGHT = 32767 / 2**WEIGHT_BITS


def _first_layer_limits() -> Any:
    """The greatest size of each row's weights. The first layer's 16-bit sums wrap round at ±32,
    and a silent unit whose sum did so would fire at full strength."""
    limits = torch.full((INPUTS + 1, 1), 1.5)
    for side in (0, 1):  # A stack's further checkers all turn on one input, up to 11 times.
        start = side * SIDE_INPUTS
        limits[start + PER_POINT - 1 : start + OFF_INPUTS : PER_POINT] = 0.6
    limits[-1] = 4
    return limits


_FIRST_LIMITS = _first_layer_limits()


def random_matrices(widths: Sequence[int], rng: np.random.Generator) -> list[Floats]:
    """Layers to start from, as `quantize` takes them, for three hidden widths."""
    first, second, third = widths
    shapes = (INPUTS, first), (first + TACTICS, second), (second, third), (third, OUTPUTS)
    sizes = 0.07, first**-0.5, second**-0.5, 0.1 * third**-0.5
    matrices = [
        np.vstack([rng.normal(0, size, shape), np.zeros(shape[1])])
        for shape, size in zip(shapes, sizes, strict=True)
    ]
    # Most first-layer units start silent, and just below firing in the opening position.
    matrices[0][-1] = -0.5 * matrices[0][inputs_of(START[None])[0][0]].sum(axis=0) - 0.25
    return matrices


def _surprise(outputs: Any, labels: Any) -> Any:
    """Board × output: the cross-entropy of how the game ends.

    Squared error alone leaves small chances too large. A backup hands that error on to the turn
    before, so over a game it grows to most of a point of gammons.
    """
    win, win_gammon, win_backgammon, lose_gammon, lose_backgammon = labels[:, :5].clamp(0, 1).T
    # Each output is the chance of one thing, given another.
    things = torch.stack([win, win_gammon, win_backgammon, lose_gammon, lose_backgammon], 1)
    given = torch.stack([torch.ones_like(win), win, win_gammon, 1 - win, lose_gammon], 1)
    shares = (things / given.clamp(min=1e-6)).clamp(0, 1)
    each = torch.nn.functional.binary_cross_entropy_with_logits(
        outputs[:, :5], shares, reduction="none"
    )
    return given * each


def loss(outputs: Any, boards: Any, labels: Any, rivals: Any) -> Any:
    """Errors in the probabilities and equities, above all near a double and between two rivals."""
    signs = torch.tensor([2.0, 1, 1, -1, -1])
    error = roller_chances(outputs, boards) - labels[:, :5]
    cubeless = error @ signs
    correction = outputs[:, 5:] * CORRECTION_UNIT - labels[:, 5:]
    cubeful = correction + 1.2 * cubeless[:, None]
    squares = error.square().sum(dim=1) + (cubeful.square() + correction.square() / 2).mean(dim=1)
    # The weight goes by the net's own equity: one that went by the label would favour its noise.
    equity = (cubeless + labels[:, :5] @ signs - 1).detach()
    weight = 1 + torch.exp(-(((equity - 0.5) / 0.25) ** 2))
    gap = cubeless[::2] - cubeless[1::2]
    gaps = 2 * _SMALL_GAP * ((gap.square() + _SMALL_GAP**2).sqrt() - _SMALL_GAP) * rivals
    # Once a checker is off, no output bears on that side's being gammoned.
    none_off = boards.sum(dim=2) == CHECKERS
    counts = torch.column_stack([torch.ones(len(boards)), none_off[:, [0, 0, 1, 1]]])
    surprise = (counts * _surprise(outputs, labels)).sum(dim=1).mean()
    return (weight * squares).mean() + _GAP_WEIGHT * gaps.mean() + surprise


class _Pass(NamedTuple):
    """What the forward pass leaves for the backward one, and the latter's working memory."""

    inputs: Ints  # By board,
    units: Ints  # as are the first layer's units with the tactics,
    sums: Ints  # and the second layer's sums.
    firing: Ints  # One board's units that are on.
    users: Ints  # By unit: the boards of a block in which it is on,
    counts: Ints  # and how many they are.


@kernel
def _forward(net: DeepNet, boards: Ints, room: _Pass) -> None:
    for i in range(len(boards)):
        list_inputs(boards[i], room.inputs[i])
        first_layer(net.first, room.inputs[i], room.units[i])
        list_tactics(boards[i], room.units[i, net.first.shape[1] :])
        hidden_sums(room.sums[i], room.units[i], net.second, net.second_bias)


@kernel
def _list_users(start: int, end: int, room: _Pass) -> None:
    room.counts[:] = 0
    for i in range(start, end):
        count = 0
        for j in range(room.units.shape[1]):
            room.firing[count] = j
            count += room.units[i, j] > 0
        for j in room.firing[:count]:
            room.users[j, room.counts[j]] = i
            room.counts[j] += 1


@kernel
def _backward(
    room: _Pass, weights: Floats, slopes: Floats, price: Any, first: Floats, second: Floats
) -> None:
    """Add to the gradients of the first layer, which is given by unit, and of the second."""
    for start in range(0, len(slopes), _BLOCK):
        _list_users(start, min(start + _BLOCK, len(slopes)), room)
        for j in range(room.units.shape[1]):
            for i in room.users[j, : room.counts[j]]:
                unit = np.float32(room.units[i, j]) * np.float32(2.0**-UNIT_BITS)
                slope = back_through(second[j], weights[j], slopes[i], unit)
                if j < len(first):
                    slope = slope * np.float32(2) * np.sqrt(unit) + price
                    row, inputs = first[j], room.inputs[i]
                    for k in range(INPUTS_ON):
                        row[inputs[k]] += slope
                    row[INPUTS] += slope


class DeepLearner:
    """A copy made by `pickle` goes on exactly as the original would."""

    def __init__(self, matrices: Sequence[Floats]) -> None:
        self.matrices = [torch.tensor(each, dtype=torch.float32) for each in matrices]
        # Decay in the last layer would pull every probability towards a half.
        *hidden, last = self.matrices
        self._optimisers = [*(Soap(matrix, _DECAY) for matrix in hidden), Soap(last, 0)]
        #: How often each first-layer unit fired in the last batch.
        self._activity = np.zeros(self.matrices[0].shape[1])
        for matrix in self.matrices[2:]:
            matrix.requires_grad_()

    def _room(self) -> _Pass:
        units, second = len(self.matrices[1]) - 1, self.matrices[1].shape[1]
        return _Pass(
            np.zeros((_PART, INPUTS_ON), np.uint16),
            aligned((_PART, units), np.int16),
            aligned((_PART, second), np.int32),
            np.zeros(units + 1, np.uint16),
            np.zeros((units, _BLOCK), np.uint16),
            np.zeros(units, np.uint16),
        )

    def weights(self) -> list[Floats]:
        return [matrix.detach().numpy() for matrix in self.matrices]

    def gradient(self, batch: Pairs) -> None:
        """Give each matrix its gradient."""
        first, second, third, last = self.matrices
        net, room = quantize(self.weights()), self._room()
        by_unit = aligned(first.shape[::-1], np.float32)
        of_second = aligned(second.shape, np.float32)
        boards = boards_of(batch.keys.reshape(-1, batch.keys.shape[-1]))
        labels = torch.from_numpy(batch.labels.reshape(-1, OUTPUTS)) * LABEL_UNIT
        too_active = self._activity.mean() > _MOST_ACTIVITY
        price = np.float32(_ACTIVITY_PRICE / (len(boards) * len(by_unit)) if too_active else 0)
        for start in range(0, len(boards), _PART):
            part = boards[start : start + _PART]
            _forward(net, part, room)
            sums = (torch.from_numpy(room.sums[: len(part)]) * OUTPUT_UNIT).requires_grad_()
            hidden = torch.addmm(third[-1], sums.relu(), third[:-1]).relu()
            outputs = torch.addmm(last[-1], hidden, last[:-1])
            rivals = torch.from_numpy(batch.rivals[start // 2 : (start + _PART) // 2])
            mean = loss(outputs, torch.from_numpy(part), labels[start : start + _PART], rivals)
            (mean * len(part) / len(boards)).backward()
            _backward(room, second.numpy(), sums.grad.numpy(), price, by_unit, of_second)
            of_second[-1] += sums.grad.sum(dim=0).numpy()
        self._activity = (room.units[: min(len(boards), 1024), : len(by_unit)] > 0).mean(axis=0)
        first.grad = torch.from_numpy(by_unit).T
        second.grad = torch.from_numpy(of_second)

    def step(self, batch: Pairs, rate: float) -> None:
        self.gradient(batch)
        for optimiser in self._optimisers:
            optimiser.step(rate)
        first = self.matrices[0].data
        first[-1, torch.from_numpy(self._activity < _LEAST_ACTIVITY)] += rate
        first.clamp_(-_FIRST_LIMITS, _FIRST_LIMITS)
        for matrix in self.matrices[1:]:
            matrix.data.clamp_(-_MOST_WEIGHT, _MOST_WEIGHT)
