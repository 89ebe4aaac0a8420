"""The cube decisions that players meet in recorded games, and how often."""

from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ..game.walk import NO_DOUBLE, OWNED
from ..replay.shard import Shard
from ..users.specs import complete_spec

#: Who plays whom. Two of the opponents double too early and too late, so the turns include those
#: that follow a missed double.
FIELD = [("learned", f"janowski:x={x}") for x in (0.55, 0.7, 0.85)]


class Encounters(NamedTuple):
    rows: Ints
    cubes: Ints  # The cube's value there. Above 1, it is the roller's.
    #: How often one player of that game may double there, and is doubled there, times the cube.
    weights: Floats


def encounters(shard: Shard) -> Encounters:
    seen, later = [], np.flatnonzero(shard.games.turn > 0)
    for pair in FIELD:
        played = shard.replay(*map(complete_spec, pair))
        for stakes, states, actions in zip(
            played.stakes, played.states, played.actions, strict=True
        ):
            rows = later[(stakes[later - 1] > 0) & (states[later - 1] != OWNED)]
            seen.append(np.column_stack([rows, stakes[rows - 1], actions[rows] != NO_DOUBLE]))
    every = np.concatenate(seen)
    places, which = np.unique(every[:, :2], axis=0, return_inverse=True)
    (rows, cubes), which = places.T, which.ravel()
    counts = np.column_stack([np.bincount(which), np.bincount(which, every[:, 2])])
    return Encounters(rows, cubes, counts * cubes[:, None] / (2 * len(seen)))
