"""Where a pair's points came from. A game's whole score is put down to its first disagreement."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.boards import PHASES, phase_numbers
from cubelab._strategies.core.positions import Positions
from cubelab._strategies.core.spelling import choose, shown
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import FROM_PYTHON
from cubelab._strategies.specs.user import call_users_code, describe_failure

from ..game.games import Games
from ..game.walk import NO_DOUBLE
from ..replay.seatings import Replay
from ..replay.shard import Shard
from ..users.files import UserFile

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

    name: str
    file: UserFile | None = None
    function: Callable[[Positions], Any] | None = None

    def spelt(self, folder: Path) -> str:
        return f"{self.file.spelt(folder) if self.file else FROM_PYTHON}:{self.name}"

    def _labels(self, positions: Positions) -> list[str]:
        function = self.function
        if self.file:
            with self.file.running() as names:
                function = names[self.name]
        try:
            labels = np.asarray(call_users_code(self.file, function, positions))
        except (Exception, SystemExit) as error:
            problem = describe_failure(error, self.file)
            raise InputError(f"classes {self.name} raised {problem}") from None
        if labels.shape != (len(positions),):
            raise InputError(
                f"classes {self.name} returned shape {labels.shape}: it must have shape "
                f"({len(positions)},), with the name of each position's class"
            )
        return [" ".join(str(label).split()) for label in labels.tolist()]

    def __call__(self, shard: Shard, played: Replay, score: Floats) -> dict[str, Floats]:
        """Game × `DECISIONS`, for each class that a first disagreement fell in."""
        names: dict[str, int] = {}

        def sort(positions: Positions) -> tuple[Ints, int]:
            labels = self._labels(positions) if len(positions) else []
            numbers = np.array([names.setdefault(label, len(names)) for label in labels], int)
            if len(names) > MAX_CLASSES:
                raise InputError(
                    f"classes {self.name} gave over {MAX_CLASSES} different names: group its "
                    "values, with np.digitize, say"
                )
            return numbers, len(names)

        split = _split(shard, played, score, sort)
        return {CLASS + name: split[:, number] for name, number in names.items()}


def parse_classes(given: object, folder: Path | None = None) -> Classes:
    """A function, or `file.py:function` relative to `folder`."""
    if isinstance(given, Classes):
        return given
    if callable(given):
        return Classes(getattr(given, "__name__", "function"), function=given)
    if not (own := re.fullmatch(r"(.*?\.py)\s*:\s*(\w+)", str(given).strip(), re.I | re.S)):
        raise InputError(f"{shown(given)} does not name a function: write it like mine.py:classes")
    file = UserFile.read(own[1], folder, "file of classes")
    with file.running() as names:
        functions = [name for name, value in names.items() if callable(value)]
    return Classes(own[2] if own[2] in functions else choose(own[2], functions, "function"), file)
