"""How far a search by `deep` is likely to be from a rollout, in the position at hand.

Where a net is lost, it disagrees with nets that were trained apart from it, and with its own
search. The variance of its error is a weighted sum of the squares of such disagreements.
`training/errors.py` fits the weights to our own rollouts.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.source import DEEP, STRONG
from cubelab._strategies.core.stakes import Stakes, chance_weights

from ..game.board import is_over
from ..game.dice import ROLLS, mean_over_rolls
from ..game.ids import Situation
from ..game.walk import DEAD
from ..nets.deep.choosing import Shortlist
from ..nets.forward import evaluate
from ..nets.weights import FOLDER, read_arrays, shipped
from .bearoffs import is_solved
from .expectimax import NetMoveFilter, Search
from .leaf_evaluators import ByNet
from .states import EQUITIES, net_outputs

#: A search that is deeper than this is given the error of this depth.
DEEPEST = 2
#: The nets are compared along one line of play for each first roll. A line has so many turns.
_TURNS = 12
_QUICK_FILTER = NetMoveFilter(Shortlist(2, 0.03), DEEP)
_QUICK_SEARCH = Search(ByNet(net=DEEP), move_filter=_QUICK_FILTER)
_PART = 100
#: An error of double/take counts as large from this size on, as it would be for money. An answer
#: that is not rolled out should then be within 0.08, which is two such errors.
_LARGE = 0.04
#: A mistake in a side's chance of a gammon, against one in the chance of winning.
_GAMMON_DOUBT = 0.7


class Errors(NamedTuple):
    """Standard deviations, in the units of the equities."""

    no_double: float
    double_take: float
    #: That of double/take less no double, in which most of the two errors cancels.
    doubling: float
    is_large: bool


def _lines(boards: Ints) -> Ints:
    """Return board × first roll × turn: the boards of some lines of play. Once a game is over, its
    last board is repeated."""
    latest, lines = np.repeat(boards, len(ROLLS), axis=0), []
    for turn in range(_TURNS):
        order = np.random.default_rng(turn).permutation(len(ROLLS)) if turn else slice(None)
        dice, going = np.tile(np.array(ROLLS)[order], (len(boards), 1)), ~is_over(latest)
        latest = latest.copy()
        latest[going] = _QUICK_FILTER(latest[going], dice[going], Stakes()).best()[0]
        lines.append(latest)
    return np.stack(lines, axis=1).reshape(len(boards), len(ROLLS), _TURNS, 2, 25)


def _by_strong(boards: Ints) -> Floats:
    return Stakes().cubeless_equity(net_outputs(boards, STRONG))


def _by_fast(boards: Ints) -> Floats:
    return Stakes().cubeless_equity(evaluate(shipped("fast"), boards))


def _by_search(boards: Ints) -> Floats:
    return np.asarray(_QUICK_SEARCH.backed_up(boards)[EQUITIES][DEAD])


def _less_deep(opinion: Callable[[Ints], Floats], boards: Ints) -> Floats:
    """Return another opinion of the cubeless equity, less `deep`'s. It is 0 where the truth is
    known. The boards may have any leading axes."""
    flat = boards.reshape(-1, 2, 25)
    is_open = ~(is_over(flat) | is_solved(flat))
    by_deep = Stakes().cubeless_equity(net_outputs(flat[is_open], DEEP))
    differences = np.zeros(len(flat))
    differences[is_open] = opinion(flat[is_open]) - by_deep
    return differences.reshape(boards.shape[:-2])


def _disagreements(boards: Ints) -> Floats:
    """Return board × six squares. A mean is squared too, since a difference that always favours
    the same player does not cancel in a search."""
    lines, for_roller = _lines(boards), -((-1) ** np.arange(_TURNS))
    with_strong = _less_deep(_by_strong, lines)
    after_one_turn = _less_deep(_by_search, lines[:, :, 0])
    halfway = _less_deep(_by_search, lines[:, :, _TURNS // 2])
    squares = [
        np.mean(with_strong**2, axis=(1, 2)),
        np.mean(with_strong * for_roller, axis=(1, 2)) ** 2,
        np.mean(_less_deep(_by_fast, lines) ** 2, axis=(1, 2)),
        _less_deep(_by_search, boards) ** 2,
        mean_over_rolls(after_one_turn) ** 2,
        np.mean(after_one_turn**2 + halfway**2, axis=1),
    ]
    return np.column_stack(squares)


def variance_terms(situations: Sequence[Situation]) -> Floats:
    """Return situation × term: a constant, another that counts only at a score, and the squares of
    the disagreements."""
    boards = np.array([each.board for each in situations])
    parts = np.array_split(boards, -(-len(boards) // _PART))
    constants = [(1, not each.stakes.is_for_money) for each in situations]
    return np.hstack([0.01**2 * np.array(constants), np.vstack(list(map(_disagreements, parts)))])


def _sensitivity(stakes: Stakes) -> float:
    win, gammon, _, gammoned, _ = chance_weights(stakes)
    return float(np.linalg.norm([win, _GAMMON_DOUBT * gammon, _GAMMON_DOUBT * gammoned]))


def leverage(situation: Situation) -> Floats:
    """Return how many times more an error in the chances moves each of the three quantities than it
    does for money."""
    stakes = situation.stakes
    if stakes.is_for_money:
        return np.ones(3)
    held = taken = _sensitivity(stakes)
    if stakes.may_double(situation.cube):
        scale = stakes.from_next_level(1.0) - stakes.from_next_level(0.0)
        taken = scale / 2 * _sensitivity(stakes.doubled())
    sensitivities = max(held, (held + taken) / 2), taken, max(held, taken)
    return np.array([each / _sensitivity(Stakes()) for each in sensitivities])


@cache
def _shipped_weights() -> Floats:
    """Return plies × term × quantity."""
    return np.asarray(read_arrays(FOLDER / "errors.npz")["weights"], float)


def expected_errors(situations: Sequence[Situation], plies: int = DEEPEST) -> list[Errors]:
    """Return the errors of `deep`'s equities, after a search of so many plies."""
    terms, weights = variance_terms(situations), _shipped_weights()
    for_money = np.sqrt(terms @ weights[min(plies, DEEPEST)])
    are_large = np.sqrt(terms @ weights[DEEPEST])[:, 1] > _LARGE
    return [
        Errors._make([*(errors * leverage(situation)).tolist(), bool(is_large)])
        for situation, errors, is_large in zip(situations, for_money, are_large, strict=True)
    ]
