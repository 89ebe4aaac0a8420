"""Numbers that look random, but depend only on a board and a seed."""

import numpy as np

from ..arrays import Floats, Ints

_GOLDEN_RATIO = 0x9E3779B97F4A7C15  # Its fractional part, times 2⁶⁴.


def _mixed(words: Ints) -> Ints:
    """Apply the output function of the generator SplitMix64 to some unsigned 64-bit integers."""
    words = (words ^ (words >> 30)) * 0xBF58476D1CE4E5B9
    words = (words ^ (words >> 27)) * 0x94D049BB133111EB
    return np.asarray(words ^ (words >> 31))


def uniform(boards: Ints, seed: int) -> Floats:
    """Return a number in [0, 1) for each board. It is the same on every machine."""
    counts = boards.reshape(len(boards), 50).astype(np.uint64)
    start = _mixed(np.array([(seed + 1) * _GOLDEN_RATIO % 2**64], np.uint64))
    keys = _mixed(start + np.arange(1, 51, dtype=np.uint64) * _GOLDEN_RATIO)
    return np.asarray((_mixed(counts @ keys + start) >> 11) / 2**53)
