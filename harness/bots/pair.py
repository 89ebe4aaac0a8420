"""Two bots that play each other. The first opens the games whose numbers are even, and its
probabilities are the ones that both players' cube strategies see."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints

from ..game.board import is_over
from ..game.games import Games
from ..game.playing import InPlay, Mover
from .base import BatchEvaluator, Evaluator
from .registry import KNOWN_BOTS, BotName, load_evaluator, parts_of, stored_name

#: Given some rows, a bot's boards after its moves there, and the probabilities that follow.
_Moving = Callable[[Ints], tuple[Ints, Floats]]


class PairOfBots(BatchEvaluator):
    """Asked about a board by itself, it answers as the first bot does."""

    def __init__(self, first: Evaluator, second: Evaluator, names: str) -> None:
        """`names` tells apart two bots that have the same weights, and search to other depths."""
        self.bots, self._names = (first, second), names

    @property
    def weights(self) -> str:
        return hashlib.sha256(
            " ".join([self._names, *(x.weights for x in self.bots)]).encode()
        ).hexdigest()

    def evaluate_all(self, boards: Ints) -> Floats:
        return self.bots[0].evaluate_all(boards)

    def play_all(self, boards: Ints, dice: Ints) -> tuple[Ints, Floats]:
        return self.bots[0].play_all(boards, dice)

    def _in_turn(self, is_first: Bools, first: _Moving, second: _Moving) -> tuple[Ints, Floats]:
        after = np.empty((len(is_first), 2, 25), np.int8)
        probabilities = np.zeros((len(is_first), 5), np.float32)
        if len(rows := np.flatnonzero(is_first)):
            after[rows], probabilities[rows] = first(rows)
        if len(rows := np.flatnonzero(~is_first)):
            after[rows], _ = second(rows)
            if len(going := rows[~is_over(after[rows])]):
                probabilities[going] = self.evaluate_all(after[going])
        return after, probabilities

    def taking_turns(self, movers: Sequence[Mover]) -> Mover:
        """Return the mover that gives each game to the mover of the bot that is on roll there."""

        def move(games: InPlay) -> tuple[Ints, Floats]:
            return self._in_turn(
                (games.numbers[games.index] + games.turn) % 2 == 0,
                lambda rows: movers[0](games.some(rows)),
                lambda rows: movers[1](games.some(rows)),
            )

        return move

    def move(self, games: InPlay) -> tuple[Ints, Floats]:
        return self.taking_turns([bot.move for bot in self.bots])(games)

    def play_again(self, games: Games, rows: Ints) -> tuple[Ints, Floats]:
        return self._in_turn(
            games.first_bots_turn[rows],
            lambda some: self.bots[0].play_again(games, rows[some]),
            lambda some: self.bots[1].play_again(games, rows[some]),
        )


class PairName(BotName):
    first: str
    second: str

    def __new__(cls, first: str, second: str) -> "PairName":
        name = super().__new__(cls, f"{first} against {second}")
        name.first, name.second = first, second
        KNOWN_BOTS[name.load().weights] = name
        return name

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return PairName, (self.first, self.second)

    @property
    def stored_as(self) -> str:
        return f"{stored_name(self.first)}-against-{stored_name(self.second)}"

    @property
    def parts(self) -> tuple[str, ...]:
        return *parts_of(self.first), *parts_of(self.second)

    def load(self) -> PairOfBots:
        return PairOfBots(load_evaluator(self.first), load_evaluator(self.second), self.stored_as)


def seated(evaluator: str, opponent_evaluator: str | None) -> str:
    """Return the name of whatever plays the checkers: one bot for both seats, or a pair."""
    if opponent_evaluator is None:
        return evaluator
    both = {(stored_name(x), load_evaluator(x).weights) for x in (evaluator, opponent_evaluator)}
    return evaluator if len(both) == 1 else PairName(evaluator, opponent_evaluator)
