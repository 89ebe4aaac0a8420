"""The nonlinear approximation: the linear one, after cube action, averaged over one jump."""

import itertools
from collections.abc import Sequence

import numpy as np

from ..arrays import Real
from ..core.limits import centered_stakes
from ..core.positions import Equities
from .linear import Line, LinearModel

#: One straight piece of a continuous equity: the P at which it starts, and its slope.
CurvePiece = tuple[Real, Real]
_SAFE_FOR_RATIOS = 0.01


def average_over_jump(p: Real, at_zero: Real, pieces: Sequence[CurvePiece], alpha: Real) -> Real:
    """Return the mean of a piecewise-linear equity after a double-exponential jump of mean size α.

    The paper's sums of F and G come to this: a straight line is its own mean, and a change of
    slope ΔB at x adds ΔB·(α/2)·exp(−|P − x|/α). The made-up lines beyond 0 and 1 are two more
    changes of slope, sized so that the equities at 0 and 1 stay what they are.
    """
    alpha = np.maximum(alpha, 1e-12)

    def reach(distance: Real) -> Real:
        return np.exp(distance * (-1 / alpha))

    across, to_left = reach(1.0), reach(p)
    # Exponentials are most of a sweep's time. Ratios can stand in for two in three of them,
    # unless α is so small that they underflow.
    by_ratios = np.all(alpha > _SAFE_FOR_RATIOS)
    equity = at_zero + pieces[0][1] * p
    here = at_left = at_right = 0
    for (_, before), (start, slope) in itertools.pairwise(pieces):
        bend, past, leftward = slope - before, p - start, reach(start)
        if by_ratios:
            near = np.minimum(leftward, to_left) / np.maximum(leftward, to_left)
            rightward = across / leftward
        else:
            near, rightward = reach(np.abs(past)), reach(1 - start)
        equity = equity + bend * np.maximum(past, 0)
        here = here + bend * near
        at_left = at_left + bend * leftward
        at_right = at_right + bend * rightward
    left, right = across * at_right - at_left, across * at_left - at_right
    tails = (left * to_left + right * reach(1 - p)) / (1 - across * across)
    return equity + alpha / 2 * (here + tails)


def _doubling(model: LinearModel, held: Line, win: Real) -> list[CurvePiece]:
    """Return the roller's double and take, double and pass, and too good."""
    slope = (win - held(model.cash)) / (1 - model.cash)
    too_good = 1 - (win - 1) / np.maximum(slope, 1e-12)
    double = held.meets_twice(model.unavailable)
    return [(double, 2 * model.unavailable.b), (model.cash, 0), (too_good, slope)]


def _doubled(model: LinearModel, held: Line, loss: Real) -> list[CurvePiece]:
    """Return the opponent's too good, double and pass, double and take, and then no double."""
    slope = (held(model.take) + loss) / model.take
    too_good = (loss - 1) / np.maximum(slope, 1e-12)
    double = held.meets_twice(model.taken)
    return [(0, slope), (too_good, 0), (model.take, 2 * model.taken.b), (double, held.b)]


def nonlinear_equities(model: LinearModel, p: Real) -> Equities:
    win, loss = centered_stakes(model.w, model.l, model.jacoby)
    centered = _doubled(model, model.centered, loss) + _doubling(model, model.centered, win)
    owned = [(0, model.owned.b), *_doubling(model, model.owned, model.w)]
    unavailable = _doubled(model, model.unavailable, model.l)
    return Equities(
        centered=average_over_jump(p, -loss, centered, model.local),
        owned=average_over_jump(p, -model.l, owned, model.local),
        unavailable=average_over_jump(p, -model.l, unavailable, model.remote),
    )
