"""Strategies whose equities are costly, and so are asked for only where a decision is close."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..core.base import Choices, Model, Screened, built_in, choices_from, decisions_from, parameter
from ..core.positions import (
    BEAVERS,
    DOUBLES,
    REDOUBLES,
    TAKES,
    Decisions,
    Equities,
    Positions,
    doubles_left,
    source_of,
)
from ..core.spelling import duration
from ..errors import InputError
from .learned import Learned

MAX_PLIES = 4
#: A double is close if its gain or loss is within this, by the estimate before each ply.
MARGINS = 0.12, 0.05, 0.025, 0.015
# Only to say why a depth is refused, for which the order of size is enough.
_SECONDS_A_BACKUP = 1e-4


def is_close(choices: Choices, positions: Positions, margin: float, decision: int) -> Bools:
    """Whether an error of about `margin` in the equities could change a decision."""
    taken = choices.double_take
    if decision in (TAKES, BEAVERS):  # At twice the stake, an error is twice as large.
        possible = decision == TAKES or positions.rules.beavers
        return possible & (np.abs(taken - (decision == TAKES)) < 2 * margin)
    held = choices[decision]
    # Against a pass, only playing on for a gammon can be better.
    gammons = positions.probabilities[:, 1] > 0
    gammons &= not (positions.rules.jacoby and decision == DOUBLES)
    cashing = gammons & (np.abs(held - 1) < margin)
    return np.where(taken < 1 + 2 * margin, np.abs(np.minimum(taken, 1) - held) < margin, cashing)


class Staged(Model):
    """A cheap model decides, unless the decision is close; then the next stage does, and so on.

    `equities` and `choices` are those of the last stage, whether the decision is close or not.
    """

    @property
    @abstractmethod
    def first(self) -> Model:
        """The cheap model."""

    @property
    @abstractmethod
    def margins(self) -> Sequence[float]:
        """For each stage, how close a decision must be to go on to it."""

    @abstractmethod
    def stage(self, positions: Positions, number: int, decision: int) -> Choices:
        """The choices at a stage, counted from 1. Only those that bear on the decision count."""

    def _at_first(self, positions: Positions) -> tuple[Decisions, Decisions]:
        choices, (source, rows) = self.first.choices(positions), source_of(positions)
        # The cheap model is at its worst there, and the truth is free.
        solved = source.solved(rows)
        close = (solved | is_close(choices, positions, self.margins[0], d) for d in range(4))
        return decisions_from(choices), Decisions(*close)

    def screen(self, positions: Positions) -> Screened:
        return self._at_first(positions)

    def settle(self, positions: Positions, decision: int) -> Bools:
        answers, close = (np.array(each[decision]) for each in self._at_first(positions))
        rows = np.flatnonzero(close)
        for number, margin in enumerate((*self.margins[1:], 0), 1):
            if not len(rows):
                break
            choices = self.stage(asked := positions[rows], number, decision)
            answers[rows] = decisions_from(choices)[decision]
            rows = rows[is_close(choices, asked, margin, decision)]
        return answers

    def decide(self, positions: Positions) -> Decisions:
        return Decisions(*(self.settle(positions, decision) for decision in range(4)))


def _whole(plies: float) -> int:
    if plies % 1:
        raise InputError("plies must be a whole number, such as 2")
    return int(plies)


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
        if _whole(self.plies) > MAX_PLIES:
            seconds = _SECONDS_A_BACKUP * 21.0 ** (self.plies - 1)
            raise InputError(
                f"plies={self.plies:g} would take about {duration(seconds)} for each close "
                f"decision, and {duration(1e4 * seconds)} for 10,000 games: give {MAX_PLIES} or "
                "fewer"
            )

    @property
    def first(self) -> Model:
        return self.model

    @property
    def margins(self) -> Sequence[float]:
        return [self.margin * each for each in MARGINS[: int(self.plies)]]

    def _values(self, positions: Positions, plies: int) -> Floats:
        """The three equities and double/take, in rows."""
        source, rows = source_of(positions)
        found = source.searched(rows, self, plies, positions.rules, doubles_left(positions))
        return found.T.astype(float)

    def stage(self, positions: Positions, number: int, decision: int) -> Choices:
        return Choices(*self._values(positions, number)[[0, 1, 3]])

    def equities(self, positions: Positions) -> Equities:
        return Equities(*self._values(positions, int(self.plies))[:3])

    def choices(self, positions: Positions) -> Choices:
        return self.stage(positions, int(self.plies), DOUBLES)


@built_in("gnubg-program")
@dataclass(frozen=True)
class GnubgProgram(Staged):
    """GNU Backgammon itself, which must be installed. Where `learned` finds a decision clear, it
    is not asked."""

    source = "the program `gnubg`"

    plies: float = parameter("its depth of search", 2, most=MAX_PLIES)
    margin: float = parameter("multiplies the margin within which it is asked", 1.0, most=1000)

    def __post_init__(self) -> None:
        _whole(self.plies)

    @property
    def first(self) -> Model:
        return Learned()

    @property
    def margins(self) -> Sequence[float]:
        return [self.margin * 0.06]

    def _ask(self, positions: Positions, owned: bool) -> Floats:
        source, rows = source_of(positions)
        return source.program(rows, int(self.plies), owned, positions.rules.jacoby).T.astype(float)

    def stage(self, positions: Positions, number: int, decision: int) -> Choices:
        if positions.last_double:  # It knows no cube limit, so its cube life is read off E_O.
            return self.choices(positions)
        held, taken = self._ask(positions, decision == REDOUBLES)
        return choices_from(Equities(held, held, taken / 2), positions)

    def equities(self, positions: Positions) -> Equities:
        (centered, taken), (owned, _) = (self._ask(positions, owned) for owned in (False, True))
        return Equities(centered, owned, taken / 2)
