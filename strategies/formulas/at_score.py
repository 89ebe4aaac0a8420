"""The linear and nonlinear approximations to the jump model, at a score.

docs/models.md has the model's equations. A mean over a jump lowers a bend by α/2 times its change
of slope. So the owner's linear equity runs straight from (0, −L) through the point

    E_O(CP) = 1 − (α/2)·((1 + L)/CP − (W − 1)/(1 − CP))

at the live cash point CP, and the unavailable one likewise from the opponent's side. For a centered
cube the first slope is 2/(CP − TP). Each such point is held between the live and the dead equity,
and an automatic redouble needs no correction. With the stakes of money, these are the formulas of
`linear.py` and `nonlinear.py`.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Real
from ..core.cube_levels import Corner, CubeLevel
from ..core.limits import dead_equity
from ..core.stakes import PASSED, Cube
from .linear import Line
from .nonlinear import average_over_jump

#: Stands in for a length or a slope of 0 in a division.
_TINY = 1e-12


def _slope(low: Corner, high: Corner) -> Real:
    return (high[1] - low[1]) / np.maximum(high[0] - low[0], _TINY)


def _line(low: Corner, high: Corner) -> Line:
    slope = _slope(low, high)
    return Line(low[1] - slope * low[0], slope)


@dataclass(frozen=True)
class LinearAtScore:
    """The straight middle of each equity at one cube level, and the points at which the equities
    bend."""

    level: CubeLevel
    remote: Real
    local: Real
    as_2012: bool = False

    @cached_property
    def above(self) -> "LinearAtScore":
        """After a take, the remote volatility applies to both players."""
        return LinearAtScore(self.level.above, self.remote, self.remote)

    def _at_live_cash(self, low: Corner, alpha: Real) -> Corner:
        """Return the live equity that runs from `low` to the cash point, averaged over a jump
        there."""
        level = self.level
        if not level.we_may_double:
            return level.won
        bend = _slope(low, level.cash) - _slope(level.cash, level.won)
        cash = level.cash[0]
        least = np.minimum(dead_equity(cash, level.w, level.l), PASSED)
        return cash, np.clip(PASSED - alpha / 2 * bend, least, PASSED)

    def _at_live_take(self, high: Corner, alpha: Real) -> Corner:
        """Return the same at the take point, for the live equity that runs from there to `high`."""
        level = self.level
        if not level.they_may_double or level.they_double_at_once:
            return level.take
        bend = _slope(level.take, high) - _slope(level.lost, level.take)
        take = level.take[0]
        most = np.maximum(dead_equity(take, level.w, level.l), -PASSED)
        return take, np.clip(alpha / 2 * bend - PASSED, -PASSED, most)

    @cached_property
    def owned(self) -> Line:
        return _line(self.level.lost, self._at_live_cash(self.level.lost, self.local))

    @cached_property
    def unavailable(self) -> Line:
        return _line(self._at_live_take(self.level.won, self.remote), self.level.won)

    @cached_property
    def centered(self) -> Line:
        level = self.level
        local, remote = self.local, self.remote
        if self.as_2012:
            local, remote = local / (level.w + 1), remote / (level.l + 1)
        return _line(self._at_live_take(level.cash, remote), self._at_live_cash(level.take, local))

    def _brought_down(self, line: Line) -> Line:
        """Return a line of the cube level above, in the units of this one."""
        stakes = self.level.stakes
        start = stakes.from_next_level(line.a)
        return Line(start, stakes.from_next_level(line.a + line.b) - start)

    @cached_property
    def doubling(self) -> Line:
        """Return the roller's equity after their double is taken."""
        return self._brought_down(self.above.unavailable)

    @cached_property
    def taking(self) -> Line:
        """Return the roller's equity after they take a double."""
        above = self.above
        if above.level.stakes.doubles_automatically:  # So no jump can cost them their market.
            return self._brought_down(_line(above.level.lost, above.level.cash))
        return self._brought_down(above.owned)

    @cached_property
    def take(self) -> Real:
        return (-PASSED - self.taking.a) / self.taking.b

    @cached_property
    def cash(self) -> Real:
        return (PASSED - self.doubling.a) / self.doubling.b

    def _held(self, cube: Cube) -> tuple[Line, bool, bool]:
        """Return the middle of an equity, and whether the opponent and the roller may double in
        it."""
        line: Line = getattr(self, str(cube))
        theirs = cube != Cube.OWNED and self.level.they_may_double
        return line, theirs, cube != Cube.UNAVAILABLE and self.level.we_may_double

    def linear(self, cube: Cube) -> Floats:
        held, theirs, ours = self._held(cube)
        low = (self.take, held(self.take)) if theirs else None
        return self.level.through(low, (self.cash, held(self.cash)) if ours else None)

    def _after_cube_action(self, cube: Cube) -> list[Corner]:
        """Return the corners of the linear equity, once whoever should double has done so."""
        level, (held, theirs, ours) = self.level, self._held(cube)
        low, high = self.take if theirs else 0, self.cash if ours else 1
        first, last = [level.lost], [level.won]
        their_double, our_double = low, high
        if theirs:
            at_take = np.maximum(held(low), -PASSED)
            reach = (at_take + PASSED) / np.maximum(self.taking.b - held.b, _TINY)
            their_double = np.minimum(low + reach, high)
            too_good = low * (level.l - PASSED) / np.maximum(level.l + at_take, _TINY)
            first += [(np.clip(too_good, 0, low), -PASSED), (low, -PASSED)]
        if ours:
            at_cash = np.minimum(held(high), PASSED)
            reach = (PASSED - at_cash) / np.maximum(self.doubling.b - held.b, _TINY)
            our_double = np.maximum(high - reach, low)
            too_good = 1 - (1 - high) * (level.w - PASSED) / np.maximum(level.w - at_cash, _TINY)
            last = [(high, PASSED), (np.clip(too_good, high, 1), PASSED), *last]
        # Where both would double, the stretch without a double shrinks to a point.
        between = (their_double + our_double) / 2
        if theirs:
            point = np.minimum(their_double, between) if ours else their_double
            first.append((point, held(point)))
        if ours:
            point = np.maximum(our_double, between) if theirs else our_double
            first.append((point, held(point)))
        return first + last

    def nonlinear(self, cube: Cube) -> Floats:
        corners = self._after_cube_action(cube)
        if len(corners) == 2:
            return self.level.dead
        pieces = [(low[0], _slope(low, high)) for low, high in itertools.pairwise(corners)]
        alpha = self.remote if cube == Cube.UNAVAILABLE else self.local
        return np.asarray(average_over_jump(self.level.p, -self.level.l, pieces, alpha))
