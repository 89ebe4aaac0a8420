"""Fitting a polynomial to a sweep, and finding its maximum."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from cubelab._strategies.arrays import Floats

from .samples import Draws, Interval, Sample

_GRID = 2001


@dataclass(frozen=True)
class Peak:
    """A least-squares fit over a range, repeated for every resample of the games."""

    low: float
    high: float
    coefficients: Floats  # Row 0 is the fit itself, and the others are the resamples'.
    sample: Sample | None = None  # The scores that were fitted.

    def basis(self, x: Floats) -> Floats:
        unit = 2 * (np.asarray(x) - self.low) / (self.high - self.low) - 1
        return np.asarray(legendre.legvander(unit, self.coefficients.shape[1] - 1))

    def curves(self, x: Floats) -> Floats:
        """Return row 0: the fit at x. The other rows: the resamples'."""
        return np.asarray(self.coefficients @ self.basis(x).T)

    @cached_property
    def maxima(self) -> Floats:
        """Return where each curve is highest within the range."""
        grid = np.linspace(self.low, self.high, _GRID)
        basis = self.basis(grid).T
        parts = np.array_split(self.coefficients, 8)
        return np.concatenate([grid[(part @ basis).argmax(axis=1)] for part in parts])

    @cached_property
    def draws(self) -> Draws:
        sizes = np.abs(self.coefficients)  # A flat curve has no peak, wherever rounding puts one.
        flat = np.asarray(sizes[:, 1:].max(axis=1) <= 1e-9 * sizes[:, 0])
        draws = Draws.within(self.maxima, self.low, self.high).unknown_where(flat)
        return draws.of_games(self.sample) if self.sample else draws

    @cached_property
    def optimum(self) -> Interval:
        return self.draws.interval

    @property
    def edge(self) -> str | None:
        """Return which end of the range the fit is highest at, if it has no maximum above both."""
        return {self.low: "lower", self.high: "upper"}.get(float(self.maxima[0]))


def fit_curves(x: Floats, scores: Floats, degree: int) -> Peak:
    """Fit each row of `scores`."""
    blank = Peak(float(x.min()), float(x.max()), np.zeros((1, degree + 1)))
    return Peak(blank.low, blank.high, scores @ np.linalg.pinv(blank.basis(x)).T)


def fit_peak(x: Floats, sample: Sample, degree: int) -> Peak:
    """A sweep's points share their games, so the spread comes from resampling, not residuals."""
    return replace(fit_curves(x, sample.resampled(), degree), sample=sample)


def ratio_of_optima(top: Peak, bottom: Peak) -> Interval:
    return top.draws.over(bottom.draws).interval
