"""How well one bot plays the checkers against another."""

import itertools
from collections.abc import Sequence

import numpy as np

from ..bots.base import Evaluator, Rows
from ..game.walk import DEAD
from ..replay.luck import roll_luck
from ..stats.samples import Sample, Tally


class _TakingTurns(Evaluator):
    weights = ""

    def __init__(self, opener: Evaluator, second: Evaluator) -> None:
        self._movers = itertools.cycle((opener, second))

    def probabilities(self, board: Rows) -> Sequence[float]:
        return [0.0] * 5

    def play(self, board: Rows, die1: int, die2: int) -> Rows:
        return next(self._movers).play(board, die1, die2)


def cubeless_match(bot: Evaluator, other: Evaluator, games: int, seed: int = 1) -> Sample:
    """The first bot's cubeless points a game, less luck. They take turns to open."""
    scores = np.zeros((games + games % 2, 1))
    for game in range(len(scores)):
        played = (_TakingTurns(other, bot) if game % 2 else _TakingTurns(bot, other)).record(
            seed, game, 1
        )
        signs = np.where((played.turn + game) % 2, -1, 1)
        luck = roll_luck(played.boards, played.dice)[:, DEAD]
        # The opening roll is never a double, so its luck by this measure has a mean; leave it in.
        scores[game] = signs[-1] * played.points[0] - signs[1:] @ luck[1:]
    tally = Tally()
    tally.add({"score": scores})
    return tally["score"]
