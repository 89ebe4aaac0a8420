"""The learned model: a net mends the bot's probabilities, and then Janowski's equities for them."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats
from ..core.choices import within_rules
from ..core.cube_levels import CubeLevel
from ..core.limits import dead_equity, live_equities
from ..core.misjudging import shifted
from ..core.positions import (
    Equities,
    Positions,
    at_stakes,
    from_source,
    source_of,
    stakes_of,
    without_errors,
)
from ..core.source import DEEP, STRONG, Source
from ..core.stakes import Cube
from ..core.strategy import Model, built_in, parameter
from ..formulas.janowski import interpolated_equities
from . import score_net

#: The index of the Janowski equities that the net was trained to correct.
CUBE_LIFE = 0.7
#: Below about this worth of a live cube, the net's correction says nothing of that cube's life.
_LEAST_PREMIUM = 0.03


def _carried_over(corrections: Equities, mended: Positions, level: CubeLevel) -> Equities:
    """Return the net's corrections at a score. They were learnt for money, where each says how much
    more or less of a live cube's worth a side will get. That share carries over to the score."""
    dead = dead_equity(mended.p, mended.w, mended.l)
    live = live_equities(mended.p, mended.w, mended.l)

    def ratio(cube: Cube, is_live: bool) -> Floats:
        if not is_live:
            return np.zeros(len(mended))
        here = np.abs(level.live(cube) - level.dead)
        for_money = np.abs(live[cube] - dead)
        return np.asarray(np.minimum((here + _LEAST_PREMIUM) / (for_money + _LEAST_PREMIUM), 2))

    ours = ratio(Cube.OWNED, level.we_may_double)
    theirs = ratio(Cube.UNAVAILABLE, level.they_may_double and not level.they_double_at_once)
    centered, owned, unavailable = corrections
    of_both = np.minimum(ours, theirs) * (centered - owned - unavailable)
    owned, unavailable = ours * owned, theirs * unavailable
    return Equities(owned + unavailable + of_both, owned, unavailable)


def _for_score_net(
    level: CubeLevel, mended: Positions, for_money: Equities, race: Bools
) -> tuple[Floats, Floats, Equities]:
    carried = _carried_over(for_money, mended, level)
    inputs = score_net.inputs(level, mended.probabilities, race, for_money, carried)
    return inputs, score_net.scales(level, mended.probabilities, race), carried


@built_in("learned")
@dataclass(frozen=True)
class Learned(Model):
    """Cubeful equities from a net that was trained on 21-roll backups."""

    source = "cubelab; the net is model-labelled"

    trust: float = parameter("weight of the bot's probabilities against the net's", 0.2, most=1)
    correction: float = parameter("weight of the net's correction to Janowski's model", 1.0, most=2)
    net: str = parameter("the net, of which deep is the slower", STRONG, words=(STRONG, DEEP))

    @property
    def leaf_net(self) -> str:
        return self.net

    def _mended(self, positions: Positions) -> tuple[Positions, Equities]:
        """Return the positions with the net's probabilities mixed in, and its corrections for
        money."""
        source, rows = source_of(positions)
        outputs = source.learned(rows, self.net).astype(float)
        own = outputs[:, :5]
        if (unshifted := without_errors(positions)) is not None:
            own = shifted(own, positions.p - unshifted.p)
        probabilities = own + self.trust * (positions.probabilities - own)
        mended = from_source(probabilities, positions.rules, Source())
        mended = at_stakes(mended, stakes_of(positions)) if positions.score else mended
        centered, owned, unavailable, jacoby = outputs[:, 5:].T
        return mended, Equities(jacoby if positions.rules.jacoby else centered, owned, unavailable)

    def score_layers(self, positions: Positions) -> score_net.Layers:
        return source_of(positions)[0].score_layers(self.net)

    def _level(self, mended: Positions) -> CubeLevel:
        """The net for scores that goes with `strong` was trained on the usual formula."""
        level = CubeLevel.of(mended)
        assert level is not None
        return replace(level, may_play_on=True) if self.net == DEEP else level

    def score_inputs(self, positions: Positions) -> tuple[Floats, Floats]:
        """Return the inputs of the net for scores, and what multiplies its outputs."""
        mended, for_money = self._mended(positions)
        return _for_score_net(self._level(mended), mended, for_money, positions.race)[:2]

    def equities(self, positions: Positions) -> Equities:
        mended, for_money = self._mended(positions)
        if not positions.score:
            plain = interpolated_equities(mended, CUBE_LIFE, CUBE_LIFE)
            return Equities(*np.array(plain) + self.correction * np.array(for_money))
        level = self._level(mended)
        inputs, scales, carried = _for_score_net(level, mended, for_money, positions.race)
        further = scales * score_net.outputs(self.score_layers(positions), inputs).T
        if stakes_of(positions).is_dead:  # Then it does not matter who holds the cube.
            further = further.mean(axis=0)
        by_formula = np.array([level.interpolated(cube, CUBE_LIFE, CUBE_LIFE) for cube in Cube])
        return Equities(*by_formula + self.correction * (np.array(carried) + further))

    def allowed_equities(self, positions: Positions) -> Equities:
        if not positions.score:
            return super().allowed_equities(positions)
        # Unlike a formula, it knows more than the bot's probabilities even where the cube is dead.
        return within_rules(self.equities(positions), positions)
