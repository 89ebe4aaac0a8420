"""A batch of recorded cubeless games."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.errors import CubelabError

from .board import boards_of

#: A game takes about 55 turns.
MAX_TURNS = 100_000


def check_length(turns: int) -> None:
    """Raise CubelabError if a game has gone on for so long that it may never end."""
    if turns > MAX_TURNS:
        raise CubelabError(
            f"a game has not ended after {MAX_TURNS:,} turns: the bot cannot finish it, so choose "
            "another with --evaluator"
        )


@dataclass(frozen=True)
class Games:
    """Consecutive games, turn by turn. The players alternate, and the last to move has won."""

    first: int  # The number of the first game.
    offsets: Ints  # Game i's turns are the rows offsets[i] to offsets[i + 1].
    points: Ints  # What each game's winner won: 1, 2 or 3.
    keys: Ints  # For each turn: the board before the roll,
    dice: Ints  # the roll,
    probabilities: Floats  # and the roller's five probabilities before it.

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def boards(self) -> Ints:
        return boards_of(self.keys)

    @cached_property
    def game(self) -> Ints:
        """Return each row's game, counted from this batch's first."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    @cached_property
    def turn(self) -> Ints:
        """Return each row's turn. The player who opened is on roll at the even ones."""
        return np.arange(len(self.keys)) - self.offsets[self.game]

    @cached_property
    def seconds_turn(self) -> Bools:
        """Return whether the player who did not open is on roll at each row."""
        return np.asarray(self.turn % 2 == 1)

    @cached_property
    def first_bots_turn(self) -> Bools:
        """If two bots played, return whether the first is on roll at each row. It opens the games
        whose numbers are even."""
        return np.asarray((self.first + self.game + self.turn) % 2 == 0)

    @cached_property
    def turns_left(self) -> Ints:
        """Return each row's distance from the end of its game: 1 at the winning turn."""
        return self.offsets[self.game + 1] - np.arange(len(self.keys))

    def firsts(self, mask: Bools) -> Ints:
        """Return the first row of each game that has any in the mask."""
        rows = np.flatnonzero(mask)
        return rows[np.unique(self.game[rows], return_index=True)[1]]

    def totals(self, rows: Ints | Bools, *values: Floats) -> Floats:
        """Return game × quantity: the sums of quantities that are given for some rows."""
        sums = [np.bincount(self.game[rows], value, len(self)) for value in values]
        return np.column_stack(sums).astype(float)

    def head(self, count: int) -> "Games":
        """Return the first `count` games."""
        if count >= len(self):
            return self
        end = self.offsets[count]
        turns = self.keys[:end], self.dice[:end], self.probabilities[:end]
        return Games(self.first, self.offsets[: count + 1], self.points[:count], *turns)

    def after(self, count: int) -> "Games":
        """Return all but the first `count` games."""
        row = self.offsets[count]
        turns = self.keys[row:], self.dice[row:], self.probabilities[row:]
        return Games(self.first + count, self.offsets[count:] - row, self.points[count:], *turns)


def join(parts: Sequence[Games]) -> Games:
    """Return consecutive batches as one."""
    lengths = np.concatenate([[0], *(np.diff(part.offsets) for part in parts)])
    columns = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("points", "keys", "dice", "probabilities")
    )
    return Games(parts[0].first, np.cumsum(lengths), *columns)
