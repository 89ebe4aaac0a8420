"""Fitting a quadratic to scores over several parameters, and finding its maximum."""

import itertools

import numpy as np
from scipy.optimize import minimize

from cubelab._strategies.arrays import Floats

from .samples import Interval, Sample

_RESAMPLES = 400


def _terms(points: Floats) -> Floats:
    with_one = np.column_stack([np.ones(len(points)), points])
    i, j = np.array(list(itertools.combinations_with_replacement(range(with_one.shape[1]), 2))).T
    return with_one[:, i] * with_one[:, j]


def fit_surface(points: Floats, sample: Sample, low: Floats, high: Floats) -> list[Interval]:
    """Each parameter's value at the fit's maximum within a box. `points` is setting × parameter."""
    unit = (points - low) / (high - low)
    terms = _terms(unit)
    fits = sample.resampled()[:_RESAMPLES] @ np.linalg.pinv(terms).T
    fits /= np.abs(fits[0]).max() or 1

    def summit(fit: Floats) -> Floats:
        start, box = unit[np.argmax(terms @ fit)], [(0, 1)] * len(low)
        return np.asarray(minimize(lambda x: -_terms(x[None])[0] @ fit, start, bounds=box).x)

    found = low + np.array([summit(fit) for fit in fits]) * (high - low)
    return [Interval.from_resamples(values) for values in found.T]
