"""Live games one after another: a money session, or matches."""

from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import NamedTuple

from cubelab._strategies.core.rules import Rules, at_score, score_of
from cubelab._strategies.core.strategy import Strategy

from ..bots.base import Evaluator
from ..game.dice import roll
from .live import LiveGame, play_live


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
    bot: Evaluator, players: tuple[Strategy, Strategy], rules: Rules, seed: int, first: int
) -> Iterator[SessionGame]:
    """Play a seed's games from number `first` on: for money without end, and else one match."""
    points, score = (0, 0), score_of(rules)
    for number in count(first):
        dice = partial(roll, seed, number)
        opener = 0 if dice(0)[0] > dice(0)[1] else 1  # Each rolls one die, and the higher opens.
        its_rules = at_score(rules, score.turned if opener else score) if score else rules
        played = play_live(bot, (players[opener], players[1 - opener]), dice, its_rules)
        yield (game := SessionGame(points, opener, played))
        points = game.after
        if score and (score := score.after(-played.score if opener else played.score)).is_over:
            return
