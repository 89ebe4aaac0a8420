"""The luck of a roll: its cubeful value, less the mean over all 21 rolls.

The roll that came is valued exactly as the other twenty are, by the fast net's own best move and
not by the move that was played. So luck has mean zero whatever the net's faults.
"""

from collections.abc import Callable

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.janowski import interpolated_equities
from cubelab._strategies.limits import dead_equity
from cubelab._strategies.positions import Positions
from cubelab._strategies.rules import Rules

from ..bots.net.search import all_rolls
from ..bots.net.weights import shipped
from ..game.dice import ROLL_WEIGHTS, roll_index
from ..game.games import Games
from .seatings import Replay

#: A name for each state of the cube, in the order of their numbers in `cube`.
STATE_NAMES = ("centered", "owned", "unavailable", "dead", "jacoby")
_CUBE_LIFE = 0.7
_CHUNK = 1000


def roll_values(boards: Ints) -> Floats:
    """Cube state × board × roll: the roller's equity after the move and the cube action on it."""
    _, five = all_rolls(shipped("fast"), boards)
    reply = Positions(five.reshape(-1, 5))
    centered, owned, unavailable = interpolated_equities(reply, _CUBE_LIFE, _CUBE_LIFE)
    jacoby = Positions(reply.probabilities, Rules(jacoby=True))
    doubled = np.minimum(2 * unavailable, 1)
    for_opponent = [
        np.maximum(centered, doubled),
        unavailable,
        np.maximum(owned, doubled),
        dead_equity(reply.p, reply.w, reply.l),
        np.maximum(interpolated_equities(jacoby, _CUBE_LIFE, _CUBE_LIFE).centered, doubled),
    ]
    return -np.reshape(for_opponent, (len(STATE_NAMES), *five.shape[:2]))


def roll_luck(boards: Ints, dice: Ints, values: Callable[[Ints], Floats] = roll_values) -> Floats:
    """Board × cube state: the luck of each roll, per unit cube."""
    out = np.empty((len(boards), len(STATE_NAMES)), np.float32)
    for start in range(0, len(boards), _CHUNK):
        part = slice(start, start + _CHUNK)
        every = values(boards[part])
        came = every[:, np.arange(every.shape[1]), roll_index(dice[part])]
        out[part] = (came - (every * ROLL_WEIGHTS).sum(axis=2)).T
    return out


def luck_by_game(games: Games, played: Replay, luck_at: Callable[[Ints], Floats]) -> Floats:
    """A's luck in each game, over both seatings.

    A roll helps A in one seating as much as it helps B in the other, so it counts only while the
    two cubes differ, and `luck_at` is asked for those rows alone. That leaves out the opening roll.
    """
    stakes, states = played.stakes, played.states
    rows = np.flatnonzero((stakes[0] != stakes[1]) | (states[0] != states[1]))
    luck, index = luck_at(rows).astype(float), np.arange(len(rows))
    first, second = (stakes[i, rows] * luck[index, states[i, rows]] for i in (0, 1))
    for_a = np.where(games.turn[rows] % 2, second - first, first - second) / 2
    return games.totals(rows, for_a)[:, 0]
