"""The ten decision points, read off any model's equities."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .positions import TIE, Equities
from .stakes import PASSED, Cube, after_take

#: A grid of P on which a point is found to five places, even beside a bend.
FINE_GRID = np.linspace(0, 1, 100_001)


class Points(NamedTuple):
    """Win probabilities. A too-good point of 1, or 0 for the opponent, means never."""

    take: float
    double: float
    redouble: float
    cash: float
    too_good_owned: float
    too_good_centered: float
    opponent_double: float
    opponent_redouble: float
    opponent_too_good_owned: float
    opponent_too_good_centered: float


def crossing(p: Floats, gain: Floats, before: float = 1.0) -> float:
    """Return where `gain` last rises through zero on the way to `before`, by linear
    interpolation."""
    end = min(int(np.searchsorted(p, before)) + 1, len(p))
    below = np.flatnonzero(gain[:end] < 0)
    if len(below) == 0:
        return 0.0
    i = below[-1]
    if i == end - 1:
        return before
    return float(min(p[i] + (p[i + 1] - p[i]) * gain[i] / (gain[i] - gain[i + 1]), before))


def _one_side(p: Floats, equities: Equities) -> tuple[float, float, float, float, float]:
    centered, owned, unavailable = equities
    cash = crossing(p, after_take(unavailable) - PASSED)
    return (
        crossing(p, after_take(unavailable) - centered, cash),
        crossing(p, after_take(unavailable) - owned, cash),
        cash,
        crossing(p, owned - PASSED - TIE),
        crossing(p, centered - PASSED - TIE),
    )


def decision_points(p: Floats, equities: Equities) -> Points:
    """Return the points of equities given on a rising grid of P from 0 to 1."""
    mirror = Equities(*(-equities[cube.turned][::-1] for cube in Cube))
    double, redouble, take, *too_good = (1 - point for point in _one_side(1 - p[::-1], mirror))
    return Points(take, *_one_side(p, equities), double, redouble, *too_good)
