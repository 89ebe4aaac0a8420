"""A rollout's trials: cubeless games from one position, with the cube replayed over them."""

import hashlib
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.stakes import Cube, Stakes, after_double, after_take
from cubelab._strategies.specs.spec import Spec

from ..bots.registry import load_evaluator
from ..bots.together import Played, play_together
from ..game.board import is_over, keys_of
from ..game.dice import trial_dice
from ..game.ids import Situation
from ..game.walk import (
    PASS,
    STATE_NAMES,
    Ladder,
    Trace,
    empty_trace,
    first_players_luck,
    first_players_points,
    ladder_of,
    walk,
)
from ..machine.compiled import int64, kernel
from ..search.bearoffs import exact_equities, is_solved
from ..search.source import positions_of
from ..search.states import (
    CHANCES,
    EQUITIES,
    by_janowski,
    judged,
    learned_judge,
    roll_outcomes,
    turned,
)
from .flags import settled_flags
from .luck import TRUST, in_doubt, roll_luck


class Line(NamedTuple):
    """Where the cube stands after the first decision, as the player on roll sees it."""

    cube: Cube
    value: int


def lines_of(situation: Situation) -> list[Line]:
    """No double; then, as far as the rules allow them, double/take and double/beaver."""
    ladder, value = ladder_of(situation.rules), situation.cube_value
    lines = [Line(situation.cube, value)]
    if ladder.may_double[_rung_of(value), situation.cube]:
        lines.append(Line(Cube.UNAVAILABLE, 2 * value))
        if ladder.may_beaver[_rung_of(value)]:
            lines.append(Line(Cube.UNAVAILABLE, 4 * value))
    return lines


def _rung_of(value: int) -> int:
    return value.bit_length() - 1


class _Walked(NamedTuple):
    """Each trial's score so far, and the cube of those that have stopped at the table."""

    scores: Floats
    cubes: Ints  # As the player on roll there sees it, or −1.
    rungs: Ints


@kernel
def _walk_each(
    ladder: Ladder,
    flags: Ints,
    luck: Floats,
    offsets: Ints,
    points: Ints,
    cube: int,
    rung: int,
    trace: Trace,
    out: _Walked,
) -> None:
    """`points` is 0 for a trial that has stopped at the table."""
    for trial in range(len(points)):
        start = offsets[trial]
        stop = walk(ladder, flags, flags, start, offsets[trial + 1], cube, rung, trace)
        out.scores[trial] = -first_players_luck(luck, start, stop, trace)
        if stop.action == PASS or points[trial]:
            out.scores[trial] += first_players_points(ladder, start, stop, int64(points[trial]))
        else:
            out.cubes[trial], out.rungs[trial] = stop.cube, stop.rung


def _with_cube_action(boards: Ints, stakes: Stakes, cube: Cube) -> Floats:
    """The exact equity of solved boards, for a roller who doubles where that is right."""
    held = exact_equities(boards, stakes)[cube]
    if not stakes.may_double(cube):
        return held
    taken = after_take(exact_equities(boards, stakes.doubled()).unavailable)
    return np.maximum(held, after_double(taken))


def _scores(played: Played, flags: Ints, luck: Floats, rules: Rules, line: Line) -> Floats:
    """The first roller's points in each trial, less their luck."""
    count, trace = len(played.ends), empty_trace(len(luck))
    walked = _Walked(np.empty(count), np.full(count, -1), np.full(count, -1))
    course = flags, luck, played.offsets, played.points
    _walk_each(ladder_of(rules), *course, int(line.cube), _rung_of(line.value), trace, walked)
    signs = np.where(played.ends_with_other, -1, 1)
    at_table = walked.cubes >= 0
    for cube, rung in set(zip(walked.cubes[at_table], walked.rungs[at_table], strict=True)):
        alike, value = (walked.cubes == cube) & (walked.rungs == rung), 2 ** int(rung)
        equities = _with_cube_action(played.ends[alike], Stakes.of(rules, value), Cube(cube))
        walked.scores[alike] += signs[alike] * value * equities
    return walked.scores


def _chances(played: Played, luck: Floats) -> Floats:
    """The first roller's five probabilities, in rows, by each trial's end less its luck."""
    lost = np.zeros((len(played.points), 5), np.float32)
    lost[:, 3], lost[:, 4] = played.points > 1, played.points > 2
    last = judged(by_janowski, played.ends, lost)[0]
    turn = np.arange(len(luck)) - np.repeat(played.offsets[:-1], np.diff(played.offsets))
    ours = np.where(turn % 2, turned(luck.T, win_sum=0), luck.T)
    ends = np.where(played.ends_with_other, turned(last), last)
    return np.asarray(ends - np.add.reduceat(ours, played.offsets[:-1], axis=1))


@dataclass(frozen=True)
class Trials:
    """How trials are played. They depend on nothing else but the position and their numbers."""

    strategy: Spec
    evaluator: str = "fast"
    seed: int = 1
    luck: bool = True
    table: bool = True  # Whether they stop at the table of exact bearoffs.

    def _seed_for(self, board: Ints) -> int:
        """Each board has dice of its own, so that the errors of a set of rollouts cancel."""
        text = f"{self.seed} {keys_of(board[None]).tobytes().hex()}"
        return int(hashlib.sha256(text.encode()).hexdigest()[:15], 16)

    def _stops(self, boards: Ints) -> Bools:
        return is_over(boards) | is_solved(boards) if self.table else is_over(boards)

    def _luck(self, played: Played) -> tuple[Floats, Floats]:
        """The roller's luck at each turn: in the five probabilities, and in each state's equity."""
        luck = np.zeros((len(played.boards), 5 + len(STATE_NAMES)))
        rows = np.flatnonzero(in_doubt(played.five) & self.luck)
        values = partial(roll_outcomes, learned_judge(TRUST), table=self.table)
        luck[rows] = roll_luck(played.boards[rows], played.dice[rows], values)
        return luck[:, CHANCES], np.ascontiguousarray(luck[:, EQUITIES])

    def __call__(self, situation: Situation, first: int, count: int) -> Floats:
        """Trial × (five probabilities, and then each of `lines_of`, per unit of the cube now)."""
        board, rules = situation.board, situation.rules
        bot, numbers = load_evaluator(self.evaluator), first + np.arange(count)
        dice = partial(trial_dice, self._seed_for(board))
        played = play_together(bot, board, numbers, dice, self._stops)
        luck_in_chances, luck = self._luck(played)
        flags = settled_flags(
            self.strategy.build(), positions_of(played.boards, played.five, rules)
        )
        points = [_scores(played, flags, luck, rules, line) for line in lines_of(situation)]
        equities = np.divide(points, situation.cube_value)
        return np.column_stack([*_chances(played, luck_in_chances), *equities])
