"""Sorting positions into batches, since a strategy is asked about one cube and one set of rules."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.positions import Positions, at_cube
from cubelab._strategies.core.stakes import Cube

from ..game.ids import Situation
from .source import positions_of


class Batch(NamedTuple):
    rows: list[int]  # Where its positions stand among all.
    cube: Cube
    positions: Positions


def rows_alike(keys: Iterable[Hashable]) -> list[list[int]]:
    """Return the rows that share each key, in the order in which the keys first come."""
    groups: dict[Hashable, list[int]] = {}
    for row, key in enumerate(keys):
        groups.setdefault(key, []).append(row)
    return list(groups.values())


def batches_of(situations: Sequence[Situation], probabilities: Floats) -> Iterator[Batch]:
    """Yield some situations and their probabilities, by their cube and their rules."""
    for rows in rows_alike((each.cube, each.cube_value, each.rules) for each in situations):
        first, boards = situations[rows[0]], np.array([situations[row].board for row in rows])
        positions = positions_of(boards, probabilities[rows], first.rules)
        yield Batch(rows, first.cube, at_cube(positions, first.cube_value))
