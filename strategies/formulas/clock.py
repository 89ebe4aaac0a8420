"""Models that know how much of the game is left: `jump-clock`, and its control `janowski-clock`.

The config `clock-fit` finds their constants.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Real
from ..core.positions import Equities, Positions, races_if_known
from ..core.strategy import built_in, parameter
from .janowski import Interpolating
from .jump import SeatedModel
from .random_walk import (
    MOST_TICKS,
    TICKS_A_TURN,
    local_walk_equities,
    share_revealed,
    walk_equities,
)
from .volatilities import ESTIMATORS, Local, local_volatility

#: A roll moves 7 pips on average, or 14 if it is a double, which takes two ticks.
_PIPS_A_TICK = 7
#: The mean pip count at which the contact clock's second term is `growth`.
_MIDDLE_GAME = 120


@dataclass(frozen=True)
class Clock:
    """How many ticks a game has left, if each were to be as eventful as the next one."""

    pips: float = parameter("mean pip count, for positions without a board", 120, most=375)
    base: float = parameter("ticks left in contact, late in a game without gammons", 11.4, most=100)
    growth: float = parameter("the ticks that 120 pips a side add to those", 33.8, most=1000)
    power: float = parameter("the power of the pips with which they grow", 4.56, most=20)
    gammons: float = parameter("the power of W·L that divides the ticks", 1.42, most=10)

    def ticks_left(self, positions: Positions) -> Floats:
        """Return those of both players together."""
        pips: Real = self.pips
        if positions.has_boards:
            pips = (positions.pips[:, 0] + positions.pips[:, 1]) / 2
        in_race = 1 + 2 * pips / _PIPS_A_TICK
        without_gammons = self.base + self.growth * (pips / _MIDDLE_GAME) ** self.power
        in_contact = without_gammons / (positions.w * positions.l) ** self.gammons
        ticks = np.where(races_if_known(positions), in_race, in_contact)
        return np.asarray(np.clip(ticks, 1, MOST_TICKS))


@built_in("jump-clock")
@dataclass(frozen=True)
class JumpClock(Clock, SeatedModel):
    """The game as a random walk that runs out of time, with a clock that the pips set."""

    source = "cubelab, after Higgins"

    local: Local | None = parameter(  # noqa: RUF009 (it gives a field)
        "local volatility; the clock's own by default", None, most=1, words=ESTIMATORS
    )
    scale: float = parameter("multiplies the local volatility", 1.12, most=10)
    trust: float = parameter("weight of the local volatility against the clock's", 0.737, most=1)

    def equities(self, positions: Positions) -> Equities:
        ticks = self.ticks_left(positions)
        if self.local is None:
            return walk_equities(positions, ticks)
        volatility = self.scale * local_volatility(self.local, positions)
        measured = share_revealed(positions.p, volatility)
        by_clock = np.minimum(2 * TICKS_A_TURN / ticks, 1)
        share = measured**self.trust * by_clock ** (1 - self.trust)
        return local_walk_equities(positions, share, ticks - 2 * TICKS_A_TURN)


@built_in("janowski-clock")
@dataclass(frozen=True)
class JanowskiClock(Clock, Interpolating):
    """Janowski's model, with an index that falls as the same kind of clock runs down."""

    source = "cubelab"

    base: float = 13.9
    growth: float = 31.3
    power: float = 4.35
    gammons: float = 2.3
    slope: float = parameter("x is 1 less this, over the root of the ticks left", 1.22, most=10)

    def lives(self, positions: Positions) -> tuple[Real, Real]:
        x = np.maximum(1 - self.slope / np.sqrt(self.ticks_left(positions)), 0)
        return x, x
