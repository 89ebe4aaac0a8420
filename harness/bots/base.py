"""What a bot must do, and recording games with any bot that does it."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.source import STRONG
from cubelab._strategies.core.stakes import Stakes

from ..game.board import START, is_over, keys_of
from ..game.dice import roll_each
from ..game.games import Games
from ..game.playing import InPlay, Logged
from ..nets.deep.choosing import Candidates, Shortlist
from ..search.expectimax import MoveFilter, NetMoveFilter

#: The moves that the strong net evaluates for a roll in a game.
TO_PLAY = Shortlist(8, 0.12)
#: A board as two plain rows, which is what the bots' own bindings take and return.
BoardRows = Sequence[Sequence[int]]


class Evaluator(ABC):
    """A bot. Its answers depend on the board and the dice alone, never on earlier calls."""

    #: If it can rank moves, this lists them with their chances, and it can then play for the cube
    #: and the score. If not, it makes its own move for money, except in live duels.
    move_filter: MoveFilter | None = None
    #: The bot whose errors in rollouts were measured, and stand for this one's.
    errs_like = "fast"
    #: The net whose corrections at a score go with the outputs of its `move_filter`.
    net = STRONG

    @property
    @abstractmethod
    def weights(self) -> str:
        """Return a SHA-256 of all that decides its answers."""

    @abstractmethod
    def probabilities(self, board: BoardRows) -> Sequence[float]:
        """Before the roll, return win, win gammon, win backgammon, lose gammon, lose backgammon.

        They are the roller's, and cumulative: a backgammon is also a gammon and a win.
        """

    @abstractmethod
    def play(self, board: BoardRows, die1: int, die2: int) -> BoardRows:
        """Return the board after the best cubeless move, turned round for the next player."""

    def evaluate_all(self, boards: Ints) -> Floats:
        """Return `probabilities` for many unfinished boards."""
        return np.array([self.probabilities(board) for board in boards.tolist()], np.float32)

    def play_all(self, boards: Ints, dice: Ints) -> tuple[Ints, Floats]:
        """Do `play` for many boards, and the probabilities that follow wherever the game goes
        on."""
        checkers, probabilities = bytearray(), list[float]()  # NumPy is slow to read nested lists.
        for board, (die1, die2) in zip(boards.tolist(), dice.tolist(), strict=True):
            mover, other = after = self.play(board, die1, die2)
            checkers.extend(mover)
            checkers.extend(other)
            probabilities += self.probabilities(after) if any(mover) else [0.0] * 5
        moved = np.frombuffer(checkers, np.int8).reshape(-1, 2, 25)
        return moved, np.array(probabilities, np.float32).reshape(-1, 5)

    def filter_by_strong(self, boards: Ints, dice: Ints, stakes: Stakes) -> Candidates:
        """Stand in for a `move_filter`: the moves that `strong` lists, with this bot's chances."""
        candidates = NetMoveFilter(TO_PLAY)(boards, dice, stakes)
        used = candidates.used
        unfinished = used.copy()
        unfinished[used] = ~is_over(candidates.after[used])
        if unfinished.any():
            candidates.outputs[unfinished, :5] = self.evaluate_all(candidates.after[unfinished])
        candidates.equities[used] = -Stakes().cubeless_equity(candidates.outputs[used])
        return candidates

    def move(self, games: InPlay) -> tuple[Ints, Floats]:
        """Do `play_all`, as the loop of a game asks for it."""
        if len(games.starts) == 1:  # Then no two games are alike.
            return self.play_all(games.boards, games.dice)
        rows, places = games.distinct()
        after, probabilities = self.play_all(games.boards[rows], games.dice[rows])
        return after[places], probabilities[places]

    def play_again(self, games: Games, rows: Ints) -> tuple[Ints, Floats]:
        """Do `play_all` for some turns of games that it has recorded."""
        return self.play_all(games.boards[rows], games.dice[rows].astype(np.int64))

    def record(self, seed: int, first: int, count: int) -> Games:
        """Play games `first` to `first + count` of a seed to the end, without the cube."""
        games = Logged(START, self.evaluate_all(START[None])[0], first + np.arange(count), Rules())
        played = games.played(partial(roll_each, seed), self.move)
        points, dice = played.points.astype(np.int8), played.dice.astype(np.int8)
        return Games(
            first, played.offsets, points, keys_of(played.boards), dice, played.probabilities
        )


class BatchEvaluator(Evaluator):
    """A bot that works on whole batches, of which one board is the least."""

    @abstractmethod
    def evaluate_all(self, boards: Ints) -> Floats: ...

    @abstractmethod
    def play_all(self, boards: Ints, dice: Ints) -> tuple[Ints, Floats]: ...

    def probabilities(self, board: BoardRows) -> Sequence[float]:
        probabilities: list[float] = self.evaluate_all(np.array([board], np.int8))[0].tolist()
        return probabilities

    def play(self, board: BoardRows, die1: int, die2: int) -> BoardRows:
        after, _ = self.play_all(np.array([board], np.int8), np.array([[die1, die2]]))
        rows: BoardRows = after[0].tolist()
        return rows


def hash_files(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        digest.update(path.read_bytes())
    return digest.hexdigest()
