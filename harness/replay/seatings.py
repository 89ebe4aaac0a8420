"""Two strategies' money games over recorded cubeless ones, from both seats."""

from dataclasses import dataclass

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.rules import Rules

from ..game.cube import (
    BY_OTHER,
    NO_DOUBLE,
    NOBODY,
    PASS,
    cube_action,
    cube_state,
    level_of,
    may_double,
    open_decision,
    payout,
    rule_arguments,
)
from ..game.games import Games
from ..machine.compiled import int64, kernel


@dataclass(frozen=True)
class Replay:
    """Each array's first index is the seating: A opens in seating 0, and B in seating 1."""

    scores: Ints  # By game: A's points.
    actions: Ints  # By turn: what happened to the cube before the roll.
    stakes: Ints  # By turn: the cube's value during the roll; 0 once the game has been passed.
    states: Ints  # By turn: the cube's state during the roll, for the roller.
    #: By game: the row at which an open decision stopped it, or −1; then who must make it (0 for
    #: the opener), the cube's level, and which decision it is.
    waiting: Ints

    @property
    def plain(self) -> Floats:
        """A's points in each recorded game: the mean of its two seatings."""
        return np.asarray(self.scores.mean(axis=0))


@kernel
def _seating(
    opener: Ints,
    second: Ints,
    offsets: Ints,
    points: Ints,
    jacoby: bool,
    beavers: bool,
    limit: int,
    scores: Ints,
    actions: Ints,
    stakes: Ints,
    states: Ints,
    waiting: Ints,
) -> None:
    for game in range(len(points)):
        owner, cube, won, turn = NOBODY, 1, 0, 0
        for turn in range(offsets[game + 1] - offsets[game]):
            row, action = offsets[game] + turn, NO_DOUBLE
            if may_double(turn, owner, cube, limit):
                level = level_of(cube, len(opener))
                first, last = int64(opener[level, row]), int64(second[level, row])
                roller, other = (last, first) if turn % 2 else (first, last)
                needed = open_decision(roller, other, owner, cube, beavers, limit)
                if needed >= 0:
                    waiting[game, 0], waiting[game, 1] = row, (turn + needed // BY_OTHER) % 2
                    waiting[game, 2], waiting[game, 3] = level, needed % BY_OTHER
                    break
                action, owner, cube = cube_action(roller, other, turn, owner, cube, beavers, limit)
            actions[row] = action
            if action == PASS:
                won = cube
                break
            stakes[row], states[row] = cube, cube_state(turn % 2, owner, cube, jacoby, limit)
        else:
            won = payout(points[game], owner, cube, jacoby)
        scores[game] = -won if turn % 2 else won


def replay(games: Games, a: Ints, b: Ints, rules: Rules) -> Replay:
    """Play out two strategies' decision flags."""
    by_game, by_turn = (2, len(games)), (2, len(games.keys))
    out = Replay(
        np.zeros(by_game, np.int64),
        np.zeros(by_turn, np.int8),
        np.zeros(by_turn, np.int32),
        np.zeros(by_turn, np.int8),
        np.full((*by_game, 4), -1),
    )
    for seating, (opener, second) in enumerate(((a, b), (b, a))):
        arrays = (array[seating] for array in vars(out).values())
        _seating(opener, second, games.offsets, games.points, *rule_arguments(rules), *arrays)
    out.scores[1] *= -1
    return out
