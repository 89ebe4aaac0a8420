"""Teaching a scout to rank moves as the deep net does."""

import numpy as np
import torch

from cubelab._strategies.arrays import Floats

from ...game.board import boards_of
from ...nets.inputs import inputs_of
from ...nets.weights import INPUTS, LANES
from .self_play import Rankings
from .soap import Soap

#: The difference of equity that the loss treats as a clear one.
_CLEAR = 0.03
_DECAY = 0.02


def random_scout(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A first layer, with its biases in the last row, and the weights of the one output."""
    return rng.normal(0, 0.05, (INPUTS + 1, LANES)), rng.normal(0, 0.05, LANES)


class ScoutLearner:
    def __init__(self, first: Floats, last: Floats) -> None:
        self._first = torch.tensor(first, dtype=torch.float32, requires_grad=True)
        self._last = torch.tensor(last[:, None], dtype=torch.float32, requires_grad=True)
        self._optimisers = [Soap(self._first, _DECAY), Soap(self._last, _DECAY)]

    def step(self, batch: Rankings, rate: float) -> None:
        wanted = torch.from_numpy(batch.equities)
        used = np.isfinite(batch.equities)
        on = torch.from_numpy(inputs_of(boards_of(batch.keys[used]))[0].astype(np.int64))
        counts = torch.zeros(len(on), INPUTS).scatter_add_(1, on, torch.ones(on.shape))
        found = torch.addmm(self._first[-1], counts, self._first[:-1]).relu() @ self._last
        # A place that is not used gets a value that no scout would ever choose.
        values = torch.full(wanted.shape, -100.0).masked_scatter(torch.from_numpy(used), found)
        shares = (wanted / _CLEAR).softmax(dim=1)
        torch.nn.functional.cross_entropy(values / _CLEAR, shares).backward()
        for optimiser in self._optimisers:
            optimiser.step(rate)

    def weights(self) -> list[Floats]:
        return [self._first.detach().numpy(), self._last.detach().numpy()[:, 0]]
