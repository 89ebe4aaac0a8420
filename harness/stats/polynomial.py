"""A polynomial in several parameters, fitted to the scores of some settings, with its errors.

A quadratic puts the top of a skewed surface in the wrong place, however many games there are, and a
quartic is needlessly noisy in a short run. So the fit is a quartic whose higher terms are expected
to be small. With few games it is nearly a quadratic, and its errors allow for the terms that it
cannot see. With many, the games decide those terms.
"""

import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from cubelab._strategies.arrays import Bools, Floats, Ints

#: How much of a surface's variation over its box is expected to lie in the terms of each higher
#: degree, as a ratio of root mean squares.
_EXPECTED_SHARE = {3: 0.3, 4: 0.15}
#: Differences of score below this share of the largest coefficient are only rounding.
_ROUNDING = 1e-9


class Box(NamedTuple):
    """A range for each parameter."""

    low: Floats
    high: Floats

    @property
    def width(self) -> Floats:
        return self.high - self.low

    def at(self, shares: Floats) -> Floats:
        """Return the point that lies so far along each range. Shares of 0 and 1 give its very
        ends."""
        return (1 - shares) * self.low + shares * self.high

    def holds(self, points: Floats) -> Bools:
        return np.asarray(((points >= self.low) & (points <= self.high)).all(axis=-1))

    def lies_in(self, other: "Box") -> bool:
        return bool(other.holds(np.array(self)).all())


def powers_up_to(degree: int, parameters: int) -> Ints:
    """Return term × parameter: the degree in each parameter of each term. The constant comes
    first."""
    factors = itertools.combinations_with_replacement(range(parameters + 1), degree)
    return np.array([np.bincount(term, minlength=parameters + 1)[1:] for term in factors])


def _terms(points: Floats, box: Box, powers: Ints) -> Floats:
    """Return point × term: products of Legendre polynomials, each with a mean square of 1 over the
    box."""
    degree = int(powers.max())
    centred = 2 * (points - box.low) / box.width - 1
    factors = legendre.legvander(centred, degree) * np.sqrt(2 * np.arange(degree + 1) + 1)
    return np.asarray(factors[..., np.arange(len(box.low)), powers].prod(axis=-1))


@dataclass(frozen=True)
class Polynomial:
    box: Box
    powers: Ints
    #: Row 0 is the fit's coefficients, and the others are the resamples'.
    resampled: Floats
    #: Of the coefficients. It has the errors of shape as well as the resamples' noise.
    covariance: Floats

    @property
    def coefficients(self) -> Floats:
        return np.asarray(self.resampled[0])

    def terms(self, points: Floats) -> Floats:
        return _terms(points, self.box, self.powers)

    def __call__(self, points: Floats) -> Floats:
        return self.terms(points) @ self.coefficients

    @property
    def variation(self) -> float:
        """Return its standard deviation over the box."""
        return float(np.linalg.norm(self.coefficients[1:]))

    def quadratic_part(self) -> "Polynomial":
        """Return the quadratic that is closest to it over the box."""
        kept = self.powers.sum(axis=1) <= 2
        covariance = self.covariance[np.ix_(kept, kept)]
        return Polynomial(self.box, self.powers[kept], self.resampled[:, kept], covariance)

    def leads(self, points: Floats) -> Floats:
        """Return point × point: by how many standard errors the column's score is above the
        row's."""
        terms = self.terms(points)[:, 1:]  # The constant cancels.
        scores = terms @ self.coefficients[1:]
        shared = terms @ self.covariance[1:, 1:] @ terms.T
        variance = np.diag(shared) + np.diag(shared)[:, None] - 2 * shared
        rounding = _ROUNDING * (np.abs(self.coefficients).max() or 1)
        return np.asarray((scores - scores[:, None]) / np.sqrt(np.maximum(variance, rounding**2)))

    def slopes(self, point: Floats) -> Floats:
        """Return row of `resampled` × parameter: the first derivatives at a point."""
        step = self.box.width / 1000
        change = self.terms(point + np.diag(step)) - self.terms(point - np.diag(step))
        return np.asarray(self.resampled @ change.T / (2 * step))

    def curvature(self, point: Floats) -> tuple[Floats, Floats]:
        """Return parameter × parameter: the second derivatives at a point, and their standard
        errors."""
        step = self.box.width / 1000
        first, second = np.diag(step)[:, None], np.diag(step)[None, :]
        corners = [
            a * b * self.terms(point + a * first + b * second)
            for a, b in itertools.product((1, -1), repeat=2)
        ]
        terms = np.sum(corners, axis=0) / (4 * np.outer(step, step))[..., None]
        variance = ((terms @ self.covariance) * terms).sum(axis=-1)
        return terms @ self.coefficients, np.sqrt(np.maximum(variance, 0))


def _highest_powers(points: Floats, box: Box) -> Ints:
    """Return the terms of the highest degree that the points determine, and at least a quadratic's.

    They determine it if, on average over the box, the fit is less noisy than one point's score.
    Otherwise it may swing wildly in a corner that has no points.
    """
    for degree in sorted(_EXPECTED_SHARE, reverse=True):
        powers = powers_up_to(degree, points.shape[1])
        terms = _terms(points, box, powers)
        has_solution = np.linalg.matrix_rank(terms) == len(powers)
        if has_solution and (np.linalg.pinv(terms) ** 2).sum() < 1:
            return powers
    return powers_up_to(2, points.shape[1])


def _least_squares(points: Floats, resampled: Floats, box: Box) -> Polynomial:
    """The settings share their games, so the errors of noise come from the resamples. What the
    residuals show beyond that noise is an error of shape, and is counted as more noise."""
    powers = _highest_powers(points, box)
    terms = _terms(points, box, powers)
    solver = np.linalg.pinv(terms)
    fits = resampled @ solver.T
    residuals = resampled - fits @ terms.T
    unexplained = (residuals[0] ** 2).sum() - residuals[1:].var(axis=0).sum()
    misfit = max(unexplained, 0) / max(len(points) - len(powers), 1)
    return Polynomial(box, powers, fits, np.cov(fits[1:].T) + misfit * solver @ solver.T)


def _with_small_higher_terms(fit: Polynomial) -> Polynomial:
    """Apply Bayes' rule for a normal prior about 0 on each term above the quadratic's.

    See https://en.wikipedia.org/wiki/Multivariate_normal_distribution#Conditional_distributions.
    """
    degrees = fit.powers.sum(axis=1)
    higher = np.flatnonzero(degrees > 2)
    expected_squares = [
        (_EXPECTED_SHARE[degree] * fit.variation) ** 2 / (degrees == degree).sum()
        for degree in degrees[higher]
    ]
    with_higher = fit.covariance[:, higher]
    gain = with_higher @ np.linalg.pinv(with_higher[higher] + np.diag(expected_squares))
    return replace(
        fit,
        resampled=fit.resampled - fit.resampled[:, higher] @ gain.T,
        covariance=fit.covariance - gain @ with_higher.T,
    )


def fit_polynomial(points: Floats, resampled: Floats, box: Box) -> Polynomial:
    """`points` is setting × parameter, and `resampled` has their scores as `Sample` gives them."""
    return _with_small_higher_terms(_least_squares(points, resampled, box))
