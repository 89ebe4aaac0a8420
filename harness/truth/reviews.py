"""What the cube decisions of played games cost, as `best` judges them."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from cubelab._strategies.arrays import Bools, Floats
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
from cubelab._strategies.core.rules import table_of
from cubelab._strategies.core.stakes import PASSED, Cube, after_double
from cubelab._strategies.searching.staged import Staged

from ..bots.registry import DEFAULT, load_evaluator
from ..game.ids import xgid
from ..game.recorded_games import CubeTurn
from ..machine.progress import Progress
from ..search.batches import batches_of
from ..store.journal import Journal
from ..users.specs import complete_spec
from ..work.lab import Lab
from ..work.pool import Pool
from ..work.task import installation
from .grades import is_counted

#: What looks like a mistake is searched at least this deep, so that its cost is a good one.
_FOR_MISTAKES = 2
#: Fewer games than this are not worth starting workers for.
_WORTH_WORKERS = 30


class Verdict(NamedTuple):
    """One player's decision at a `CubeTurn`. Equities are the roller's, per unit of the cube."""

    player: int
    played: str
    best: str
    cost: float
    counted: bool  # Whether a PR counts it.
    no_double: float
    double_take: float


def _searched(positions: Positions, decision: int, played: Bools) -> Choices:
    best = cast(Staged, complete_spec("best").build())
    agrees = decisions_from(best.estimates(positions, decision))[decision] == played
    return best.estimates(positions, decision, np.where(agrees, 0, _FOR_MISTAKES))


def _doubles(turns: Sequence[CubeTurn], positions: Positions, cube: Cube) -> Iterator[Verdict]:
    decision = DOUBLES if cube == Cube.CENTERED else REDOUBLES
    choices = _searched(positions, decision, np.array([turn.doubled for turn in turns]))
    should: Floats = np.asarray(decisions_from(choices)[decision])
    columns = choices.held(cube).tolist(), choices.double_take.tolist(), should.tolist()
    for turn, held, taken, doubles in zip(turns, *columns, strict=True):
        cost = 0.0 if turn.doubled == doubles else abs(float(after_double(taken)) - held)
        played, best = (cube.verb if each else "no double" for each in (turn.doubled, doubles))
        counted = bool(is_counted(held, taken, turn.doubled, cost))
        yield Verdict(turn.player, played, best, cost, counted, held, taken)


def _answers(turns: Sequence[CubeTurn], positions: Positions, cube: Cube) -> Iterator[Verdict]:
    answers = np.array([turn.answer for turn in turns])
    choices = _searched(positions, TAKES, answers != Answer.PASS)
    if stakes_of(positions).may_beaver:  # After a weak double, that is the real decision.
        by_beaver = _searched(positions, BEAVERS, answers == Answer.BEAVER)
        choices = Choices(*np.where(choices.double_take < PASSED / 2, by_beaver, choices))
    columns = (
        choices.held(cube).tolist(),
        choices.double_take.tolist(),
        choices.beaver_gain.tolist(),
    )
    for turn, held, taken, beaver_gain in zip(turns, *columns, strict=True):
        worths = {Answer.PASS: float(PASSED), Answer.TAKE: taken}
        if turn.situation.stakes.may_beaver:
            worths[Answer.TAKE] = taken + max(beaver_gain, 0)
            worths[Answer.BEAVER] = worths[Answer.TAKE] - beaver_gain
        best, played = min(worths, key=worths.__getitem__), Answer(turn.answer or Answer.TAKE)
        cost = worths.get(played, worths[Answer.TAKE]) - worths[best]
        yield Verdict(1 - turn.player, str(played), str(best), cost, True, held, taken)


def verdicts(turns: Sequence[CubeTurn]) -> list[list[Verdict]]:
    """For each turn, the roller's verdict, and then the opponent's if a double was answered."""
    found: list[list[Verdict]] = [[] for _ in turns]
    situations = [turn.situation for turn in turns]
    five = load_evaluator(DEFAULT).evaluate_all(np.array([each.board for each in situations]))
    for places, cube, positions in batches_of(situations, five):
        alike = [turns[i] for i in places]
        for place, verdict in zip(places, _doubles(alike, positions, cube), strict=True):
            found[place].append(verdict)
        if rows := [row for row, turn in enumerate(alike) if turn.answer]:
            answers = _answers([alike[row] for row in rows], positions[rows], cube)
            for row, verdict in zip(rows, answers, strict=True):
                found[places[row]].append(verdict)
    return found


def _key(turns: Sequence[CubeTurn]) -> str:
    """All that a game's verdicts depend on, besides the installation."""
    rules = turns[0].situation.rules
    table = table_of(rules)
    played = [(xgid(x.situation), x.player, x.doubled, x.answer) for x in turns]
    facts = played, rules.cube_limit, table.before_crawford, table.after_crawford
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]


def judge_games(
    games: Sequence[Sequence[CubeTurn]], lab: Lab, run: str
) -> list[list[list[Verdict]]]:
    """Each game's `verdicts`. They are kept in the store until all are done, so a review of the
    same `run` goes on from there, even if some of its files have changed."""
    journal = Journal(lab.store.root, repr(("review", run, installation(DEFAULT))))
    keys = [_key(turns) if turns else "" for turns in games]
    found: dict[str, Any] = {"": [], **journal.read()}
    left = {key: turns for key, turns in zip(keys, games, strict=True) if key not in found}
    if kept := sum(bool(key) and key in found for key in keys):
        logging.getLogger("cubelab").info("going on with %s games already judged", f"{kept:,}")
    pool, left_keys = lab.pool if len(left) >= _WORTH_WORKERS else Pool(1), list(left)
    pool.admit(DEFAULT)
    with Progress("reviewing", len(left), "games") as progress:

        def keep(index: int, of_game: list[list[Verdict]]) -> None:
            found[left_keys[index]] = of_game
            journal.add(left_keys[index], of_game)
            progress.add(1)

        pool.map(verdicts, list(left.values()), keep)
    journal.delete()
    return [[[Verdict(*each) for each in of_turn] for of_turn in found[key]] for key in keys]
