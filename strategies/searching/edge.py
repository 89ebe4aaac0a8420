"""Any model, for a player who is better or worse with the checkers than the opponent.

The bot's P is for equal players. The part of an edge that is still to come adds this to it:

    edge × c × (m / 167)^1.87 × √(4P(1 − P)),

where m is the mean pip count, up to 167, and c is 0.384 in contact and 0.114 in a race. These
constants are a least-squares fit to the equity that the later moves of a game gave up, in 18,000
games of `strong` against itself at PRs of 4, 8 and 16.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools
from ..core.choices import Choices
from ..core.positions import (
    DOUBLES,
    REDOUBLES,
    Decisions,
    Equities,
    Positions,
    misjudged,
    races_if_known,
)
from ..core.strategy import Model, Screened, parameter
from .fallible import joined, screened_apart
from .staged import Staged

#: The formula was fitted for edges up to this size.
MOST_EDGE = 0.5
_OPENING_PIPS = 167
_IN_CONTACT, _IN_RACES, _POWER = 0.384, 0.114, 1.87
#: Positions without a board are taken to have this mean pip count.
_MIDDLE_GAME = 120


def with_edge(positions: Positions, edge: float) -> Positions:
    """Return the positions with the true chances of a roller who wins `edge` cubeless points a
    game."""
    pips = positions.pips.mean(axis=1) if positions.has_boards else _MIDDLE_GAME
    left = np.minimum(pips / _OPENING_PIPS, 1) ** _POWER
    doubt = np.sqrt(np.maximum(4 * positions.p * (1 - positions.p), 0))
    size = np.where(races_if_known(positions), _IN_RACES, _IN_CONTACT)
    return misjudged(positions, edge * size * left * doubt)


@dataclass(frozen=True)
class WithEdge(Model):
    """Its equities are those of the player with the edge, on roll. When that player is doubled, the
    roller is the opponent, whose edge has the other sign."""

    model: Model
    edge: float = parameter(
        "the cubeless points a game that the player wins by better checker play",
        0.0,
        least=-MOST_EDGE,
        most=MOST_EDGE,
    )

    @property
    def plays_matches(self) -> bool:
        return self.model.plays_matches

    @property
    def heeds_automatic_doubles(self) -> bool:
        return self.model.heeds_automatic_doubles

    def _as_doubler_and_taker(self, positions: Positions) -> tuple[Positions, Positions]:
        return with_edge(positions, self.edge), with_edge(positions, -self.edge)

    def equities(self, positions: Positions) -> Equities:
        return self.allowed_equities(positions)

    def allowed_equities(self, positions: Positions) -> Equities:
        ours = with_edge(positions, self.edge)
        if not isinstance(self.model, Staged):
            return self.model.allowed_equities(ours)
        # A search goes by the boards alone, so its equities move as far as its model's do.
        moved, unmoved = (np.array(self.model.first.allowed_equities(x)) for x in (ours, positions))
        return Equities(*np.array(self.model.allowed_equities(positions)) + moved - unmoved)

    def choices(self, positions: Positions) -> Choices:
        ours = with_edge(positions, self.edge)
        if isinstance(self.model, Staged):
            return self.model.as_judged(ours, len(self.model.margins), DOUBLES)
        return self.model.choices(ours)

    def decide(self, positions: Positions) -> Decisions:
        return joined(*map(self.model.decide, self._as_doubler_and_taker(positions)))

    def screen(self, positions: Positions) -> Screened:
        return screened_apart(self.model, *self._as_doubler_and_taker(positions))

    def settle(self, positions: Positions, decision: int) -> Bools:
        edge = self.edge if decision <= REDOUBLES else -self.edge
        return self.model.settle(with_edge(positions, edge), decision)
