"""Two strategies of one's own. `cubelab init strategy` writes this file.

cubelab duel strategy.py:Interpolating:x=0.65 janowski:x=0.7
cubelab duel strategy.py:Thresholds:double=0.68 gnubg
"""

import numpy as np

from cubelab import Decisions, Equities, Positions


class Interpolating:
    """Janowski's model, given as equities. cubelab derives the decisions, under any rules."""

    def __init__(self, x: float = 0.7) -> None:
        self.x = x

    def equities(self, positions: Positions) -> Equities:
        p, w, l = positions.p, positions.w, positions.l
        take, cash = (l - 0.5) / (w + l + 0.5), (l + 1) / (w + l + 0.5)
        # How far P has come through the three stretches that those two points mark off.
        low = np.clip(p / take, 0, 1)
        middle = np.clip((p - take) / (cash - take), 0, 1)
        high = np.clip((p - cash) / (1 - cash), 0, 1)

        # Under the Jacoby rule, gammons do not count while the cube is in the middle.
        win, loss = (1.0, 1.0) if positions.rules.jacoby else (w, l)
        centered = -loss + (loss - 1) * low + 2 * middle + (win - 1) * high
        owned = -l + (l + 1) * np.minimum(p / cash, 1) + (w - 1) * high
        unavailable = -l + (l - 1) * low + (w + 1) * np.maximum((p - take) / (1 - take), 0)

        dead = p * w - (1 - p) * l
        return Equities(
            centered=self.x * centered + (1 - self.x) * (p * win - (1 - p) * loss),
            owned=self.x * owned + (1 - self.x) * dead,
            unavailable=self.x * unavailable + (1 - self.x) * dead,
        )


class Thresholds:
    """A rule of thumb, given as decisions. It doubles earlier when the position is volatile."""

    def __init__(self, double: float = 0.68, cash: float = 0.78, hurry: float = 0.3) -> None:
        self.double, self.cash, self.hurry = double, cash, hurry

    def decide(self, positions: Positions) -> Decisions:
        p, w, l = positions.p, positions.w, positions.l
        strength = (p * w - (1 - p) * l + 1) / 2  # The win probability, with gammons counted in.
        point = self.double - self.hurry * (positions.volatility("net") - 0.09)
        playing_on = strength > 1
        return Decisions(
            double=(strength >= point) & ~playing_on,
            redouble=(strength >= point + 0.03) & ~playing_on,
            take=strength < self.cash,  # What we would answer if the roller doubled us here.
        )
