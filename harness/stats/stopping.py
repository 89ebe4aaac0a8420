"""Playing until a standard error is reached.

The rule looks only at the spread of the scores, never at their mean, and only a few times. So the
interval keeps its coverage, which the tests show by simulation.
"""

import math

import numpy as np

from cubelab._strategies.arrays import Floats
from cubelab._strategies.errors import InputError

from .samples import MAX_GAMES, Sample

FIRST_LOOK = 2000
#: Every look falls on a multiple of this, and so between two shards of any evaluator.
_STEP = 500
# A rule that stops when the spread is small needs more differing games than a fixed count does.
_ENOUGH_DIFFERING = 400
_GIVE_UP_ON_DIFFERING = 50_000


def _games_needed(sample: Sample, target_se: float) -> float:
    needed = float(sample.games * (sample.se.max() / target_se) ** 2)
    if needed > MAX_GAMES:
        raise InputError(
            f"a standard error of {target_se:g} would take about {needed:.1e} games, and the limit "
            f"is {MAX_GAMES:,}: ask for a larger one"
        )
    return needed


def likely_games(sample: Sample, differing: Floats, target_se: float) -> int:
    """Estimate, from the first look, after how many games a run will stop."""
    games = max(sample.games, _games_needed(sample, target_se))
    share = differing[np.argmax(sample.se)] / sample.games
    while games * share < _ENOUGH_DIFFERING and games < _GIVE_UP_ON_DIFFERING:
        games *= 2
    return _STEP * math.ceil(games / _STEP)


def next_look(sample: Sample, differing: Floats, target_se: float) -> int | None:
    """Return the game count at which to look again, or None if every column is precise enough.

    `differing` has, for each column, the games in which the two players scored differently.
    """
    games, worst = sample.games, int(np.argmax(sample.se))
    needed = _games_needed(sample, target_se)
    trusted = differing[worst] >= _ENOUGH_DIFFERING
    if needed <= games:
        return None if trusted or games >= _GIVE_UP_ON_DIFFERING else 2 * games
    return min(_STEP * math.ceil(min(1.05 * needed, 8 * games) / _STEP), MAX_GAMES)
