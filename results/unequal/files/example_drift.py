"""The jump model with a drift, as a rival to the built-in `edge=`. The study `unequal` scores it.

Between unequal players P drifts towards the better one, as well as jumping. If the drift is μ and
the variance of the jumps is σ², the true chance of winning is

    (1 − exp(−θP)) / (1 − exp(−θ)),  where θ = 2μ/σ².

That chance has no drift, so the paper's model holds for it. The constants of θ were fitted as those
of `edge=` were, and on the same games.
"""

import numpy as np

import cubelab
from cubelab import Decisions, Positions


class Drifting:
    def __init__(self, edge: float = 0.2) -> None:
        self.edge, self.model = edge, cubelab.strategy("jump-nonlinear:alpha=tuned")

    def _decisions(self, positions: Positions, edge: float) -> Decisions:
        left = np.minimum(positions.pips.mean(axis=1) / 167, 1)
        theta = edge * np.where(positions.race, 1.37 * left**2.3, 3.24 * left**1.72)
        theta = np.where(np.abs(theta) < 1e-9, 1e-9, theta)
        p = np.clip(positions.p, 1e-9, 1 - 1e-9)
        true = np.expm1(-theta * p) / np.expm1(-theta)
        wins, losses = true / p, (1 - true) / (1 - p)
        probabilities = positions.probabilities * np.column_stack(
            [wins, wins, wins, losses, losses]
        )
        return Decisions(*self.model.decide(positions.with_probabilities(probabilities)))

    def decide(self, positions: Positions) -> Decisions:
        # When we are doubled, the roller is the opponent, whose edge has the other sign.
        ours, theirs = (self._decisions(positions, x) for x in (self.edge, -self.edge))
        return Decisions(ours.double, ours.redouble, theirs.take, theirs.beaver)
