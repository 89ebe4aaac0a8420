"""The linear approximation to the jump model (Higgins, Appendix 1).

`remote` and `local` are the paper's α_r and α_l. The formulas are those printed, except that no
equity at a live take or cash point may cross the dead cube's, which it would above α ≈ 0.2.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Real
from ..core.limits import (
    broken_line,
    centered_stakes,
    dead_equity,
    live_cash_point,
    live_take_point,
)
from ..core.positions import Equities


def owned_slope(w: Real, l: Real, alpha: Real) -> Real:
    """Return B_O1, the slope of the owned equity below the cash point. Swap W and L for B_U2."""
    s = w + l + 0.5
    return np.maximum(s - alpha / 4 * s * s / ((w - 0.5) * (l + 1)), w + l)


def take_point(w: Real, l: Real, remote: Real) -> Real:
    """Return TP, at which the owned equity is −½. The cash point is the opponent's take point."""
    return (l - 0.5) / owned_slope(w, l, remote)


def centered_at_cash(w: Real, l: Real, alpha: Real, jacoby: bool, as_2012: bool) -> Real:
    """Return E_C at the live cash point. Swap W and L, and negate, for E_C at the live take
    point."""
    win, loss = centered_stakes(w, l, jacoby)
    factor = 1 if as_2012 else win + 1
    equity = 1 - alpha / 6 * (w + l + 0.5) * factor / (win - 0.5)
    return np.maximum(equity, dead_equity(live_cash_point(w, l), win, loss))


def implied_cube_life(w: Real, l: Real, alpha: Real) -> tuple[Real, Real]:
    """Return Janowski's x1 and x2 that give this model's take and cash points (Section 3)."""
    return 2 * (owned_slope(w, l, alpha) - w - l), 2 * (owned_slope(l, w, alpha) - w - l)


@dataclass(frozen=True)
class Line:
    """A + B·P."""

    a: Real
    b: Real

    def __call__(self, p: Real) -> Real:
        return self.a + self.b * p

    def meets_twice(self, other: "Line") -> Real:
        """Return the P at which this equity equals `other` at twice the stake: a doubling point."""
        return (self.a - 2 * other.a) / (2 * other.b - self.b)


@dataclass(frozen=True)
class LinearModel:
    """The straight middle of each equity, and the points at which the equities bend."""

    w: Real
    l: Real
    remote: Real
    local: Real
    jacoby: bool = False
    as_2012: bool = False

    @cached_property
    def take(self) -> Real:
        return take_point(self.w, self.l, self.remote)

    @cached_property
    def cash(self) -> Real:
        return 1 - take_point(self.l, self.w, self.remote)

    @cached_property
    def owned(self) -> Line:
        """Return E_O1 at the present cube level, where the local volatility applies."""
        return Line(-self.l, owned_slope(self.w, self.l, self.local))

    @cached_property
    def taken(self) -> Line:
        """Return E_O1 after taking the opponent's double, where the remote volatility applies."""
        return Line(-self.l, (self.l - 0.5) / self.take)

    @cached_property
    def unavailable(self) -> Line:
        """Return E_U2."""
        slope = (self.w - 0.5) / (1 - self.cash)
        return Line(self.w - slope, slope)

    @cached_property
    def centered(self) -> Line:
        """Return E_C2."""
        w, l = self.w, self.l
        high = centered_at_cash(w, l, self.local, self.jacoby, self.as_2012)
        low = -centered_at_cash(l, w, self.remote, self.jacoby, self.as_2012)
        take = live_take_point(w, l)
        slope = (high - low) / (live_cash_point(w, l) - take)
        return Line(low - slope * take, slope)

    def equities(self, p: Real) -> Equities:
        w, l, take, cash = self.w, self.l, self.take, self.cash
        win, loss = centered_stakes(w, l, self.jacoby)
        middle = (take, self.centered(take)), (cash, self.centered(cash))
        return Equities(
            centered=broken_line(p, (0, -loss), *middle, (1, win)),
            owned=broken_line(p, (0, -l), (cash, self.owned(cash)), (1, w)),
            unavailable=broken_line(p, (0, -l), (take, self.unavailable(take)), (1, w)),
        )
