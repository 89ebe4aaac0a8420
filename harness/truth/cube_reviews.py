"""What the cube decisions of played games cost, by a search and by a second look."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np

from cubelab._strategies.arrays import Bools
from cubelab._strategies.core.actions import Answer
from cubelab._strategies.core.choices import Choices, decisions_from
from cubelab._strategies.core.positions import (
    BEAVERS,
    DOUBLES,
    REDOUBLES,
    TAKES,
    Positions,
    stakes_of,
)
from cubelab._strategies.core.stakes import PASSED, Cube, after_double
from cubelab._strategies.searching.staged import Staged

from ..bots.registry import default_bot, load_evaluator
from ..game.recorded_games import CubeTurn
from ..rollouts.second_look import BOTH, is_in_doubt, second_look
from ..search.batches import batches_of
from ..users.specs import complete_spec
from .grades import SAME, is_counted

#: What looks like a mistake is searched at least this deep, so that its cost is a good one.
_FOR_MISTAKES = 2


class Verdict(NamedTuple):
    """One player's decision at a `CubeTurn`. Equities are the roller's, per unit of the cube."""

    player: int
    played: str
    best: str
    cost: float
    counted: bool  # Whether a PR counts it.
    no_double: float
    double_take: float
    trials: int  # Those of the rollout that gave the equities, or 0 if a search did.
    #: Which of its game's possible rules it is by: 0 for the usual ones, or else 1, 2 and so on.
    rules: int = 0
    #: Whether it would cost more under another of those.
    depends_on_rules: bool = False
    gammons: float = 0.0  # The roller's chance of winning a gammon.


class Scope(NamedTuple):
    """What is judged in a game."""

    players: tuple[int, ...]
    trials: int  # The most for a second look.


def _doubling(cube: Cube) -> int:
    return DOUBLES if cube == Cube.CENTERED else REDOUBLES


def _searched(positions: Positions, decision: int, played: Bools) -> Choices:
    best = cast(Staged, complete_spec("best").build())
    agrees = decisions_from(best.estimates(positions, decision))[decision] == played
    return best.estimates(positions, decision, np.where(agrees, 0, _FOR_MISTAKES))


def _doubler(turn: CubeTurn, choices: Choices, trials: int = 0) -> Verdict:
    """`choices` are of this one position."""
    cube = turn.situation.cube
    held, taken = float(choices.held(cube)[0]), float(choices.double_take[0])
    doubles = bool(np.all(decisions_from(choices)[_doubling(cube)]))
    cost = 0.0 if turn.doubled == doubles else abs(float(after_double(taken)) - held)
    played, best = (cube.verb if each else "no double" for each in (turn.doubled, doubles))
    counted = bool(is_counted(held, taken, turn.doubled, cost))
    return Verdict(turn.player, played, best, cost, counted, held, taken, trials)


def _taker(turn: CubeTurn, choices: Choices, trials: int = 0) -> Verdict:
    held, taken = float(choices.held(turn.situation.cube)[0]), float(choices.double_take[0])
    worths = {Answer.PASS: float(PASSED), Answer.TAKE: taken}
    if turn.situation.stakes.may_beaver:
        beaver_gain = float(choices.beaver_gain[0])
        worths[Answer.TAKE] = taken + max(beaver_gain, 0)
        worths[Answer.BEAVER] = worths[Answer.TAKE] - beaver_gain
    best, played = min(worths, key=worths.__getitem__), Answer(turn.answer or Answer.TAKE)
    cost = worths.get(played, worths[Answer.TAKE]) - worths[best]
    counted = bool(max(worths.values()) - min(worths.values()) >= SAME)
    return Verdict(1 - turn.player, str(played), str(best), cost, counted, held, taken, trials)


def _one_by_one(choices: Choices) -> Iterator[Choices]:
    return (Choices(*values[:, None]) for values in np.array(choices).T)


def _for_takers(turns: Sequence[CubeTurn], positions: Positions) -> Choices:
    answers = np.array([turn.answer for turn in turns])
    choices = _searched(positions, TAKES, answers != Answer.PASS)
    if stakes_of(positions).may_beaver:  # After a weak double, that is the real decision.
        by_beaver = _searched(positions, BEAVERS, answers == Answer.BEAVER)
        choices = Choices(*np.where(choices.double_take < PASSED / 2, by_beaver, choices))
    return choices


def _by_search(turns: Sequence[CubeTurn]) -> list[list[Verdict]]:
    found: list[list[Verdict]] = [[] for _ in turns]
    situations = [turn.situation for turn in turns]
    probabilities = load_evaluator(default_bot()).evaluate_all(
        np.array([each.board for each in situations])
    )
    for places, cube, positions in batches_of(situations, probabilities):
        alike = [turns[i] for i in places]
        choices = _searched(positions, _doubling(cube), np.array([x.doubled for x in alike]))
        for place, own in zip(places, _one_by_one(choices), strict=True):
            found[place].append(_doubler(turns[place], own))
        if rows := [row for row, turn in enumerate(alike) if turn.answer]:
            choices = _for_takers([alike[row] for row in rows], positions[rows])
            for row, own in zip(rows, _one_by_one(choices), strict=True):
                found[places[row]].append(_taker(alike[row], own))
    gammons = probabilities[:, 1].tolist()
    return [[x._replace(gammons=g) for x in own] for own, g in zip(found, gammons, strict=True)]


def _looked_at_again(turn: CubeTurn, searched: list[Verdict], scope: Scope) -> list[Verdict]:
    """A close decision is rolled out before it is charged as a mistake."""
    doubtful = [
        decision
        for decision, verdict in zip(BOTH, searched, strict=False)
        if verdict.cost
        and verdict.player in scope.players
        and is_in_doubt(turn.situation, verdict.no_double, verdict.double_take, [decision])
    ]
    if not (doubtful and scope.trials):
        return searched
    rollout = second_look(turn.situation, scope.trials, doubtful)
    return [
        judge(turn, rollout.choices, rollout.trials)._replace(gammons=verdict.gammons)
        if decision in doubtful
        else verdict
        for decision, judge, verdict in zip(BOTH, (_doubler, _taker), searched, strict=False)
    ]


def verdicts(turns: Sequence[CubeTurn], scope: Scope) -> list[list[Verdict]]:
    """For each turn, return the roller's verdict, and then the opponent's if a double was
    answered."""
    searched = _by_search(turns) if turns else []
    every = (_looked_at_again(*each, scope) for each in zip(turns, searched, strict=True))
    return [[x for x in of_turn if x.player in scope.players] for of_turn in every]
