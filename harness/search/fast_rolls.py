"""The fast net's move for each of the 21 rolls, by which the look-ahead measures volatility."""

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ..game.dice import ROLLS
from ..game.moves import apply_move
from ..machine.compiled import kernel
from ..nets.choosing import (
    Scratch,
    best_chosen,
    list_candidates,
    prepare,
    scratch,
)
from ..nets.weights import OUTPUTS, Net, shipped

_CHUNK = 2000  # Boards to a kernel call: Python sees Ctrl-C only between calls.


@kernel
def _all_rolls(net: Net, work: Scratch, boards: Ints, after: Ints, out: Floats) -> None:
    for i in range(len(boards)):
        prepare(net, boards[i], work)
        for r in range(len(ROLLS)):
            count = list_candidates(boards[i], ROLLS[r, 0], ROLLS[r, 1], work)
            apply_move(boards[i], best_chosen(net, count, work, out[i, r]), after[i, r])


def all_rolls(boards: Ints) -> tuple[Ints, Floats]:
    """For each unfinished board and each of the 21 rolls: the board after the best move, and
    its probabilities, both from the side of the next player."""
    boards, work = np.require(boards, np.int8, ["C", "W"]), scratch()
    after = np.empty((len(boards), len(ROLLS), 2, 25), np.int8)
    out = np.empty((len(boards), len(ROLLS), OUTPUTS), np.float32)
    for start in range(0, len(boards), _CHUNK):
        part = slice(start, start + _CHUNK)
        _all_rolls(shipped("fast"), work, boards[part], after[part], out[part])
    return after, out
