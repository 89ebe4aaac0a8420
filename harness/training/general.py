"""The learned net's first course, in rounds. While it learns, two threads label further games."""

import logging
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import torch

from cubelab._strategies.arrays import Floats, Ints

from ..bots.fast import Fast
from ..game.board import boards_of
from ..nets.features import RICH_INPUTS, rich_inputs_of
from ..nets.learned_net import CORRECTION_UNIT, LEARNED_OUTPUTS, LearnedNet
from ..nets.weights import OUTPUTS, Layer, Net, quantize, reordered
from ..search.states import by_janowski, learned_judge
from .checkpoints import Checkpoints
from .fit import Learner, random_layers, roller_chances
from .scout import pairing
from .targets import Examples, examples

#: The first layer's width, for contact and for races.
WIDTHS = 1024, 256
RATE, DECAY, ACTIVITY_PRICE = 7e-3, 0.05, 1e-2
#: λ. A higher one learns sooner of the game's end, but its labels are so noisy that it does worse.
CARRY = 0.4
_SLICES = 16  # A batch is this many runs of examples, each from a round of its own.
_SMOOTHING = 0.02  # Labels come from a running mean of the weights, which is the less noisy.

_log = logging.getLogger("cubelab")


@dataclass(frozen=True)
class Schedule:
    seed: int
    rounds: int
    games: int  # A round's.
    steps: tuple[int, int]  # A round's, for contact and for races.
    batches: tuple[int, int]

    @classmethod
    def of(cls, seed: int, effort: float) -> "Schedule":
        size = min(effort, 1) ** (1 / 3)
        contact, race = (max(1, round(steps * size)) for steps in (140, 50))
        big, small = (max(64, round(batch * size)) for batch in (16_384, 4096))
        rounds = max(3, round(100 * max(effort, size)))
        return cls(seed, rounds, max(20, round(9000 * size**2)), (contact, race), (big, small))

    def trust(self, number: int) -> float:
        """The weight of the fast net's probabilities, at the leaves of a round's backups.

        At first they are far the better. Later a share of them still cancels some of the noise.
        """
        progress = number / self.rounds
        return 1 if progress < 0.12 else 0.6 - 0.5 * progress

    def rate(self, progress: float) -> float:
        return RATE * min(1 - progress, 0.02 + 200 * progress)


def loss(outputs: Any, boards: Any, labels: Any) -> Any:
    """Squared errors in the probabilities and the equities, which count most near a double."""
    signs = torch.tensor([2.0, 1, 1, -1, -1])
    error = roller_chances(outputs, boards) - labels[:, :OUTPUTS]
    cubeless = error @ signs
    correction = outputs[:, OUTPUTS:] * CORRECTION_UNIT - labels[:, OUTPUTS:]
    cubeful = correction + 1.2 * cubeless[:, None]
    squares = error.square().sum(dim=1) + (cubeful.square() + correction.square() / 2).mean(dim=1)
    # The weight goes by the net's own equity: one that went by the label would favour its noise.
    equity = (cubeless + labels[:, :OUTPUTS] @ signs - 1).detach()
    weight = 1 + 1.5 * torch.exp(-(((equity - 0.5) / 0.25) ** 2))
    # Squared error alone would leave near-certain results loose, and with them W and L.
    surprise = torch.nn.functional.binary_cross_entropy_with_logits(outputs[:, 0], labels[:, 0])
    return (weight * squares).mean() + 0.3 * surprise


