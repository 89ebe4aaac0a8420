"""The learned model: a net mends the bot's probabilities, and then Janowski's equities for them."""

from dataclasses import dataclass

from ..core.positions import Equities, Positions, from_source, source_of
from ..core.source import Source
from ..core.strategy import Model, built_in, parameter
from ..formulas.janowski import interpolated_equities

#: The index of the Janowski equities that the net was trained to correct.
CUBE_LIFE = 0.7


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
        plain = interpolated_equities(mended, CUBE_LIFE, CUBE_LIFE)
        centered, owned, unavailable, jacoby = self.correction * outputs[:, 5:].T
        return Equities(
            centered=plain.centered + (jacoby if positions.rules.jacoby else centered),
            owned=plain.owned + owned,
            unavailable=plain.unavailable + unavailable,
        )
