"""How well some games fix the point at which a mean loss is least.

This is the sandwich estimate of an M-estimator (Huber, 1967). With H the curvature of the mean loss
and J the covariance of the games' own gradients, the point has the covariance H⁻¹ J H⁻¹ / games.
"""

import itertools
from collections.abc import Callable

import numpy as np

from cubelab._strategies.arrays import Floats

#: The estimate needs at least so many games whose loss depends on each coordinate.
_ENOUGH_GAMES = 50


def errors_of_minimum(losses: Callable[[Floats], Floats], point: Floats, steps: Floats) -> Floats:
    """Return the standard error of each coordinate, or infinity where the games do not fix it.

    `losses` gives each game's loss at a point. It is called up to two `steps` away from `point`.
    """
    moves, errors = np.diag(steps), np.full(len(point), np.inf)
    gradients = np.array([losses(point + move) - losses(point - move) for move in moves]) / 2
    sizes = np.abs(gradients)
    matter = np.sum(sizes > 1e-3 * sizes.max(axis=1, keepdims=True), axis=1) >= _ENOUGH_GAMES
    if not matter.any():
        return errors
    moves, gradients = moves[matter], gradients[matter]
    curvature = np.zeros((len(moves), len(moves)))
    for (i, one), (j, other) in itertools.combinations_with_replacement(enumerate(moves), 2):
        corners = [
            a * b * losses(point + a * one + b * other).mean() for a in (1, -1) for b in (1, -1)
        ]
        curvature[i, j] = curvature[j, i] = sum(corners) / 4
    if np.linalg.eigvalsh(curvature).min() > 0:
        shifts = np.linalg.solve(curvature, gradients)
        errors[matter] = steps[matter] * shifts.std(axis=1, ddof=1) / np.sqrt(shifts.shape[1])
    return errors
