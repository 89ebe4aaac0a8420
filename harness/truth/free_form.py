"""A formula of no particular shape, fitted to search. It shows what flexibility alone can gain.

It is Janowski's model plus a correction: piecewise linear in the cubeless equity, times a quadratic
in W, L and, if that is allowed, the local volatility.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.limits import dead_equity
from cubelab._strategies.core.positions import Equities, Positions
from cubelab._strategies.formulas.janowski import interpolated_equities
from cubelab._strategies.searching.learned import CUBE_LIFE

from ..replay.shard import Shard
from ..users.specs import strategy
from .encounters import encounters

TEACHER = "learned:plies=1"
_STEP = 0.1
_KNOTS = np.arange(1, 12) * _STEP  # The correction fades out beyond them.
_RIDGE = 1e-7  # For each game.


def _terms(positions: Positions, volatility: bool) -> Floats:
    equity = dead_equity(positions.p, positions.w, positions.l)
    hats = np.maximum(1 - np.abs(np.subtract.outer(equity, _KNOTS)) / _STEP, 0)
    factors = [np.ones(len(positions)), positions.w - 1, positions.l - 1]
    factors += [5 * positions.volatility()] if volatility else []
    products = np.column_stack(
        [a * b for a, b in itertools.combinations_with_replacement(factors, 2)]
    )
    terms: Floats = hats[:, :, None] * products[:, None]
    return terms.reshape(len(positions), hats.shape[1] * products.shape[1])


def _plain(positions: Positions) -> Floats:
    return np.array(interpolated_equities(positions, CUBE_LIFE, CUBE_LIFE))


@dataclass(frozen=True, eq=False)
class FreeForm:
    volatility: bool
    coefficients: Floats

    def equities(self, positions: Positions) -> Equities:
        terms = _terms(positions, self.volatility)
        return Equities(*_plain(positions) + np.einsum("pt,te->ep", terms, self.coefficients))


def normal_equations(shard: Shard) -> list[Floats]:
    """Return the job that gives, without and with the volatility, term × (term, and then
    equity)."""
    rows, _, weights = encounters(shard)
    positions = shard.positions[rows]
    used = _terms(positions, False).any(axis=1)
    positions, weight = positions[used], weights[used].sum(axis=1)
    misses = (np.array(strategy(TEACHER).equities(positions)) - _plain(positions)).T
    both = (_terms(positions, volatility) for volatility in (False, True))
    return [(terms.T * weight) @ np.hstack([terms, misses]) for terms in both]


def fitted(parts: list[list[Floats]], games: int) -> list[FreeForm]:
    """Return the formula without the volatility, and that with it."""
    found = []
    for volatility, sums in enumerate(zip(*parts, strict=True)):
        total = np.sum(sums, axis=0) / games
        square = total[:, :-3] + _RIDGE * np.eye(len(total))
        found.append(FreeForm(bool(volatility), np.linalg.solve(square, total[:, -3:])))
    return found
