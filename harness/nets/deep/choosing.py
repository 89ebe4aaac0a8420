"""Choosing moves with the deep net. Its pruning net ranks every move, and it evaluates the best
few."""

import threading
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints

from ...game.board import differ
from ...game.moves import apply_move
from ...machine.compiled import inline, int64, is_compiled, kernel, subroutine
from ..choosing import (
    BOARD_PHASE,
    PHASE,
    POINTS,
    SWAPS,
    Scratch,
    keep_best,
    list_candidates,
    note_board,
    scratch,
)
from ..forward import OUTPUT_UNIT
from ..inputs import INPUTS_ON
from ..simd import add_rows, pruning_layers, swap_squares
from ..weights import LANES, MOST_WIDE, aligned
from .forward import Units, finished_game, later_layers, units
from .weights import OUTPUTS, NetSet

_BY_THREAD = threading.local()
_SLOT_BITS = 8


class Shortlist(NamedTuple):
    """The net evaluates at most so many moves, and only those within reach of the pruning net's
    best."""

    most: int
    reach: float


class Candidates(NamedTuple):
    """Shortlisted moves. Each array is board × place, with a place for every one."""

    after: Ints  # The board, turned round for the next player.
    outputs: Floats  # The net's, for that player.
    equities: Floats  # The mover's cubeless equity for money, or −∞ at a place that is not used.

    @property
    def used(self) -> Bools:
        return np.asarray(self.equities > -np.inf)

    def best(self) -> tuple[Ints, Floats]:
        """Return each board after its best move for money, and the five probabilities that
        follow."""
        after, outputs = self.at(np.arange(len(self.after)), self.equities.argmax(axis=1))
        return after, outputs[:, :5]

    def at(self, rows: Ints, places: Ints) -> tuple[Ints, Floats]:
        """Return some of the moves' boards and outputs."""
        moves = rows * self.equities.shape[1] + places
        after, outputs = self.after.reshape(-1, 2, 25), self.outputs.reshape(-1, OUTPUTS)
        return after.take(moves, axis=0), outputs.take(moves, axis=0)


def room_for(*shape: int) -> Candidates:
    return Candidates(
        np.empty((*shape, 2, 25), np.int8),
        np.zeros((*shape, OUTPUTS), np.float32),
        np.full(shape, -np.inf),
    )


def in_places(moves: Candidates, counts: Ints) -> Candidates:
    """Convert from the moves of some boards one after another, with so many for each, to board ×
    place."""
    used = np.arange(counts.max(initial=1)) < counts[:, None]
    candidates = room_for(*used.shape)
    for room, values in zip(candidates, moves, strict=True):
        room[used] = values
    return candidates


class _Work(NamedTuple):
    moves: Scratch
    units: Units
    pruning_sums: Ints  # Those of the board as it would stand after no move,
    sums: Ints  # and likewise each phase's first layer's,
    summed: Ints  # if they have been needed yet.
    #: By `_slot`: the row and the place of a move of this board that was evaluated, or a row of −1.
    evaluated: Ints


def _work() -> _Work:
    """This thread's working memory. The kernels let other threads run, so none is shared."""
    if not hasattr(_BY_THREAD, "work"):
        pruning_sums = aligned((LANES,), np.int16)
        sums = aligned((2, MOST_WIDE), np.int16)
        summed, evaluated = np.zeros(2, np.int8), np.zeros((2, 2**_SLOT_BITS), np.int32)
        _BY_THREAD.work = _Work(scratch(), units(), pruning_sums, sums, summed, evaluated)
    work: _Work = _BY_THREAD.work
    return work


@subroutine
def _prepare(net_set: NetSet, board: Ints, work: _Work) -> None:
    table = net_set.pruning_net.first[note_board(board, work.moves)]
    add_rows(work.pruning_sums, table[-1], table, work.moves.inputs, int64(INPUTS_ON))
    work.summed[0] = work.summed[1] = 0
    for slot in range(2**_SLOT_BITS):
        work.evaluated[0, slot] = -1


