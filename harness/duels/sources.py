"""Where a pair's points came from. A game's whole score is put down to its first disagreement."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.boards import PHASES, phase_numbers
from cubelab._strategies.core.positions import Positions, at_cube, by_cube
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.functions import UsersFunction
from cubelab._strategies.specs.user import Speller

from ..users.functions import parse_function
from .pairs import Duelled, partings

DECISIONS = ("double", "redouble", "take")
MAX_CLASSES = 100
#: How the tally's name for one of a user's classes begins.
CLASS = "class:"


def _split(
    duelled: Duelled, score: Floats, sort: Callable[[Positions], tuple[Ints, int]]
) -> Floats:
    """Return game × class × `DECISIONS`. `sort` numbers each position's class, and counts the
    classes."""
    first = partings(duelled.doubles())
    classes, count = sort(at_cube(first.positions, first.value))
    double, redouble, take = range(len(DECISIONS))
    decisions = np.select([first.about_take, first.value > 1], [take, redouble], double)
    out = np.zeros((len(score), count, len(DECISIONS)))
    out[first.game, classes, decisions] = score[first.game]
    return out


def by_phase(duelled: Duelled, score: Floats) -> dict[str, Floats]:
    """Return game × (`PHASES` × `DECISIONS`)."""
    split = _split(duelled, score, lambda p: (phase_numbers(p.race, p.bearoff), len(PHASES)))
    return {"sources": split.reshape(len(split), -1)}


@dataclass(frozen=True)
class Classes:
    """A user's function from a batch of positions to the name of each one's class."""

    function: UsersFunction

    def spelt(self, spell: Speller) -> str:
        return self.function.spelt(spell)

    def _labels(self, positions: Positions) -> list[str]:
        labels = np.empty(len(positions), object)
        for rows, group in by_cube(positions):
            labels[rows] = self.function(group).tolist()
        return [" ".join(str(label).split()) for label in labels]

    def __call__(self, duelled: Duelled, score: Floats) -> dict[str, Floats]:
        """Return game × `DECISIONS`, for each class that a first disagreement fell in."""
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

        split = _split(duelled, score, sort)
        return {CLASS + name: split[:, number] for name, number in names.items()}


def parse_classes(given: object, folder: Path | None = None) -> Classes:
    """Parse a function, or `file.py:function` relative to `folder`."""
    if isinstance(given, Classes):
        return given
    return Classes(parse_function(given, folder, "classes"))
