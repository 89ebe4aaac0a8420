"""Teaching the `fast` net: it plays, and gnubg-nn labels the moves that it evaluates."""

import logging
from functools import partial
from typing import Any

import numpy as np
import torch

from cubelab._strategies.arrays import Floats, Ints

from ..bots.fast import Fast
from ..bots.gnubg import GnubgNet
from ..game.games import Games
from ..game.moves import apply_move, legal_moves
from ..machine.compiled import int64, kernel
from ..nets.choosing import Scratch, best_move, scratch
from ..nets.inputs import list_inputs
from ..nets.weights import INPUTS, NARROW, OUTPUTS, WIDE, Net, quantize
from .learner import IntegerLearner, checker_inputs, random_matrices, roller_chances

ROUNDS = 40
GAMES_A_ROUND = 6000
STEPS_A_ROUND = (800, 150)  # Contact, race.
BATCH, RATE = 4096, 6e-3

_log = logging.getLogger("cubelab")


@kernel
def _choose_pairs(
    net: Net,
    boards: Ints,
    dice: Ints,
    noise: Floats,
    heat: Floats,
    work: Scratch,
    probabilities: Floats,
    pairs: Ints,
    phases: Ints,
) -> None:
    """Note, for each turn, the net's move and a rival: the best other, after noise of size
    `heat`."""
    for i in range(len(boards)):
        die1, die2 = int64(dice[i, 0]), int64(dice[i, 1])
        best = rival = best_move(net, boards[i], die1, die2, work, probabilities)
        top = -np.inf
        for k in range(legal_moves(boards[i], die1, die2, work.moves)):
            value = work.equities[k] + heat[i] * noise[(31 * i + k) % len(noise)]
            if work.moves[0, k] != best and value > top:
                rival, top = work.moves[0, k], value
        for k, move in enumerate((best, rival)):
            apply_move(boards[i], move, pairs[i, k])
            phases[i, k] = list_inputs(pairs[i, k], work.inputs)


def _examples(net: Net, games: Games, rng: np.random.Generator) -> list[tuple[Ints, Floats]]:
    """For each phase, return pairs of boards after one roll, and the teacher's probabilities of
    them."""
    count = len(games.dice)
    pairs = np.empty((count, 2, 2, 25), np.int8)
    phases = np.empty((count, 2), np.int8)
    noise = rng.gumbel(size=100_003)
    heat = rng.choice([0.01, 0.03, 0.1, 1.0], count)
    work, probabilities = scratch(), np.empty(5, np.float32)
    _choose_pairs(net, games.boards, games.dice, noise, heat, work, probabilities, pairs, phases)
    unfinished = pairs[:, :, 0].max(axis=2).min(axis=1) > 0
    teacher, examples = GnubgNet(), []
    for phase in (0, 1):
        keep = unfinished & (phases == phase).any(axis=1)
        boards, foreign = pairs[keep], phases[keep] != phase
        boards[foreign] = boards[:, ::-1][foreign]  # Where one move breaks contact, pair with self.
        probabilities_of_each = (
            teacher.probabilities(board.tolist()) for board in boards.reshape(-1, 2, 25)
        )
        examples.append(
            (boards, np.fromiter(probabilities_of_each, (np.float32, 5)).reshape(-1, 2, 5))
        )
    return examples


def _loss(learner: IntegerLearner, all_boards: Ints, all_labels: Floats, part: slice) -> Any:
    """Weigh the errors in the probabilities and the equity, and above all in two moves' gap."""
    boards, labels = all_boards[part], torch.from_numpy(all_labels[part])
    outputs = learner.outputs(checker_inputs(boards))
    error = roller_chances(outputs, boards) - labels
    equity = (error * torch.tensor([2.0, 1, 1, -1, -1])).sum(dim=1)
    gap = equity[::2] - equity[1::2]
    # Squared error alone would leave near-certain results loose, and with them W and L.
    surprise = torch.nn.functional.binary_cross_entropy_with_logits(outputs[:, 0], labels[:, 0])

    def size(x: Any) -> Any:
        return torch.nn.functional.smooth_l1_loss(x, torch.zeros_like(x), beta=0.02)

    return 2 * size(error) + size(equity) + 2 * size(gap) + 0.2 * surprise


def train_fast(seed: int, effort: float = 1.0) -> Net:
    """Train from random weights. `effort` scales the number of rounds and their size."""
    rng = np.random.default_rng(seed)
    sizes = INPUTS, WIDE, NARROW, NARROW, OUTPUTS
    learners = [IntegerLearner(random_matrices(sizes, rng), decay=0.01) for _ in range(2)]
    rounds, size = max(2, round(ROUNDS * effort**0.5)), effort**0.5
    count = max(4, round(GAMES_A_ROUND * size))
    pools: list[list[tuple[Ints, Floats]]] = [[], []]
    for done in range(rounds):
        net = quantize([learner.weights() for learner in learners])
        # An untrained net wanders into nonsense, so the teacher plays the first round.
        games = (
            Fast(net).record(seed, done * count, count)
            if done
            else GnubgNet().record(seed, 0, count // 2)
        )
        losses = []
        for learner, pool, new, steps in zip(
            learners, pools, _examples(net, games, rng), STEPS_A_ROUND, strict=True
        ):
            pool.append(new)
            steps, total = max(1, round(steps * size)), 0.0
            for step in range(steps):
                boards, labels = pool[rng.integers(len(pool) // 4, len(pool))]
                pick = rng.integers(len(boards), size=BATCH // 2)
                rate = RATE * (1 - (done + step / steps) / rounds)
                batch = boards[pick].reshape(-1, 2, 25), labels[pick].reshape(-1, 5)
                total += learner.step(partial(_loss, learner, *batch), BATCH, rate)
            losses.append(total / steps)
        _log.info("round %d of %d: loss %.5f in contact, %.5f in races", done + 1, rounds, *losses)
    return quantize([learner.weights() for learner in learners])
