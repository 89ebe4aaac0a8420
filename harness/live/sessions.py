"""Live games one after another: a money session, or matches."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.rules import Rules, at_score, score_of, turned_rules
from cubelab._strategies.core.strategy import Strategy

from ..bots.base import Evaluator
from ..game.board import START
from ..game.dice import roll
from ..game.playing import Logged
from ..game.walk import CENTERED, OWNED, PASS, cube_levels_of
from .players import CubePlayers, cubeful_mover


@dataclass(frozen=True)
class Turn:
    board: Ints
    action: int  # One of the walk's NO_DOUBLE, TAKE, PASS and BEAVER.
    cube: int  # After that action.
    dice: tuple[int, int] | None  # None after a pass.
    after: Ints | None


@dataclass(frozen=True)
class LiveGame:
    turns: list[Turn]
    score: int  # For the player who opened.
    kind: int  # 1, 2 or 3 for a single game, gammon or backgammon; 0 after a pass.


def play_live(
    bot: Evaluator,
    players: tuple[Strategy, Strategy],
    dice: Callable[[int], tuple[int, int]],
    rules: Rules,
    board: Ints = START,
    cubeful_moves: bool = False,
    opener: int = 0,
) -> LiveGame:
    """Play one game. The first player opens, and the rules are theirs. `dice` gives each turn's
    roll. If `bot` is a pair, `opener` says which of the two opens."""
    move = cubeful_mover(bot) if cubeful_moves else bot.move
    game = Logged(board, bot.evaluate_all(board[None])[0], np.array([opener]), rules)
    played = game.played(lambda _, turn: np.array([dice(turn)]), move, CubePlayers(*players))
    turns, following = [], [*played.boards[1:], played.ends[0]]
    for row, (action, level) in enumerate(zip(played.actions, played.levels, strict=True)):
        rolled, after = (None, None) if action == PASS else (dice(row), following[row])
        turns.append(Turn(played.boards[row], int(action), 2 ** int(level), rolled, after))
    kind, level = int(played.points[0]), played.levels[-1]
    won = int(cube_levels_of(rules).payouts[level, OWNED if level else CENTERED, kind])
    # Whoever has the last turn wins, by bearing off or by a pass.
    return LiveGame(turns, won if len(turns) % 2 else -won, kind)


class SessionGame(NamedTuple):
    before: tuple[int, int]  # Each player's points.
    opener: int
    played: LiveGame

    @property
    def winner(self) -> int:
        return self.opener if self.played.score > 0 else 1 - self.opener

    @property
    def after(self) -> tuple[int, int]:
        won = abs(self.played.score)
        first, second = self.before
        return (first, second + won) if self.winner else (first + won, second)


def session(
    bot: Evaluator,
    players: tuple[Strategy, Strategy],
    rules: Rules,
    seed: int,
    first: int,
    cubeful_moves: bool = False,
) -> Iterator[SessionGame]:
    """Play a seed's games from number `first` on: for money without end, and else one match."""
    points, score = (0, 0), score_of(rules)
    for number in count(first):
        dice = partial(roll, seed, number)
        opener = 0 if dice(0)[0] > dice(0)[1] else 1  # Each rolls one die, and the higher opens.
        its_rules = at_score(rules, score) if score else rules
        its_rules = turned_rules(its_rules) if opener else its_rules
        seated = players[opener], players[1 - opener]
        played = play_live(bot, seated, dice, its_rules, cubeful_moves=cubeful_moves, opener=opener)
        yield (game := SessionGame(points, opener, played))
        points = game.after
        if score and (score := score.after(-played.score if opener else played.score)).is_over:
            return
