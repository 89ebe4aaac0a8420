"""The numerical solution of the jump model's three integral equations (Higgins, Appendix 2)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Bools, Floats, Real
from ..core.limits import centered_stakes
from ..core.points import Points, decision_points
from ..core.positions import TIE, Equities
from ..errors import CubelabError, InputError
from .linear import LinearModel

MIN_BUCKETS, MAX_BUCKETS = 10, 2000
#: With a mean jump of fewer buckets, the doubling window can fall between two nodes, and the
#: iteration may then cycle.
FINEST_JUMP = 2.5
_Actions = list[tuple[Bools, Bools, Floats]]


def double_exponential(jump: Real, alpha: Real) -> tuple[Real, Real]:
    """Return the paper's F and G for double-exponential jumps of mean size α."""
    tail = np.exp(-np.abs(jump) / alpha) / 2
    return np.where(jump > 0, 1 - tail, tail), -(alpha + np.abs(jump)) * tail


def gaussian(jump: Real, alpha: Real) -> tuple[Real, Real]:
    """Return the paper's F and G for Gaussian jumps of mean size α."""
    from scipy.special import ndtr  # It is slow to import, and seldom needed.

    sigma = alpha * np.sqrt(np.pi / 2)
    return ndtr(jump / sigma), -alpha / 2 * np.exp(-((jump / sigma) ** 2) / 2)


DISTRIBUTIONS = {"double-exponential": double_exponential, "gaussian": gaussian}


@dataclass(frozen=True)
class Solution:
    p: Floats
    equities: Equities
    #: Linear solves until the points stood still: for E_O with E_U, then for E_C.
    iterations: tuple[int, int]

    @cached_property
    def points(self) -> Points:
        return decision_points(self.p, self.equities)

    def at(self, p: Floats) -> Equities:
        return Equities(*(np.interp(p, self.p, equity) for equity in self.equities))


@lru_cache(maxsize=2)
def jump_weights(alphas: tuple[float, ...], jumps: str) -> tuple[Floats, Floats]:
    """Return matrices such that E = inside·Ê + outside·E, for Ê straight within each bucket."""
    p = np.linspace(0, 1, len(alphas))
    jump, step = p - p[:, None], p[1]
    f, g = DISTRIBUTIONS[jumps](jump, np.array(alphas)[:, None])
    inside, outside = np.zeros((2, len(p), len(p)))
    upper = (np.diff(g) - jump[:, :-1] * np.diff(f)) / step
    inside[:, 1:] += upper
    inside[:, :-1] += np.diff(f) - upper
    # Beyond 0 and 1, the equity continues the line of the nearest bucket.
    outside[:, 1] = (g[:, 0] + p * f[:, 0]) / step
    outside[:, 0] = f[:, 0] - outside[:, 1]
    outside[:, -2] = (g[:, -1] + (1 - p) * (1 - f[:, -1])) / step
    outside[:, -1] = 1 - f[:, -1] - outside[:, -2]
    return inside, outside


def _actions(now: Equities) -> _Actions:
    """For E_C, E_O and E_U, node by node, return where the roller's double is taken, where the
    opponent's is, and what a passed double pays."""
    ours = np.minimum(2 * now.unavailable, 1)
    theirs = np.maximum(2 * now.owned, -1)
    actions = []
    for equity, we_may, they_may in zip(now, (True, True, False), (True, False, True), strict=True):
        we, they = we_may & (ours + TIE >= equity), they_may & (theirs - TIE <= equity)
        passed = 1.0 * (we & (ours == 1)) - (they & (theirs == -1))
        actions.append((we & (ours < 1), they & (theirs > -1), passed))
    return actions


def _solve_with_ends(matrix: Floats, constant: Floats, ends: dict[int, float]) -> Floats:
    """Solve E = matrix·E + constant, with E fixed at the given indexes."""
    for index, value in ends.items():
        matrix[index], constant[index] = 0, value
    return np.linalg.solve(np.eye(len(matrix)) - matrix, constant)


def solve(
    w: float,
    l: float,
    alpha: float | Callable[[Floats], Floats],
    jumps: str = "double-exponential",
    buckets: int = 100,
    *,
    jacoby: bool = False,
    max_iterations: int = 50,
) -> Solution:
    """Guess the cube actions, solve the linear system that they give, and repeat.

    `alpha` is one volatility, or a function of P. Raises `CubelabError` if the actions are still
    changing after `max_iterations`.
    """
    if not MIN_BUCKETS <= buckets <= MAX_BUCKETS:
        raise InputError(f"buckets must be from {MIN_BUCKETS} to {MAX_BUCKETS:,}, not {buckets:,}")
    p = np.linspace(0, 1, buckets + 1)
    alphas = np.broadcast_to(alpha(p) if callable(alpha) else alpha, p.shape)
    if not np.all((alphas >= 0) & (alphas <= 1)):
        raise InputError("alpha must be from 0 to 1 at every P: for 9.1 percent write 0.091")
    alphas = np.maximum(alphas, 1e-6)
    inside, outside = jump_weights(tuple(alphas), jumps)
    win, loss = centered_stakes(w, l, jacoby)
    n = len(p)

    def undoubled(ours: Bools, theirs: Bools, passed: Floats) -> Floats:
        return np.asarray(inside * ~(ours | theirs | (passed != 0)) + outside)

    def solve_owned(now: Equities, actions: _Actions) -> Equities:
        o, u = actions
        matrix = np.block([[undoubled(*o), 2 * inside * o[0]], [2 * inside * u[1], undoubled(*u)]])
        constant = np.concatenate([inside @ o[2], inside @ u[2]])
        both = _solve_with_ends(matrix, constant, {0: -l, n - 1: w, n: -l, 2 * n - 1: w})
        return now._replace(owned=both[:n], unavailable=both[n:])

    def solve_centered(now: Equities, actions: _Actions) -> Equities:
        (c,) = actions
        constant = inside @ (2 * now.unavailable * c[0] + 2 * now.owned * c[1] + c[2])
        return now._replace(
            centered=_solve_with_ends(undoubled(*c), constant, {0: -loss, n - 1: win})
        )

    def settle(
        step: Callable[[Equities, _Actions], Equities], states: slice, now: Equities
    ) -> tuple[Equities, int]:
        before: _Actions = []
        for iteration in range(max_iterations + 1):
            if np.array_equal(actions := _actions(now)[states], before):
                return now, iteration
            following = step(now, actions)
            if iteration and np.abs(np.subtract(following, now)).max() <= 1e-9:  # Only ties moved.
                return following, iteration
            now, before = following, actions
        raise CubelabError(
            f"the exact solution for W = {w:g}, L = {l:g} did not converge in {max_iterations} "
            f"iterations on {buckets} buckets: use more buckets, at least {FINEST_JUMP:g} / α"
        )

    guess = LinearModel(w, l, alphas.mean(), alphas.mean(), jacoby).equities(p)
    equities, first = settle(solve_owned, slice(1, 3), guess)
    equities, second = settle(solve_centered, slice(0, 1), equities)
    return Solution(p, equities, (first, second))
