"""A review's verdicts as rows: one for each cube decision, and one for each checker play."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cubelab._harness.game.ids import Situation, xgid
from cubelab._harness.game.recorded_games import CheckerTurn, CubeTurn
from cubelab._harness.search.source import positions_of
from cubelab._harness.truth.checker_reviews import PlayVerdict
from cubelab._harness.truth.cube_reviews import Verdict
from cubelab._strategies.core.actions import Answer
from cubelab._strategies.core.boards import is_race
from cubelab._strategies.core.choices import is_automatic
from cubelab._strategies.core.rules import Rules, score_of
from cubelab._strategies.core.stakes import PASSED

from ...grading.classes import KINDS
from ...reporting.tables import Rows
from .gathering import FoundGame

#: The kinds of mistake with the cube. The first two are doubling too late and too early.
MISTAKES = (
    "missed double",
    "early double",
    "cashed when too good",
    "wrong take",
    "wrong pass",
    "wrong or missed beaver",
)
_BOTH = "file", "game", "move", "player", "xgid", "played", "best", "cost"
COLUMNS = (
    *_BOTH,
    *("mistake", "counted", "no_double", "double_take", "standing", "score", "phase"),
    *("match", "date", "trials", "depends_on_rules", "match_cost", "gammons"),
)
MOVE_COLUMNS = (
    *_BOTH,
    *(
        "counted",
        "plies",
        "standing",
        "score",
        "kind",
        "match",
        "date",
        "depends_on_rules",
        "match_cost",
    ),
)


def _mistake(turn: CubeTurn, verdict: Verdict) -> str:
    missed, early, too_good, take, wrong_pass, beaver = MISTAKES
    if verdict.played == verdict.best or not verdict.cost:
        return ""
    if verdict.player == turn.player:
        if not turn.doubled:
            return missed
        return too_good if verdict.no_double > PASSED else early
    if verdict.played == Answer.PASS:
        return wrong_pass
    return take if verdict.best == Answer.PASS else beaver


def _standing(turn: CubeTurn | CheckerTurn, player: int) -> tuple[str, str]:
    """Return a player's sort of score, and the score itself."""
    if not (score := score_of(turn.situation.rules)):
        return "money", "money"
    if player != turn.player:
        score = score.turned
    sort = ("leading", "level", "trailing")[1 + np.sign(score.away - score.opponent_away)]
    text = f"{score.away} away against {score.opponent_away}"
    return "after the Crawford game" if score.is_after_crawford else sort, text


def date_of(found: FoundGame) -> str:
    date = found.game.record.terms.date
    return date.isoformat() if date else ""


def _match_cost(turn: CubeTurn | CheckerTurn, cost: float) -> float | None:
    """Return a cost in the chance of winning the match, or None for money."""
    return cost * turn.situation.unit if turn.situation.rules.match else None


def _as_judged(
    found: FoundGame, turn: CubeTurn | CheckerTurn, verdict: Verdict | PlayVerdict
) -> Situation:
    """Return a turn's situation, under the rules that its verdict is by."""
    possible = [turn.situation.rules, *found.game.other_rules]
    return replace(turn.situation, rules=possible[verdict.rules])


def cube_row(found: FoundGame, turn: CubeTurn, verdict: Verdict) -> dict[str, Any]:
    standing, score = _standing(turn, verdict.player)
    return {
        "file": found.file,
        "game": found.game.record.number,
        "move": turn.move,
        "player": found.game.record.names[verdict.player],
        "xgid": xgid(_as_judged(found, turn, verdict)),
        "played": verdict.played,
        "best": verdict.best,
        "cost": verdict.cost,
        "mistake": _mistake(turn, verdict),
        "counted": verdict.counted,
        "no_double": verdict.no_double,
        "double_take": verdict.double_take,
        "standing": standing,
        "score": score,
        "phase": "race" if is_race(turn.situation.board[None])[0] else "contact",
        "match": found.match,
        "date": date_of(found),
        "trials": verdict.trials,
        "depends_on_rules": verdict.depends_on_rules,
        "match_cost": _match_cost(turn, verdict.cost),
        "gammons": verdict.gammons,
    }


def as_cube_decisions(
    turns: Sequence[CubeTurn], verdicts: Sequence[Sequence[Verdict]], seat: int
) -> list[list[float]]:
    """Return one player's decisions in a game, each as the fields of `CubeDecisions`."""
    rows, has_missed = [], False
    for turn, of_turn in zip(turns, verdicts, strict=True):
        for verdict in (each for each in of_turn if each.player == seat):
            is_answer = seat != turn.player
            acted = verdict.played == Answer.PASS if is_answer else turn.doubled
            figures = verdict.no_double, verdict.double_take, verdict.gammons
            automatic = is_automatic(turn.situation.stakes)
            rows.append([is_answer, acted, *figures, automatic, has_missed and not is_answer])
            has_missed = _mistake(turn, verdict) == MISTAKES[0]
    return rows


def _kinds(turns: Sequence[CheckerTurn]) -> list[str]:
    """They go by the boards alone."""
    boards = np.array([turn.situation.board for turn in turns])
    positions = positions_of(boards, np.zeros((len(boards), 5)), Rules())
    places = np.argmax([condition.holds(positions) for condition in KINDS.values()], axis=0)
    return [list(KINDS)[place] for place in places]


def move_rows(
    found: FoundGame, turns: Sequence[CheckerTurn], verdicts: Sequence[PlayVerdict]
) -> Rows:
    rows = []
    for turn, verdict, kind in zip(turns, verdicts, _kinds(turns) if turns else [], strict=True):
        standing, score = _standing(turn, turn.player)
        row = {"file": found.file, "game": found.game.record.number, "move": turn.move}
        row |= {"player": found.game.record.names[turn.player]}
        row |= {"xgid": xgid(_as_judged(found, turn, verdict), turn.dice), **verdict._asdict()}
        row |= {"standing": standing, "score": score, "kind": kind}
        row |= {"match": found.match, "date": date_of(found)}
        row["match_cost"] = _match_cost(turn, verdict.cost)
        rows.append({name: row[name] for name in MOVE_COLUMNS})
    return rows
