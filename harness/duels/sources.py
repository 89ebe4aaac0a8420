"""Where a pair's points came from. A game's whole score is put down to its first disagreement."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.boards import PHASES, phase_numbers
from cubelab._strategies.core.positions import Positions
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.functions import UsersFunction

from ..game.games import Games
from ..game.walk import NO_DOUBLE
from ..replay.seatings import Replay
from ..replay.shard import Shard
from ..users.functions import parse_function

DECISIONS = ("double", "redouble", "take")
MAX_CLASSES = 100
#: How the tally's name for one of a user's classes begins.
CLASS = "class:"


def partings(games: Games, played: Replay) -> tuple[Ints, Ints, Bools]:
    """Where each game's seatings first differ: the row, the cube, and whether both doubled."""
    rows = games.firsts(played.actions[0] != played.actions[1])
    return rows, played.stakes[0, rows - 1], (played.actions[:, rows] != NO_DOUBLE).all(axis=0)


def _split(
    shard: Shard, played: Replay, score: Floats, sort: Callable[[Positions], tuple[Ints, int]]
) -> Floats:
    """Game × class × `DECISIONS`. `sort` numbers each position's class, and counts the classes."""
    rows, cube, both_doubled = partings(shard.games, played)
    classes, count = sort(shard.positions[rows])
    game = shard.games.game[rows]
    double, redouble, take = range(len(DECISIONS))
    decisions = np.select([both_doubled, cube > 1], [take, redouble], double)
    out = np.zeros((len(shard.games), count, len(DECISIONS)))
    out[game, classes, decisions] = score[game]
    return out


def by_phase(shard: Shard, played: Replay, score: Floats) -> dict[str, Floats]:
    """Game × (`PHASES` × `DECISIONS`)."""
    split = _split(shard, played, score, lambda p: (phase_numbers(p.race, p.bearoff), len(PHASES)))
    return {"sources": split.reshape(len(split), -1)}


@dataclass(frozen=True)
class Classes:
    """A user's function from a batch of positions to the name of each one's class."""

    function: UsersFunction

    def spelt(self, folder: Path) -> str:
        return self.function.spelt(folder)

    def _labels(self, positions: Positions) -> list[str]:
        return [" ".join(str(label).split()) for label in self.function(positions).tolist()]

    def __call__(self, shard: Shard, played: Replay, score: Floats) -> dict[str, Floats]:
        """Game × `DECISIONS`, for each class that a first disagreement fell in."""
        names: dict[str, int] = {}

        def sort(positions: Positions) -> tuple[Ints, int]:
            labels = self._labels(positions) if len(positions) else []
            numbers = np.array([names.setdefault(label, len(names)) for label in labels], int)
            if len(names) > MAX_CLASSES:
                raise InputError(
                    f"classes {self.function} gave over {MAX_CLASSES} different names: group its "
                    "values, with np.digitize, say"
                )
            return numbers, len(names)

        split = _split(shard, played, score, sort)
        return {CLASS + name: split[:, number] for name, number in names.items()}


def parse_classes(given: object, folder: Path | None = None) -> Classes:
    """A function, or `file.py:function` relative to `folder`."""
    if isinstance(given, Classes):
        return given
    return Classes(parse_function(given, folder, "classes"))
