"""Making the reference set: searching every turn of some games, and rolling out the close ones."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.boards import can_be_gammoned
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.source import DEEP
from cubelab._strategies.core.stakes import PASSED, Cube, after_take, gains

from ..game.board import boards_of
from ..game.games import Games, join
from ..game.ids import Situation
from ..game.playing import Start
from ..game.walk import CENTERED, JACOBY_CENTERED, OWNED, UNAVAILABLE
from ..replay.shard import Shard
from ..rollouts.playing_out import play_trials
from ..rollouts.rolling import rolled_moments
from ..rollouts.trials import Trials
from ..search.bearoffs import is_solved
from ..search.expectimax import Search
from ..search.leaf_evaluators import BY_NET
from ..search.states import CHANCES, EQUITIES
from ..users.specs import complete_spec
from ..work.plan import Plan
from ..work.runner import Runner
from .grades import in_parts
from .judged_games import UNAVAILABLE_EQUITY, JudgedGames
from .reference import EXACT, ROLLOUT, SEARCH

#: Nothing is trained or tuned on this seed's games.
SEED = 2001
#: A turn gets a second ply if a double is this close by the first. For a take it is twice as much.
_TO_SEARCH = 0.15
#: About the error of two plies in what doubling gains, and in what taking does.
_SCALES = np.array([0.015, 0.03])
#: The states of `JudgedGames.equities`, and a first decision that leads to each.
_STATES = [CENTERED, OWNED, JACOBY_CENTERED, UNAVAILABLE]
_STARTS = [
    Start(Cube.CENTERED, 1, Rules()),
    Start(Cube.OWNED, 2, Rules()),
    Start(Cube.CENTERED, 1, Rules(jacoby=True)),
    Start(Cube.UNAVAILABLE, 2, Rules(), just_taken=True),
]
#: Far from any decision, values are rounded to this, which halves the file.
_COARSE = 0.0032
_PART = 500

_log = logging.getLogger("cubelab")


@dataclass(frozen=True)
class Design:
    games: int = 2500
    rollouts: int = 3000
    trials: int = 144
    seed: int = SEED

    def scaled(self, effort: float) -> "Design":
        games, rollouts = (max(2, round(x * effort)) for x in (self.games, self.rollouts))
        return replace(self, games=games, rollouts=rollouts)


@dataclass(frozen=True)
class _InEveryState(Trials):
    """Trials whose columns are five probabilities, and then the four equities."""

    def __call__(self, situation: Situation, first: int, count: int) -> Floats:
        chances, scores, _ = play_trials(self, situation.board, _STARTS, first + np.arange(count))
        values = np.array([[start.value] for start in _STARTS])
        return np.column_stack([*chances, *scores / values])


def _games_of(shard: Shard) -> Games:
    return shard.games


def _is_close(equities: Floats, margin: float) -> Bools:
    """Return whether any decision is close, by a turn's four equities."""
    doubling, taking = gains(equities[:, :-1].T, after_take(equities[:, UNAVAILABLE_EQUITY]))
    return np.asarray((np.abs(doubling) < margin).any(axis=0) | (np.abs(taking) < 2 * margin))


def _searched(boards: Ints) -> Floats:
    """Return board × (five probabilities, and the four equities), by the search of `deep`."""

    def search(rows: Bools, plies: int) -> None:
        states = Search(replace(BY_NET, net=DEEP)).values(boards[rows], plies)
        found[rows] = np.vstack([states[CHANCES], states[EQUITIES][_STATES]]).T

    found = np.empty((len(boards), 5 + len(_STATES)))
    search(np.ones(len(boards), bool), 1)
    search(close := _is_close(found[:, 5:], _TO_SEARCH), 2)
    far = ~(close | is_solved(boards))
    found[far, 5:] = np.rint(found[far, 5:] / _COARSE) * _COARSE
    found[far, :5] = np.rint(found[far, :5] / (_COARSE / 4)) * (_COARSE / 4)
    return found


