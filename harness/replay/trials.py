"""A rollout's trials: cubeless games from one position, with the cube replayed over them."""

import hashlib
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.rules import Rules, doubles_allowed
from cubelab._strategies.specs.spec import Spec

from ..bots.base import Evaluator
from ..bots.registry import load_evaluator
from ..game import cube as cubes
from ..game.board import is_over, keys_of, points_won
from ..game.cube import NOBODY, PASS, cube_action, cube_state, level_of, may_double
from ..game.dice import trial_dice
from ..game.games import check_length
from ..game.ids import Situation, value_in
from ..machine.compiled import int64, kernel
from ..search.bearoffs import is_solved, state_equity
from ..search.source import positions_of
from ..search.states import by_janowski, judged, learned_judge, roll_outcomes, turned
from .luck import TRUST, in_doubt, roll_luck

#: A line is the cube's owner and value after the first decision. Player 0 is on roll.
Line = tuple[int, int]


def lines_of(situation: Situation) -> list[Line]:
    """No double; then, as far as the rules allow them, double/take and double/beaver."""
    owner = {"centered": NOBODY, "owned": 0, "unavailable": 1}[situation.cube]
    cube = value_in(situation.cube, situation.cube_value)
    _, beavers, limit = cubes.rule_arguments(situation.rules)
    raised = [2 * cube, 4 * cube][: 0 if owner == 1 else 1 + beavers]
    return [(owner, cube), *((1, value) for value in raised if value <= limit)]


class _Played(NamedTuple):
    offsets: Ints  # Trial i's turns are the rows offsets[i] to offsets[i + 1].
    boards: Ints
    dice: Ints
    five: Floats
    ends: Ints  # By trial: the board that it stopped at.


def _play(bot: Evaluator, board: Ints, seed: int, trials: Ints, table: bool) -> _Played:
    """All the trials advance together, a turn at a time."""
    going, steps = np.arange(len(trials)), list[tuple[Ints, Ints, Ints, Floats]]()
    boards: Ints = np.repeat(np.array([board], np.int8), len(trials), axis=0)
    five = np.repeat(np.array([bot.probabilities(board.tolist())], np.float32), len(trials), axis=0)
    ends = np.empty_like(boards)
    while len(going):
        check_length(len(steps))
        dice = trial_dice(seed, trials[going], len(steps))
        steps.append((going, boards, dice, five))
        boards, five = bot.play_all(boards, dice)
        ends[going] = boards
        on = ~(is_over(boards) | (is_solved(boards) & table))
        going, boards, five = going[on], boards[on], five[on]
    trial, *columns = map(np.concatenate, zip(*steps, strict=True))
    order = np.argsort(trial, kind="stable")
    offsets = np.concatenate([[0], np.cumsum(np.bincount(trial))])
    return _Played(offsets, columns[0][order], columns[1][order], columns[2][order], ends)


@kernel
def _replay(
    flags: Ints,
    luck: Floats,
    offsets: Ints,
    line: Line,
    rules: tuple[bool, bool, int],
    scores: Floats,
    left: Ints,
) -> None:
    """Each trial's score so far, and the cube's owner and value at its end: 0 after a pass."""
    jacoby, beavers, limit = rules
    for trial in range(len(scores)):
        owner, cube = line
        for turn in range(offsets[trial + 1] - offsets[trial]):
            row, sign = offsets[trial] + turn, -1.0 if turn % 2 else 1.0
            if may_double(turn, owner, cube, limit):
                both = int64(flags[level_of(cube, len(flags)), row])
                action, owner, cube = cube_action(both, both, turn, owner, cube, beavers, limit)
                if action == PASS:
                    scores[trial] += sign * cube
                    cube = 0
                    break
            scores[trial] -= (
                sign * cube * luck[row, cube_state(turn % 2, owner, cube, jacoby, limit)]
            )
        left[trial, 0], left[trial, 1] = owner, cube


def _last_value(ends: Ints, five: Floats, rollers: Ints, left: Ints, rules: Rules) -> Floats:
    """What each trial's last board is worth to the player on roll there, with its cube."""
    values, over = np.zeros(len(ends)), is_over(ends)
    states = np.column_stack(
        [np.where(left[:, 0] == NOBODY, 0, 1 + (left[:, 0] != rollers)), left[:, 1]]
    )
    for state, cube in np.unique(states[left[:, 1] > 0], axis=0).tolist():
        alike = (states == (state, cube)).all(axis=1)
        gammons = 0 if rules.jacoby and not state else five[3:, alike & over].sum(axis=0)
        values[alike & over] = -cube * (1 + gammons)
        solved, allowed = ends[alike & ~over], doubles_allowed(rules, cube)
        held = state_equity(solved, state, allowed)
        if state != cubes.UNAVAILABLE and allowed != 0:
            taken = 2 * state_equity(solved, cubes.UNAVAILABLE, allowed and allowed - 1)
            held = np.maximum(held, np.minimum(taken, 1))
        values[alike & ~over] = cube * held
    return values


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

    def _luck(self, played: _Played) -> Floats:
        """Turn × (five probabilities, and then the cube's states), for the roller."""
        luck = np.zeros((len(played.boards), 10))
        rows = np.flatnonzero(in_doubt(played.five) & self.luck)
        values = partial(roll_outcomes, learned_judge(TRUST), table=self.table)
        luck[rows] = roll_luck(played.boards[rows], played.dice[rows], values)
        return luck

    def __call__(self, situation: Situation, first: int, count: int) -> Floats:
        """Trial × (five probabilities, and then each of `lines_of`, per unit of the cube now)."""
        board, rules, lines = situation.board, situation.rules, lines_of(situation)
        bot, numbers = load_evaluator(self.evaluator), first + np.arange(count)
        played = _play(bot, board, self._seed_for(board), numbers, self.table)
        luck, lengths = self._luck(played), np.diff(played.offsets)
        rollers = lengths % 2

        lost = np.array(
            [[0, 0, 0, points > 1, points > 2] for points in map(points_won, played.ends)]
        )
        last = judged(by_janowski, played.ends, lost.astype(np.float32))[0]
        odd = (np.arange(len(luck)) - np.repeat(played.offsets[:-1], lengths)) % 2
        ours = np.where(odd, turned(luck.T, 0), luck.T[:5])
        columns = list(
            np.where(rollers, turned(last), last)
            - np.add.reduceat(ours, played.offsets[:-1], axis=1)
        )

        flags = cubes.settled_flags(
            self.strategy.build(), positions_of(played.boards, played.five, rules)
        )
        arguments = flags, np.ascontiguousarray(luck[:, 5:]), played.offsets
        for line in lines:
            scores, left = np.zeros(count), np.empty((count, 2), np.int64)
            _replay(*arguments, line, cubes.rule_arguments(rules), scores, left)
            scores += (1 - 2 * rollers) * _last_value(played.ends, last, rollers, left, rules)
            columns.append(scores / lines[0][1])
        return np.column_stack(columns)
