"""Telling a position that is unlike any that the nets know.

There, two nets that were trained apart disagree, or a net disagrees with its own backup.
"""

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints

from ..game.board import is_over
from ..game.dice import ROLLS
from ..game.walk import DEAD
from ..nets.deep.choosing import Shortlist
from ..nets.forward import evaluate
from ..nets.weights import shipped
from .bearoffs import is_solved
from .expectimax import NetMoveFilter, Search
from .states import EQUITIES, net_outputs, state_equities

#: The limits on those two disagreements, which ordinary play seldom passes. Each is a root mean
#: square in the cubeless equity, over a position and the 21 that follow it.
_BETWEEN_NETS, _WITH_BACKUP = 0.15, 0.06
_QUICK = Search(move_filter=NetMoveFilter(Shortlist(2, 0.03)))
_PART = 100


def _unfamiliar(boards: Ints) -> Bools:
    after = _QUICK.best_of_each_roll(boards)[0].reshape(len(boards), len(ROLLS), 2, 25)
    around = np.concatenate([boards[:, None], after], axis=1)
    going = ~is_over(around.reshape(-1, 2, 25)).reshape(around.shape[:2])
    ours = state_equities(net_outputs(around[going]))[DEAD]

    def apart(others: Floats) -> Floats:
        squares = np.zeros(going.shape)
        squares[going] = (ours - others) ** 2
        return np.asarray(np.sqrt(squares.mean(axis=1)))

    by_fast = state_equities(evaluate(shipped("fast"), around[going]))[DEAD]
    by_backup = _QUICK.backed_up(around[going])[EQUITIES][DEAD]
    return np.asarray((apart(by_fast) > _BETWEEN_NETS) | (apart(by_backup) > _WITH_BACKUP))


def is_unfamiliar(boards: Ints) -> Bools:
    parts = np.array_split(boards, len(boards) // _PART + 1)
    return np.concatenate([_unfamiliar(part) for part in parts]) & ~is_solved(boards)
