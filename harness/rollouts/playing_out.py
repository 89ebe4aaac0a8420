"""Playing a rollout's trials. A trial is a game for each first decision, all with the same dice."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.stakes import MANY_DOUBLES, PASSED
from cubelab._strategies.specs.spec import Spec

from ..bots.registry import load_evaluator
from ..game.board import is_over, keys_of, points_won, results_of
from ..game.dice import trial_dice
from ..game.playing import Alike, InPlay, Mover, Start
from ..game.walk import BEAVER, PASS, TAKE, state_of
from ..live.players import CubePlayers, ForStakes
from ..replay.luck import LUCK_COLUMNS, in_doubt, luck_weights, roll_luck
from ..search.bearoffs import equity_after_cube_action
from ..search.expectimax import Criterion, Search
from ..search.leaf_evaluators import BY_NET, ByNet, Cubeless
from ..search.ranking import cubeful_evaluator
from ..search.states import CHANCES, EQUITIES, net_outputs, turned

#: Where both sides redouble in turn, a few trials with huge cubes would outweigh all the rest. So
#: for money a game is settled by the net once a take is followed at once by another, or once
#: the cube has been doubled this many times.
_MOST_DOUBLES = 4
_LONG_AGO = -2  # As the turn of a take.
#: The bot that moves after the evaluator's `first_moves`.
LATER_BOT = "strong"


@dataclass(frozen=True)
class Settings:
    """How trials are played. They depend on nothing else but the position and their numbers."""

    strategy: Spec
    evaluator: str = LATER_BOT
    seed: int = 1
    luck: bool = True
    table: bool = True  # Whether they stop at the table of exact bearoffs.
    #: If given, the evaluator makes only so many moves, and the `LATER_BOT` makes the rest.
    first_moves: int | None = None
    #: Whether a bot that ranks its moves chooses them for the cube, the rules and the score.
    cubeful_moves: bool = True
    #: If given, the net settles every game that has lasted so many turns.
    horizon: int | None = None

    @property
    def bots(self) -> list[str]:
        """Return those that may make a move."""
        return [self.evaluator] if self.first_moves is None else [self.evaluator, LATER_BOT]


class Outcome(NamedTuple):
    """What came of the trials, for the first roller and less their luck."""

    chances: Floats  # Five probabilities × trial.
    scores: Floats  # Start × trial, as `Stakes.to_score` gives them.
    settled: Floats  # Start × trial: the cube at which it was settled early, or 0.


def _seed_for(seed: int, board: Ints) -> int:
    """Each board has dice of its own, so that the errors of a set of rollouts cancel."""
    text = f"{seed} {keys_of(board[None]).tobytes().hex()}"
    return int(hashlib.sha256(text.encode()).hexdigest()[:15], 16)


class _Scored(InPlay):
    """Games that add up their `Outcome` as they go.

    The probabilities come from one start, double/take if there is one. Its games go on to their end
    even when they no longer score.
    """

    _ARRAYS = (*InPlay._ARRAYS, "taken_at")
    counts_turns = False

    def __init__(self, how: Settings, board: Ints, starts: Sequence[Start], numbers: Ints) -> None:
        evaluate = results_of if points_won(board) else load_evaluator(how.evaluator).evaluate_all
        super().__init__(board, evaluate(board[None])[0], numbers, starts)
        self._how, self._followed = how, min(1, len(starts) - 1)
        self._last_level = min(start.level for start in starts) + _MOST_DOUBLES
        stakes = self.at_stake(0, starts[0].level)[2]
        self._is_exact = Cubeless(stakes, how.table).is_exact
        #: Only for money has the net cubeful equities of its own, to move by and to settle at.
        self._net = ByNet(use_table=how.table) if stakes.is_for_money else None
        #: The turn of each game's last take.
        self.taken_at = np.array([0 if x.just_taken else _LONG_AGO for x in starts])[self.start]
        scores = np.zeros((len(starts), len(numbers)))
        self.outcome = Outcome(np.zeros((5, len(numbers))), scores, scores.copy())

    def _add(self, rows: Ints, gains: Floats | float) -> None:
        """Add what the player on roll gains in some games to their scores."""
        first_rollers = -gains if self.turn % 2 else gains
        self.outcome.scores[self.start[rows], self.index[rows]] += first_rollers

    def _end(self, group: Alike, equities: Floats | float) -> None:
        """Score some games at the roller's equity."""
        self._add(group.rows, group.stakes.to_score(equities, group.value))
        self.cubeful[group.rows] = False

    def _add_chances(self, rows: Ints, probabilities: Floats, win_sum: float) -> None:
        """Add the roller's probabilities, or with a `win_sum` of 0 changes in them."""
        followed = self.start[rows] == self._followed
        ours = (
            turned(probabilities[followed].T, win_sum)
            if self.turn % 2
            else probabilities[followed].T
        )
        self.outcome.chances[:, self.index[rows[followed]]] += ours

    def after_cube(self, actions: Ints) -> None:
        if actions.any():
            for group in self.alike(actions == PASS):
                self._end(group, PASSED)
            if self._net:
                self._settle_runaways((actions == TAKE) | (actions == BEAVER))
            self.keep(self.cubeful | (self.start == self._followed))
        if self._how.luck:
            self._take_out_luck()

    def _settle_runaways(self, taken: Bools) -> None:
        runaway = taken & ((self.taken_at == self.turn - 1) | (self.level >= self._last_level))
        self.taken_at[taken] = self.turn
        for group in self.alike(runaway):
            if not group.stakes.is_dead:
                # A redouble turns the sign of the net's error, so in this mean it nearly cancels.
                rows, boards = group.rows, self.boards[group.rows]
                both = BY_NET.values(boards, net_outputs(boards)) + Search().backed_up(boards)
                self._end(group, both[EQUITIES][state_of(group.stakes, group.cube)] / 2)
                self.outcome.settled[self.start[rows], self.index[rows]] = group.value

    def _take_out_luck(self) -> None:
        rows, places = self.distinct()
        luck, doubtful = np.zeros((len(rows), LUCK_COLUMNS)), in_doubt(self.probabilities[rows])
        rolled = self.boards[rows[doubtful]], self.dice[rows[doubtful]]
        luck[doubtful] = roll_luck(*rolled, self._how.table)
        luck = luck[places]
        self._add_chances(np.arange(len(luck)), -luck[:, CHANCES], 0)
        for group in self.alike(self.cubeful):
            weights = luck_weights(group.stakes, group.value)[state_of(group.stakes, group.cube)]
            self._add(group.rows, -(luck[group.rows] * weights).sum(axis=1))

    def after_move(self) -> None:
        self._end_finished()
        if self.turn == self._how.horizon and len(self):
            self._settle_all()

    def _settle_all(self) -> None:
        outputs = net_outputs(self.boards)
        for group in self.alike(self.cubeful):
            leaf_evaluator = cubeful_evaluator(group.stakes)
            values = leaf_evaluator.values(self.boards[group.rows], outputs[group.rows])
            equities = leaf_evaluator.after_cube_action(values[EQUITIES])
            self._end(group, equities[leaf_evaluator.place(group.stakes, group.cube)])
        self._add_chances(np.arange(len(self)), outputs[:, CHANCES], 1)
        self.keep(np.zeros(len(self), bool))

    def _end_finished(self) -> None:
        """End the games that are over, or are in the table."""
        over, solved = is_over(self.boards), self._is_exact(self.boards)
        if not (ended := over | solved).any():
            return
        for group in self.alike(over & self.cubeful):
            points = np.array([points_won(board) for board in self.boards[group.rows]])
            self._end(group, -group.stakes.cost(group.cube, points))
        for group in self.alike(solved & self.cubeful):
            boards = self.boards[group.rows]
            self._end(group, equity_after_cube_action(boards, group.stakes, group.cube))
        self._add_chances(np.flatnonzero(ended), net_outputs(self.boards[ended])[:, :5], 1)
        self.keep(~ended)

    def mover(self, name: str) -> Mover:
        """Return a bot's moves. If it can rank them, they are by the cube for money, and by the
        worth of gammons at a score."""
        bot, net = load_evaluator(name), self._net
        if not (bot.move_filter and self._how.cubeful_moves):
            return bot.move
        if net:
            return ForStakes(bot.move_filter, Criterion.CUBEFUL, lambda _: net)
        return ForStakes(bot.move_filter, Criterion.CUBELESS)


def play_trials(
    how: Settings,
    board: Ints,
    starts: Sequence[Start],
    numbers: Ints,
    moved_from: Ints | None = None,
) -> Outcome:
    """Play the trials that have these numbers, from each start.

    If the board comes of a move from another, the first player may double at once, and the dice
    are those of all the moves from there.
    """
    games, strategy = _Scored(how, board, starts, numbers), how.strategy.build()
    if moved_from is not None:
        games.doubles_at_once = True
        games.after_move()
    early, late = games.mover(how.bots[0]), games.mover(how.bots[-1])

    def move(games: InPlay) -> tuple[Ints, Floats]:
        return early(games) if games.turn < (how.first_moves or 0) else late(games)

    dice = partial(trial_dice, _seed_for(how.seed, board if moved_from is None else moved_from))
    games.play(dice, move, CubePlayers(strategy, strategy, MANY_DOUBLES))
    return games.outcome
