"""Teaching the net for scores, by backups at many scores along `strong`'s games.

Each round labels new games with the net so far, and fits it onwards. Kazaross' table gives the
stakes, but the net sees only what they are worth, so it serves for any table.
"""

import logging
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import torch

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.positions import Positions, at_stakes
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.stakes import Cube, MatchStakes, Stakes
from cubelab._strategies.searching import score_net
from cubelab._strategies.searching.learned import Learned

from ..bots.registry import load_evaluator
from ..game.games import Games
from ..search.expectimax import Search
from ..search.leaf_evaluators import ByModel
from ..search.source import leaf_positions
from ..search.states import EQUITIES, net_outputs
from ..work.pool import Pool
from .learner import Learner, random_matrices

ROUNDS = 3
#: A round's scores, the games at each, and its steps of training.
_SCORES, _GAMES, _STEPS = 300, 12, 4000
_WIDTHS = 64, 32
_BATCH, _RATE = 1024, 3e-3
#: λ: how much of the later turns' errors a label takes on.
_CARRY = 0.8
#: Points away, and how often each is drawn. Short matches are the commonest, and the least like
#: money.
_AWAYS = np.arange(1, 16)
_OFTEN = np.array([2, 8, 8, 8, 7, 5, 5, 2, 2, 1, 1, 0.5, 0.5, 0.5, 0.5])
_NUDGE = 1e-4

_log = logging.getLogger("cubelab")


@dataclass(frozen=True)
class _Pupil(Learned):
    layers: score_net.Layers = field(default=(), compare=False)

    def score_layers(self, positions: Positions) -> score_net.Layers:
        return self.layers


class _Examples(NamedTuple):
    inputs: Floats
    scales: Floats
    wanted: Floats  # Example × state of the cube: what the net should add to the equity.
    weights: Floats  # The same shape.


def _errors(games: Games, leaf_evaluators: tuple[ByModel, ByModel], said: Floats) -> Floats:
    """Return state × turn: how far the truth is from what is `said`, by TD(λ). The two leaf
    evaluators are those of the opener and of the other player."""
    errors = np.empty_like(said)
    for seat, leaf_evaluator in enumerate(leaf_evaluators):
        rows = np.flatnonzero(games.turn % 2 == seat)
        errors[:, rows] = (
            Search(leaf_evaluator).backed_up(games.boards[rows])[EQUITIES] - said[:, rows]
        )
    for turn in range(games.turn.max(), 0, -1):
        rows, leaf_evaluator = np.flatnonzero(games.turn == turn), leaf_evaluators[turn % 2]
        # The cube actions stay those that were said, or noise would raise every label.
        now, later = said[:, rows], errors[:, rows]
        acted = leaf_evaluator.after_cube_action(
            now + _NUDGE * later
        ) - leaf_evaluator.after_cube_action(now)
        errors[:, rows - 1] += _CARRY * leaf_evaluator.for_opponent(acted / _NUDGE)
    return errors


def _weights(stakes: Stakes, value: int, equities: Floats) -> Floats:
    """Turn × state: only a cube of 1 is centered, and errors matter most near a double."""
    occurs = [(cube == Cube.CENTERED) == (value == 1) or stakes.is_dead for cube in Cube]
    near = np.exp(-(((np.abs(equities.T) - 0.6) / 0.35) ** 2))
    return np.asarray((0.3 + near) * occurs / max(value / 2, 1))


def _label(
    net: str, layers: score_net.Layers, seed: int, number: int, count: int
) -> list[_Examples]:
    """Return examples from some games at one score, at each level of the cube."""
    aways = np.random.default_rng([seed, number]).choice(_AWAYS, 2, p=_OFTEN / _OFTEN.sum())
    stakes = MatchStakes(score=Score(*aways.tolist()), value=1)
    pupil = _Pupil(net=net, layers=layers)
    games = load_evaluator("strong").record(seed, number * count, count)
    outputs = net_outputs(games.boards, net)
    opener = ByModel(stakes, net=net, model=pupil, positions=partial(leaf_positions, net=net))
    leaf_evaluators = (opener, opener.reply)
    seats = [games.turn % 2 == seat for seat in (0, 1)]
    said = np.empty((len(opener.states), len(outputs)))
    for leaf_evaluator, rows in zip(leaf_evaluators, seats, strict=True):
        said[:, rows] = leaf_evaluator.values(games.boards[rows], outputs[rows])[EQUITIES]
    errors, found = _errors(games, leaf_evaluators, said), []
    for leaf_evaluator, rows in zip(leaf_evaluators, seats, strict=True):
        positions = opener.positions(
            games.boards[rows], outputs[rows], leaf_evaluator.stakes.as_rules()[0]
        )
        for level, each in enumerate(leaf_evaluator.stakes.cube_levels()):
            states = np.ix_([leaf_evaluator.place(each, cube) for cube in Cube], rows)
            inputs, scales = pupil.score_inputs(at_stakes(positions, each))
            wanted = scales[:, None] * score_net.outputs(layers, inputs) + errors[states].T
            found.append(_Examples(inputs, scales, wanted, _weights(each, 2**level, said[states])))
    return found


def _fit(
    learner: Learner, examples: list[_Examples], steps: int, rng: np.random.Generator
) -> float:
    """Train the net onwards, and return the share of the labels' mean square that it explains."""
    inputs, scales, wanted, weights = (
        torch.from_numpy(np.concatenate(column, dtype=np.float32))
        for column in zip(*examples, strict=True)
    )

    def loss(batch: Ints, part: slice) -> Any:
        rows = batch[part]
        misses = scales[rows, None] * learner.outputs(inputs[rows]) - wanted[rows]
        return (weights[rows] * misses.square()).mean()

    for step in range(steps):
        batch = rng.integers(len(inputs), size=_BATCH)
        learner.step(partial(loss, batch), _BATCH, _RATE * (1 - step / steps))
    with torch.no_grad():
        left = loss(np.arange(len(inputs)), slice(None))
        return float(1 - left / (weights * wanted.square()).mean())


def train_scores(seed: int, effort: float, jobs: int, net: str) -> dict[str, Floats]:
    """Return the corrections at a score for the evaluation net of that name."""
    rng = np.random.default_rng(seed)
    matrices = random_matrices((score_net.INPUTS, *_WIDTHS, len(Cube)), rng)
    matrices[-1][:] = 0  # So it starts by changing nothing.
    learner = Learner(matrices, decay=0.05)
    scores = max(2, round(_SCORES * effort))
    steps = max(2, round(_STEPS * effort))
    examples: list[_Examples] = []
    for done in range(ROUNDS):
        label = partial(_label, net, learner.weights(), seed, count=_GAMES)
        labelled = Pool(jobs).map(label, range(done * scores, (done + 1) * scores))
        examples += [each for part in labelled for each in part]
        explained = _fit(learner, examples, steps * (done + 1), rng)
        _log.info("round %d of %d: it explains %.0f%%", done + 1, ROUNDS, 100 * explained)
    return {f"layer{number}": matrix for number, matrix in enumerate(learner.weights())}
