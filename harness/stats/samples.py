"""Means over games, with intervals from resampling the games.

Game i joins block i mod 2,000, and only the blocks' sums are kept, so memory does not grow with
the games. Every sample is resampled with the same weights, so whatever was measured on the same
games is resampled jointly, across points and across sweeps.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints, Real

MAX_GAMES = 100_000_000
BLOCKS = 2000
RESAMPLES = 2000
Z95 = 1.959964


class Interval(NamedTuple):
    """An estimate and its 95% interval. An end that the games cannot fix is infinite."""

    value: float
    low: float
    high: float

    @classmethod
    def from_se(cls, value: float, se: float) -> "Interval":
        return cls(float(value), float(value - Z95 * se), float(value + Z95 * se))

    @classmethod
    def from_resamples(cls, values: Floats) -> "Interval":
        """Make it from a statistic of each row of `Sample.resampled`. One that is NaN could be
        anything."""
        return Draws.within(values).interval

    @property
    def se(self) -> float:
        return (self.high - self.low) / (2 * Z95)


class Traced(Interval):
    """An interval that keeps its source, so that it can be paired with one from another run."""

    #: The sample of which it is the mean, or the statistic's value in each resample.
    source: "Sample | Draws"

    @classmethod
    def of(cls, interval: Interval, source: "Sample | Draws") -> "Traced":
        traced = cls(*interval)
        traced.source = source
        return traced


class Draws(NamedTuple):
    """A statistic of the games, in item 0, and of each resample.

    An optimum at the edge of its range may truly lie anywhere beyond it. So each draw comes with
    the least and the most that it could be, and whatever is worked out from it carries those on.
    """

    values: Floats
    least: Floats
    most: Floats
    #: The `series` and the `games` of the sample that was resampled, where those are known.
    series: str = ""
    games: int = 0

    @classmethod
    def within(cls, values: Floats, low: float = -np.inf, high: float = np.inf) -> "Draws":
        least = np.where(values > low, values, -np.inf)
        most = np.where(values < high, values, np.inf)
        return cls(values, least, most)

    def of_games(self, sample: "Sample") -> "Draws":
        return self._replace(series=sample.series, games=sample.games)

    def unknown_where(self, mask: Bools) -> "Draws":
        return self._replace(
            least=np.where(mask, -np.inf, self.least), most=np.where(mask, np.inf, self.most)
        )

    def less(self, other: "Draws") -> "Draws":
        return self._replace(
            values=self.values - other.values,
            least=self.least - other.most,
            most=self.most - other.least,
        )

    def over(self, other: "Draws") -> "Draws":
        """Return the ratio of two quantities that cannot be negative."""
        with np.errstate(divide="ignore", invalid="ignore"):
            least = np.where(np.isinf(other.most), -np.inf, self.least / other.most)
            most = np.where(other.least > 0, self.most / other.least, np.inf)
            least = np.where(np.isnan(least), -np.inf, least)
            return self._replace(values=self.values / other.values, least=least, most=most)

    @property
    def interval(self) -> Interval:
        if np.isnan(value := float(self.values[0])):
            return Interval(value, value, value)
        # A percentile interpolates, which infinities would turn into NaN.
        low = band(np.clip(self.least[1:], -1e300, 1e300))[0]
        high = band(np.clip(self.most[1:], -1e300, 1e300))[1]
        low, high = (x if abs(x) < 1e200 else np.copysign(np.inf, x) for x in (low, high))
        ends = float(min(low, self.least[0])), float(max(high, self.most[0]))
        return Traced.of(Interval(value, *ends), self)


def band(resampled: Floats) -> Floats:
    """Return the middle 95% along the first axis."""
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
    #: A name for the bot and the dice. Two samples with the same one share their first games.
    series: str = ""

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
        interval = Interval.from_se(self.mean[column], self.se[column])
        return Traced.of(interval, self.select([column]))

    def select(self, columns: Any) -> "Sample":
        return replace(self, sums=self.sums[:, columns])

    def combine(self, weights: Real) -> "Sample":
        """Return weighted sums of the quantities, game by game: paired differences, say."""
        return replace(self, sums=(self.sums @ weights).reshape(len(self.counts), -1))

    def difference(self, column: int, other: int) -> "Sample":
        return self.select([column, other]).combine([1, -1])

    def resampled(self) -> Floats:
        """Return the means: in row 0 those of the games, and in each other row those of a
        resample."""
        table = np.column_stack([self.counts, self.sums])
        totals = np.vstack([part @ table for part in np.array_split(_weights(len(table)), 8)])
        return np.vstack([self.mean, totals[:, 1:] / totals[:, :1]])


class Tally:
    """Named samples, built up from consecutive games."""

    def __init__(self, series: str = "") -> None:
        self.series = series
        self.games = 0
        self.sums: dict[str, Floats] = {}  # Block × quantity, by name.

    def add(self, columns: Mapping[str, Floats]) -> None:
        """Add the next games. Each array is game × quantity, and a name that is left out adds 0."""
        count = len(next(iter(columns.values())))
        for name, values in columns.items():
            if name not in self.sums:
                self.sums[name] = np.zeros((BLOCKS, values.shape[1]))
            for start in range(-(self.games % BLOCKS), count, BLOCKS):
                part = values[max(start, 0) : start + BLOCKS]
                self.sums[name][max(-start, 0) :][: len(part)] += part
        self.games += count

    def __contains__(self, name: str) -> bool:
        return name in self.sums

    def __iter__(self) -> Iterator[str]:
        return iter(self.sums)

    def __getitem__(self, name: str) -> Sample:
        return self.part(name, slice(None))

    def part(self, name: str, columns: slice) -> Sample:
        used = min(self.games, BLOCKS)
        counts = (self.games - np.arange(used) + BLOCKS - 1) // BLOCKS
        return Sample(counts.astype(float), self.sums[name][:used, columns].copy(), self.series)
