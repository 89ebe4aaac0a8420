"""Teaching the volatility net: the fast net's layers, trained onwards on look-ahead values."""

import logging
from functools import partial
from typing import Any

import numpy as np
import torch

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.rules import Rules

from ..bots.fast import Fast
from ..nets.weights import FOLDER, Net, load, matrices_of, quantize
from ..search.source import positions_of
from ..search.volatility import lookahead
from ..work.pool import Pool
from .learner import IntegerLearner, checker_inputs

BATCHES, GAMES_A_BATCH = 100, 1000
STEPS = (1500, 500)  # Contact, race.
BATCH, RATE = 4096, 3e-3

_log = logging.getLogger("cubelab")


def _label(seed: int, first: int, count: int) -> tuple[Ints, Floats, Ints]:
    """Return boards from the fast net's games, mostly ones near a double; their labels; their
    phases."""
    games = Fast().record(seed, first, count)
    positions = positions_of(games.boards, games.probabilities, Rules())
    p = positions.p
    chance = np.select([(p > 0.55) & (p < 0.88), (p > 0.02) & (p < 0.98)], [0.2, 0.02], 0.01)
    chance *= np.where(positions.race, 2, 1)  # Races are rarer, and quick to label.
    chosen = positions[np.random.default_rng([seed, first]).random(len(p)) < chance]
    return np.array(chosen.boards), lookahead(chosen.boards), chosen.race.astype(int)


def _loss(learner: IntegerLearner, boards: Ints, labels: Floats, part: slice) -> Any:
    found = learner.outputs(checker_inputs(boards[part]))[:, :2].sigmoid() / 2
    return 10 * torch.nn.functional.smooth_l1_loss(found, torch.from_numpy(labels[part]), beta=0.02)


def label_positions(seed: int, effort: float, jobs: int | None) -> list[Any]:
    count = max(8, round(GAMES_A_BATCH * effort**0.5))
    batches = max(1, round(BATCHES * effort**0.5))
    parts = Pool(jobs).map(partial(_label, seed, count=count), range(0, batches * count, count))
    return [np.concatenate(arrays) for arrays in zip(*parts, strict=True)]


def fit_volatility(boards: Ints, labels: Floats, phases: Ints, seed: int, effort: float) -> Net:
    rng, learners = np.random.default_rng(seed), []
    for phase, steps in enumerate(STEPS):
        matrices = matrices_of(load(FOLDER / "fast.npz"), phase)
        matrices[-1][:-1], matrices[-1][-1] = 0, -1.5  # It starts at about 9%.
        learner = IntegerLearner(matrices, decay=0.1)
        rows = np.flatnonzero(phases == phase)
        steps = max(2, round(steps * effort))
        for step in range(steps):
            pick = rng.choice(rows, BATCH)
            of_part = partial(_loss, learner, boards[pick], labels[pick])
            loss = learner.step(of_part, BATCH, RATE * (1 - step / steps))
        _log.info("%s: %d positions, loss %.5f", ("contact", "races")[phase], len(rows), loss)
        learners.append(learner)
    return quantize([learner.weights() for learner in learners])


def train_volatility(seed: int, effort: float = 1.0, jobs: int | None = None) -> Net:
    """`effort` scales the number of labels and of steps."""
    _log.info("labelling positions by look-ahead")
    boards, labels, phases = label_positions(seed, effort, jobs)
    return fit_volatility(boards, labels, phases, seed, effort)
