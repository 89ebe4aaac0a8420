"""Two strategies' money games over recorded cubeless ones, from both seats."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.positions import TAKES
from cubelab._strategies.core.rules import Rules

from ..game.games import Games
from ..game.walk import (
    CENTERED,
    UNDECIDED,
    CubeLevels,
    WalkLog,
    cube_levels_of,
    empty_trace,
    first_players_points,
    walk,
)
from ..machine.compiled import int64, kernel


class Waiting(NamedTuple):
    """For each game, the open decision at which it has stopped."""

    row: Ints  # −1 if it has not.
    seat: Ints  # Who must make it: 0 for the player who opened.
    level: Ints
    decision: Ints


@dataclass(frozen=True)
class Replay:
    """Each array's first index is the seating: A opens in seating 0, and B in seating 1."""

    scores: Ints  # By game: A's points.
    actions: Ints  # By turn: what happened to the cube before the roll.
    stakes: Ints  # By turn: the cube's value during the roll; 0 once the game has been passed.
    states: Ints  # By turn: the cube's state during the roll, for the roller.
    waiting: Waiting

    @property
    def plain(self) -> Floats:
        """Return A's points in each recorded game: the mean of its two seatings."""
        return np.asarray(self.scores.mean(axis=0))

    def with_second_seating(self, other: "Replay") -> "Replay":
        """Return its own first seating, and the second of another replay that has ended."""
        names = "scores", "actions", "stakes", "states"
        scores, actions, stakes, states = (
            np.stack([getattr(self, x)[0], getattr(other, x)[1]]) for x in names
        )
        return Replay(scores, actions, stakes, states, self.waiting)


@kernel
def _seating(
    cube_levels: CubeLevels,
    opener: Ints,
    second: Ints,
    offsets: Ints,
    points: Ints,
    scores: Ints,
    trace: WalkLog,
    waiting: Waiting,
) -> None:
    for game in range(len(points)):
        start, end = offsets[game], offsets[game + 1]
        stop = walk(cube_levels, opener, second, start, end, int64(CENTERED), int64(0), trace)
        if stop.action == UNDECIDED:
            roller = (stop.row - start) % 2
            waiting.row[game], waiting.decision[game] = stop.row, stop.decision
            waiting.seat[game] = roller if stop.decision < TAKES else 1 - roller
            waiting.level[game] = stop.level
        else:
            scores[game] = first_players_points(cube_levels, start, stop, int64(points[game]))


def replay(games: Games, a: Ints, b: Ints, rules: Rules) -> Replay:
    """Play out two strategies' decision flags."""
    scores = np.zeros((2, len(games)), np.int64)
    trace = empty_trace(2, len(games.keys))
    waiting = Waiting(*np.full((len(Waiting._fields), 2, len(games)), -1))
    cube_levels, offsets, points = cube_levels_of(rules), games.offsets, games.points
    for seating, (opener, second) in enumerate(((a, b), (b, a))):
        its_trace = WalkLog(*(array[seating] for array in trace))
        its_waiting = Waiting(*(array[seating] for array in waiting))
        _seating(
            cube_levels, opener, second, offsets, points, scores[seating], its_trace, its_waiting
        )
    scores[1] *= -1
    return Replay(scores, *trace, waiting)
