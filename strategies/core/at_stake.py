"""What each end of the game is worth, as a user's strategy reads it from `positions.stakes`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Ints
from .rules import Rules
from .source import CubeReads
from .stakes import ENDINGS, Cube, Stakes


def for_each_cube(cubes: int | Ints, find: Callable[[int], Any]) -> Any:
    """Return `find(cube)` if that is the same for every row of a batch. Otherwise return an array
    whose last axis has a value for each row."""
    values, places = np.unique(cubes, return_inverse=True)
    found = [find(value) for value in values.tolist()]
    return found[0] if len(set(found)) == 1 else np.array(found)[places].T


class AtStake:
    """What the roller gets for a single game, a gammon and a backgammon that is won or lost.

    All are in the units of the present cube, in which a pass is +1, so losses are negative.
    In a game, the positions of a batch share one cube. In a batch that was made from IDs, a value
    that differs between the positions is an array.
    """

    def __init__(self, rules: Rules, cubes: int | Ints, reads: CubeReads) -> None:
        self._rules, self._cubes, self._reads = rules, cubes, reads

    def __repr__(self) -> str:
        names = "cube", "wins", "losses", "doubled_wins", "doubled_losses"
        return f"AtStake({', '.join(f'{name}={getattr(self, name)}' for name in names)})"

    @property
    def cube(self) -> Any:
        """Return the value of the cube, before any double."""
        self._reads.note()
        return self._cubes

    def _by_ending(self, worth: Callable[[Stakes, Cube, int], Any]) -> Any:
        def at(cube: int) -> tuple[float, ...]:
            stakes, held = Stakes.of(self._rules, cube), Cube.of_roller(cube)
            return tuple(float(worth(stakes, held, points)) for points in ENDINGS)

        return for_each_cube(self._cubes, at)

    @property
    def wins(self) -> Any:
        """Return what each way of winning pays if the cube stays as it is."""
        if self._rules.jacoby:  # Gammons count only once the cube has been turned.
            self._reads.note()
        return self._by_ending(lambda stakes, held, points: stakes.worth(held, points))

    @property
    def losses(self) -> Any:
        """Return what each way of losing pays if the cube stays as it is."""
        if self._rules.jacoby:
            self._reads.note()
        return self._by_ending(lambda stakes, held, points: -stakes.cost(held, points))

    @property
    def doubled_wins(self) -> Any:
        """Return what each way of winning pays once a double has been taken."""
        return self._by_ending(
            lambda now, _, points: now.from_next_level(now.doubled().worth(Cube.OWNED, points))
        )

    @property
    def doubled_losses(self) -> Any:
        """Return what each way of losing pays once a double has been taken."""
        return self._by_ending(
            lambda now, _, points: now.from_next_level(-now.doubled().cost(Cube.OWNED, points))
        )
