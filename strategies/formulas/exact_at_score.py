"""The numerical solution of the jump model at a score, one cube level at a time from the dead cube
down.

As for money, a table holds the solution less the nonlinear approximation.
"""

import itertools
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..core.cube_levels import CubeLevel
from ..core.positions import TIE
from ..core.stakes import PASSED, Cube, MatchStakes
from ..errors import CubelabError
from .at_score import LinearAtScore
from .exact import FINEST_JUMP, jump_weights

#: The nodes, as the gammons and backgammons that a win or a loss brings on average.
_NODES = 2 * np.linspace(0, 1, 6) ** 2
_MOST_ITERATIONS = 60
#: α, the distribution of jumps, and the buckets.
_Settings = tuple[float, str, int]


def _grid(stakes: MatchStakes, buckets: int) -> CubeLevel:
    """Return a cube level whose arrays are pair of nodes × P."""
    wins, losses = np.array(list(itertools.product(_NODES, repeat=2))).T[:, :, None]
    shares = (part for x in (wins, losses) for part in (np.minimum(x, 1), np.maximum(x - 1, 0)))
    return CubeLevel(stakes, np.linspace(0, 1, buckets + 1), tuple(shares))


def _doubled(stakes: MatchStakes, cube: Cube, settings: _Settings) -> Floats:
    """Return the equity after a double that leaves the cube so, and the better answer to it."""
    taken = stakes.from_next_level(solution(stakes.doubled(), cube, settings))
    return np.asarray(
        np.maximum(taken, -PASSED) if cube == Cube.OWNED else np.minimum(taken, PASSED)
    )


@lru_cache(maxsize=512)
def solution(stakes: MatchStakes, cube: Cube, settings: _Settings) -> Floats:
    """Pair of nodes × P: guess where each side doubles, solve for the equity, and repeat."""
    alpha, jumps, buckets = settings
    level = _grid(stakes, buckets)
    we_may = cube != Cube.UNAVAILABLE and level.we_may_double
    they_may = cube != Cube.OWNED and level.they_may_double
    if not (we_may or they_may):
        return level.dead
    ours = _doubled(stakes, Cube.UNAVAILABLE, settings) if we_may else -np.inf
    theirs = _doubled(stakes, Cube.OWNED, settings) if they_may else np.inf
    inside, outside = (x.copy() for x in jump_weights((alpha,) * (buckets + 1), jumps))
    inside[[0, -1]] = outside[[0, -1]] = 0  # The two ends are fixed.
    ends = np.where(np.isin(level.p, (0, 1)), level.dead, 0)
    equity = LinearAtScore(level, alpha, alpha).nonlinear(cube)
    for _ in range(_MOST_ITERATIONS):
        we, they = ours + TIE >= equity, theirs - TIE <= equity
        paid = np.select([we, they], [ours, theirs])
        matrix = np.eye(buckets + 1) - outside - inside * ~(we | they)[:, None]
        before = equity
        equity = np.linalg.solve(matrix, (paid @ inside.T + ends)[..., None])[..., 0]
        if np.abs(equity - before).max() < 1e-6:
            return np.asarray(equity)
    raise CubelabError(
        f"the exact solution at {stakes.score} did not converge on {buckets} buckets: use more"
    )


@lru_cache(maxsize=4096)
def _gaps(stakes: MatchStakes, cube: Cube, settings: _Settings) -> Floats:
    alpha, _, buckets = settings
    near = LinearAtScore(_grid(stakes, buckets), alpha, alpha).nonlinear(cube)
    gaps = solution(stakes, cube, settings) - near
    return np.asarray(gaps.reshape(len(_NODES), len(_NODES), -1), np.float32)


def correction_at_score(
    level: CubeLevel, cube: Cube, alpha: float, jumps: str, buckets: int
) -> Floats:
    """Return what to add to the nonlinear approximation's equity."""
    from scipy.ndimage import map_coordinates  # It is slow to import, and seldom needed.

    resolved = max(alpha, FINEST_JUMP / buckets)
    gaps = _gaps(level.stakes, cube, (resolved, jumps, buckets))
    extras = sum(level.shares[:2]), sum(level.shares[2:])
    places = [*(np.interp(x, _NODES, np.arange(len(_NODES))) for x in extras), level.p * buckets]
    return np.asarray(map_coordinates(gaps, places, float, 1, "nearest") * (alpha / resolved))
