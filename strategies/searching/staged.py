"""Strategies whose equities are costly, and so are asked for only where a decision is close."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Ints
from ..core.choices import Choices, decisions_from, is_automatic
from ..core.positions import (
    BEAVERS,
    REDOUBLES,
    TAKES,
    Decisions,
    Positions,
    source_of,
    stakes_of,
    without_errors,
)
from ..core.stakes import PASSED, Cube, gains
from ..core.strategy import Model, Screened
from ..errors import InputError

MAX_PLIES = 4
#: A first estimate is further out at a score, so the margins there are this much wider.
WIDER_AT_SCORE = 1.5


def whole_plies(plies: float) -> int:
    if plies % 1:
        raise InputError("plies must be a whole number, such as 2")
    return int(plies)


def is_close(choices: Choices, positions: Positions, margin: float, decision: int) -> Bools:
    """Return whether an error of about `margin` in the equities could change a decision."""
    stakes = stakes_of(positions)
    cube = Cube.OWNED if decision == REDOUBLES else Cube.CENTERED
    doubling, taking = gains(choices.held(cube), choices.double_take)
    if positions.score and (decision == BEAVERS or not stakes.may_double(cube)):
        return np.zeros(len(positions), bool)
    if positions.score:
        margin *= WIDER_AT_SCORE
    # At twice the stake an error is twice as large, and after a beaver four times.
    if decision == TAKES:
        return np.asarray(np.abs(taking) < 2 * margin)
    if decision == BEAVERS:
        return (
            stakes.may_beaver & (-2 * margin < choices.beaver_gain) & (choices.beaver_gain < margin)
        )
    gammons = (positions.probabilities[:, 1] > 0) & stakes.gammons_count(cube)
    if is_automatic(stakes):  # The only question is whether the roller is too good.
        return np.asarray((np.abs(choices.held(cube) - PASSED) < margin) & gammons)
    # Against a clear pass, only playing on for a gammon can be better.
    clear_pass = choices.double_take >= PASSED + 2 * margin
    return np.asarray((np.abs(doubling) < margin) & (gammons | ~clear_pass))


class Staged(Model):
    """A cheap model decides, unless the decision is close; then the next stage does, and so on.

    `equities` and `choices` are those of the last stage, whether the decision is close or not.
    """

    @property
    @abstractmethod
    def first(self) -> Model:
        """Return the cheap model."""

    @property
    @abstractmethod
    def margins(self) -> Sequence[float]:
        """For each stage, return how close a decision must be to go on to it."""

    @abstractmethod
    def stage(self, positions: Positions, number: int, decision: int) -> Choices:
        """Return the choices at a stage, counted from 1. Only those that bear on the decision
        count."""

    def as_judged(self, positions: Positions, number: int, decision: int) -> Choices:
        """Return a stage's choices. A stage goes by the boards alone, so a fallible player's error
        is put back in: it moves these equities as far as it moves the cheap model's."""
        choices = self.stage(positions, number, decision)
        if (unshifted := without_errors(positions)) is None:
            return choices
        wrong, right = (np.array(self.first.choices(each)) for each in (positions, unshifted))
        errors = np.subtract(wrong, right, out=np.zeros_like(wrong), where=np.isfinite(right))
        no_double, no_redouble, *answers = np.array(choices) + errors
        # Waiting is worth no more than a pass, unless one of the two sees a reason to play on.
        most = np.maximum(np.maximum(choices[:2], wrong[:2]), PASSED)
        return Choices(*np.minimum([no_double, no_redouble], most), *answers)

    def _at_first(self, positions: Positions) -> tuple[Decisions, Decisions]:
        """Return the cheap model's decisions, and where each goes on to the first stage."""
        choices = self.first.choices(positions)
        source, rows = source_of(positions)
        # In short bearoffs the cheap model is at its worst, and the truth is free.
        solved = source.solved(rows)
        close = (solved | is_close(choices, positions, self.margins[0], d) for d in range(4))
        return decisions_from(choices), Decisions(*close)

    def screen(self, positions: Positions) -> Screened:
        return self._at_first(positions)

    def estimates(self, positions: Positions, decision: int, least: Ints | int = 0) -> Choices:
        """Return the choices by which one decision is made: each position's from the stage at which
        it stops being close, or from the stage that `least` gives if that is later."""
        found = self.first.choices(positions)
        source, rows = source_of(positions)
        close = source.solved(rows) | is_close(found, positions, self.margins[0], decision)
        values, stages = np.array(found), np.broadcast_to(least, len(positions))
        rows = np.flatnonzero(close | (stages > 0))
        for number, margin in enumerate((*self.margins[1:], 0), 1):
            if not len(rows):
                break
            values[:, rows] = choices = self.as_judged(asked := positions[rows], number, decision)
            rows = rows[is_close(choices, asked, margin, decision) | (stages[rows] > number)]
        return Choices(*values)

    def settle(self, positions: Positions, decision: int) -> Bools:
        return np.asarray(decisions_from(self.estimates(positions, decision))[decision])

    def decide(self, positions: Positions) -> Decisions:
        return Decisions(*(self.settle(positions, decision) for decision in range(4)))
