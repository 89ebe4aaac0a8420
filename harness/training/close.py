"""The learned net's second course: a copy of its contact net studies the close decisions alone.

Those are a seventh of all turns, so the copy has far more units and steps for each of them.
"""

import logging
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from cubelab._strategies.arrays import Floats

from ..bots.fast import Fast
from ..game.walk import CENTERED, DEAD, OWNED, UNAVAILABLE
from ..nets.features import rich_inputs_of
from ..nets.inputs import inputs_of
from ..nets.learned_net import CLOSE_EQUITIES, LEARNED_OUTPUTS, LearnedNet, learned_outputs
from ..nets.weights import COARSE, UNIT_BITS, Layer, Net, layers_of, quantize
from ..search.states import backed_up, learned_judge, state_equities
from .checkpoints import Checkpoints
from .fit import Learner
from .general import ACTIVITY_PRICE, DECAY, draw, loss, paired
from .targets import Examples, labels_of

RATE = 3e-3
#: The weight of the fast net's probabilities at the leaves of the backups.
TRUST = 0.15
GRID = COARSE / 2**UNIT_BITS
_FIRST_GAME = 10**9  # Far beyond the first course's.
_CHUNK = 2000

_log = logging.getLogger("cubelab")


@dataclass(frozen=True)
class Schedule:
    seed: int
    rounds: int  # Of labelling, and then as many of learning.
    games: int  # A round's.
    steps: int
    batch: int

    @classmethod
    def of(cls, seed: int, effort: float) -> "Schedule":
        size = min(effort, 1) ** (1 / 3)
        rounds, games = max(2, round(60 * max(effort, size))), max(40, round(24_000 * size**2))
        return cls(seed, rounds, games, max(1, round(140 * size)), max(64, round(16_384 * size)))


def _interest(equities: Floats) -> Floats:
    """The chance that each turn is labelled."""
    taken = 2 * equities[UNAVAILABLE]
    gain = np.abs(np.minimum(taken, 1) - equities[[CENTERED, OWNED]]).min(axis=0)
    close = (np.abs(taken - 1) < 0.2) | ((gain < 0.1) & (taken < 1))
    # A little wider than where the net will answer, so that it is sound at the edges.
    inside = np.abs(equities[DEAD] - np.mean(CLOSE_EQUITIES)) < np.ptp(CLOSE_EQUITIES) / 2 + 0.05
    return np.asarray(inside * np.where(close, 1, np.where(gain < 0.1, 0.5, 0.2)))


def label(schedule: Schedule, nets: LearnedNet, number: int) -> Examples:
    """A round's examples, shuffled: one backup of the first course's nets for each."""
    rng, parts = np.random.default_rng([schedule.seed, 3, number]), []
    for start in range(0, schedule.games, _CHUNK):
        first, count = number * schedule.games + start, min(_CHUNK, schedule.games - start)
        games = Fast().record(schedule.seed, _FIRST_GAME + first, count)
        rows = np.flatnonzero((inputs_of(games.boards)[1] == 0) & (games.turn > 1))
        interest = _interest(state_equities(learned_outputs(games.boards[rows], nets)))
        rows = rows[rng.random(len(rows)) < interest]
        labels = labels_of(backed_up(learned_judge(TRUST, nets), games.boards[rows]))
        parts.append((games.keys[rows], labels.astype(np.float16)))
    keys, labels = map(np.concatenate, zip(*parts, strict=True))
    order = rng.permutation(len(keys))
    return Examples(keys[order], labels[order])


class _CoarseLearner(Learner):
    """It computes with its first layer on the grid, and so learns round the rounding."""

    def layers(self) -> list[Layer]:
        (weights, bias), *later = super().layers()
        return [(np.rint(weights / GRID) * GRID, bias), *later]


def train_close(schedule: Schedule, nets: LearnedNet, kept: Checkpoints, cores: int) -> Net:
    def round_of(number: int) -> Examples:
        examples: Examples = kept.once(f"close-{number}", partial(label, schedule, nets, number))
        _log.info("close decisions: labelled round %d of %d", number + 1, schedule.rounds)
        return examples

    with ThreadPoolExecutor(cores) as threads:
        try:
            pool = list(threads.map(round_of, range(schedule.rounds)))
        finally:
            threads.shutdown(cancel_futures=True)
    layers = layers_of(nets.contact, 0, LEARNED_OUTPUTS)
    learner, done = _CoarseLearner(layers, loss, DECAY, rich_inputs_of, ACTIVITY_PRICE), 0
    if kept.has("close-state"):
        done, state = kept.read("close-state")
        learner.restore(state)
    for number in range(done, schedule.rounds):
        rng, losses = np.random.default_rng([schedule.seed, 4, number]), []
        for step in range(schedule.steps):
            progress = (number + step / schedule.steps) / schedule.rounds
            rate = RATE * min(1 - progress, 0.02 + 100 * progress)
            losses.append(learner.step(*draw(pool, schedule.batch, rng), rate))
        kept.write("close-state", (number + 1, learner.state()))
        message = "close decisions: round %d of %d, loss %.5f"
        _log.info(message, number + 1, schedule.rounds, np.mean(losses))
    return paired(quantize([learner.layers()]), pool[0])
