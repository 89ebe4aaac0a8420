"""Grading strategies and other bots' answers, on whole games or on a fixed set of decisions."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cubelab._harness.truth.grades import Grade, ask, bots_probabilities, grade_in_games
from cubelab._harness.truth.judged_games import shipped_games, shipped_reference
from cubelab._harness.truth.reference import METHODS, Reference
from cubelab._harness.work.pool import Pool
from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.specs.spec import Spec

from ..reading.answers import read_answers
from ..reading.sheets import Sheet
from . import sources
from .sources import DataFile


class Graded(NamedTuple):
    grade: Grade
    five: Floats  # The probabilities that it was shown, at each of its decisions.
    seconds: float  # Of one core, for each decision.


class OnGames:
    """Each entrant is graded on the decisions that it meets in the reference set's games."""

    by_game = True

    def __init__(self, pool: Pool, evaluator: str | None, rules: Rules) -> None:
        """Without an evaluator, strategies are shown the true probabilities."""
        self._pool, self._evaluator, self._rules = pool, evaluator, rules
        self._judged = shipped_games()
        self.games, self.decisions = len(self._judged.games), len(self._judged.method)

    @cached_property
    def _five(self) -> Floats:
        games = self._judged.games
        if self._evaluator is None:
            return games.probabilities
        return bots_probabilities(self._pool, self._evaluator, games.boards)

    def grade(self, spec: Spec) -> Graded:
        grade, rows, seconds = grade_in_games(
            self._pool, spec, self._judged, self._five, self._rules
        )
        return Graded(grade, self._five[rows], seconds)

    def grade_answers(self, sheet: Sheet, warn: Callable[[str], None]) -> Graded:
        said = read_answers(sheet, shipped_reference(self._rules), warn)
        flags = self._judged.answered_flags(said, self._rules)
        five = self._judged.games.probabilities
        grade, rows, _ = grade_in_games(self._pool, flags, self._judged, five, self._rules)
        return Graded(grade, five[rows], 0)

    @cached_property
    def noise_bias(self) -> float:
        judged, rules = self._judged, self._rules
        five, perfect = judged.games.probabilities, judged.perfect_flags(rules)
        return grade_in_games(self._pool, perfect, judged, five, rules).grade.reference.noise_bias()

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
        self, pool: Pool, evaluator: str | None, reference: Reference, name: str | DataFile
    ) -> None:
        self._pool, self.reference, self._name = pool, reference, name
        self.games = reference.games
        self.decisions = len(reference)
        self.by_game = reference.by_game
        self.noise_bias = reference.noise_bias()
        self._five = (
            bots_probabilities(pool, evaluator, reference.boards)
            if evaluator
            else sources.true_probabilities(reference, name)
        )

    def grade(self, spec: Spec) -> Graded:
        said, seconds = ask(self._pool, spec, self.reference, self._five)
        return Graded(Grade(self.reference, said), self._five, seconds / self.decisions)

    def grade_answers(self, sheet: Sheet, warn: Callable[[str], None]) -> Graded:
        return Graded(
            Grade(self.reference, read_answers(sheet, self.reference, warn)), self._five, 0
        )

    @property
    def description(self) -> str:
        count = f"{self.decisions:,}"
        if isinstance(self._name, DataFile):
            even = np.ptp(self.reference.weights) == 0
            weighted = "each counted once" if even else "by its own weights"
            return f"Graded on the {count} positions of {self._name}, {weighted}."
        drawn = f"Graded on {count} decisions, drawn from {self.games:,} games"
        if self._name == sources.BEAROFFS:
            return f"{drawn}. They are the short bearoffs, whose answers are exact."
        return f"{drawn}. They are release 0.1.0's, with fixed weights, and fast rolled them out."
