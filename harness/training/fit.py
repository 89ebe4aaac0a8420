"""One phase's net in floating point, and its gradient steps, in PyTorch."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch

from cubelab._strategies.arrays import Floats, Ints

from ..game.board import CHECKERS
from ..nets.inputs import inputs_of
from ..nets.weights import INPUTS, NARROW, OUTPUTS, UNIT_BITS, WEIGHT_BITS, WIDE, Layer, quantize
from .muon import Muon
from .wide import WideLayers

#: From the outputs before their sigmoids, the boards and the labels to a number to minimise.
Loss = Callable[[Any, Any, Any], Any]
#: From boards to their inputs that are on, and their phases.
Encoding = Callable[[Ints], tuple[Ints, Ints]]
# Silent first-layer units cost the compiled net nothing, so activity carries a small price.
ACTIVITY_PRICE = 1e-2
BATCH = 4096
_PART = 4096  # Boards to a pass, so that their units stay in the processor's cache.
#: Where the compiled net's 16-bit units and later weights saturate.
_MOST_UNIT, _MOST_WEIGHT = 32767 / 2**UNIT_BITS, 32767 / 2**WEIGHT_BITS


def random_layers(
    rng: np.random.Generator, inputs: int = INPUTS, wide: int = WIDE, outputs: int = OUTPUTS
) -> list[Layer]:
    return [
        (rng.normal(0, before**-0.5, (after, before)), np.zeros(after))
        for before, after in itertools.pairwise((inputs, wide, NARROW, NARROW, outputs))
    ]


def _parameter(values: Floats) -> Any:
    return torch.tensor(np.ascontiguousarray(values, np.float32), requires_grad=True)


def roller_chances(outputs: Any, boards: Any) -> Any:
    """The five probabilities, as `forward.chances` makes them of the first five outputs."""
    s = outputs[:, :OUTPUTS].sigmoid().T
    none_off = boards.sum(dim=2) == CHECKERS
    win_gammon, lose_gammon = s[0] * s[1] * none_off[:, 0], (1 - s[0]) * s[3] * none_off[:, 1]
    return torch.stack([s[0], win_gammon, win_gammon * s[2], lose_gammon, lose_gammon * s[4]], 1)


class Learner:
    """Its arithmetic saturates as the compiled net's does."""

    def __init__(
        self,
        layers: Sequence[Layer],
        loss: Loss,
        decay: float,
        encoding: Encoding = inputs_of,
        price: float = ACTIVITY_PRICE,
    ) -> None:
        torch.set_num_threads(1)  # So that a seed fixes the result.
        self._loss, self._encoding, self._price = loss, encoding, price
        self.weights = [_parameter(weights.T) for weights, _ in layers]
        self.biases = [_parameter(bias) for _, bias in layers]
        self.muon = Muon(self.weights[:3], decay)
        self._adam = torch.optim.AdamW([self.weights[3], *self.biases], weight_decay=0)

    def gradient(self, boards: Ints, labels: Floats) -> float:
        """Give each weight and bias its gradient, and return the boards' mean loss."""
        weights = self.weights
        biases = self.biases
        parts = -(-len(boards) // _PART)
        inputs, total = self._encoding(boards)[0], 0.0
        wide = WideLayers(quantize([self.layers()]), weights[1].detach().numpy(), _PART)
        price = self._price / (len(boards) * len(biases[0]))
        biases[1].grad = torch.zeros(NARROW)
        for start in range(0, len(boards), _PART):
            part = slice(start, start + _PART)
            second = torch.from_numpy(wide.forward(inputs[part])).requires_grad_()
            third = torch.addmm(biases[2], second.clamp(0, _MOST_UNIT), weights[2])
            outputs = torch.addmm(biases[3], third.clamp(0, _MOST_UNIT), weights[3])
            loss = self._loss(outputs, *map(torch.from_numpy, (boards[part], labels[part]))) / parts
            loss.backward()
            wide.backward(inputs[part], second.grad.numpy(), price)
            biases[1].grad += second.grad.sum(dim=0)
            total += float(loss.detach())
        first, weights[1].grad = map(torch.from_numpy, wide.gradients)
        weights[0].grad, biases[0].grad = first[:-2], first[-1]
        return total

    def step(self, boards: Ints, labels: Floats, rate: float) -> float:
        """Learn from some boards, and return their loss."""
        loss = self.gradient(boards, labels)
        self.muon.step(rate)
        self._adam.param_groups[0]["lr"] = rate
        self._adam.step()
        self._adam.zero_grad()
        for matrix in self.weights[1:]:
            matrix.data.clamp_(-_MOST_WEIGHT, _MOST_WEIGHT)
        return loss

    def layers(self) -> list[Layer]:
        pairs = zip(self.weights, self.biases, strict=True)
        return [(weights.detach().numpy().T, bias.detach().numpy()) for weights, bias in pairs]
