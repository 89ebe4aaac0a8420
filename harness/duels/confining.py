"""Scores in which the first of each pair is confined to a condition, and how often that held."""

from dataclasses import dataclass, replace

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.positions import Positions, under_rules
from cubelab._strategies.core.rules import at_score, with_cubes_apart
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.stakes import Cube, Stakes
from cubelab._strategies.specs.conditions import Condition
from cubelab._strategies.specs.confined import ConfinedSpec, holds_in_play

from ..game.games import Games
from ..game.walk import NO_DOUBLE
from ..replay.seatings import Replay
from ..replay.shard import Shard
from ..work.lab import Lab
from ..work.plan import Plan
from .matches import Watch, scores_in
from .scoring import Counted, Scores, Scoring, score


def _own_cubes(games: Games, played: Replay) -> Ints:
    """Seating × row: the cube's value before the roll, or 0 if the roller has no access to it."""
    later = np.flatnonzero(games.turn > 0)
    cubes = np.zeros_like(played.stakes)
    for own, values, actions in zip(cubes, played.stakes, played.actions, strict=True):
        rows = np.arange(len(actions))
        last_double = np.maximum.accumulate(np.where(actions != NO_DOUBLE, rows, 0))[later - 1]
        # Whoever doubled last has given the cube away, even if it was beavered.
        has_access = (values[later - 1] == 1) | ((later - last_double) % 2 == 1)
        own[later] = values[later - 1] * has_access
    return cubes


def _count(condition: Condition, positions: Positions, cubes: Ints) -> Ints:
    """At how many turns the condition held, and how many there were, of those at which the roller
    could double. `cubes` is as `_own_cubes` gives it."""
    counts = np.zeros(2, np.int64)
    for value in np.unique(cubes[cubes > 0]).tolist():
        if Stakes.of(positions.rules, value).may_double(Cube.of_roller(value)):
            times = (cubes == value).sum(axis=0)
            rows = np.flatnonzero(times)
            held = holds_in_play(condition, positions[rows], value)
            counts += times[rows][held].sum(), times.sum()
    return counts


@dataclass(frozen=True, kw_only=True)
class _Watching(Scoring):
    """It also counts the turns at which the condition held, in the games of the first pair."""

    condition: Condition

    def _in_matches(self, shard: Shard, watch: Watch | None = None) -> Counted:
        """The counts are score × `_count`. A score is that of the first of the pair."""
        games, scores = shard.games, scores_in(shard.rules)
        held = np.zeros((len(scores), 2), np.int64)

        def count(openers: Score, played: Replay) -> None:
            cubes = _own_cubes(games, played)
            seats = (openers, ~games.seconds_turn), (openers.turned, games.seconds_turn)
            for rollers, turns in seats:
                positions = under_rules(shard.positions, at_score(shard.rules, rollers))
                for seating, firsts in enumerate((openers, openers.turned)):
                    met = cubes[[seating]] * turns
                    held[scores.index(firsts)] += _count(self.condition, positions, met)

        counted = super()._in_matches(shard, count)
        return counted._replace(totals=counted.totals | {"held": held})

    def _for_money(self, shard: Shard) -> Counted:
        counted = super()._for_money(shard)
        cubes = _own_cubes(shard.games, shard.replay(*self.pairs[0]))
        held = _count(self.condition, shard.positions, cubes)
        return counted._replace(totals=counted.totals | {"held": held})


def condition_of(job: Scoring) -> Condition | None:
    first = job.pairs[0][0]
    return first.condition if isinstance(first, ConfinedSpec) else None


def score_where(
    lab: Lab, plan: Plan, job: Scoring, label: str, condition: Condition
) -> tuple[Scores, float]:
    """The scores, and the share of the turns with a cube decision at which the condition held."""
    if condition.may_read_cube:
        plan = replace(plan, rules=with_cubes_apart(plan.rules))
    scores = score(lab, plan, _Watching(**vars(job), condition=condition), label)
    counts: Floats = scores.counts.totals["held"]
    held, turns = scores.reaching(0)[0] @ counts if plan.rules.match else counts
    return scores, float(held / turns) if turns else 0.0