@inline
def _shortlisted(net_set: NetSet, count: int, shortlist: Shortlist, work: _Work) -> int:
    moves, phase = work.moves, work.moves.sides[BOARD_PHASE]
    table, last = net_set.pruning_net.first[phase], net_set.pruning_net.last[phase]
    for index in range(count):
        swaps, facts = moves.swaps[index], moves.facts[index]
        value = pruning_layers(work.pruning_sums, table, swaps, int64(facts[SWAPS]), last)
        moves.equities[index] = value * OUTPUT_UNIT + 1000.0 * facts[POINTS]
    return keep_best(count, shortlist.most, shortlist.reach, moves)


@inline
def _evaluate_move(net_set: NetSet, index: int, after: Ints, work: _Work, out: Floats) -> None:
    facts = work.moves.facts[index]
    if facts[POINTS]:
        finished_game(facts[POINTS], out)
        return
    phase = int64(facts[PHASE])
    net = net_set.nets[phase]
    table, width = net.first, net.first.shape[1]
    if not work.summed[phase]:
        add_rows(work.sums[phase, :width], table[-1], table, work.moves.inputs, int64(INPUTS_ON))
        work.summed[phase] = 1
    swaps, count = work.moves.swaps[index], int64(facts[SWAPS])
    swap_squares(work.units.first[:width], work.sums[phase], table, swaps, count)
    later_layers(net, after, work.units, out)


@inline
def _slot(index: int, moves: Scratch) -> int:
    """Return a hash of the inputs that a move changes. The order of its steps does not matter."""
    total = 0
    for swap in range(moves.facts[index, SWAPS]):
        off, on = int64(moves.swaps[index, swap, 0]), int64(moves.swaps[index, swap, 1])
        total += on * on * on - off * off * off
    return int((total * 0x1E3779B97F4A7C15 >> (64 - _SLOT_BITS)) & (2**_SLOT_BITS - 1))


@kernel
def _filter_each(
    net_set: NetSet, boards: Ints, dice: Ints, shortlist: Shortlist, work: _Work, out: Candidates
) -> None:
    for row in range(len(boards)):
        if row == 0 or differ(boards[row], boards[row - 1]):
            _prepare(net_set, boards[row], work)
        count = list_candidates(boards[row], dice[row, 0], dice[row, 1], work.moves)
        if count > 1:
            count = _shortlisted(net_set, count, shortlist, work)
        for place in range(count):
            index, theirs, after = work.moves.chosen[place], out.outputs[row, place], out.after
            apply_move(boards[row], work.moves.moves[0, index], after[row, place])
            # A fifth of the moves of a board's 21 rolls leave the same board as an earlier one.
            slot = _slot(index, work.moves)
            earlier = work.evaluated[0, slot], work.evaluated[1, slot]
            if earlier[0] >= 0 and not differ(after[row, place], after[earlier]):
                for k in range(OUTPUTS):
                    theirs[k] = out.outputs[earlier][k]
            else:
                _evaluate_move(net_set, index, after[row, place], work, theirs)
                work.evaluated[0, slot], work.evaluated[1, slot] = row, place
            win = np.float64(theirs[0])
            out.equities[row, place] = 1 - 2 * win - theirs[1] - theirs[2] + theirs[3] + theirs[4]


def has_compiled_filter() -> bool:
    return is_compiled(_filter_each)


def filter_moves(net_set: NetSet, boards: Ints, dice: Ints, shortlist: Shortlist) -> Candidates:
    """Return board × place: the shortlisted moves of each board's roll, in no order."""
    out = room_for(len(boards), shortlist.most)
    boards = np.require(boards, np.int8, ["C", "W"])
    dice = np.require(dice, np.int64, ["C", "W"])
    _filter_each(net_set, boards, dice, shortlist, _work(), out)
    return out
