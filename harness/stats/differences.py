"""The difference of two estimates from separate runs, paired where the runs share their games.

Game i is in block i mod 2,000 in every run. So if two runs play the same series, even to different
lengths, a block of one has games in common only with the same block of the other. Those pairs of
blocks are independent of each other, and are the units of both paired methods.

- A mean's error is the sum of its blocks' shares of it. The error of a difference is the sum of
  the differences of the shares, and its variance is estimated by the sum of their squares.
- An optimum, or a ratio of optima, is worked out again for each resample of the blocks. Runs with
  equally many blocks draw the same resamples, so the differences of their draws are the draws of
  the difference, and its interval is the middle 95% of those.

Otherwise the two errors are taken as independent, and each side of the interval is the root of
the sum of two squares. That is the method of variance estimates recovery, or MOVER.
"""

import math
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats

from .samples import BLOCKS, Draws, Interval, Sample


def _correction(blocks: int) -> float:
    """Surprises that are measured from a sample's own mean are too small by this factor."""
    return math.sqrt(blocks / max(blocks - 1, 1))


class Shares(NamedTuple):
    """What each block of games adds to the error of a mean."""

    by_block: Floats
    series: str
    games: int

    @classmethod
    def of(cls, sample: Sample) -> "Shares":
        """Find that of the sample's first quantity. The sum of their squares is its variance."""
        surprises = sample.sums[:, 0] - sample.counts * sample.mean[0]
        by_block = _correction(len(surprises)) * surprises / sample.games
        return cls(by_block, sample.series, sample.games)


#: All that must be kept of an estimate's games, to pair it later.
Trace = Shares | Draws


def can_pair(a: Trace, b: Trace) -> bool:
    """Return whether two estimates share games, in a way that their traces can make use of."""
    if not a.series or a.series != b.series:
        return False
    if isinstance(a, Draws) and isinstance(b, Draws):
        return min(a.games, BLOCKS) == min(b.games, BLOCKS) and len(a.values) == len(b.values)
    return isinstance(a, Shares) and isinstance(b, Shares)


def unpaired_difference(a: Interval, b: Interval) -> Interval:
    """Return b less a. An end is open if either of the two ends that fix it is."""
    value = b.value - a.value
    down = math.hypot(b.value - b.low, a.high - a.value)
    up = math.hypot(b.high - b.value, a.value - a.low)
    return Interval(value, value - down, value + up)


def _standard_error(a: Shares, b: Shares) -> float:
    gaps = np.zeros(max(len(a.by_block), len(b.by_block)))  # A short run lacks the later blocks.
    gaps[: len(b.by_block)] += b.by_block
    gaps[: len(a.by_block)] -= a.by_block
    return float(np.linalg.norm(gaps))


def blocks_that_differ(a: Interval, b: Interval, shares_a: Shares, shares_b: Shares) -> int:
    """Return in how many blocks two means of the same games have different sums."""
    blocks = len(shares_a.by_block)
    counts = (shares_a.games - np.arange(blocks) + blocks - 1) // blocks
    surprises = (shares_b.by_block - shares_a.by_block) * shares_a.games / _correction(blocks)
    gaps = surprises + counts * (b.value - a.value)
    rounding = 1e-5 * shares_a.games * np.abs([shares_a.by_block, shares_b.by_block]).max()
    return int(np.count_nonzero(np.abs(gaps) > rounding))


def paired_difference(a: Interval, b: Interval, trace_a: Trace, trace_b: Trace) -> Interval:
    """Return b less a, for traces that `can_pair`. It is open wherever the unpaired interval is."""
    value, unpaired = b.value - a.value, unpaired_difference(a, b)
    if isinstance(trace_a, Shares) and isinstance(trace_b, Shares):
        _, low, high = Interval.from_se(value, _standard_error(trace_a, trace_b))
    else:
        assert isinstance(trace_a, Draws) and isinstance(trace_b, Draws)
        _, low, high = trace_b.less(trace_a).interval
    return Interval(
        value,
        -math.inf if math.isinf(unpaired.low) else min(low, value),
        math.inf if math.isinf(unpaired.high) else max(high, value),
    )
