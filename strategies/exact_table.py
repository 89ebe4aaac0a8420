"""The exact solution for many positions at once, interpolated over W, L and P.

The table holds the solution less the nonlinear approximation, which is far smoother than either.
"""

import itertools
from functools import lru_cache

import numpy as np
from scipy.ndimage import map_coordinates

from .arrays import Floats
from .exact import FINEST_JUMP, solve
from .linear import LinearModel
from .nonlinear import nonlinear_equities

# Nodes are even in √(W − 1), so they crowd near 1, where the too-good region opens quickly.
_NODES = 1 + 2 * np.linspace(0, 1, 11) ** 2


@lru_cache(maxsize=1024)
def _table(alpha: float, jumps: str, buckets: int, jacoby: bool) -> Floats:
    table = np.empty((3, len(_NODES), len(_NODES), buckets + 1), np.float32)
    for i, j in itertools.combinations_with_replacement(range(len(_NODES)), 2):
        w, l = _NODES[i], _NODES[j]
        exact = solve(w, l, alpha, jumps, buckets, jacoby=jacoby)
        near = nonlinear_equities(LinearModel(w, l, alpha, alpha, jacoby), exact.p)
        gap = np.subtract(exact.equities, near)
        table[:, j, i] = -gap[[0, 2, 1], ::-1]  # The same game, from the other chair.
        table[:, i, j] = gap
    return table


def exact_correction(
    p: Floats, w: Floats, l: Floats, alpha: float, jumps: str, buckets: int, jacoby: bool
) -> Floats:
    """What to add to the nonlinear approximation's three equities."""
    index = np.arange(len(_NODES))
    where = np.array([np.interp(w, _NODES, index), np.interp(l, _NODES, index), p * buckets])
    # Below what the grid resolves, the correction shrinks with α, to nothing at the live cube.
    resolved = max(alpha, FINEST_JUMP / buckets)
    table = _table(resolved, jumps, buckets, jacoby)
    found = [map_coordinates(t, where, float, order=1, mode="nearest") for t in table]
    return np.asarray(np.multiply(found, alpha / resolved))
