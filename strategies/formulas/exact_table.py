"""The exact solution for many positions at once, interpolated over W, L and P.

The table holds the solution less the nonlinear approximation, which is far smoother than either.
"""

import itertools
from functools import lru_cache
from math import prod

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Floats
from ..core.positions import Positions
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


@lru_cache(maxsize=1)
def _corners(positions: Positions, buckets: int) -> csr_array:
    """Position × node: the weights of linear interpolation. They serve every α of a sweep."""
    index, shape = np.arange(len(_NODES)), (len(_NODES), len(_NODES), buckets + 1)
    stakes = (np.interp(value, _NODES, index) for value in (positions.w, positions.l))
    nodes, weights = np.zeros((1, len(positions)), int), np.ones((1, len(positions)))
    for where, size in zip((*stakes, positions.p * buckets), shape, strict=True):
        below = np.minimum(where.astype(int), size - 2)
        share = where - below
        nodes = np.vstack([nodes * size + below, nodes * size + below + 1])
        weights = np.vstack([weights * (1 - share), weights * share])
    starts = len(nodes) * np.arange(len(positions) + 1)
    return csr_array((weights.T.ravel(), nodes.T.ravel(), starts), (len(positions), prod(shape)))


def exact_correction(positions: Positions, alpha: float, jumps: str, buckets: int) -> Floats:
    """What to add to the nonlinear approximation's three equities."""
    # Below what the grid resolves, the correction shrinks with α, to nothing at the live cube.
    resolved = max(alpha, FINEST_JUMP / buckets)
    table = _table(resolved, jumps, buckets, positions.rules.jacoby)
    found = _corners(positions, buckets) @ table.reshape(len(table), -1).T
    return np.asarray(found.T * (alpha / resolved))
