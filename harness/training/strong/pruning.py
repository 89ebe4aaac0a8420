"""Teaching the pruning net to rank moves as the evaluation net does."""

from functools import partial
from typing import Any

import numpy as np
import torch

from cubelab._strategies.arrays import Floats

from ...game.board import boards_of
from ...nets.weights import INPUTS, LANES
from ..learner import Learner, checker_inputs
from .self_play import Rankings

#: The difference of equity that the loss treats as a clear one.
_CLEAR = 0.03
_DECAY = 0.02


def random_pruning_net(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Return a first layer, with its biases in the last row, and the weights of the one output."""
    return rng.normal(0, 0.05, (INPUTS + 1, LANES)), rng.normal(0, 0.05, LANES)


def pruning_learner(first: Floats, last: Floats) -> Learner:
    """The output's bias changes no ranking, so the compiled net has none."""
    return Learner([first, np.append(last, 0)[:, None]], _DECAY)


def _loss(learner: Learner, batch: Rankings, part: slice) -> Any:
    keys, equities = batch.keys[part], batch.equities[part]
    used = np.isfinite(equities)
    found = learner.outputs(checker_inputs(boards_of(keys[used])))
    # A place that is not used gets a value that the net would never choose.
    values = torch.full(equities.shape, -100.0).masked_scatter(torch.from_numpy(used), found)
    shares = (torch.from_numpy(equities) / _CLEAR).softmax(dim=1)
    return torch.nn.functional.cross_entropy(values / _CLEAR, shares)


def learn_rankings(learner: Learner, batch: Rankings, rate: float) -> None:
    learner.step(partial(_loss, learner, batch), len(batch.keys), rate)
