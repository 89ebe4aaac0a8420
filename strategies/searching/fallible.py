"""Any strategy, played by somebody who misjudges their chance of winning."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ..arrays import Bools
from ..core.positions import REDOUBLES, Decisions, Positions, misjudged
from ..core.strategy import Screened, Strategy, parameter
from ..errors import InputError

#: The normal distribution's quantiles, at the middles of this many equal steps of probability.
_STEPS = 4096
_QUANTILES = np.array([NormalDist().inv_cdf((step + 0.5) / _STEPS) for step in range(_STEPS)])
_CERTAIN = 0.5


def joined(as_doubler: Decisions, as_taker: Decisions) -> Decisions:
    return Decisions(as_doubler.double, as_doubler.redouble, as_taker.take, as_taker.beaver)


def screened_apart(strategy: Strategy, as_doubler: Positions, as_taker: Positions) -> Screened:
    """Screen the doubles in one batch, and the answers in another."""
    (doubles, open_doubles), (takes, open_takes) = map(strategy.screen, (as_doubler, as_taker))
    if open_doubles is None or open_takes is None:
        return joined(doubles, takes), None
    return joined(doubles, takes), joined(open_doubles, open_takes)


@dataclass(frozen=True)
class Fallible(Strategy):
    """The strategy is shown the real boards and stakes, but a chance of winning that is off. The
    error depends only on the board and the seed, so the same position gets the same decision."""

    strategy: Strategy
    noise: float = parameter("the standard deviation of the player's error in P", 0.0, most=1)
    bias: float = parameter("how far they overrate their own chance", 0.0, least=-1, most=1)
    seed: float = parameter("picks the errors of one player among many", 0, most=2**32)

    def __post_init__(self) -> None:
        if self.seed % 1:
            raise InputError("seed must be a whole number, such as 2")
        if abs(self.bias) >= _CERTAIN:
            raise InputError(
                f"a bias of {self.bias:.0%} leaves one side no chances in an even game: give one "
                f"between {-_CERTAIN:.0%} and {_CERTAIN:.0%}, such as 2%"
            )

    @property
    def plays_matches(self) -> bool:
        return self.strategy.plays_matches

    @property
    def heeds_automatic_doubles(self) -> bool:
        return self.strategy.heeds_automatic_doubles

    def _as_judged(self, positions: Positions, is_doubler: bool) -> Positions:
        """P is the doubler's chance, so a taker who overrates their own chance sees a lower P."""
        errors = np.full(len(positions), self.bias if is_doubler else -self.bias)
        if self.noise:
            steps = (positions.uniform(int(self.seed)) * _STEPS).astype(int)
            errors = errors + self.noise * _QUANTILES[steps]
        return misjudged(positions, errors)

    def decide(self, positions: Positions) -> Decisions:
        as_doubler = self.strategy.decide(self._as_judged(positions, True))
        if not self.bias:
            return as_doubler
        return joined(as_doubler, self.strategy.decide(self._as_judged(positions, False)))

    def screen(self, positions: Positions) -> Screened:
        as_doubler = self._as_judged(positions, True)
        if not self.bias:
            return self.strategy.screen(as_doubler)
        return screened_apart(self.strategy, as_doubler, self._as_judged(positions, False))

    def settle(self, positions: Positions, decision: int) -> Bools:
        return self.strategy.settle(self._as_judged(positions, decision <= REDOUBLES), decision)
