"""Live games of many pairs of strategies at once, all with the same dice.

The checkers are played for the cube, whoever turned it. So all the seatings of a game share one
line of play until their strategies disagree, and only there does it branch.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.rules import CUBE_VALUES, Rules
from cubelab._strategies.core.stakes import Cube
from cubelab._strategies.core.strategy import Strategy

from ..bots.base import Evaluator
from ..game.board import START, is_over, points_won
from ..game.dice import roll_each
from ..game.playing import InPlay, Start
from ..game.walk import BY_A_PASS, NO_DOUBLE, PASS, TURNED, cube_levels_of, state_of
from ..replay.flags import Questions, cube_actions
from ..replay.luck import LUCK_COLUMNS, in_doubt, luck_weights, roll_luck
from .players import cube_batches, cubeful_mover

#: The line of a seating whose game is over.
_ENDED = -1


class Turns(NamedTuple):
    """Some turns at which the roller could double."""

    seating: Ints
    game: Ints
    turn: Ints
    value: Ints  # The cube's, before the action.
    action: Ints
    boards: Ints
    probabilities: Floats


class Branching(InPlay):
    """Each row is a line of play, which one seating or more of a game are following.

    Once it has been played, `points`, `endings` and `lucks` have the results, as seating × game.
    """

    _ARRAYS = (*InPlay._ARRAYS, "luck")

    def __init__(
        self,
        bot: Evaluator,
        strategies: Sequence[Strategy],
        seatings: Ints,
        rules: Rules,
        numbers: Ints,
    ) -> None:
        """Each of the `seatings` has the places of two strategies: the opener's, and the other's.
        The rules are the opener's."""
        super().__init__(START, bot.evaluate_all(START[None])[0], numbers, [Start(rules=rules)])
        self._move, self._payouts = cubeful_mover(bot), cube_levels_of(rules).payouts
        self._strategies, self._seatings = strategies, seatings
        #: Seating × game: the row that it follows.
        self._lines: Ints = np.tile(np.arange(len(numbers)), (len(seatings), 1))
        #: By line: the opener's luck so far, as `Stakes.to_score` counts it.
        self.luck: Floats = np.zeros(len(numbers))
        #: By game: whether any of its seatings has ended.
        self._has_ended = np.zeros(len(numbers), bool)
        self._turns: list[Turns] = []
        self._watched = np.zeros(len(seatings), bool)
        self._with_luck = self._all_luck = False
        #: The opener's points, one of the `ENDINGS` or `BY_A_PASS`, and the opener's luck.
        self.points, self.endings = np.zeros((2, *self._lines.shape), np.int64)
        self.lucks = np.zeros(self._lines.shape)

    def play_out(
        self,
        seed: int,
        *,
        luck: bool,
        all_luck: bool = False,
        watched: Sequence[int] = (),
        wanted: Bools | None = None,
    ) -> Turns:
        """Play to the end. Returns every double, and every chance of one in the `watched` seatings.

        Luck that all the seatings share cancels between them, so it is left in unless `all_luck`.
        If only some games of each seating are `wanted`, that is seating × game.
        """
        if wanted is not None:
            self._lines[~wanted] = _ENDED
            self.keep(np.asarray(wanted.any(axis=0)))
        self._with_luck, self._all_luck = luck, all_luck
        self._watched[list(watched)] = True
        self._note(*np.zeros((3, 0), np.int64))  # So that there is something to join.
        self.play(partial(roll_each, seed), self._move, lambda _: self._branch(self._decide()))
        return Turns(*map(np.concatenate, zip(*self._turns, strict=True)))

    def _followers(self, rows: Bools) -> tuple[Ints, Ints]:
        """Return the seatings and the games that follow some of the lines."""
        seating, game = np.append(rows, False)[self._lines].nonzero()
        return seating, game

    def _note(self, seating: Ints, game: Ints, actions: Ints) -> None:
        rows, turn = self._lines[seating, game], np.full(len(game), self.turn)
        at_stake = 2 ** self.level[rows], actions, self.boards[rows], self.probabilities[rows]
        self._turns.append(Turns(seating, game, turn, *at_stake))

    def _decide(self) -> Ints:
        """Return seating × game: what its two strategies do with the cube."""
        rollers, others = self._seatings.T[::-1] if self.turn % 2 else self._seatings.T
        actions = np.full(self._lines.shape, NO_DOUBLE, np.int8)
        for batch in cube_batches(self):
            places = np.full(len(self), -1)
            places[batch.rows] = np.arange(len(batch.rows))
            seating, game = self._followers(places >= 0)
            lines = self._lines[seating, game]
            asked = Questions(places[lines], self.cube[lines], rollers[seating], others[seating])
            done = cube_actions(self._strategies, batch, asked)
            actions[seating, game] = done
            noted = (done != NO_DOUBLE) | self._watched[seating]
            self._note(seating[noted], game[noted], done[noted])
        return actions

    def _branch(self, actions: Ints) -> Ints:
        """Give each way to turn the cube a new line. Returns the action of every line."""
        seating, game = (actions != NO_DOUBLE).nonzero()
        old = len(self)
        if not len(game):
            return np.full(old, NO_DOUBLE)
        shape = old, actions.max() + 1
        ways = np.ravel_multi_index((self._lines[seating, game], actions[seating, game]), shape)
        distinct, places = np.unique(ways, return_inverse=True)
        parents, new_actions = np.unravel_index(distinct, shape)
        self._lines[seating, game] = old + places
        self.take(np.concatenate([np.arange(old), parents]))
        return np.concatenate([np.full(old, NO_DOUBLE), new_actions])

    def keep(self, going: Bools) -> None:
        if not going.all():
            new_rows = np.where(going, np.cumsum(going) - 1, _ENDED)
            self._lines = np.append(new_rows, _ENDED)[self._lines]
            super().keep(going)

    def _end(self, ended: Bools, winners_turn: int, cubes: Ints, endings: Ints) -> None:
        """Score some lines. For every line, `cubes` is as its winner would see it."""
        seating, game = self._followers(ended)
        rows = self._lines[seating, game]
        won = self._payouts[self.level[rows], cubes[rows], endings[rows]]
        self.points[seating, game] = -won if winners_turn % 2 else won
        self.endings[seating, game], self.lucks[seating, game] = endings[rows], self.luck[rows]
        self._has_ended[game] = True

    def after_cube(self, actions: Ints) -> None:
        if actions.any():
            passed = actions == PASS
            self._end(passed, self.turn, self.cube, np.full(len(self), BY_A_PASS))
            is_followed = np.zeros(len(self) + 1, bool)  # The last is for `_ENDED`.
            is_followed[self._lines] = True
            self.keep(is_followed[:-1] & ~passed)
        # The opening roll is never a double, so its luck would have a mean.
        if self._with_luck and self.turn and len(self):
            self._add_luck()

    def after_move(self) -> None:
        if (over := is_over(self.boards)).any():
            endings = np.zeros(len(self), np.int64)
            endings[over] = [points_won(board) for board in self.boards[over]]
            self._end(over, self.turn - 1, np.take(TURNED, self.cube), endings)
            self.keep(~over)

    def _have_parted(self, places: Ints) -> Bools:
        """By line, return whether some seatings of its game differ now, in the board or in the
        cube. `places` is the same for the lines of a game that have the same board."""
        shape = len(self), len(Cube), len(CUBE_VALUES)
        states = np.ravel_multi_index((places, self.cube, self.level), shape)
        one_state = np.empty(len(self.numbers), np.int64)
        one_state[self.index] = states
        parted = self._has_ended.copy()
        parted[self.index[states != one_state[self.index]]] = True
        return np.asarray(parted[self.index])

    def _add_luck(self) -> None:
        rows, places = self.distinct()
        counts = in_doubt(self.probabilities) & (self._all_luck or self._have_parted(places))
        if not counts.any():
            return
        needed = np.unique(places[counts])
        luck = np.zeros((len(rows), LUCK_COLUMNS))
        luck[needed] = roll_luck(self.boards[rows[needed]], self.dice[rows[needed]])
        for group in self.alike(counts):
            weights = luck_weights(group.stakes, group.value)[state_of(group.stakes, group.cube)]
            rollers = (luck[places[group.rows]] * weights).sum(axis=1)
            self.luck[group.rows] += -rollers if self.turn % 2 else rollers
