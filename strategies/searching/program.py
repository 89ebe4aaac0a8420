"""GNU Backgammon, the program, as a strategy."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..core.choices import Choices, choices_from, without_gain_by_waiting
from ..core.cube_levels import CubeLevel
from ..core.positions import REDOUBLES, Decisions, Equities, Positions, source_of, stakes_of
from ..core.stakes import Cube
from ..core.strategy import Model, Screened, built_in, parameter
from .learned import Learned
from .staged import MAX_PLIES, Staged, whole_plies


@built_in("gnubg-program")
@dataclass(frozen=True)
class GnubgProgram(Staged):
    """GNU Backgammon itself, which must be installed."""

    source = "the program `gnubg`"

    plies: float = parameter("its depth of search", 2, most=MAX_PLIES)
    margin: float | None = parameter(
        "to save time, `learned` makes the decisions that are clear by this times 0.06",
        None,
        most=1000,
    )

    def __post_init__(self) -> None:
        whole_plies(self.plies)

    @property
    def first(self) -> Model:
        return Learned()

    @property
    def margins(self) -> Sequence[float]:
        return [(self.margin or 0) * 0.06]

    def screen(self, positions: Positions) -> Screened:
        cheap, is_close = self._at_first(positions)
        everywhere = np.ones((len(Decisions._fields), len(positions)), bool)
        return cheap, Decisions(*everywhere) if self.margin is None else is_close

    def estimates(self, positions: Positions, decision: int, least: Ints | int = 0) -> Choices:
        return super().estimates(positions, decision, 1 if self.margin is None else least)

    def _ask(self, positions: Positions, owned: bool) -> Floats:
        """Return its no double and its double/take, in rows."""
        source, rows = source_of(positions)
        return source.program(rows, int(self.plies), owned, stakes_of(positions)).T.astype(float)

    def stage(self, positions: Positions, number: int, decision: int) -> Choices:
        if positions.score:
            return self.choices(positions)
        if stakes_of(positions).doubled().is_dead:  # It knows no cube limit, so all three count.
            return self.choices(positions)
        held, taken = self._ask(positions, decision == REDOUBLES)
        return choices_from(Equities(held, held, taken / 2), positions)

    def choices(self, positions: Positions) -> Choices:
        level = CubeLevel.of(positions)
        if level is None:
            return super().choices(positions)
        if not level.we_may_double:  # The program has no decision to show.
            return self.first.choices(positions)
        held, taken = self._ask(positions, owned=level.cube == Cube.OWNED)
        choices = Choices(held, held, taken, np.full(len(positions), -np.inf))
        return without_gain_by_waiting(choices, positions)

    def equities(self, positions: Positions) -> Equities:
        if positions.score:  # It shows only the state of the cube that the roller may double.
            centered, owned, *_ = self.choices(positions)
            return Equities(centered, owned, self.first.equities(positions).unavailable)
        (centered, taken), (owned, _) = (self._ask(positions, owned) for owned in (False, True))
        return Equities(centered, owned, taken / 2)
