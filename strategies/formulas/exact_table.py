"""The exact solution for many positions at once, interpolated over W, L and P.

The table holds the solution less the nonlinear approximation, which is far smoother than either.
"""

import itertools
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..core.positions import Positions
from ..core.stakes import Cube
from .exact import FINEST_JUMP, solve
from .interpolation import corners, place_among
from .linear import LinearModel
from .nonlinear import nonlinear_equities

# Nodes are even in √(W − 1), so they crowd near 1, where the too-good region opens quickly.
_NODES = 1 + 2 * np.linspace(0, 1, 11) ** 2
#: For a batch of up to this size, only the nodes round its positions are solved.
_FEW = 16


@lru_cache(maxsize=4096)
def _gap(i: int, j: int, alpha: float, jumps: str, buckets: int, jacoby: bool) -> Floats:
    """Return state × P: the table at one node of W and one of L."""
    if i > j:  # The same game, from the other chair.
        return -_gap(j, i, alpha, jumps, buckets, jacoby)[[cube.turned for cube in Cube], ::-1]
    w, l = _NODES[i], _NODES[j]
    exact = solve(w, l, alpha, jumps, buckets, jacoby=jacoby)
    near = nonlinear_equities(LinearModel(w, l, alpha, alpha, jacoby), exact.p)
    return np.subtract(exact.equities, near).astype(np.float32)


@lru_cache(maxsize=1024)
def _table(*settings: Any) -> Floats:
    """Return node × state, with the nodes in the order of W, L and P."""
    pairs = itertools.product(range(len(_NODES)), repeat=2)
    return np.vstack([_gap(i, j, *settings).T for i, j in pairs])


def _corners(positions: Positions, buckets: int) -> tuple[Ints, Floats]:
    """Return corner × position: the nodes round each position, and their weights in
    interpolation."""
    places = place_among(_NODES, positions.w), place_among(_NODES, positions.l)
    return corners((*places, positions.p * buckets), (len(_NODES), len(_NODES), buckets + 1))


@lru_cache(maxsize=1)
def _interpolation(positions: Positions, buckets: int) -> Any:
    """Return `_corners` as a sparse matrix, position × node. It serves every α of a sweep."""
    from scipy.sparse import csr_array  # It is slow to import, and one position does without it.

    nodes, weights = _corners(positions, buckets)
    starts = len(nodes) * np.arange(len(positions) + 1)
    shape = len(positions), len(_NODES) ** 2 * (buckets + 1)
    return csr_array((weights.T.ravel(), nodes.T.ravel(), starts), shape)


def exact_correction(positions: Positions, alpha: float, jumps: str, buckets: int) -> Floats:
    """Return what to add to the nonlinear approximation's three equities."""
    # Below what the grid resolves, the correction shrinks with α, to nothing at the live cube.
    resolved = max(alpha, FINEST_JUMP / buckets)
    settings = resolved, jumps, buckets, positions.rules.jacoby
    if len(positions) > _FEW:
        found = _interpolation(positions, buckets) @ _table(*settings)
    else:
        nodes, weights = _corners(positions, buckets)
        found = np.zeros((len(positions), len(Cube)))
        for (corner, row), node in np.ndenumerate(nodes):
            pair, step = divmod(int(node), buckets + 1)
            gap = _gap(*divmod(pair, len(_NODES)), *settings)
            found[row] += weights[corner, row] * gap[:, step].astype(float)
    return np.asarray(found.T * (alpha / resolved))
