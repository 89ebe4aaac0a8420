"""What a bot must do, and recording games with any bot that does it."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ..game.board import START, keys_of, points_won
from ..game.dice import roll, roll_each
from ..game.games import Games, check_length
from .together import play_together

#: A board as two plain rows, which is what the bots' own bindings take and return.
Rows = Sequence[Sequence[int]]


class Evaluator(ABC):
    """A bot. Its answers depend on the board and the dice alone, never on earlier calls."""

    @property
    @abstractmethod
    def weights(self) -> str:
        """A SHA-256 of all that decides its answers."""

    @abstractmethod
    def probabilities(self, board: Rows) -> Sequence[float]:
        """Before the roll: win, win gammon, win backgammon, lose gammon, lose backgammon.

        They are the roller's, and cumulative: a backgammon is also a gammon and a win.
        """

    @abstractmethod
    def play(self, board: Rows, die1: int, die2: int) -> Rows:
        """The board after the best cubeless move, turned round for the next player."""

    def evaluate_all(self, boards: Ints) -> Floats:
        """`probabilities` for many unfinished boards."""
        return np.array([self.probabilities(board) for board in boards.tolist()], np.float32)

    def play_all(self, boards: Ints, dice: Ints) -> tuple[Ints, Floats]:
        """`play` for many boards, and the probabilities that follow wherever the game goes on."""
        pairs = zip(boards.tolist(), dice.tolist(), strict=True)
        after = [self.play(board, *pair) for board, pair in pairs]
        five = [self.probabilities(board) if any(board[0]) else [0.0] * 5 for board in after]
        return np.array(after, np.int8), np.array(five, np.float32)

    def record(self, seed: int, first: int, count: int) -> Games:
        """Play games `first` to `first + count` of a seed to the end, without the cube."""
        rows, dice, probabilities = bytearray(), bytearray(), list[float]()
        offsets, points = [0], []
        for game in range(first, first + count):
            board: Rows = START.tolist()
            turn = 0
            while any(board[0]):
                die1, die2 = pair = roll(seed, game, turn)
                rows.extend(board[0])
                rows.extend(board[1])
                dice.extend(pair)
                probabilities += self.probabilities(board)
                board = self.play(board, die1, die2)
                turn += 1
                check_length(turn)
            offsets.append(offsets[-1] + turn)
            points.append(points_won(np.array(board, np.int8)))
        return Games(
            first,
            np.array(offsets),
            np.array(points, np.int8),
            keys_of(np.frombuffer(rows, np.int8).reshape(-1, 2, 25)),
            np.frombuffer(dice, np.int8).reshape(-1, 2),
            np.array(probabilities, np.float32).reshape(-1, 5),
        )


class BatchEvaluator(Evaluator):
    """A bot that works on whole batches, of which one board is the least."""

    @abstractmethod
    def evaluate_all(self, boards: Ints) -> Floats: ...

    @abstractmethod
    def play_all(self, boards: Ints, dice: Ints) -> tuple[Ints, Floats]: ...

    def probabilities(self, board: Rows) -> Sequence[float]:
        five: list[float] = self.evaluate_all(np.array([board], np.int8))[0].tolist()
        return five

    def play(self, board: Rows, die1: int, die2: int) -> Rows:
        after, _ = self.play_all(np.array([board], np.int8), np.array([[die1, die2]]))
        rows: Rows = after[0].tolist()
        return rows

    def record(self, seed: int, first: int, count: int) -> Games:
        played = play_together(self, START, first + np.arange(count), partial(roll_each, seed))
        points = played.points.astype(np.int8)
        dice = played.dice.astype(np.int8)
        return Games(first, played.offsets, points, keys_of(played.boards), dice, played.five)


def hash_files(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        digest.update(path.read_bytes())
    return digest.hexdigest()
