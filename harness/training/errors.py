"""Fitting the expected error of a search to our own rollouts, in every class of position."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np
from scipy.optimize import minimize

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.rules import Rules, at_score
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.stakes import Cube
from cubelab._strategies.core.strategy import Model

from ..bots.registry import load_evaluator
from ..game.board import START, is_over
from ..game.ids import Situation
from ..rollouts.rolling import roll_here
from ..rollouts.trials import Trials
from ..search.bearoffs import is_solved
from ..search.source import positions_of
from ..search.uncertainty import DEEPEST, leverage, variance_terms
from ..truth.grades import in_parts
from ..users.specs import complete_spec
from ..work.pool import Pool
from .strong.starts import KINDS, rare_start

ORDINARY, AT_A_SCORE = "ordinary play", "at a score"
CLASSES = ORDINARY, AT_A_SCORE, *KINDS
_POSITIONS, _TRIALS = 40, 288  # For each class, and for each position.
#: A game that is as good as over has no errors, and a roller who is far behind no cube decision.
_LEAST_CHANCE, _MOST_CHANCE = 0.35, 0.93
#: A position comes after fewer turns than these: from the opening, and from a rare start.
_ORDINARY_TURNS, _RARE_TURNS = 50, 12
#: The logarithm of a weight is expected within about this of 0. The terms rise and fall together,
#: so without a prior the fit would keep one or two of them, by chance.
_PRIOR_SPREAD = 1.5


class Rolled(NamedTuple):
    """Each array is position × quantity: no double, double/take, and the second less the first."""

    values: Floats
    noise: Floats  # Standard errors.


def _played_on(board: Ints, turns: int, rng: np.random.Generator) -> Ints | None:
    """Return the board after some turns of `strong`'s, unless no cube decision is left there."""
    bot, boards = load_evaluator("strong"), board[None]
    for _ in range(turns):
        if is_over(boards := bot.play_all(boards, rng.integers(1, 7, (1, 2)))[0])[0]:
            return None
    is_open = _LEAST_CHANCE < bot.evaluate_all(boards)[0, 0] < _MOST_CHANCE
    return boards[0] if is_open and not is_solved(boards)[0] else None


def drawn_situations(kind: str, count: int, seed: int) -> list[Situation]:
    """Return positions of one of the `CLASSES` with a centered cube, one from each game."""
    rng, found = np.random.default_rng([seed, CLASSES.index(kind)]), list[Situation]()
    while len(found) < count:
        start, most = (
            (rare_start(kind, rng), _RARE_TURNS) if kind in KINDS else (START, _ORDINARY_TURNS)
        )
        if (board := _played_on(start, int(rng.integers(most)), rng)) is not None:
            found.append(Situation(np.array(board)))
    if kind == AT_A_SCORE:
        scores = (Score(*aways) for aways in rng.integers(2, 8, (count, 2)).tolist())
        return [replace(x, rules=at_score(Rules(), next(scores))) for x in found]
    return found


def _rolled(how: Trials, trials: int, situation: Situation) -> tuple[Floats, Floats]:
    """Return the three quantities, and their standard errors."""
    rollout = roll_here(how, situation, lambda _: trials)
    equities, covariance = rollout.mean[-2:], rollout.covariance[-2:, -2:]
    quantities = np.array([(1, 0), (0, 1), (-1, 1)])
    return quantities @ equities, np.sqrt(np.diag(quantities @ covariance @ quantities.T))


def rolled_out(pool: Pool, situations: Sequence[Situation], trials: int, seed: int) -> Rolled:
    job = partial(_rolled, Trials(complete_spec("learned"), seed=seed), trials)
    found = np.array(in_parts(pool, job, situations, "rolling out")[0])
    return Rolled(found[:, 0], found[:, 1])


def searched(situations: Sequence[Situation], plies: int) -> Floats:
    """Return position × quantity, by `best` at that depth."""
    model, rows = cast(Model, complete_spec(f"best:plies={plies}").build()), []
    for each in situations:
        probabilities = load_evaluator("strong").evaluate_all(each.board[None])
        choices = model.choices(positions_of(each.board[None], probabilities, each.rules))
        rows.append((choices.held(Cube.CENTERED)[0], choices.double_take[0]))
    held, taken = np.transpose(rows)
    return np.column_stack([held, taken, taken - held])


def fitted_weights(terms: Floats, misses: Floats, noise: Floats) -> Floats:
    """Return term × quantity, by the greatest normal likelihood of the misses, whose variance also
    has the rollouts' noise. The quantities share their weights, up to a factor for each."""

    def weights_of(logs: Floats) -> Floats:
        return np.outer(np.exp(logs[2:]), np.exp([0, *logs[:2]]))

    def surprise(logs: Floats) -> float:
        variances = terms @ weights_of(logs) + noise**2
        prior = np.sum((logs / _PRIOR_SPREAD) ** 2)
        return float(np.sum(misses**2 / variances + np.log(variances)) + prior)

    return weights_of(minimize(surprise, np.zeros(2 + terms.shape[1]), method="L-BFGS-B").x)


def weights_for(situations: Sequence[Situation], rolled: Rolled) -> Floats:
    """Return plies × term × quantity."""
    terms, scales = variance_terms(situations), np.array(list(map(leverage, situations)))
    misses = (searched(situations, plies) - rolled.values for plies in range(DEEPEST + 1))
    return np.array([fitted_weights(terms, x / scales, rolled.noise / scales) for x in misses])


def train_errors(seed: int, effort: float, jobs: int) -> dict[str, Floats]:
    """Return the arrays of `errors.npz`. `effort` scales the number of positions."""
    count = max(1, round(_POSITIONS * effort))
    situations = [x for kind in CLASSES for x in drawn_situations(kind, count, seed)]
    return {"weights": weights_for(situations, rolled_out(Pool(jobs), situations, _TRIALS, seed))}
