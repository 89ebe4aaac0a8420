"""The one trainer: a net of any depth in floating point, and its gradient steps, in PyTorch."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import torch

from cubelab._strategies.arrays import Floats, Ints

from ..game.board import CHECKERS
from ..nets.inputs import inputs_of
from ..nets.weights import INPUTS, OFF_INPUTS, PER_POINT, SIDE_INPUTS, UNIT_BITS, WEIGHT_BITS
from .soap import Soap, in_bfloat16

#: Silent first-layer units cost a compiled net nothing. So activity carries a small price
#: whenever more than this share of them fire. A price at all times would silence nearly all.
_ACTIVITY_PRICE, _MOST_ACTIVITY = 1e-2, 0.1
#: A unit that fires less often than this has its bias raised, since a dead one learns nothing.
_LEAST_ACTIVITY = 0.02
#: Where a compiled net's 16-bit units and later weights saturate.
_MOST_UNIT, _MOST_WEIGHT = 32767 / 2**UNIT_BITS, 32767 / 2**WEIGHT_BITS


def _first_layer_limits() -> Any:
    """Return the greatest size of each row's weights. The first layer's 16-bit sums wrap round at
    ±32, and a silent unit whose sum did so would fire at full strength."""
    limits = torch.full((INPUTS + 1, 1), 1.5)
    for side in (0, 1):  # A stack's further checkers all turn on one input, up to 11 times.
        start = side * SIDE_INPUTS
        limits[start + PER_POINT - 1 : start + OFF_INPUTS : PER_POINT] = 0.6
    limits[-1] = 4
    return limits


def random_matrices(sizes: Sequence[int], rng: np.random.Generator) -> list[Floats]:
    """Return layers to start from. Each is inputs × outputs, with the biases in a last row."""
    return [
        np.vstack([rng.normal(0, before**-0.5, (before, after)), np.zeros(after)])
        for before, after in itertools.pairwise(sizes)
    ]


def checker_inputs(boards: Ints) -> Any:
    """Return board × input: the inputs that the compiled nets read from the checkers."""
    on = torch.from_numpy(inputs_of(boards)[0].astype(np.int64))
    return torch.zeros(len(on), INPUTS).scatter_add_(1, on, torch.ones(on.shape))


def rectified(sums: Any) -> Any:
    return torch.nn.functional.hardtanh(sums, 0, _MOST_UNIT)


def roller_chances(outputs: Any, boards: Ints) -> Any:
    """Return the five probabilities, as `forward.chances` makes them of the first five outputs."""
    s = outputs[:, :5].sigmoid().T
    none_off = torch.from_numpy(boards.sum(axis=2) == CHECKERS)
    win_gammon, lose_gammon = s[0] * s[1] * none_off[:, 0], (1 - s[0]) * s[3] * none_off[:, 1]
    return torch.stack([s[0], win_gammon, win_gammon * s[2], lose_gammon, lose_gammon * s[4]], 1)


class Learner:
    """A net of rectified layers that stays in floating point."""

    #: Rows to a pass, so that their units stay in the processor's cache.
    part = 2048

    def __init__(self, matrices: Sequence[Floats], decay: float) -> None:
        torch.set_num_threads(1)  # So that a seed fixes the result.
        self.matrices = [torch.tensor(x, dtype=torch.float32, requires_grad=True) for x in matrices]
        # Decay in the last layer would pull every probability towards a half.
        *hidden, last = self.matrices
        self._optimisers = [*(Soap(matrix, decay) for matrix in hidden), Soap(last, 0)]

    def weights(self) -> list[Floats]:
        return [matrix.detach().numpy() for matrix in self.matrices]

    def _sums(self, layer: int, units: Any) -> Any:
        return torch.addmm(self.matrices[layer][-1], units, self.matrices[layer][:-1])

    def _onwards(self, sums: Any, first_layer: int) -> Any:
        for layer in range(first_layer, len(self.matrices)):
            sums = self._sums(layer, rectified(sums))
        return sums

    def outputs(self, inputs: Any) -> Any:
        """Return the last layer's sums."""
        return self._onwards(self._sums(0, inputs), 1)

    def step(self, loss: Callable[[slice], Any], rows: int, rate: float) -> float:
        """Learn from a batch, and return its mean loss. `loss` gives that of some of its rows."""
        total = 0.0
        for start in range(0, rows, self.part):
            part = loss(slice(start, start + self.part)) * min(self.part, rows - start) / rows
            part.backward()
            total += float(part.detach())
        for optimiser in self._optimisers:
            optimiser.step(rate)
        return total

    def state(self) -> dict[str, Any]:
        """Return arrays from which `restore` goes on exactly as this learner would."""
        each = enumerate(optimiser.state() for optimiser in self._optimisers)
        return {f"{layer}.{name}": x for layer, state in each for name, x in state.items()}

    def restore(self, state: Mapping[str, Any]) -> None:
        for layer, optimiser in enumerate(self._optimisers):
            optimiser.restore({name: state[f"{layer}.{name}"] for name in optimiser.state()})


class IntegerLearner(Learner):
    """A net that reads the checkers, and will be compiled in 16-bit integers. Its weights stay
    within their range, and most units of its wide first layer stay silent."""

    def __init__(self, matrices: Sequence[Floats], decay: float) -> None:
        super().__init__(matrices, decay)
        self._limits = _first_layer_limits()
        #: How often each first-layer unit fired in the last pass.
        self._activity = np.full(matrices[0].shape[1], _MOST_ACTIVITY, np.float32)
        #: What the loss gains for each unit of the first layer's mean.
        self._price = 0.0

    def outputs(self, inputs: Any) -> Any:
        # The first two layers are nearly all the work, and three times as quick in bfloat16.
        with in_bfloat16():
            units = self._sums(0, inputs).relu_()
            sums = units @ self.matrices[1][:-1]
        self._activity = (units[:1024] > 0).float().mean(dim=0).numpy()
        if price := self._price / units.numel():
            units.register_hook(lambda gradient: gradient + price)
        return self._onwards(sums.float() + self.matrices[1][-1], 2)

    def step(self, loss: Callable[[slice], Any], rows: int, rate: float) -> float:
        is_busy = self._activity.mean() > _MOST_ACTIVITY
        self._price = _ACTIVITY_PRICE * is_busy * min(self.part / rows, 1)
        total = super().step(loss, rows, rate)
        first, *later = (matrix.data for matrix in self.matrices)
        first[-1, torch.from_numpy(self._activity < _LEAST_ACTIVITY)] += rate
        first.clamp_(-self._limits, self._limits)
        for matrix in later:
            matrix.clamp_(-_MOST_WEIGHT, _MOST_WEIGHT)
        return total

    def state(self) -> dict[str, Any]:
        return super().state() | {"activity": self._activity}

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        self._activity = state["activity"]