def _worth_rolling_out(judged: JudgedGames) -> Floats:
    """By turn, return about how much a wrong answer from the search could add to a grade.

    It goes by the search alone. A rule that looked at a rollout would favour the lucky ones.
    """
    worth = np.zeros(len(judged.equities))
    gammons = can_be_gammoned(judged.games.boards)[:, 0] & (judged.games.probabilities[:, 1] > 0.01)
    for rules in (Rules(), Rules(jacoby=True, beavers=True)):
        rows, cubes, often = judged.met_by_panel(rules)
        held, taken = judged.two_equities(rows, cubes, rules).T
        distance = np.abs(np.column_stack(gains(held, taken))) / _SCALES
        may_play_on = gammons[rows] & ((cubes > 1) | (not rules.jacoby))
        distance[(taken > PASSED + 3 * _SCALES[1]) & ~may_play_on, 0] = np.inf  # A sure cash.
        np.add.at(worth, rows, cubes * (often * _SCALES * np.exp(-distance / 1.5)).sum(axis=1))
    return np.where(judged.method == EXACT, 0, worth)


def _from_moments(moments: Floats) -> tuple[Floats, Floats]:
    """Return the means of `_InEveryState`'s columns, and the errors as `JudgedGames` has them."""
    count = moments[0, 0]
    mean = moments[0, 1:] / count
    covariance = ((moments[1:, 1:] / count - np.outer(mean, mean)) / (count - 1))[5:, 5:]
    weights = np.vstack([np.eye(4), np.column_stack([-np.eye(3), np.full(3, 2.0)])])
    if after_take(mean[-1]) > PASSED:  # Then only the equity of not doubling is in doubt.
        weights[4:, -1] = 0
    return mean, np.sqrt(np.maximum(((weights @ covariance) * weights).sum(axis=1), 0))


def _hold_within_rules(boards: Ints, found: Floats) -> None:
    """Hold the values within what the rules allow, which noise can carry them past."""
    found[:, :5] = found[:, :5].clip(0, 1)
    most, least = np.where(can_be_gammoned(boards), 3, 1).T[:, :, None]
    found[:, 5:] = found[:, 5:].clip(-least, most)
    jacoby = 5 + _STATES.index(JACOBY_CENTERED)
    found[:, jacoby] = found[:, jacoby].clip(-1, 1)


def make_reference(runner: Runner, design: Design) -> JudgedGames:
    plan = Plan(design.games, design.seed, "strong", luck=False)
    games = join(list(runner.map(plan, _games_of, "recording")))
    # Each board is judged once, however many games reach it.
    keys, of_turn = np.unique(games.keys, axis=0, return_inverse=True)
    boards, of_turn = boards_of(keys), of_turn.ravel()
    parts = np.array_split(boards, len(boards) // _PART + 1)
    found = np.concatenate(in_parts(runner.pool, _searched, parts, "searching")[0])
    method = np.where(is_solved(boards), EXACT, SEARCH)
    errors, trials = np.zeros((len(boards), 7)), np.zeros(len(boards), int)

    def judged() -> JudgedGames:
        _hold_within_rules(boards, found)
        with_truth = replace(games, probabilities=found[of_turn, :5])
        by_turn = found[of_turn, 5:], errors[of_turn], method[of_turn], trials[of_turn]
        return JudgedGames(with_truth, *by_turn)

    worth = np.bincount(of_turn, _worth_rolling_out(judged()))
    rows = np.sort(np.argsort(-worth, kind="stable")[: min(design.rollouts, np.sum(worth > 0))])
    _log.info("rolling out %s of %s positions", f"{len(rows):,}", f"{len(boards):,}")
    # As in a duel, the moves take no notice of the cube.
    how = _InEveryState(complete_spec("learned"), seed=design.seed, cubeful_moves=False)
    situations = [Situation(board) for board in boards[rows]]
    every = rolled_moments(runner, how, situations, lambda *_: design.trials)
    for row, moments in zip(rows, every, strict=True):
        found[row], errors[row] = _from_moments(moments)
    method[rows], trials[rows] = ROLLOUT, design.trials
    return judged()
