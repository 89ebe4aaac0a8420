"""One phase's net in floating point, and its gradient steps, in PyTorch."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch

from cubelab._strategies.arrays import Floats, Ints

from ..bots.net.forward import list_inputs, scratch
from ..bots.net.weights import INPUTS, NARROW, OUTPUTS, WIDE, Layer
from ..machine.compiled import kernel

#: From the outputs before their sigmoids, the boards and the labels to a number to minimise.
Loss = Callable[[Any, Any, Any], Any]
# Silent first-layer units cost the compiled net nothing, so activity carries a small price.
_ACTIVITY_PRICE = 1e-2
BATCH = 4096


@kernel
def _forward(
    boards: Ints, swaps: Ints, inputs: Ints, rows: Floats, bias: Floats, wide: Floats
) -> None:
    for i in range(len(boards)):
        list_inputs(boards[i], swaps)
        units = wide[i]
        for k in range(len(swaps)):
            inputs[i, k] = swaps[k, 1]
            row = rows[swaps[k, 1]]
            for j in range(WIDE):
                units[j] += row[j]
        for j in range(WIDE):
            units[j] = max(units[j] + bias[j], np.float32(0))


@kernel
def _backward(inputs: Ints, wide: Floats, slopes: Floats, rows: Floats) -> None:
    price = np.float32(_ACTIVITY_PRICE / wide.size)
    for i in range(len(inputs)):
        units, slope = wide[i], slopes[i]
        for j in range(WIDE):
            slope[j] = (slope[j] + price) * np.float32(units[j] > 0)
        for k in inputs[i]:
            row = rows[k]
            for j in range(WIDE):
                row[j] += slope[j]


def random_layers(rng: np.random.Generator) -> list[Layer]:
    return [
        (rng.normal(0, inputs**-0.5, (outputs, inputs)), np.zeros(outputs))
        for inputs, outputs in itertools.pairwise((INPUTS, WIDE, NARROW, NARROW, OUTPUTS))
    ]


def _parameter(values: Floats) -> Any:
    return torch.tensor(np.ascontiguousarray(values, np.float32), requires_grad=True)


class Learner:
    """The first layer has 32 inputs on in 330, so kernels of our own carry it, not autograd."""

    def __init__(self, layers: Sequence[Layer], loss: Loss, decay: float) -> None:
        torch.set_num_threads(1)  # So that a seed fixes the result.
        self._loss = loss
        self._weights = [_parameter(weights.T) for weights, _ in layers]
        self._biases = [_parameter(bias) for _, bias in layers]
        self._wide, self._slopes = torch.zeros(2, BATCH, WIDE)
        self._optimizers = (
            torch.optim.Muon(self._weights[:3], weight_decay=decay, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW([self._weights[3], *self._biases], weight_decay=0),
        )

    def step(self, boards: Ints, labels: Floats, rate: float) -> float:
        """Learn from `BATCH` boards, and return their loss."""
        weights, biases, wide = self._weights, self._biases, self._wide.zero_()
        swaps = scratch().swaps
        inputs = np.empty((BATCH, len(swaps)), np.int64)
        first = weights[0].detach().numpy(), biases[0].detach().numpy()
        _forward(boards, swaps, inputs, *first, wide.numpy())
        second = torch.addmm(biases[1], wide, weights[1])
        second.retain_grad()
        third = torch.addmm(biases[2], second.relu(), weights[2])
        outputs = torch.addmm(biases[3], third.relu(), weights[3])
        loss = self._loss(outputs, torch.from_numpy(boards), torch.from_numpy(labels))
        loss.backward()
        torch.mm(second.grad, weights[1].detach().T, out=self._slopes)
        weights[0].grad = torch.zeros_like(weights[0])
        _backward(inputs, wide.numpy(), self._slopes.numpy(), weights[0].grad.numpy())
        biases[0].grad = self._slopes.sum(dim=0)
        for optimizer in self._optimizers:
            optimizer.param_groups[0]["lr"] = rate
            optimizer.step()
            optimizer.zero_grad()
        return float(loss.detach())

    def layers(self) -> list[Layer]:
        pairs = zip(self._weights, self._biases, strict=True)
        return [(weights.detach().numpy().T, bias.detach().numpy()) for weights, bias in pairs]
