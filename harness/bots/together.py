"""Playing many games side by side, a turn at a time, so that a bot is asked for whole batches."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints

from ..game.board import is_over, points_won
from ..game.games import check_length


class _Mover(Protocol):
    def evaluate_all(self, boards: Ints) -> Floats: ...

    def play_all(self, boards: Ints, dice: Ints) -> tuple[Ints, Floats]: ...


class Played(NamedTuple):
    offsets: Ints  # Game i's turns are the rows offsets[i] to offsets[i + 1].
    boards: Ints
    dice: Ints
    five: Floats
    ends: Ints  # By game: the board that it stopped at,
    points: Ints  # and what it was won by, or 0 if it was stopped before its end.

    @property
    def ends_with_other(self) -> Bools:
        """By game: whether it is the first roller's opponent who is on roll at its end."""
        return np.asarray(np.diff(self.offsets) % 2 == 1)


def play_together(
    bot: _Mover,
    start: Ints,
    numbers: Ints,
    roll: Callable[[Ints, int], Ints],
    stops: Callable[[Ints], Bools] = is_over,
) -> Played:
    """Play a game from one board for each number, until it reaches a board that `stops` it.

    `roll` gives the dice of some of those games, by their numbers, at one turn.
    """
    going = np.arange(len(numbers))
    turns = list[tuple[Ints, Ints, Ints, Floats]]()
    boards: Ints = np.repeat(np.array([start], np.int8), len(numbers), axis=0)
    five = np.repeat(bot.evaluate_all(boards[:1]), len(numbers), axis=0)
    ends = np.empty_like(boards)
    while len(going):
        check_length(len(turns))
        dice = roll(numbers[going], len(turns))
        turns.append((going, boards, dice, five))
        boards, five = bot.play_all(boards, dice)
        ends[going] = boards
        on = ~stops(boards)
        going, boards, five = going[on], boards[on], five[on]
    game, boards, dice, five = map(np.concatenate, zip(*turns, strict=True))
    order = np.argsort(game, kind="stable")
    offsets = np.concatenate([[0], np.cumsum(np.bincount(game))])
    points = np.array([points_won(end) for end in ends])
    return Played(offsets, boards[order], dice[order], five[order], ends, points)
