"""The dead and the fully live cube, between which every model lies.

Throughout the models, `p` is the win probability, and `w` and `l` are the paper's W and L.
"""

import numpy as np

from ..arrays import Real
from .positions import Equities
from .stakes import Cube, Stakes


def dead_equity(p: Real, w: Real, l: Real) -> Real:
    """Return the cubeless equity."""
    return p * (w + l) - l


def live_take_point(w: Real, l: Real) -> Real:
    """Return win probability below which the player must pass, were the cube fully live."""
    return (l - 0.5) / (w + l + 0.5)


def live_cash_point(w: Real, l: Real) -> Real:
    """Return win probability at which the opponent must pass, were the cube fully live."""
    return (l + 1) / (w + l + 0.5)


def centered_stakes(w: Real, l: Real, jacoby: bool) -> tuple[Real, Real]:
    """Return what a win and a loss are worth while the cube is in the middle."""
    stakes = Stakes(jacoby)
    return stakes.worth(Cube.CENTERED, w), stakes.worth(Cube.CENTERED, l)


def broken_line(p: Real, *corners: tuple[Real, Real]) -> Real:
    """Return the line through corners of rising P, the first at 0 and the last at 1."""
    x0, y0 = corners[0]
    value = y0
    for x1, y1 in corners[1:]:
        value = value + (y1 - y0) * np.clip((p - x0) / (x1 - x0), 0, 1)
        x0, y0 = x1, y1
    return value


def equities_between(p: Real, w: Real, l: Real, take: Real, cash: Real, jacoby: bool) -> Equities:
    """Return equities when each side can cash exactly at the given point."""
    win, loss = centered_stakes(w, l, jacoby)
    return Equities(
        centered=broken_line(p, (0, -loss), (take, -1), (cash, 1), (1, win)),
        owned=broken_line(p, (0, -l), (cash, 1), (1, w)),
        unavailable=broken_line(p, (0, -l), (take, -1), (1, w)),
    )


def live_equities(p: Real, w: Real, l: Real, jacoby: bool = False) -> Equities:
    return equities_between(p, w, l, live_take_point(w, l), live_cash_point(w, l), jacoby)


def dead_equities(p: Real, w: Real, l: Real, jacoby: bool = False) -> Equities:
    dead = dead_equity(p, w, l)
    return Equities(dead_equity(p, *centered_stakes(w, l, jacoby)), dead, dead)


def equity_bounds(p: Real, w: Real, l: Real, jacoby: bool) -> tuple[Equities, Equities]:
    """Return the lesser and the greater of the dead and the live equity, in each state of the
    cube."""
    limits = dead_equities(p, w, l, jacoby), live_equities(p, w, l, jacoby)
    return Equities(*map(np.minimum, *limits)), Equities(*map(np.maximum, *limits))
