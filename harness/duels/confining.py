"""How often the condition held, to which the first of a pair is confined."""

import numpy as np

from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.positions import Positions, at_cube, under_rules
from cubelab._strategies.core.rules import Rules, at_score
from cubelab._strategies.core.stakes import Cube, Stakes
from cubelab._strategies.specs.conditions import Condition

from .matches import scores_in
from .pairs import Duelled


def _count(condition: Condition, positions: Positions, cubes: Ints) -> Ints:
    """Return at how many turns the condition held, and how many there were, of those at which the
    roller could double. `cubes` is as `Access` has it."""
    counts = np.zeros(2, np.int64)
    for value in np.unique(cubes[cubes > 0]).tolist():
        if Stakes.of(positions.rules, value).may_double(Cube.of_roller(value)):
            times = (cubes == value).sum(axis=0)
            rows = np.flatnonzero(times)
            held = condition.holds(at_cube(positions[rows], value))
            counts += times[rows][held].sum(), times.sum()
    return counts


def times_held(condition: Condition, rules: Rules, duelled: Duelled) -> Ints:
    """Do `_count` for a pair's games. In a match it has a row for each score of the pair's
    first."""
    positions, seconds_turn, cubes = duelled.access()
    if (openers := duelled.openers) is None:
        return _count(condition, positions, cubes)
    scores = scores_in(rules)
    held = np.zeros((len(scores), 2), np.int64)
    for rollers, turns in ((openers, ~seconds_turn), (openers.turned, seconds_turn)):
        at_its_score = under_rules(positions, at_score(rules, rollers))
        for seating, firsts in enumerate((openers, openers.turned)):
            held[scores.index(firsts)] += _count(condition, at_its_score, cubes[[seating]] * turns)
    return held
