"""Grading strategies and other bots' answers, on whole games or on a fixed set of decisions."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cubelab._harness.truth.grades import Grade, ask, bots_probabilities, grade_in_games
from cubelab._harness.truth.judged_games import shipped_games, shipped_reference
from cubelab._harness.truth.reference import METHODS, Reference
from cubelab._harness.work.pool import Pool
from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.specs.conditions import Condition
from cubelab._strategies.specs.spec import Spec

from ..config.fields import DataFile
from ..reading.answers import read_answers
from ..reading.sheets import Sheet
from . import sources


class Graded(NamedTuple):
    grade: Grade
    probabilities: Floats  # The probabilities that it was shown, at each of its decisions.
    seconds: float  # Of one core, for each decision.
    share: float  # How often the condition held.


class OnGames:
    """Each entrant is graded on the decisions that it meets in the reference set's games."""

    against, by_game = sources.GAMES, True

    def __init__(
        self, pool: Pool, evaluator: str | None, rules: Rules, where: Condition | None = None
    ) -> None:
        """Without an evaluator, strategies are shown the true probabilities."""
        self._pool, self._evaluator, self._rules = pool, evaluator, rules
        self._judged, self._where = shipped_games(), where
        self.games, self.decisions = len(self._judged.games), len(self._judged.method)

    @cached_property
    def _probabilities(self) -> Floats:
        games = self._judged.games
        if self._evaluator is None:
            return games.probabilities
        return bots_probabilities(self._pool, self._evaluator, games.boards)

    @property
    def _probabilities_of_answers(self) -> Floats:
        """Answers are shown no probabilities, but a condition is."""
        return self._probabilities if self._where else self._judged.games.probabilities

    def _graded(self, player: Spec | Ints, probabilities: Floats) -> Graded:
        grade, rows, seconds, share = grade_in_games(
            self._pool, player, self._judged, probabilities, self._rules, self._where
        )
        return Graded(grade, probabilities[rows], seconds, share)

    def grade(self, spec: Spec) -> Graded:
        return self._graded(spec, self._probabilities)

    def grade_answers(self, sheet: Sheet) -> Graded:
        said = read_answers(sheet, shipped_reference(self._rules))
        return self._graded(
            self._judged.answered_flags(said, self._rules), self._probabilities_of_answers
        )

    @cached_property
    def noise_bias(self) -> float:
        perfect = self._graded(
            self._judged.perfect_flags(self._rules), self._probabilities_of_answers
        )
        return perfect.grade.reference.noise_bias()

    @property
    def description(self) -> str:
        rolled, searched, exact = np.bincount(self._judged.method, minlength=len(METHODS))
        return (
            f"Graded on the decisions that each meets in {self.games:,} games against the right "
            f"answers, with {self._rules}. Of those games' turns, {rolled:,} close ones were "
            f"rolled out, {searched:,} were searched, and {exact:,} are exact. The rollouts' noise "
            f"adds about {1000 * self.noise_bias:.1f} mppg to every grade, and nothing to the "
            "difference of two."
        )


class OnDecisions:
    """Every entrant is graded on the same decisions, with the same weights."""

    def __init__(
        self,
        pool: Pool,
        evaluator: str | None,
        reference: Reference,
        against: str | DataFile,
        where: Condition | None = None,
    ) -> None:
        self._pool, self.reference, self.against = pool, reference, against
        self.games = reference.games
        self.decisions = len(reference)
        self.by_game = reference.by_game
        probabilities = (
            bots_probabilities(pool, evaluator, reference.boards)
            if evaluator
            else sources.true_probabilities(reference, against)
        )
        self._inside = (
            reference.holding([where], probabilities)[:, 0]
            if where
            else np.full(len(probabilities), True)
        )
        self._graded, self._probabilities = reference[self._inside], probabilities[self._inside]
        self._share = float(np.average(self._inside, weights=reference.often[:, 0]))
        self.noise_bias = self._graded.noise_bias()

    def grade(self, spec: Spec) -> Graded:
        said, seconds = ask(self._pool, spec, self._graded, self._probabilities)
        return Graded(
            Grade(self._graded, said), self._probabilities, seconds / self.decisions, self._share
        )

    def grade_answers(self, sheet: Sheet) -> Graded:
        said = read_answers(sheet, self.reference)[self._inside]
        return Graded(Grade(self._graded, said), self._probabilities, 0, self._share)

    @property
    def description(self) -> str:
        count = f"{self.decisions:,}"
        if isinstance(self.against, DataFile):
            even = np.ptp(self.reference.weights) == 0
            weighted = "each counted once" if even else "by its own weights"
            return f"Graded on the {count} positions of {self.against}, {weighted}."
        return (
            f"Graded on {count} decisions, drawn from {self.games:,} games. They are the short "
            "bearoffs, whose answers are exact."
        )
