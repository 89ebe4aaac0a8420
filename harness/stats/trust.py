"""When a mean's interval may be believed.

Most games score exactly 0, and a few with large cubes score a great deal. A sample that has too
few of the others has probably missed the large ones, and then its spread is too small. The
experiment `coverage` measures what the limits here achieve.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats

from .samples import Sample

ENOUGH_DIFFERING = 50
#: The variance must rest on at least this many games, by (Σx²)² / Σx⁴.
ENOUGH_CARRYING = 2
_FALSE_ALARMS = 0.001


class Tails(NamedTuple):
    """Sums over the games, for each quantity."""

    differing: Floats  # Games whose score is not 0.
    squares: Floats
    fourths: Floats

    @classmethod
    def of(cls, scores: Floats) -> "Tails":
        squares = scores * scores
        return cls((scores != 0).sum(axis=0) * 1.0, squares.sum(axis=0), (squares**2).sum(axis=0))

    @property
    def too_few(self) -> Bools:
        return self.differing < ENOUGH_DIFFERING

    @property
    def too_heavy(self) -> Bools:
        return self.squares**2 < ENOUGH_CARRYING * self.fourths

    @property
    def doubtful(self) -> Bools:
        return self.too_few | self.too_heavy


def games_for_trust(games: int, differing: float) -> int:
    """Return about how many games would give enough that differ."""
    return round(games * ENOUGH_DIFFERING / max(differing, 1))


def disagreeing(plain: Sample, adjusted: Sample) -> Bools:
    """Return where the luck that was taken out is too far from its mean of 0 to be chance."""
    luck = Sample(plain.counts, plain.sums - adjusted.sums)
    limit = -NormalDist().inv_cdf(_FALSE_ALARMS / 2 / luck.sums.shape[1])
    return np.asarray(np.abs(luck.mean) > limit * luck.se + 1e-12)
