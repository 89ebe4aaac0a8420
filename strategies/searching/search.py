"""Any model at the leaves of a search."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..core.choices import Choices, without_gain_by_waiting
from ..core.positions import DOUBLES, Equities, Positions, cube_of, source_of, stakes_of
from ..core.spelling import duration
from ..core.strategy import Model, parameter
from ..errors import InputError
from .staged import MAX_PLIES, Staged, whole_plies

#: A double is close if its gain or loss is within this, by the estimate before each ply.
MARGINS = 0.12, 0.05, 0.025, 0.015
# Only to say why a depth is refused, for which the order of size is enough.
_SECONDS_A_BACKUP = 1e-4


@dataclass(frozen=True)
class Searching(Staged):
    """A model at the leaves of a search over the rolls, with the best cube action at each step."""

    model: Model
    #: What names the model's values in the store, or None if they are not to be kept there.
    key: str | None
    plies: float = parameter(f"turns of search, {MAX_PLIES} at most", 0, most=99)
    margin: float = parameter(
        "multiplies the margins within which a decision is searched", 1.0, most=1000
    )

    def __post_init__(self) -> None:
        if whole_plies(self.plies) > MAX_PLIES:
            seconds = _SECONDS_A_BACKUP * 21.0 ** (self.plies - 1)
            raise InputError(
                f"plies={self.plies:g} would take about {duration(seconds)} for each close "
                f"decision, and {duration(1e4 * seconds)} for 10,000 games: give {MAX_PLIES} or "
                "fewer"
            )

    @property
    def plays_matches(self) -> bool:
        return self.model.plays_matches

    @property
    def heeds_automatic_doubles(self) -> bool:
        return self.model.heeds_automatic_doubles

    @property
    def first(self) -> Model:
        return self.model

    @property
    def margins(self) -> Sequence[float]:
        return [self.margin * each for each in MARGINS[: int(self.plies)]]

    def _searched(self, positions: Positions, plies: int) -> tuple[Equities, Choices]:
        source, rows = source_of(positions)
        at_stake = stakes_of(positions), positions.rules, cube_of(positions)
        found = source.searched(rows, self.model, self.key, plies, *at_stake)
        centered, owned, unavailable, double_take, beaver_gain = found.T.astype(float)
        choices = Choices(centered, owned, double_take, beaver_gain)
        if self.model.is_bounded:
            choices = without_gain_by_waiting(choices, positions)
        return Equities(choices.no_double, choices.no_redouble, unavailable), choices

    def stage(self, positions: Positions, number: int, decision: int) -> Choices:
        return self._searched(positions, number)[1]

    def equities(self, positions: Positions) -> Equities:
        return self._searched(positions, int(self.plies))[0]

    def allowed_equities(self, positions: Positions) -> Equities:
        return self.equities(positions)  # The search has heeded the stakes all along.

    def choices(self, positions: Positions) -> Choices:
        return self.stage(positions, int(self.plies), DOUBLES)
