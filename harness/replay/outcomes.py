"""What came of each recorded turn, had the cube stood in each state there."""

from dataclasses import dataclass

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.stakes import Cube
from cubelab._strategies.specs.spec import Spec

from ..game.walk import (
    STATE_NAMES,
    CubeLevels,
    WalkLog,
    cube_levels_of,
    empty_trace,
    first_players_luck,
    first_players_points,
    walk,
)
from ..machine.compiled import int64, kernel
from .flags import settled_flags
from .shard import Shard

STATES = (*map(str, Cube), "cubeless")
_NO_CUBE = Rules(cube_limit=1)


@kernel
def _from_each_turn(
    cube_levels: CubeLevels,
    flags: Ints,
    luck: Floats,
    ends: Ints,
    points: Ints,
    cube: int,
    level: int,
    trace: WalkLog,
    out: Floats,
) -> None:
    """`ends` and `points` are those of each row's game."""
    for row in range(len(out)):
        stop = walk(cube_levels, flags, flags, int64(row), ends[row], cube, level, trace)
        won = first_players_points(cube_levels, int64(row), stop, int64(points[row]))
        out[row] = (won - first_players_luck(luck, int64(row), stop, trace)) / (1 << level)


@dataclass(frozen=True)
class Outcomes:
    """The job that gives turn × `STATES`: what the roller won in the end, if they did not double
    there and both sides followed one strategy from then on. An owned cube stands at 2."""

    strategy: Spec
    luck: bool

    def __call__(self, shard: Shard) -> Floats:
        games, turns = shard.games, len(shard.games.keys)
        luck = np.zeros((turns, len(STATE_NAMES)))
        if self.luck:  # The opening roll is never a double, so its luck would have a mean.
            rows = np.flatnonzero(games.turn > 0)
            luck[rows] = shard.luck(rows)
        flags = settled_flags(self.strategy.build(), shard.positions)
        course = flags, luck, games.offsets[games.game + 1], games.points[games.game]
        starts = [(shard.rules, cube) for cube in Cube] + [(_NO_CUBE, Cube.CENTERED)]
        out, trace = np.empty((len(STATES), turns)), empty_trace(turns)
        for (rules, cube), column in zip(starts, out, strict=True):
            level = 0 if cube == Cube.CENTERED else 1
            _from_each_turn(cube_levels_of(rules), *course, int(cube), level, trace, column)
        return out.T
