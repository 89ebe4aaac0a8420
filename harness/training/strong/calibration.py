"""The last step of a course, which scales and shifts each output to fit the net's own games.

A course's labels rest in part on the net's own estimates, which keeps their noise low. But a small
error then compounds over a game, and leaves the net about 1% too unsure of the favourite. Labels
from whole games have no such error. They are too noisy to learn from, but not for a few numbers.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch

from cubelab._strategies.arrays import Floats, Ints

from ...nets.deep.weights import OUTPUTS, DeepNet, NetSet, matrices_of, quantize
from ...nets.inputs import inputs_of
from .evaluation import EvaluationLearner, loss
from .self_play import whole_game_labels

#: The games are played in this many batches, each with its own dice.
_BATCHES = 8
#: A change is taken to be about 0.02 until the games show otherwise. This is the weight of its
#: square, against the loss of one game.
_PRIOR_WEIGHT = 25


def _fitted(net: DeepNet, boards: Ints, labels: Floats, games: int) -> DeepNet:
    """Return the net with the scales and shifts of its last layer that give the least loss."""
    count = len(boards) // 2 * 2  # The loss reads its rows in pairs.
    if not count:
        return net
    boards, wanted = boards[:count], torch.from_numpy(labels[:count]).float()
    *hidden, last = matrices_of(net)
    learner = EvaluationLearner([*hidden, last])
    with torch.no_grad():
        starts = range(0, count, learner.part)
        sums = torch.cat([learner.outputs(boards[i : i + learner.part]) for i in starts])
    changes = torch.zeros(2, OUTPUTS, requires_grad=True)
    optimiser = torch.optim.LBFGS([changes], max_iter=60, line_search_fn="strong_wolfe")

    def objective() -> float:
        optimiser.zero_grad()
        outputs = sums * (1 + changes[0]) + changes[1]
        total = games * loss(outputs, boards, wanted, torch.zeros(count // 2))
        (total := total + _PRIOR_WEIGHT * changes.square().sum()).backward()
        return float(total.detach())

    optimiser.step(objective)
    stretch, shift = changes.detach().numpy()
    last = last * (1 + stretch)
    last[-1] += shift
    return quantize([*hidden, last])


def calibrated(net_set: NetSet, games: int, seed: int, cores: int) -> NetSet:
    """Return the nets, fitted to how about so many of their own games end."""
    each = max(1, games // _BATCHES)
    generators = np.random.default_rng(seed).spawn(_BATCHES)
    with ThreadPoolExecutor(cores) as threads:
        batches = threads.map(lambda rng: whole_game_labels(net_set, each, rng), generators)
        boards, labels = map(np.concatenate, zip(*batches, strict=True))
    phases = inputs_of(boards)[1]
    contact, race = (
        _fitted(net, boards[phases == phase], labels[phases == phase], each * _BATCHES)
        for phase, net in enumerate(net_set.nets)
    )
    return net_set._replace(nets=(contact, race))
