"""The equity that a strategy gives up on decisions whose answers are known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints, Real
from cubelab._strategies.core.positions import DOUBLES, REDOUBLES, TAKES
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.stakes import PASSED, Cube, after_double, after_take
from cubelab._strategies.core.strategy import Model, shown_to
from cubelab._strategies.specs.conditions import Condition
from cubelab._strategies.specs.spec import Spec

from ..bots.registry import load_evaluator
from ..game.games import Games
from ..machine.progress import Progress
from ..replay.flags import decided
from ..search.batches import batches_of
from ..search.program import cpu_seconds
from ..stats.samples import Sample
from ..work.pool import Pool
from .judged_games import OBVIOUS, JudgedGames, Met, meetings
from .reference import Reference

MISTAKES = ("missed doubles", "wrong doubles", "wrong takes", "wrong passes")
#: A PR is this many times the mean equity that a decision loses.
PR_SCALE = 500
#: For the players' measure, two equities that differ by less than this are the same.
SAME = 0.001
_HOPELESS = -0.9
#: The work is done in parts: of so many decisions, of so many games, and of so many boards.
_DECISIONS, _GAMES, _BOARDS = 250, 50, 2000
#: Work that would be done sooner than this is not worth starting workers for.
_WORTH_WORKERS = 8.0

T = TypeVar("T")


def _timed(work: Callable[[Any], T], part: Any) -> tuple[T, float]:
    start = cpu_seconds()
    return work(part), cpu_seconds() - start


def in_parts(
    pool: Pool, work: Callable[[Any], T], parts: Sequence[Any], label: str
) -> tuple[list[T], float]:
    """Return the work's result on each part, and the seconds that one core spent on them all."""
    found: list[tuple[T, float]] = []
    for index, part in enumerate(parts):
        found.append(_timed(work, part))
        # The first part may have compiled something.
        if index and found[index][1] * (len(parts) - len(found)) > _WORTH_WORKERS:
            break
    if rest := parts[len(found) :]:
        pool.admit("fast")
        with Progress(label, len(rest), "parts") as progress:
            found += pool.map(partial(_timed, work), rest, lambda *_: progress.add(1))
    return [result for result, _ in found], sum(seconds for _, seconds in found)


def _evaluated(evaluator: str, boards: Ints) -> Floats:
    return load_evaluator(evaluator).evaluate_all(boards)


