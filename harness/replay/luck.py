"""The luck of a roll: its cubeful value, less the mean over all 21 rolls.

The roll that came is valued exactly as the other twenty are, by the fast net's own best move and
not by the move that was played. So luck has mean zero whatever the net's faults.
"""

from collections.abc import Callable

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ..bots.rolls import mean_over_rolls
from ..bots.states import STATE_NAMES, after_each_roll, by_janowski
from ..game.dice import roll_index
from ..game.games import Games
from .seatings import Replay

_CHUNK = 500


def roll_values(boards: Ints) -> Floats:
    """Cube state × board × roll: the roller's equity after the move and the cube action on it."""
    return after_each_roll(JUDGE, boards)[1]


JUDGE = by_janowski


def roll_luck(boards: Ints, dice: Ints, values: Callable[[Ints], Floats] = roll_values) -> Floats:
    """Board × cube state: the luck of each roll, per unit cube."""
    out = np.empty((len(boards), len(STATE_NAMES)), np.float32)
    for start in range(0, len(boards), _CHUNK):
        part = slice(start, start + _CHUNK)
        every = values(boards[part])
        came = every[:, np.arange(every.shape[1]), roll_index(dice[part])]
        out[part] = (came - mean_over_rolls(every)).T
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
