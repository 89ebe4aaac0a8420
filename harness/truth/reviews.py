"""What the cube decisions of played games cost, as `best` judges them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np

from cubelab._strategies.arrays import Bools, Floats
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

from ..bots.registry import DEFAULT, load_evaluator
from ..game.records import CubeTurn
from ..search.batches import batches_of
from ..users.specs import complete_spec
from .grades import SAME, is_obvious

#: What looks like a mistake is searched at least this deep, so that its cost is a good one.
_FOR_MISTAKES = 2


class Verdict(NamedTuple):
    """One player's decision at a `CubeTurn`. Equities are the roller's, per unit of the cube."""

    turn: CubeTurn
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
        counted = cost >= SAME or not is_obvious(held, taken)
        yield Verdict(turn, turn.player, played, best, cost, counted, held, taken)


def _answers(turns: Sequence[CubeTurn], positions: Positions, cube: Cube) -> Iterator[Verdict]:
    answers = np.array([turn.answer for turn in turns])
    choices = _searched(positions, TAKES, answers != "pass")
    if stakes_of(positions).may_beaver:  # After a weak double, that is the real decision.
        by_beaver = _searched(positions, BEAVERS, answers == "beaver")
        choices = Choices(*np.where(choices.double_take < PASSED / 2, by_beaver, choices))
    columns = (
        choices.held(cube).tolist(),
        choices.double_take.tolist(),
        choices.beaver_gain.tolist(),
    )
    for turn, held, taken, beaver_gain in zip(turns, *columns, strict=True):
        worths = {"pass": float(PASSED), "take": taken}
        if turn.situation.stakes.may_beaver:
            worths["take"] = taken + max(beaver_gain, 0)
            worths["beaver"] = worths["take"] - beaver_gain
        best, played = min(worths, key=worths.__getitem__), str(turn.answer)
        cost = worths.get(played, worths["take"]) - worths[best]
        counted = cost >= SAME or abs(taken - PASSED) >= SAME
        yield Verdict(turn, 1 - turn.player, played, best, cost, counted, held, taken)


def verdicts(turns: Sequence[CubeTurn]) -> list[Verdict]:
    """In the order of play: one for each turn, and another for each answer to a double."""
    found: dict[tuple[int, int], Verdict] = {}
    situations = [turn.situation for turn in turns]
    five = load_evaluator(DEFAULT).evaluate_all(np.array([each.board for each in situations]))
    for places, cube, positions in batches_of(situations, five):
        alike = [turns[i] for i in places]
        found |= {(i, 0): x for i, x in zip(places, _doubles(alike, positions, cube), strict=True)}
        if rows := [row for row, turn in enumerate(alike) if turn.answer]:
            answers = _answers([alike[row] for row in rows], positions[rows], cube)
            found |= {(places[row], 1): x for row, x in zip(rows, answers, strict=True)}
    return [found[key] for key in sorted(found)]
