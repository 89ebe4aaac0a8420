"""How large a bankroll a winning player needs, from the real results of single games.

Both figures are in points, so they are multiples of the stake. Each function takes the possible
results, and rows of their shares, and gives infinity for a row whose mean is not above 0.
"""

from collections.abc import Callable

import numpy as np

from cubelab._strategies.arrays import Floats

RUIN = 0.05
_HALVINGS = 80


def _root(function: Callable[[Floats], Floats], high: Floats) -> Floats:
    """Return, for each row, where a function that is positive near 0 turns negative below
    `high`."""
    low = np.zeros_like(high)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_below = function(middle) > 0
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return low


def _largest_loss(points: Floats, shares: Floats) -> Floats:
    return np.asarray(np.where(shares > 0, -points, 1).max(axis=1, initial=1), float)


def kelly(points: Floats, shares: Floats) -> Floats:
    """Return the bankroll at which this stake makes the mean logarithm of wealth grow fastest."""

    def slope(fraction: Floats) -> Floats:
        wealth = np.maximum(1 + fraction[:, None] * points, 1e-300)
        return np.asarray((shares * points / wealth).sum(axis=1))

    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(1 / _root(slope, 1 / _largest_loss(points, shares)))


def against_ruin(points: Floats, shares: Floats) -> Floats:
    """Return a bankroll that is ever lost, in endless play, with a chance of at most `RUIN`.

    By Lundberg's inequality that chance is at most exp(−R × bankroll), where R > 0 gives exp(−R ×
    result) a mean of 1.
    """

    def shortfall(rate: Floats) -> Floats:
        return np.asarray(
            -(shares * np.expm1(np.minimum(-rate[:, None] * points, 700))).sum(axis=1)
        )

    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(-np.log(RUIN) / _root(shortfall, np.full(len(shares), 30.0)))
