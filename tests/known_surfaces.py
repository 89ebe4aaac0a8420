"""Surfaces whose best setting is known, and games on them that are noisy as real ones are.

The sizes are those of Janowski's x1 and x2, measured in 16,000 of `fast`'s games of seed 101.
"""

from typing import NamedTuple

import numpy as np

from cubelab._harness.stats.polynomial import Box
from cubelab._harness.stats.samples import Sample
from cubelab._harness.stats.tuning import Tuning

#: Only so many games are drawn. More are imitated by less noise, with tails as heavy as before.
DRAWN = 2000


def skewed(u, skew):
    """Like u²/2 near 0, but steeper on one side."""
    return (np.expm1(skew * u) - skew * u) / skew**2


def bowl(a, b):
    return 0.15 * a**2 + 0.25 * b**2


def ridge(a, b):
    return 0.255 * skewed(a + 1.4 * b, 1.5) + 0.017 * (a - 1.4 * b) ** 2


def narrow_ridge(a, b):
    return 0.3 * (a + b) ** 2 + 0.004 * (a - b) ** 2


def lopsided(a, b):
    return 0.25 * skewed(a + b, -5) + 0.08 * skewed(a - b, 4)


def bent_ridge(a, b):
    return 0.25 * (a + b + 2 * a**2) ** 2 + 0.05 * a**2


def pointed(a, b):
    return 0.04 * np.hypot(a + b, 0.08) + 0.02 * np.hypot(a - b, 0.15)


def four_parameters(a, b, c, d):
    return ridge(a, b) + 0.3 * skewed(c, 4) + 0.005 * d**2


class Known(NamedTuple):
    loss: object  # Of each parameter less its best value.
    best: tuple


#: Each is tuned from 0.55 to 0.85 in every parameter.
SURFACES = {
    "bowl": Known(bowl, (0.68, 0.73)),
    "ridge": Known(ridge, (0.58, 0.82)),
    "narrow ridge": Known(narrow_ridge, (0.64, 0.75)),
    "lopsided": Known(lopsided, (0.66, 0.7)),
    "bent ridge": Known(bent_ridge, (0.72, 0.66)),
    "pointed": Known(pointed, (0.63, 0.74)),
    "beyond the ranges": Known(ridge, (0.45, 0.95)),
    "four parameters": Known(four_parameters, (0.62, 0.78, 0.68, 0.75)),
}


def player(known, games, seed):
    """A function from settings to their scores, always on the same games.

    In each game, one decision turns on each parameter, and one on their sum. It changes where that
    passes a threshold. What the change brings is skewed, and now and then many times as large.
    """
    rng, count = np.random.default_rng(seed), len(known.best)
    directions = np.vstack([np.eye(count), np.ones(count) / count])
    thresholds = rng.uniform(0, 1.4, (DRAWN, count + 1, 1))
    size = thresholds.shape
    outcomes = np.where(rng.random(size) < 0.25, 3, -1) / 3**0.5
    cubes = rng.choice([1, 2, 4, 8], size, p=[0.75, 0.2, 0.04, 0.01]) / 2.83**0.5
    variances = np.array([*[0.028] * count, 0.1])[:, None] * DRAWN / games
    changes = outcomes * cubes * np.sqrt(variances)

    def play(points):
        noise = (changes * (directions @ points.T > thresholds)).sum(axis=1)
        return Sample(np.ones(DRAWN), noise - known.loss(*(points - known.best).T))

    return play


def tuned(known, games, seed, rounds=2):
    """The surface that a whole tuning ends with."""
    every = np.ones(len(known.best))
    tuning = Tuning(Box(0.55 * every, 0.85 * every), Box(0 * every, 1.4 * every), rounds)
    play = player(known, games, seed)
    while not tuning.done:
        points = tuning.next_settings()
        tuning.add(points, play(points))
    return tuning.surface
