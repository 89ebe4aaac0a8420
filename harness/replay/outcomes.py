"""What came of each recorded turn, had the cube stood in each state there."""

from dataclasses import dataclass

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.specs.spec import Spec

from ..game import cube as cubes
from ..game.cube import NOBODY, PASS, cube_action, cube_state, level_of, may_double, payout
from ..machine.compiled import int64, kernel
from .shard import Shard

STATES = ("centered", "owned", "unavailable", "cubeless")


@kernel
def _play_on(
    flags: Ints, luck: Floats, start: int, points: int, state: int, rules: tuple[bool, bool, int]
) -> float:
    """The score of the player who rolls at a game's turn `start`, per unit of the cube there."""
    jacoby, beavers, limit = rules
    if state == 3:
        jacoby, limit = False, 1
    owner = (NOBODY, start % 2, 1 - start % 2, NOBODY)[state]
    cube = unit = 1 if owner == NOBODY else 2
    score = sign = 0.0
    for turn in range(start, len(luck)):
        sign = -1.0 if (turn - start) % 2 else 1.0
        if turn > start and may_double(turn, owner, cube, limit):
            both = int64(flags[level_of(cube, len(flags)), turn])
            action, owner, cube = cube_action(both, both, turn, owner, cube, beavers, limit)
            if action == PASS:
                return (score + sign * cube) / unit
        score -= sign * cube * luck[turn, cube_state(turn % 2, owner, cube, jacoby, limit)]
    return (score + sign * payout(points, owner, cube, jacoby)) / unit


@kernel
def _outcomes(
    flags: Ints,
    luck: Floats,
    offsets: Ints,
    points: Ints,
    rules: tuple[bool, bool, int],
    out: Floats,
) -> None:
    for game in range(len(points)):
        first, end = offsets[game], offsets[game + 1]
        for turn in range(end - first):
            for state in range(len(STATES)):
                out[first + turn, state] = _play_on(
                    flags[:, first:end], luck[first:end], turn, points[game], state, rules
                )


@dataclass(frozen=True)
class Outcomes:
    """The job that gives turn × `STATES`: what the roller won in the end, if they did not double
    there and both sides followed one strategy from then on. An owned cube stands at 2."""

    strategy: Spec
    luck: bool

    def __call__(self, shard: Shard) -> Floats:
        games = shard.games
        luck, out = np.zeros((len(games.keys), 5)), np.empty((len(games.keys), len(STATES)))
        if self.luck:  # The opening roll is never a double, so its luck would have a mean.
            rows = np.flatnonzero(games.turn > 0)
            luck[rows] = shard.luck(rows)
        flags = cubes.settled_flags(self.strategy.build(), shard.positions)
        _outcomes(flags, luck, games.offsets, games.points, cubes.rule_arguments(shard.rules), out)
        return out
