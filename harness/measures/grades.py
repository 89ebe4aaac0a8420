"""The equity that a strategy gives up on decisions whose answers are known."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from cubelab._strategies.arrays import Bools, Floats
from cubelab._strategies.core.boards import PHASES
from cubelab._strategies.core.positions import DOUBLES, REDOUBLES, TAKES, at_cube
from cubelab._strategies.core.stakes import Cube
from cubelab._strategies.specs.spec import Spec

from ..machine.progress import Progress
from ..replay.flags import decided
from ..search.program import cpu_seconds
from ..search.source import positions_of
from ..stats.samples import Sample
from ..work.pool import Pool
from .reference import Reference

MISTAKES = ("missed doubles", "wrong doubles", "wrong takes", "wrong passes")
#: A double that would lose more than this is no decision, for the players' measure.
OBVIOUS = 0.2
_SAMPLE, _PART = 40, 250
#: A strategy that would be done sooner than this is not worth starting workers for.
_WORTH_WORKERS = 8.0


def _ask(spec: Spec, part: tuple[Any, Floats]) -> tuple[Bools, float]:
    """`ask` on one core, for some situations and their probabilities."""
    (situations, five), groups = part, dict[Any, list[int]]()
    for row, each in enumerate(situations):
        groups.setdefault((each.cube, each.cube_value, each.rules), []).append(row)
    said, start = np.empty((len(five), 2), bool), cpu_seconds()
    for (cube, value, rules), rows in groups.items():
        boards = np.array([each.board for each in situations[rows]])
        positions = at_cube(positions_of(boards, five[rows], rules), value)
        doubling = REDOUBLES if cube == Cube.OWNED else DOUBLES
        said[rows] = decided(spec.build(), positions, (doubling, TAKES))
    return said, cpu_seconds() - start


def ask(pool: Pool, spec: Spec, reference: Reference, five: Floats) -> tuple[Bools, float]:
    """Row × (whether it doubles, whether it takes), and the seconds that one core spent."""
    count, situations = len(reference), reference.situations
    sample = slice(None, None, count // _SAMPLE + 1)
    trial = partial(_ask, spec, (situations[sample], five[sample]))
    # The first trial may have compiled something.
    if not any(trial()[1] * count / _SAMPLE < _WORTH_WORKERS for _ in range(2)):
        pool.admit("fast")
        parts = np.array_split(np.arange(count), count // _PART + 1)
        finished = pool.each(
            partial(_ask, spec), [(situations[rows], five[rows]) for rows in parts]
        )
        found = {}
        with Progress(str(spec), count, "decisions") as progress:
            for index, result in finished:
                found[index] = result
                progress.add(len(parts[index]))
        said, seconds = zip(*(found[i] for i in sorted(found)), strict=True)
        return np.concatenate(said), sum(seconds)
    return _ask(spec, (situations, five))


@dataclass(frozen=True)
class Grade:
    reference: Reference
    said: Bools  # As `ask` gives it.

    @cached_property
    def lost(self) -> Floats:
        """Row × (by the doubler, by the taker): the equity given up, per unit of the cube."""
        gains = self.reference.gains
        return np.asarray(np.maximum(np.where(self.said, -gains, gains), 0))

    @cached_property
    def by_row(self) -> Floats:
        """What each row adds to the grade."""
        return np.asarray((self.lost * self.reference.weights).sum(axis=1))

    @cached_property
    def total(self) -> Sample:
        return self.reference.total(self.by_row[:, None])

    def less(self, other: "Grade") -> Sample:
        return self.reference.total((self.by_row - other.by_row)[:, None])

    @cached_property
    def parts(self) -> Sample:
        """`PHASES` × `MISTAKES`, which add up to the total."""
        count, reference = len(self.said), self.reference
        split = np.zeros((count, len(PHASES), len(MISTAKES)))
        (doubles, takes), (missed, wrong_double, wrong_take, wrong_pass) = self.said.T, range(4)
        kinds = np.column_stack(
            [np.where(doubles, wrong_double, missed), np.where(takes, wrong_take, wrong_pass)]
        )
        split[np.arange(count)[:, None], reference.phases[:, None], kinds] = (
            self.lost * reference.weights
        )
        return reference.total(split.reshape(count, -1))

    @property
    def rating(self) -> float:
        """The players' measure: 500 × the mean error of a decision that is not obvious."""
        reference = self.reference
        often = reference.weights / (reference.cubes[:, None] if reference.by_game else 1)
        (turns, answers), (doubling_gain, _) = often.T, reference.gains.T
        counted = answers.sum() + turns[doubling_gain > -OBVIOUS].sum()
        return float(500 * (self.lost * often).sum() / counted) if counted else float("nan")