def draw(pool: list[Examples], size: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """A batch of boards and labels."""
    runs = []
    for index in rng.integers(len(pool), size=_SLICES):
        rows = rng.integers(len(pool[index].keys)) + np.arange(size // _SLICES)
        runs.append([column.take(rows, axis=0, mode="wrap") for column in pool[index]])
    keys, labels = map(np.concatenate, zip(*runs, strict=True))
    return boards_of(keys), labels.astype(np.float32)


def paired(net: Net, sample: Examples) -> Net:
    """The same net, with its units in the order that is quickest on such positions."""
    inputs = rich_inputs_of(boards_of(sample.keys[:20_000]))[0]
    return reordered(net, pairing(net.first[0], inputs)[None])


def _label(
    schedule: Schedule, number: int, nets: LearnedNet, half: int
) -> tuple[list[Examples], float]:
    """Half of a round's examples."""
    trust, count = schedule.trust(number), schedule.games // 2
    games = Fast().record(schedule.seed, (2 * number + half) * count, count)
    rng = np.random.default_rng([schedule.seed, 0, number, half])
    judge = by_janowski if trust == 1 else learned_judge(trust, nets)
    return examples(judge, games, CARRY, rng)


class _Course:
    """A training run's state, which is kept at the end of each round."""

    def __init__(self, schedule: Schedule, kept: Checkpoints) -> None:
        self.schedule, self.kept, self.done = schedule, kept, 0
        rng, self.learners = np.random.default_rng(schedule.seed), []
        for width in WIDTHS:
            *layers, (weights, bias) = random_layers(rng, RICH_INPUTS, width, LEARNED_OUTPUTS)
            layers.append((weights / 10, bias))
            self.learners.append(Learner(layers, loss, DECAY, rich_inputs_of, ACTIVITY_PRICE))
        self.smooth: list[list[Layer]] = [
            [(w.copy(), b.copy()) for w, b in learner.layers()] for learner in self.learners
        ]
        self.pool: dict[int, list[Examples]] = {}
        if kept.has("state"):
            self._restore()

    def _restore(self) -> None:
        self.done, self.smooth, states = self.kept.read("state")
        self.pool = {number: self.kept.read(f"round-{number}") for number in self._window()}
        for learner, state in zip(self.learners, states, strict=True):
            learner.restore(state)
        _log.info("going on after round %d", self.done)

    def _window(self) -> range:
        """The rounds that the next one learns from: the latest, whose labels are the best."""
        return range(self.done * 2 // 5, self.done + 1)

    def nets(self) -> LearnedNet:
        return LearnedNet(*(quantize([layers]) for layers in self.smooth))

    def keep(self, number: int, halves: Iterable[tuple[list[Examples], float]]) -> float:
        """Take in a round's examples, and return their residual."""
        found, residuals = zip(*halves, strict=True)
        self.pool[number] = [
            Examples(*map(np.concatenate, zip(*phase, strict=True)))
            for phase in zip(*found, strict=True)
        ]
        self.kept.write(f"round-{number}", self.pool[number])
        return float(np.mean(residuals))

    def save(self) -> None:
        states = [learner.state() for learner in self.learners]
        self.kept.write("state", (self.done, self.smooth, states))
        for number in set(self.pool) - set(self._window()):
            del self.pool[number]
            self.kept.drop(f"round-{number}")

    def learn(self, phase: int) -> None:
        schedule, learner = self.schedule, self.learners[phase]
        rng = np.random.default_rng([schedule.seed, 1 + phase, self.done])
        pool = [self.pool[number][phase] for number in self._window()]
        for step in range(schedule.steps[phase]):
            rate = schedule.rate((self.done + step / schedule.steps[phase]) / schedule.rounds)
            learner.step(*draw(pool, schedule.batches[phase], rng), rate)
            share = max(_SMOOTHING, 1 / (1 + self.done))
            for means, values in zip(self.smooth[phase], learner.layers(), strict=True):
                for mean, value in zip(means, values, strict=True):
                    mean += share * (value - mean)

    def finish(self) -> LearnedNet:
        return LearnedNet(*map(paired, self.nets(), self.pool[self.done - 1]))


def train_general(schedule: Schedule, kept: Checkpoints, cores: int) -> LearnedNet:
    """Train from random weights, or go on from what is kept, to the same result."""
    course = _Course(schedule, kept)
    with ThreadPoolExecutor(min(cores, 2)) as threads:
        label = partial(_label, schedule)
        if not course.pool:
            course.keep(0, threads.map(partial(label, 0, course.nets()), (0, 1)))
        while course.done < schedule.rounds:
            labelling = threads.map(partial(label, course.done + 1, course.nets()), (0, 1))
            for phase in (0, 1):
                course.learn(phase)
            course.done += 1
            residual = course.keep(course.done, labelling)
            course.save()
            _log.info("round %d of %d: residual %.4f", course.done, schedule.rounds, residual)
    return course.finish()
