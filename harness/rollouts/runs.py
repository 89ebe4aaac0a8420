"""Playing a rollout's runs. A run is one trial after one first decision.

They all advance together, a turn at a time, so that the moves can depend on the cube. The runs of a
trial have the same dice, and share their work for as long as they have the same board.
"""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.positions import at_stakes
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.stakes import MANY_DOUBLES, Cube, MatchStakes, Stakes
from cubelab._strategies.specs.spec import Spec

from ..bots.registry import load_evaluator
from ..bots.strong import Strong
from ..game.board import is_over, keys_of, points_won
from ..game.dice import trial_dice
from ..game.games import check_length
from ..game.walk import BEAVER, DEAD, NO_DOUBLE, PASS, TURNED, UNAVAILABLE, state_of
from ..nets.deep.choosing import Weighed
from ..replay.flags import cube_actions
from ..replay.luck import LUCK_COLUMNS, in_doubt, luck_weights, roll_luck
from ..search.bearoffs import equity_after_cube_action, is_solved
from ..search.moves import best_at_score, best_for_cube
from ..search.source import positions_of
from ..search.states import CHANCES, EQUITIES, backed_up, judged, net_outputs, turned

#: Where both sides redouble in turn, a few trials with huge cubes would outweigh all the rest. So
#: for money a run is settled by the net once a take is followed at once by another, or once
#: the cube has been doubled this many times.
_MOST_DOUBLES = 4


class Line(NamedTuple):
    """Where the cube stands after the first decision, as the player on roll sees it."""

    cube: Cube
    value: int
    rules: Rules


def rung_of(value: int) -> int:
    return value.bit_length() - 1


@dataclass(frozen=True)
class Settings:
    """How trials are played. They depend on nothing else but the position and their numbers."""

    strategy: Spec
    evaluator: str = "strong"
    seed: int = 1
    luck: bool = True
    table: bool = True  # Whether they stop at the table of exact bearoffs.
    #: If given, the evaluator makes only so many moves, and `strong` makes the rest.
    first_moves: int | None = None
    #: Whether the strong bots heed the cube and the Jacoby rule. They always heed a score.
    cubeful_moves: bool = True


class Outcome(NamedTuple):
    """What came of the trials, for the first roller and less their luck."""

    chances: Floats  # Five probabilities × trial.
    scores: Floats  # Line × trial: points or, at a score, the chance of the match less a half.
    settled: Floats  # Line × trial: the cube at which it was settled early, or 0.


def _seed_for(seed: int, board: Ints) -> int:
    """Each board has dice of its own, so that the errors of a set of rollouts cancel."""
    text = f"{seed} {keys_of(board[None]).tobytes().hex()}"
    return int(hashlib.sha256(text.encode()).hexdigest()[:15], 16)


