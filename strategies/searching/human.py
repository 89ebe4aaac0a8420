"""A typical online player's cube play, as chances of doubling and of passing."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..core.choices import Choices, is_automatic
from ..core.positions import TIE, Decisions, Positions, stakes_of
from ..core.stakes import PASSED, after_double
from ..core.strategy import Strategy, built_in, parameter
from ..errors import InputError
from .learned import Learned

#: `doubles` is given for a position in which waiting is worth this much.
_TYPICAL_EQUITY = 0.7
#: Beyond about this size, more gain or loss from a double makes less and less difference.
_FELT_GAIN = 0.3
#: These keep its draws apart from those of `noise`, whose seeds are below 2³².
_FOR_DOUBLES, _FOR_TAKES = 2**33, 2**34


def chance(logit: Floats) -> Floats:
    return np.asarray((1 + np.tanh(logit / 2)) / 2)


@built_in("human")
@dataclass(frozen=True)
class Human(Strategy):
    """A typical online player, who doubles late and errs both ways in taking. The errors look
    random, but depend only on the board and the seed."""

    source = "cubelab, fitted on the matches of Lasse Hjorth Madsen's bglab"

    passes: float = parameter(
        "the doubler's equity after a take at which they pass half the time", 1.13, most=5
    )
    gammons: float = parameter(
        "what a certain gammon for the doubler would add to that", 0.24, least=-5, most=5
    )
    take_spread: float = parameter(
        "so much more equity multiplies their odds of passing by 2.7", 0.326, least=0.001, most=5
    )
    doubles: float = parameter(
        "the gain from doubling at which they double half the time", 0.21, least=-2, most=2
    )
    lead: float = parameter(
        "how far that falls for each point of equity that they lead by", 0.38, least=-5, most=5
    )
    double_spread: float = parameter(
        "so much more gain multiplies their odds of doubling by 2.7", 0.153, least=0.001, most=5
    )
    automatic: float = parameter(
        "the share of turns at which they make a double that cannot lose", 0.29, most=1
    )
    seed: float = parameter("picks the errors of one player among many", 0, most=2**32)

    def __post_init__(self) -> None:
        if self.seed % 1:
            raise InputError("seed must be a whole number, such as 2")

    def logit_of_doubling(self, no_double: Floats, double_take: Floats) -> Floats:
        lead = np.minimum(no_double, PASSED) - _TYPICAL_EQUITY
        gain = _FELT_GAIN * np.arcsinh((after_double(double_take) - no_double) / _FELT_GAIN)
        return np.asarray((gain - self.doubles + self.lead * lead) / self.double_spread)

    def logit_of_passing(self, double_take: Floats, gammons: Floats) -> Floats:
        """`gammons` is the doubler's chance of winning a gammon."""
        return (double_take - self.passes - self.gammons * gammons) / self.take_spread

    def chances(self, positions: Positions, choices: Choices) -> tuple[Floats, Floats, Floats]:
        """Return the chances of a double, of a redouble and of a pass."""
        taken = choices.double_take
        double, redouble = (chance(self.logit_of_doubling(held, taken)) for held in choices[:2])
        if is_automatic(stakes_of(positions)):
            double = redouble = np.full(len(positions), self.automatic)
        return double, redouble, chance(self.logit_of_passing(taken, positions.probabilities[:, 1]))

    def decide(self, positions: Positions) -> Decisions:
        choices = Learned().choices(positions)
        double, redouble, passing = self.chances(positions, choices)
        doubling, taking = (
            positions.uniform(x + int(self.seed)) for x in (_FOR_DOUBLES, _FOR_TAKES)
        )
        takes = taking >= passing
        return Decisions(
            doubling < double, doubling < redouble, takes, takes & (choices.beaver_gain > TIE)
        )