def bots_probabilities(pool: Pool, evaluator: str, boards: Ints) -> Floats:
    parts = np.array_split(boards, len(boards) // _BOARDS + 1)
    return np.concatenate(in_parts(pool, partial(_evaluated, evaluator), parts, evaluator)[0])


def _ask(spec: Spec, part: tuple[Any, Floats]) -> Bools:
    """Return `ask` on one core, for some situations and their probabilities."""
    said = np.empty((len(part[1]), 2), bool)
    for rows, cube, positions in batches_of(*part):
        doubling = REDOUBLES if cube == Cube.OWNED else DOUBLES
        said[rows] = decided(spec.build(), positions, (doubling, TAKES))
    return said


def _estimate(spec: Spec, part: tuple[Any, Floats]) -> Floats:
    model, found = cast(Model, spec.build()), np.empty((len(part[1]), 2))
    for rows, cube, positions in batches_of(*part):
        choices = model.choices(shown_to(model, positions))
        found[rows] = np.column_stack([choices.held(cube), choices.double_take])
    return found


def _parts(reference: Reference, probabilities: Floats, size: int) -> list[tuple[Any, Floats]]:
    rows = np.array_split(np.arange(len(reference)), len(reference) // size + 1)
    return [(reference.situations[each], probabilities[each]) for each in rows]


def estimates(pool: Pool, model: Spec, reference: Reference, probabilities: Floats) -> Floats:
    """Return row × (no double, double/take), as `analyze` gives them."""
    parts = _parts(reference, probabilities, _DECISIONS // 10)
    return np.concatenate(in_parts(pool, partial(_estimate, model), parts, str(model))[0])


def ask(pool: Pool, spec: Spec, reference: Reference, probabilities: Floats) -> tuple[Bools, float]:
    """Return row × (whether it doubles, whether it takes), and the seconds that one core spent."""
    parts = _parts(reference, probabilities, _DECISIONS)
    said, seconds = in_parts(pool, partial(_ask, spec), parts, str(spec))
    return np.concatenate(said), seconds


def is_counted(no_double: Real, double_take: Real, doubles: Bools | bool, cost: Real) -> Bools:
    """Return whether a PR counts the roller's decision, by eXtreme Gammon's rule. Every double and
    every mistake counts. A right no double does not if doubling, by a take or a pass, makes no
    difference or would be far off, or if the game is hopeless."""
    doubled = after_double(double_take)
    is_alike = np.abs(no_double - doubled) < SAME
    is_hopeless = np.maximum(no_double, doubled) < _HOPELESS
    is_obvious = is_alike | is_hopeless | (no_double - doubled > OBVIOUS)
    return np.asarray(doubles | (cost >= SAME) | ~is_obvious)


@dataclass(frozen=True)
class Grade:
    reference: Reference
    said: Bools  # As `ask` gives it.
    #: Where it beavers, if beavers are played and graded.
    beavers: Bools | None = None

    @cached_property
    def lost(self) -> Floats:
        """Return row × (by the doubler, by the taker): the equity given up, per unit of the
        cube."""
        gains = self.reference.gains
        lost = np.maximum(np.where(self.said, -gains, gains), 0)
        if self.beavers is not None:
            best = self.reference.equities[:, 1]  # After a beaver, if it is negative.
            take = np.where(best < 0, best / 2, best)
            given = np.select([~self.said[:, 1], self.beavers], [PASSED, after_take(take)], take)
            lost[:, 1] = given - after_double(best)
        return np.asarray(lost)

    @cached_property
    def by_row(self) -> Floats:
        """Return what each row adds to the grade."""
        return np.asarray((self.lost * self.reference.weights).sum(axis=1))

    @cached_property
    def total(self) -> Sample:
        return self.reference.total(self.by_row[:, None])

    def less(self, other: "Grade") -> Sample:
        """The other must be a grade on the same games, if not on the same decisions."""
        return Sample(self.total.counts, self.total.sums - other.total.sums)

    @cached_property
    def mistakes(self) -> Ints:
        """Return row × (double, take): which of the `MISTAKES` it is, if it is one."""
        doubles, takes = self.said.T
        missed, wrong_double, wrong_take, wrong_pass = range(len(MISTAKES))
        return np.column_stack(
            [np.where(doubles, wrong_double, missed), np.where(takes, wrong_take, wrong_pass)]
        )

    def split(self, classes: Bools) -> Sample:
        """Return class × `MISTAKES`: the loss in each. `classes` is row × class."""
        by_mistake = np.zeros((len(self.said), len(MISTAKES)))
        np.put_along_axis(by_mistake, self.mistakes, self.lost * self.reference.weights, axis=1)
        return self.reference.total(np.hstack([by_mistake * x[:, None] for x in classes.T]))

    @cached_property
    def counted(self) -> Bools:
        """Return row × (double, take): the decisions that a PR counts. Every answer to a double
        does."""
        held, taken = self.reference.equities.T
        doubling = is_counted(held, taken, self.said[:, 0], self.lost[:, 0])
        return np.column_stack([doubling, np.ones_like(doubling)])

    @property
    def rating(self) -> float:
        """Return the players' measure, PR: 500 × the mean error of a decision that counts."""
        often = self.reference.often
        counted = (often * self.counted).sum()
        return float(PR_SCALE * (self.lost * often).sum() / counted) if counted else float("nan")


class Reached(NamedTuple):
    """A grade on the decisions that a strategy meets in some judged games."""

    grade: Grade
    rows: Ints  # Each decision's turn in those games.
    seconds: float  # Of one core, for each decision that it met.
    share: float  # Of the turns at which it could double, those at which the condition held.


def _meet(rules: Rules, where: Condition | None, part: tuple[Games, Spec | Ints, Ints]) -> Met:
    return meetings(part[0], rules, *part[1:], where)


def grade_in_games(
    pool: Pool,
    player: Spec | Ints,
    judged: JudgedGames,
    probabilities: Floats,
    rules: Rules,
    where: Condition | None = None,
) -> Reached:
    """Play a strategy, or its flags, against the right answers. It is shown `probabilities`.

    Outside of `where`, the right answers are played for it, and nothing is graded.
    """
    games = replace(judged.games, probabilities=probabilities)
    perfect = judged.perfect_flags(rules)
    firsts, parts = range(0, len(games), _GAMES), []
    for first in firsts:
        rows = slice(games.offsets[first], games.offsets[min(first + _GAMES, len(games))])
        own = player if isinstance(player, Spec) else player[:, rows].copy()
        parts.append((games.after(first).head(_GAMES), own, perfect[:, rows].copy()))
    found, seconds = in_parts(pool, partial(_meet, rules, where), parts, str(player))
    found = [x._replace(rows=x.rows + games.offsets[i]) for i, x in zip(firsts, found, strict=True)]
    met = Met(*map(np.concatenate, zip(*found, strict=True)))
    # Most turns are no decision at all, and are left out unless the player errs there.
    held, taken = judged.two_equities(met.rows, met.cubes, rules).T
    matters = (held - after_double(taken) <= OBVIOUS) | met.said[:, 0] | (met.counts[:, 1] > 0)
    rows, cubes, counts, said, _ = (column[matters & met.inside] for column in met)
    beavers = said[:, 2] if rules.beavers else None
    grade = Grade(judged.decisions(rows, cubes, counts / 2, rules), said[:, :2], beavers)
    share = float(np.average(met.inside, weights=met.counts[:, 0]))
    return Reached(grade, rows, seconds / len(met.rows), share)
