"""Which settings a tuning plays, round by round.

Scores are noisy step functions of the parameters, which misleads a search from point to point. So
each round plays an even spread of settings over a box, and a surface is fitted to all that lie in
it. Every round has the same games, so a box that chased a peak of noise would find it again, and
seem to confirm it. Hence a range changes only once the games have ruled out half of it.
"""

import math
from collections.abc import Iterable

import numpy as np

from cubelab._strategies.arrays import Bools, Floats

from .polynomial import Box, fit_polynomial
from .samples import Sample
from .surface import Surface

#: The most rounds that are added to those asked for, while an edge cuts off an interval.
_EXTRA_ROUNDS = 4
_FEWEST_SETTINGS = 16
_SHRINK, _GROW = 0.6, 1.5
#: A range is never narrowed to less than so many times its parameter's interval.
_ROOM_FOR_INTERVAL = 6


def design_size(parameters: int) -> int:
    """Return the settings of a round: a power of two, with at least two for each term of a
    cubic."""
    cubic_terms = math.comb(parameters + 3, 3)
    return max(_FEWEST_SETTINGS, 1 << math.ceil(math.log2(2 * cubic_terms)))


def rounded(values: Iterable[float]) -> list[float]:
    """Return a setting as it is played, and written in a spec."""
    return [float(f"{value:.4g}") for value in values]


def _located(surface: Surface) -> Bools:
    """Return the parameters that have had at least half of their range ruled out."""
    box = surface.fit.box
    left = np.minimum(surface.spans.high, box.high) - np.maximum(surface.spans.low, box.low)
    return np.asarray(left <= box.width / 2)


def _needs_another_round(surface: Surface) -> bool:
    """Return whether an edge with room beyond it cuts off an interval, and a round could mend that.

    If the best value lies near that edge, the box can move. If the tuning chose the edge itself,
    the fit is least sure there, where only the latest rounds have played.
    """
    box, spans, limits = surface.fit.box, surface.spans, surface.limits
    below = np.isinf(spans.low) & (box.low > limits.low)
    above = np.isinf(spans.high) & (box.high < limits.high)
    has_moved = (box.low != surface.ranges.low) | (box.high != surface.ranges.high)
    return bool(((_located(surface) | has_moved) & (below | above)).any())


def _is_cut_off_within_ranges(surface: Surface) -> bool:
    """Return whether an interval is cut off by an edge that the tuning has moved in from the
    user's."""
    box, spans, ranges = surface.fit.box, surface.spans, surface.ranges
    below = np.isinf(spans.low) & (box.low > ranges.low) & (box.low < ranges.high)
    above = np.isinf(spans.high) & (box.high < ranges.high) & (box.high > ranges.low)
    return bool((below | above).any())


def _next_box(surface: Surface) -> Box:
    """Return the ranges that are located, centred on the top. They grow if it is at an edge. They
    shrink if its interval is short, since a polynomial fits a small box better."""
    box, limits, top = surface.fit.box, surface.limits, surface.top
    interval = np.array([each.high - each.low for each in surface.optimum])
    width = np.clip(_ROOM_FOR_INTERVAL * interval, _SHRINK * box.width, box.width)
    width = np.where((top == box.low) | (top == box.high), _GROW * box.width, width)
    width = np.minimum(width, limits.width)
    low = np.maximum(np.minimum(top - width / 2, limits.high - width), limits.low)
    high = np.where(low < limits.high - width, low + width, limits.high)
    located = _located(surface)
    return Box(np.where(located, low, box.low), np.where(located, high, box.high))


class Tuning:
    """Play `next_settings` and `add` their scores, until it is `done`. Then read `surface`."""

    surface: Surface
    #: The settings that it was fitted to, and their scores.
    fitted: tuple[Floats, Floats]

    def __init__(self, ranges: Box, limits: Box, rounds: int) -> None:
        """It starts from `ranges`, and never plays a setting outside `limits`."""
        from scipy.stats import qmc  # It is slow to import, and only a tuning needs it.

        self.ranges = self.box = ranges
        self._limits, self._rounds = limits, rounds
        self._sobol = qmc.Sobol(len(ranges.low), rng=0)
        self._points: list[Floats] = []
        self._resampled: list[Floats] = []

    def next_settings(self) -> Floats:
        shares = self._sobol.random(design_size(len(self.box.low)))
        return np.array([rounded(point) for point in self.box.at(shares)])

    def add(self, points: Floats, scores: Sample) -> None:
        self._points.append(points)
        self._resampled.append(scores.resampled())
        self._fit(self.box, scores)
        if _is_cut_off_within_ranges(self.surface):
            # The box was narrowed too far. The earlier rounds have played the rest of the ranges.
            low, high = np.array([self.box, self.ranges]).transpose(1, 0, 2)
            self._fit(Box(low.min(axis=0), high.max(axis=0)), scores)
        self.box = _next_box(self.surface)

    def _fit(self, box: Box, scores: Sample) -> None:
        """Fit the surface to all the settings that have been played in a box."""
        every, resampled = np.vstack(self._points), np.hstack(self._resampled)
        inside = box.holds(every)
        inside[-len(self._points[-1]) :] = True  # Rounding may have put one just outside.
        self.fitted = every[inside], resampled[0, inside]
        fit = fit_polynomial(every[inside], resampled[:, inside], box)
        self.surface = Surface(fit, scores, self._limits, self.ranges)

    def keep_to_ranges(self) -> None:
        """From now on, play no setting outside the ranges that it started from."""
        self._limits = self.box = self.ranges

    @property
    def done(self) -> bool:
        played = len(self._points)
        if played < self._rounds:
            return False
        return played == self._rounds + _EXTRA_ROUNDS or not _needs_another_round(self.surface)
