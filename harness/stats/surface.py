"""The best setting of several parameters, and how well the games fix it.

A parameter's profile is the fitted score at each of its values, with the other parameters at their
best for that value. So it follows a ridge. A value is ruled out if another on the profile scores
clearly more, and the interval spans those that are not. This inverts a test, as Fieller's interval
does (https://en.wikipedia.org/wiki/Fieller%27s_theorem), and like his it stays honest where the
surface is nearly flat. Percentiles of resampled maxima do not.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats

from .polynomial import Box, Polynomial, fit_polynomial
from .samples import Z95, Draws, Interval, Sample, Traced

_PROFILE_VALUES = 101
_STARTS = 32
#: What keeps a profile in its box, beside scores that vary by about 1.
_PENALTY = 100
#: A combination is named if its interval is at most this share of what its parameters' would give.
_NARROWER = 0.75
#: A sum is tried if the score bends so many times as much along it as along each parameter.
_STIFFER = 1.5
#: A parameter is left out of a combination if it matters less than this, beside the chief one.
_SMALL_PART = 0.3


class Profile(NamedTuple):
    """The best setting for each value of one parameter, or of a weighted sum of several."""

    values: Floats
    settings: Floats
    #: By how many standard errors each is beaten, at most, by another.
    beaten_by: Floats

    @property
    def span(self) -> tuple[float, float]:
        """Return the values that are not ruled out. An end that reaches an edge is infinite."""
        kept = np.flatnonzero(self.beaten_by <= Z95)
        low = self._crossing(kept[0], kept[0] - 1) if kept[0] > 0 else -np.inf
        high = self._crossing(kept[-1], kept[-1] + 1) if kept[-1] < len(self.values) - 1 else np.inf
        return low, high

    def _crossing(self, kept: int, ruled_out: int) -> float:
        pair = [kept, ruled_out]
        return float(np.interp(Z95, self.beaten_by[pair], self.values[pair]))


class Combination(NamedTuple):
    """A weighted sum of the parameters, and its value at the best setting."""

    weights: Floats
    optimum: Interval


def _maximise(height: Callable[[Floats], Floats], problems: int, unknowns: int) -> Floats:
    """Solve several problems at once, each in the unit cube. `height` takes an array that ends in
    problem × unknown, and gives one that ends in problem."""
    # These are slow to import, and only a tuning needs them.
    from scipy.optimize import Bounds, minimize
    from scipy.stats import qmc

    if not unknowns:
        return np.zeros((problems, 0))
    tried = qmc.Sobol(unknowns, rng=0).random(_STARTS)
    starts = tried[height(np.repeat(tried[:, None], problems, axis=1)).argmax(axis=0)]
    step = 1e-7
    nudges = np.vstack([np.zeros(unknowns), step * np.eye(unknowns)])[:, None]

    def depth_and_slope(flat: Floats) -> tuple[float, Floats]:
        here, *nudged = -height(flat.reshape(starts.shape) + nudges)
        return here.sum(), ((np.array(nudged) - here) / step).T.ravel()

    cube = Bounds(0, 1)
    found = minimize(depth_and_slope, starts.ravel(), jac=True, method="L-BFGS-B", bounds=cube)
    return np.asarray(found.x.reshape(starts.shape))


def _heights(fit: Polynomial, settings: Floats) -> Floats:
    """Return scores in units that suit `_maximise`."""
    return np.asarray((fit(settings) - fit.coefficients[0]) / (fit.variation or 1))


def _summit(fit: Polynomial, box: Box) -> Floats:
    top = _maximise(lambda unit: _heights(fit, box.at(unit)), 1, len(box.low))
    return box.at(top[0])


def _profile(fit: Polynomial, weights: Floats) -> Profile:
    """The parameter that matters most to the sum takes whatever value makes the sum up."""
    box = fit.box
    chief = int(np.argmax(np.abs(weights) * box.width))
    others = np.arange(len(weights)) != chief
    ends = np.array(box) * weights
    values = np.linspace(ends.min(axis=0).sum(), ends.max(axis=0).sum(), _PROFILE_VALUES)

    def settings(unit: Floats) -> Floats:
        rest = Box(box.low[others], box.high[others]).at(unit)
        return np.insert(rest, chief, (values - rest @ weights[others]) / weights[chief], axis=-1)

    def height(unit: Floats) -> Floats:
        wanted = settings(unit)
        allowed = np.clip(wanted, *box)
        outside = (((wanted - allowed) / box.width) ** 2).sum(axis=-1)
        return np.asarray(_heights(fit, allowed) - _PENALTY * outside)

    best = np.clip(settings(_maximise(height, len(values), len(weights) - 1)), *box)
    return Profile(values, best, fit.leads(best).max(axis=1))


def _interval(value: float, low: float, high: float) -> Interval:
    return Interval(float(value), float(min(low, value)), float(max(high, value)))


@dataclass(frozen=True)
class Surface:
    fit: Polynomial
    #: Scores from the games that it was fitted to.
    sample: Sample
    #: The settings that are allowed. Their best may lie beyond the fit's box.
    limits: Box
    #: The ranges that the best setting keeps to, unless the games rule that out.
    ranges: Box

    @cached_property
    def top(self) -> Floats:
        """Return where the fit is highest in its box."""
        return _summit(self.fit, self.fit.box)

    @cached_property
    def profiles(self) -> list[Profile]:
        return [_profile(self.fit, weights) for weights in np.eye(len(self.top))]

    @cached_property
    def spans(self) -> Box:
        """Return each parameter's values that are not ruled out within the box."""
        return Box(*np.transpose([profile.span for profile in self.profiles]))

    @cached_property
    def _curvature(self) -> Floats:
        """Return the second derivatives over the whole box, which are far less noisy than at one
        point. One that is within noise of 0 is 0."""
        curvature, se = self.fit.quadratic_part().curvature(self.top)
        return np.where(np.abs(curvature) > Z95 * se, curvature, 0)

    @cached_property
    def _intervals(self) -> Box:
        """If a ridge leaves the box through one parameter's edge, the best setting may lie any way
        along it. So the parameters that trade off against that one are open on that side too."""
        box, spans = self.fit.box, self.spans
        may_fall = np.isinf(spans.low) & (box.low > self.limits.low)
        may_rise = np.isinf(spans.high) & (box.high < self.limits.high)
        ties = self._curvature - np.diag(np.diag(self._curvature))
        along, against = ties > 0, ties < 0
        return Box(
            np.where(along @ may_fall | against @ may_rise, -np.inf, spans.low),
            np.where(along @ may_rise | against @ may_fall, np.inf, spans.high),
        )

    @cached_property
    def best(self) -> Floats:
        """Return the fit's top within the ranges, or its very top if the games rule that one
        out."""
        box = self.fit.box
        shared = Box(np.maximum(box.low, self.ranges.low), np.minimum(box.high, self.ranges.high))
        if self.ranges.holds(self.top) or (shared.width <= 0).any():
            return self.top
        within = _summit(self.fit, shared)
        return within if self.spans.holds(within) else self.top

    @cached_property
    def optimum(self) -> list[Interval]:
        """Return each parameter's best value. If all are closed, they can be paired with another
        run's."""
        found = [_interval(*each) for each in zip(self.best, *self._intervals, strict=True)]
        if not np.isfinite(found).all():
            return found
        # One step of Newton's method gives each resample's best setting.
        curvature, _ = self.fit.curvature(self.top)
        slopes = self.fit.slopes(self.top)
        resampled = self.best - (slopes - slopes[0]) @ np.linalg.pinv(curvature)
        return [
            Traced.of(interval, Draws.within(values).of_games(self.sample))
            for interval, values in zip(found, resampled.T, strict=True)
        ]

    def _stiff_directions(self) -> list[Floats]:
        """Return the weights of the sums that the score is most sensitive to, each with a first
        weight of 1. They are the curvature's main axes, with each parameter in units of its own
        curvature."""
        curvature = self._curvature
        peaked = np.flatnonzero(np.diag(curvature) < 0)
        own = np.sqrt(-np.diag(curvature)[peaked])
        sizes, axes = np.linalg.eigh(-curvature[np.ix_(peaked, peaked)] / np.outer(own, own))
        directions = []
        for axis in axes.T[sizes >= _STIFFER][::-1]:
            weights = np.zeros(len(curvature))
            weights[peaked] = np.where(abs(axis) >= _SMALL_PART * abs(axis).max(), axis * own, 0)
            first = weights[np.flatnonzero(weights)[0]]
            directions.append(np.array([float(f"{each / first:.2g}") for each in weights]))
        return directions

    @cached_property
    def combinations(self) -> list[Combination]:
        """Return the weighted sums that the games fix better than any parameter that is in them."""
        found = []
        for weights in self._stiff_directions():
            used = weights != 0
            alone = np.abs(weights[used]) * self._intervals.width[used]
            low, high = _profile(self.fit, weights).span
            if np.isfinite(high - low) and high - low <= _NARROWER * alone.min():
                found.append(Combination(weights, _interval(float(weights @ self.best), low, high)))
        return found


def fit_surface(points: Floats, sample: Sample, low: Floats, high: Floats) -> Surface:
    """`points` is setting × parameter, and lies in the box from `low` to `high`."""
    box = Box(low, high)
    unlimited = Box(np.full(len(low), -np.inf), np.full(len(low), np.inf))
    return Surface(fit_polynomial(points, sample.resampled(), box), sample, unlimited, box)