class _Runs:
    """The runs that are still going. Each array has an item for each, seen by the player on roll.

    The probabilities come from one line, double/take if there is one. Its runs go on to the end of
    the game even when they no longer score.
    """

    _ARRAYS = ("line", "trial", "boards", "five", "cube", "rung", "scoring", "taken_at")

    def __init__(self, how: Settings, board: Ints, lines: Sequence[Line], numbers: Ints) -> None:
        self.how, self.lines, self.numbers, self.turn = how, lines, numbers, 0
        self._seed = _seed_for(how.seed, board)
        self._followed = min(1, len(lines) - 1)
        self._last_rung = rung_of(min(line.value for line in lines)) + _MOST_DOUBLES
        self._at_score = lines[0].rules.match is not None
        self.line, self.trial = np.indices((len(lines), len(numbers))).reshape(2, -1)
        self.boards: Ints = np.repeat(np.array([board], np.int8), len(self.line), axis=0)
        five = load_evaluator(how.evaluator).evaluate_all(self.boards[:1])
        self.five = np.repeat(five, len(self.line), axis=0)
        self.cube = np.array([line.cube for line in lines])[self.line]
        self.rung = np.array([rung_of(line.value) for line in lines])[self.line]
        self.scoring = np.ones(len(self.line), bool)
        # The turn of the last take. A line that starts with the cube given away starts with one.
        self.taken_at = np.where(self.cube == UNAVAILABLE, 0, -2)
        scores, count = np.zeros((len(lines), len(numbers))), len(numbers)
        self.outcome = Outcome(np.zeros((5, count)), scores, scores.copy())
        self._stakes: dict[tuple[int, int, int], Stakes] = {}

    def _keep(self, going: Bools) -> None:
        if going.all():
            return
        for name in self._ARRAYS:
            setattr(self, name, getattr(self, name)[going])

    def _stakes_of(self, line: int, rung: int) -> Stakes:
        key = line, rung, self.turn % 2
        if key not in self._stakes:
            stakes = Stakes.of(self.lines[line].rules, 2**rung)
            self._stakes[key] = stakes.turned() if self.turn % 2 else stakes
        return self._stakes[key]

    def _alike(self, among: Bools) -> Iterator[tuple[Ints, Stakes, Cube]]:
        """Some of the runs, in groups that have the same stakes and the same cube."""
        codes = np.where(
            among, (self.rung * len(self.lines) + self.line) * len(Cube) + self.cube, -1
        )
        for code in np.unique(codes[among]).tolist():
            rest, cube = divmod(code, len(Cube))
            rung, line = divmod(rest, len(self.lines))
            yield np.flatnonzero(codes == code), self._stakes_of(line, rung), Cube(cube)

    def _add(self, runs: Ints, gains: Floats) -> None:
        """Add what the player on roll gains in some runs to their scores."""
        self.outcome.scores[self.line[runs], self.trial[runs]] += -gains if self.turn % 2 else gains

    def _end(self, runs: Ints, stakes: Stakes, equities: Floats | float) -> None:
        """Score some runs at the roller's equity."""
        if isinstance(stakes, MatchStakes):
            self._add(runs, stakes.chance(equities) - 0.5)
        else:
            self._add(runs, equities * 2.0 ** self.rung[runs])
        self.scoring[runs] = False

    def _add_chances(self, runs: Ints, five: Floats, win_sum: float) -> None:
        """Add the roller's probabilities, or with a `win_sum` of 0 changes in them."""
        followed = self.line[runs] == self._followed
        ours = turned(five[followed].T, win_sum) if self.turn % 2 else five[followed].T
        self.outcome.chances[:, self.trial[runs[followed]]] += ours

    def _stop_at_ends(self) -> None:
        """End the runs whose game is over, or is in the table."""
        over = is_over(self.boards)
        solved = is_solved(self.boards) & (self.how.table and not self._at_score)
        if not (ended := over | solved).any():
            return
        for runs, stakes, cube in self._alike(over & self.scoring):
            points = np.array([points_won(board) for board in self.boards[runs]])
            self._end(runs, stakes, -stakes.cost(cube, points))
        for runs, stakes, cube in self._alike(solved & self.scoring):
            self._end(runs, stakes, equity_after_cube_action(self.boards[runs], stakes, cube))
        self._add_chances(np.flatnonzero(ended), net_outputs(self.boards[ended])[:, :5], 1)
        self._keep(~ended)

    def _act_on_cube(self) -> Bools:
        """Returns the runs in which a double was taken."""
        before = self.rung.copy()
        asked: dict[Stakes, list[Ints]] = {}
        for runs, stakes, cube in self._alike(self.scoring):
            if stakes.may_double(cube):
                asked.setdefault(stakes.near(MANY_DOUBLES), []).append(runs)
        for stakes, parts in asked.items():
            runs = np.concatenate(parts)
            positions = positions_of(self.boards[runs], self.five[runs], stakes.as_rules()[0])
            strategy = self.how.strategy.build()
            actions = cube_actions(strategy, at_stakes(positions, stakes), self.cube[runs])
            self._end(runs[actions == PASS], stakes, 1.0)
            taken = (actions != NO_DOUBLE) & (actions != PASS)
            self.cube[runs[taken]] = UNAVAILABLE
            self.rung[runs[taken]] += np.where(actions[taken] == BEAVER, 2, 1)
        return np.asarray(self.rung > before)

    def _settle_runaways(self, taken: Bools) -> None:
        runaway = taken & ((self.taken_at == self.turn - 1) | (self.rung >= self._last_rung))
        self.taken_at[taken] = self.turn
        for runs, stakes, cube in self._alike(runaway):
            if not stakes.is_dead:
                # A redouble turns the sign of the net's error, so in this mean it nearly cancels.
                boards = self.boards[runs]
                both = judged(boards, net_outputs(boards)) + backed_up(boards)
                self._end(runs, stakes, both[EQUITIES][state_of(stakes, cube)] / 2)
                self.outcome.settled[self.line[runs], self.trial[runs]] = 2.0 ** self.rung[runs]

    def _distinct(self) -> tuple[Ints, Ints]:
        """One run for each board that a trial has, and each run's place among those."""
        trials = self.trial.astype(np.int32)[:, None].view(np.uint8)
        keys = np.hstack([trials, keys_of(self.boards)])
        whole = keys.view(f"V{keys.shape[1]}").ravel()
        return np.unique(whole, return_index=True, return_inverse=True)[1:]

    def _take_out_luck(self, distinct: Ints, places: Ints, dice: Ints) -> None:
        doubtful = in_doubt(self.five[distinct])
        luck = np.zeros((len(distinct), LUCK_COLUMNS))
        luck[doubtful] = roll_luck(self.boards[distinct[doubtful]], dice[doubtful], self.how.table)
        luck = luck[places]
        self._add_chances(np.arange(len(luck)), -luck[:, CHANCES], 0)
        for runs, stakes, cube in self._alike(self.scoring):
            state = state_of(stakes, cube)
            if isinstance(stakes, MatchStakes):
                self._add(runs, -(luck[runs] * luck_weights(stakes)[state]).sum(axis=1))
            else:
                self._add(runs, -luck[runs][:, EQUITIES][:, state] * 2.0 ** self.rung[runs])

    def _best_moves(self, weighed: Weighed) -> Ints:
        """The place of each run's move."""
        every = np.ones(len(self.line), bool)
        chosen = np.empty(len(self.line), int)
        for runs, stakes, cube in self._alike(every):
            if isinstance(stakes, MatchStakes):
                chosen[runs] = best_at_score(weighed.rows(runs), stakes)
            else:
                chosen[runs] = np.where(self.scoring[runs], state_of(stakes, cube), DEAD)
        return chosen if self._at_score else best_for_cube(weighed, chosen, self.how.table)

    def _move(self, distinct: Ints, places: Ints, dice: Ints) -> None:
        how = self.how
        is_early = how.first_moves is None or self.turn < how.first_moves
        bot = load_evaluator(how.evaluator if is_early else "strong")
        if isinstance(bot, Strong) and (how.cubeful_moves or self._at_score):
            weighed = bot.weigh(self.boards[distinct], dice).rows(places)
            runs, best = np.arange(len(places)), self._best_moves(weighed)
            self.boards, self.five = weighed.after[runs, best], weighed.outputs[runs, best, :5]
        else:
            after, five = bot.play_all(self.boards[distinct], dice)
            self.boards, self.five = after[places], five[places]
        self.cube = np.array(TURNED)[self.cube]

    def play_turn(self) -> None:
        check_length(self.turn)
        if self.turn:
            taken = self._act_on_cube()
            if not self._at_score:
                self._settle_runaways(taken)
            self._keep(self.scoring | (self.line == self._followed))
        distinct, places = self._distinct()
        dice = trial_dice(self._seed, self.numbers[self.trial[distinct]], self.turn)
        if self.how.luck:
            self._take_out_luck(distinct, places, dice)
        self._move(distinct, places, dice)
        self.turn += 1
        self._stop_at_ends()


def play_runs(how: Settings, board: Ints, lines: Sequence[Line], numbers: Ints) -> Outcome:
    """Play the trials that have these numbers, after each line."""
    runs = _Runs(how, board, lines, numbers)
    while len(runs.line):
        runs.play_turn()
    return runs.outcome
