"""Fitting a quadratic to scores over several parameters, and finding its maximum."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from cubelab._strategies.arrays import Floats

from .samples import Draws, Interval, Sample

_RESAMPLES = 400
_SHRINK, _GROW = 0.6, 1.5


def _terms(points: Floats) -> Floats:
    with_one = np.column_stack([np.ones(len(points)), points])
    i, j = np.array(list(itertools.combinations_with_replacement(range(with_one.shape[1]), 2))).T
    return with_one[:, i] * with_one[:, j]


@dataclass(frozen=True)
class Surface:
    low: Floats
    high: Floats
    coefficients: Floats
    #: Each parameter's value at the fit's maximum within the box.
    optimum: list[Interval]

    def __call__(self, points: Floats) -> Floats:
        return _terms((points - self.low) / (self.high - self.low)) @ self.coefficients


def fit_surface(points: Floats, sample: Sample, low: Floats, high: Floats) -> Surface:
    """`points` is setting × parameter, and lies in the box from `low` to `high`."""
    unit = (points - low) / (high - low)
    terms = _terms(unit)
    fits = sample.resampled()[:_RESAMPLES] @ np.linalg.pinv(terms).T

    def summit(fit: Floats) -> Floats:
        fit = fit / (np.abs(fit[1:]).max() or 1)
        start, box = unit[np.argmax(terms @ fit)], [(0, 1)] * len(low)
        return np.asarray(minimize(lambda x: -_terms(x[None])[0] @ fit, start, bounds=box).x)

    found = np.array([summit(fit) for fit in fits])
    found = np.where(found < 1, low + found * (high - low), high)
    # A parameter that changes no score has no best value, wherever the search for it stopped.
    optimum = []
    for k, values in enumerate(found.T):
        moved = np.where(np.arange(len(low)) == k, 0.0, unit)
        effect = np.abs(fits @ (terms - _terms(moved)).T).max(axis=1)
        idle = effect <= 1e-9 * np.abs(fits).max(axis=1)
        optimum.append(Draws.within(values, low[k], high[k]).unknown_where(idle).interval)
    return Surface(low, high, fits[0], optimum)


class Box(NamedTuple):
    low: Floats
    high: Floats

    def lies_in(self, other: "Box") -> bool:
        return bool((self.low >= other.low).all() and (self.high <= other.high).all())


def could_move(surface: Surface, limits: Box) -> bool:
    """Whether an interval is cut off at just one edge, and there is room beyond that edge.

    One that is open at both ends wants more games, not another box.
    """
    _, below, above = np.isinf(surface.optimum).T
    room = np.where(below, surface.low > limits.low, surface.high < limits.high)
    return bool(((below != above) & room).any())


def next_box(surface: Surface, limits: Box) -> Box:
    """A box round the maximum. A quadratic fits a small one better, but the interval must fit."""
    best, low, high = np.array(surface.optimum).T
    width = surface.high - surface.low
    closed = np.clip(3 * np.maximum(best - low, high - best), _SHRINK * width, width)
    width = np.where(np.isinf(low) != np.isinf(high), _GROW * width, closed)
    width = np.minimum(width, limits.high - limits.low)
    start = np.maximum(np.minimum(best - width / 2, limits.high - width), limits.low)
    return Box(start, np.where(start < limits.high - width, start + width, limits.high))
