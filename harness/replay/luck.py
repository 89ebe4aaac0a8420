"""The luck of a roll: its cubeful value, less the mean over all 21 rolls.

The roll that came is valued exactly as the other twenty are, by the strong net's own best move and
not by the move that was played. So luck has mean zero whatever the nets' faults.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.stakes import Stakes

from ..game.dice import mean_over_rolls, roll_index
from ..game.games import Games
from ..game.walk import DEAD, STATE_NAMES
from ..nets.deep.choosing import Shortlist
from ..search.expectimax import NetMoveFilter, Search
from ..search.leaf_evaluators import ByNet
from ..search.states import CHANCES, EQUITIES, net_outputs
from .seatings import Replay

#: A second-best move now and then costs luck little, so the net evaluates few.
FOR_LUCK = Shortlist(2, 0.03)
#: A game is as good as over once its probabilities are this near to 0 or 1, taken together.
_DECIDED = 0.004
#: Five probabilities, and then each state's equity.
LUCK_COLUMNS = 5 + len(STATE_NAMES)
_CHUNK = 500
_SEARCHES = {
    x: Search(ByNet(use_table=x), move_filter=NetMoveFilter(FOR_LUCK)) for x in (False, True)
}


def roll_luck(boards: Ints, dice: Ints, table: bool = True) -> Floats:
    """Return board × `LUCK_COLUMNS`: the luck of each roll."""
    parts = []
    for start in range(0, max(len(boards), 1), _CHUNK):
        part = slice(start, start + _CHUNK)
        every = _SEARCHES[table].roll_values(boards[part])
        came = every[:, np.arange(every.shape[1]), roll_index(dice[part])]
        parts.append((came - mean_over_rolls(every)).T)
    return np.concatenate(parts, dtype=np.float32)


def move_losses(boards: Ints, dice: Ints, after: Ints) -> Floats:
    """Return board × `LUCK_COLUMNS`: the values after the net's own best move, less those after the
    move that led to `after`."""
    search = Search()
    moves = search.value_moves(boards, dice)
    best, made = (
        moves.candidates.at(np.arange(len(boards)), moves.best[0]),
        (after, net_outputs(after)),
    )
    leaves = search.leaf_evaluator
    ours, theirs = (leaves.for_last_mover(leaves.values(*each)) for each in (best, made))
    return np.asarray(ours - theirs).T


@lru_cache(maxsize=1024)
def luck_weights(stakes: Stakes, cube_value: int) -> Floats:
    """Return state × the columns of `roll_luck`: what each adds to the roller's score."""
    chances, cubeful, cubeless = stakes.luck_weights(cube_value)
    weights, own_state = np.zeros((len(STATE_NAMES), LUCK_COLUMNS)), np.eye(len(STATE_NAMES))
    weights[:, CHANCES] = chances
    weights[:, EQUITIES] = cubeful * own_state + cubeless * own_state[DEAD]
    return weights


def lucky_turns(played: Replay) -> Bools:
    """A roll helps A in one seating as much as it helps B in the other, so its luck counts only
    while the two cubes differ. That leaves out the opening roll."""
    return np.asarray(
        (played.stakes[0] != played.stakes[1]) | (played.states[0] != played.states[1])
    )


def in_doubt(probabilities: Floats) -> Bools:
    """Return the turns at which the game is not yet decided, by their probabilities. The others are
    a tenth of the work, and leaving their luck in adds under 1% to a score's variance."""
    return np.asarray(np.minimum(probabilities, 1 - probabilities).sum(axis=1) > _DECIDED)


def luck_by_game(
    games: Games, played: Replay, luck_at: Callable[[Ints], Floats], among: Bools | bool = True
) -> Floats:
    """Return A's luck in each game, over both seatings. `luck_at` is asked only for the turns that
    count.

    Leaving out the turns that are not `among` some adds no bias, if what chose them came before
    each one's roll.
    """
    stakes, states = played.stakes, played.states
    rows = np.flatnonzero(lucky_turns(played) & among)
    luck, index = luck_at(rows).astype(float), np.arange(len(rows))
    first, second = (stakes[i, rows] * luck[index, states[i, rows]] for i in (0, 1))
    for_a = np.where(games.turn[rows] % 2, second - first, first - second) / 2
    return games.totals(rows, for_a)[:, 0]


def luck_against_other_bot(
    games: Games, played: Replay, luck_at: Callable[[Ints], Floats], among: Bools
) -> Floats:
    """Return A's luck in each game of two bots. A game has only one seating, so no luck cancels."""
    stakes, states = (own_seating(games, each) for each in (played.stakes, played.states))
    rows = np.flatnonzero(among & (stakes > 0))
    rollers = stakes[rows] * luck_at(rows).astype(float)[np.arange(len(rows)), states[rows]]
    return games.totals(rows, np.where(games.first_bots_turn[rows], rollers, -rollers))[:, 0]


def own_seating(games: Games, by_turn: Ints) -> Ints:
    """From seating × turn, return the values in the seating in which two bots played each game."""
    return np.asarray(np.where((games.first + games.game) % 2, by_turn[1], by_turn[0]))
