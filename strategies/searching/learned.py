"""The learned model: a net mends the bot's probabilities, and then Janowski's equities for them."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..core.limits import dead_equity, live_equities
from ..core.positions import Equities, Positions, at_stakes, from_source, source_of, stakes_of
from ..core.rungs import Rung
from ..core.source import Source
from ..core.stakes import Cube
from ..core.strategy import Model, built_in, parameter
from ..formulas.janowski import interpolated_equities

#: The index of the Janowski equities that the net was trained to correct.
CUBE_LIFE = 0.7
#: Below about this worth of a live cube, the net's correction says nothing of that cube's life.
_LEAST_PREMIUM = 0.03


def _carried_over(corrections: Equities, mended: Positions, rung: Rung) -> Equities:
    """The net's corrections at a score. They were learnt for money, where each says how much more
    or less of a live cube's worth a side will get. That share carries over to the score."""
    dead = dead_equity(mended.p, mended.w, mended.l)
    live = live_equities(mended.p, mended.w, mended.l)

    def ratio(cube: Cube, is_live: bool) -> Floats:
        if not is_live:
            return np.zeros(len(mended))
        here, for_money = np.abs(rung.live(cube) - rung.dead), np.abs(live[cube] - dead)
        return np.asarray(np.minimum((here + _LEAST_PREMIUM) / (for_money + _LEAST_PREMIUM), 2))

    ours = ratio(Cube.OWNED, rung.we_may_double)
    theirs = ratio(Cube.UNAVAILABLE, rung.they_may_double and not rung.they_double_at_once)
    centered, owned, unavailable = corrections
    of_both = np.minimum(ours, theirs) * (centered - owned - unavailable)
    owned, unavailable = ours * owned, theirs * unavailable
    return Equities(owned + unavailable + of_both, owned, unavailable)


@built_in("learned")
@dataclass(frozen=True)
class Learned(Model):
    """Cubeful equities from a net that was trained on 21-roll backups."""

    source = "cubelab; the net is model-labelled"

    trust: float = parameter("weight of the bot's probabilities against the net's", 0.2, most=1)
    correction: float = parameter("weight of the net's correction to Janowski's model", 1.0, most=2)

    def equities(self, positions: Positions) -> Equities:
        source, rows = source_of(positions)
        outputs = source.learned(rows).astype(float)
        five = outputs[:, :5] + self.trust * (positions.probabilities - outputs[:, :5])
        mended = from_source(five, positions.rules, Source())
        mended = at_stakes(mended, stakes_of(positions)) if positions.score else mended
        plain = interpolated_equities(mended, CUBE_LIFE, CUBE_LIFE)
        centered, owned, unavailable, jacoby = self.correction * outputs[:, 5:].T
        corrections = Equities(jacoby if positions.rules.jacoby else centered, owned, unavailable)
        if rung := Rung.of(mended):
            corrections = _carried_over(corrections, mended, rung)
        return Equities(*map(np.add, plain, corrections))
