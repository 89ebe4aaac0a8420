"""Means over games, with intervals from resampling the games.

Game i joins block i mod 2,000, and only the blocks' sums are kept, so memory does not grow with
the games. Every sample is resampled with the same weights, so whatever was measured on the same
games is resampled jointly, across points and across sweeps.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints, Real

MAX_GAMES = 100_000_000
BLOCKS = 2000
RESAMPLES = 2000
Z95 = 1.959964


class Interval(NamedTuple):
    """An estimate and its 95% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def from_se(cls, value: float, se: float) -> "Interval":
        return cls(float(value), float(value - Z95 * se), float(value + Z95 * se))

    @classmethod
    def from_resamples(cls, values: Floats) -> "Interval":
        """From a statistic of each row of `Sample.resampled`."""
        value, known = values[0], values[1:][np.isfinite(values[1:])]
        low, high = band(known) if len(known) else (np.nan, np.nan)
        return cls(float(value), float(np.minimum(low, value)), float(np.maximum(high, value)))

    @property
    def se(self) -> float:
        return (self.high - self.low) / (2 * Z95)


def band(resampled: Floats) -> Floats:
    """The middle 95% along the first axis."""
    return np.asarray(np.percentile(resampled, [2.5, 97.5], axis=0))


@lru_cache(maxsize=2)
def _weights(blocks: int) -> Ints:
    rng = np.random.default_rng(0)
    draws = (
        np.bincount(rng.integers(blocks, size=blocks), minlength=blocks) for _ in range(RESAMPLES)
    )
    return np.fromiter(draws, (np.uint8, blocks))


@dataclass(frozen=True)
class Sample:
    """Some quantities, summed over each block of games."""

    counts: Floats  # Games, by block.
    sums: Floats  # Block × quantity.

    @property
    def games(self) -> int:
        return int(self.counts.sum())

    @property
    def mean(self) -> Floats:
        return np.asarray(self.sums.sum(axis=0) / self.games)

    @property
    def se(self) -> Floats:
        residuals = self.sums - np.outer(self.counts, self.mean)
        blocks = len(self.counts)
        return np.asarray(np.sqrt((residuals**2).sum(axis=0) * blocks / (blocks - 1)) / self.games)

    def interval(self, column: int = 0) -> Interval:
        return Interval.from_se(self.mean[column], self.se[column])

    def select(self, columns: Any) -> "Sample":
        return Sample(self.counts, self.sums[:, columns])

    def combine(self, weights: Real) -> "Sample":
        """Weighted sums of the quantities, game by game: paired differences, say."""
        return Sample(self.counts, (self.sums @ weights).reshape(len(self.counts), -1))

    def difference(self, column: int, other: int) -> "Sample":
        return self.select([column, other]).combine([1, -1])

    def resampled(self) -> Floats:
        """The means: in row 0 those of the games, and in each other row those of a resample."""
        table = np.column_stack([self.counts, self.sums])
        totals = np.vstack([part @ table for part in np.array_split(_weights(len(table)), 8)])
        return np.vstack([self.mean, totals[:, 1:] / totals[:, :1]])


class Tally:
    """Named samples, built up from consecutive games."""

    def __init__(self) -> None:
        self.games = 0
        self._sums: dict[str, Floats] = {}

    def add(self, columns: Mapping[str, Floats]) -> None:
        """Add the next games. Each array is game × quantity."""
        count = len(next(iter(columns.values())))
        blocks = np.arange(self.games, self.games + count) % BLOCKS
        for name, values in columns.items():
            if name not in self._sums:
                self._sums[name] = np.zeros((BLOCKS, values.shape[1]))
            np.add.at(self._sums[name], blocks, values)
        self.games += count

    def __contains__(self, name: str) -> bool:
        return name in self._sums

    def __getitem__(self, name: str) -> Sample:
        used = min(self.games, BLOCKS)
        counts = (self.games - np.arange(used) + BLOCKS - 1) // BLOCKS
        return Sample(counts.astype(float), self._sums[name][:used].copy())
