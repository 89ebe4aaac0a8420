"""The fast net's move for each of the 21 rolls, by which the look-ahead measures volatility."""

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ..game.dice import ROLLS
from ..game.moves import apply_move
from ..machine.compiled import inline, int64, kernel
from ..nets.choosing import (
    BOARD_PHASE,
    POINTS,
    SWAPS,
    Scratch,
    best_chosen,
    keep_best,
    list_candidates,
    prepare,
    scratch,
)
from ..nets.forward import OUTPUT_UNIT
from ..nets.simd import scout_layers
from ..nets.weights import OUTPUTS, SCOUT_WIDE, Net, Scout, shipped, shipped_scout

#: The fast net sees at most this many moves, and only those within this equity of the scout's best.
SHORTLIST, REACH = 4, 0.05
_CHUNK = 2000  # Boards to a kernel call: Python sees Ctrl-C only between calls.


@inline
def _shortlist(scout: Scout, start: Ints, count: int, work: Scratch) -> int:
    """Leave the scout's favourites chosen, and return how many there are."""
    table, last, values = (
        scout.first[work.sides[BOARD_PHASE]],
        scout.last[work.sides[BOARD_PHASE]],
        work.equities,
    )
    for index in range(count):
        facts = work.facts[index]
        value = scout_layers(start, table, work.swaps[index], int64(facts[SWAPS]), last)
        values[index] = value * OUTPUT_UNIT + 1000.0 * facts[POINTS]
    return keep_best(count, SHORTLIST, REACH, work)


@kernel
def _all_rolls(
    net: Net,
    scout: Scout,
    thorough: bool,
    work: Scratch,
    start: Ints,
    boards: Ints,
    after: Ints,
    out: Floats,
) -> None:
    for i in range(len(boards)):
        prepare(net, boards[i], work)
        table = scout.first[work.sides[BOARD_PHASE]]
        for j in range(SCOUT_WIDE):
            start[j] = table[-1, j]
        for k in work.inputs:
            for j in range(SCOUT_WIDE):
                start[j] += table[k, j]
        for r in range(len(ROLLS)):
            count = list_candidates(boards[i], ROLLS[r, 0], ROLLS[r, 1], work)
            if count > 1 and not thorough:
                count = _shortlist(scout, start, count, work)
            apply_move(boards[i], best_chosen(net, count, work, out[i, r]), after[i, r])


def all_rolls(boards: Ints, *, thorough: bool = False) -> tuple[Ints, Floats]:
    """For each unfinished board and each of the 21 rolls: the board after the best move, and
    its probabilities, both from the side of the next player.

    Unless `thorough`, the best move is sought only among those that the scout has shortlisted.
    """
    boards, work = np.require(boards, np.int8, ["C", "W"]), scratch()
    after = np.empty((len(boards), len(ROLLS), 2, 25), np.int8)
    out = np.empty((len(boards), len(ROLLS), OUTPUTS), np.float32)
    tools = shipped("fast"), shipped_scout(), thorough, work, np.empty(SCOUT_WIDE, np.int16)
    for start in range(0, len(boards), _CHUNK):
        part = slice(start, start + _CHUNK)
        _all_rolls(*tools, boards[part], after[part], out[part])
    return after, out
