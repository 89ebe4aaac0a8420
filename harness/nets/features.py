"""What a player would count on a board, as further inputs for the learned net.

Each count is cut into steps, and turns on the input of its step. Sets of points are bit masks, in
the numbering of the side that moves.
"""

import numpy as np

from cubelab._strategies.arrays import Ints

from ..game.board import BAR
from ..game.moves import highest, occupied
from ..machine.compiled import inline, int64, kernel
from .inputs import INPUTS_ON, list_inputs
from .weights import INPUTS

_STEPS = 13  # Of each of a side's counts.
_COUNTS = 7
_LEAD_STEPS = 33
RICH_INPUTS = INPUTS + 2 * _COUNTS * _STEPS + _LEAD_STEPS
RICH_INPUTS_ON = INPUTS_ON + 2 * _COUNTS + 1


@inline
def _landings(own: int, on_bar: int, free: int, high: int, low: int) -> int:
    """The points on which a roll lets some checker land."""
    bar, rest = 1 << BAR, own & ~(1 << BAR)
    if high == low:
        landed = (bar >> high) & free if on_bar else 0
        moving = rest | landed if landed or not on_bar else 0
        for _ in range(4 - on_bar):
            moving = (moving >> high) & free
            landed |= moving
        return landed
    starts = bar if on_bar else rest
    by_high, by_low = (starts >> high) & free, (starts >> low) & free
    landed = by_high | by_low
    if on_bar < 2:
        landed |= ((rest | by_high) >> low) & free if by_high else 0
        landed |= ((rest | by_low) >> high) & free if by_low else 0
    return landed


@inline
def _count_side(board: Ints, side: int, inputs: Ints) -> int:
    """Put the steps of a side's counts in `inputs`, and return its pips."""
    blocked = blots = 0
    for point in range(24):
        blocked |= (board[1 - side, 23 - point] > 1) << point
        blots |= (board[1 - side, 23 - point] == 1) << point
    own, free, on_bar = occupied(board, side), ~blocked, int64(board[side, BAR])
    rear, past = max(highest(own), 0), 23 - highest(occupied(board, 1 - side))

    ahead = (blocked << 12) >> rear  # Bit k is the point 12 − k pips before the last checker.
    shots = costly_shots = stuck = 0
    for high in range(1, 7 if rear >= past else 1):  # In a race, all three are 0.
        for low in range(1, high + 1):
            ways = 1 if high == low else 2
            hits = _landings(own, on_bar, free, high, low) & blots if blots else 0
            shots += ways * (hits > 0)
            costly_shots += ways * (hits >> 12 > 0)
            both = (ahead >> (12 - high)) & (ahead >> (12 - low))
            stuck += ways * ((both | ahead >> (12 - high - low)) & 1)
    wall, run = 0, blocked & ((1 << rear) - 1)
    while run:
        wall, run = wall + 1, run & (run >> 1)
    closed = 0
    for point in range(18, 24):
        closed += (blocked >> point) & 1
    pips = spare_pips = pips_to_pass = 0
    for point in range(25):
        pips += board[side, point] * (point + 1)
        spare_pips += board[side, point] * (point - 5) * (5 < point < 18)
        pips_to_pass += board[side, point] * max(point + 1 - past, 0)

    entering = 6 + closed if on_bar and closed else closed
    steps = (shots + 2) // 3, (costly_shots + 2) // 3, (stuck + 2) // 3, wall, entering
    for k, step in enumerate((*steps, (spare_pips + 5) // 6, (pips_to_pass + 9) // 10)):
        inputs[k] = INPUTS + (side * _COUNTS + k) * _STEPS + min(step, _STEPS - 1)
    return pips


@kernel
def _list_each(boards: Ints, inputs: Ints, phases: Ints) -> None:
    for i in range(len(boards)):
        phases[i] = list_inputs(boards[i], inputs[i])
        theirs = _count_side(boards[i], 0, inputs[i, INPUTS_ON:])
        ours = _count_side(boards[i], 1, inputs[i, INPUTS_ON + _COUNTS :])
        # A lead is worth less in a longer race, by the square root, and being on roll is 4 pips.
        lead = 4 * (theirs - ours + 4) / np.sqrt(theirs + ours + 8) + _LEAD_STEPS / 2
        inputs[i, -1] = RICH_INPUTS - _LEAD_STEPS + int(min(max(lead, 0), _LEAD_STEPS - 1))


def rich_inputs_of(boards: Ints) -> tuple[Ints, Ints]:
    """Each board's plain inputs and counts, and its phase."""
    inputs = np.empty((len(boards), RICH_INPUTS_ON), np.uint16)
    phases = np.empty(len(boards), np.int8)
    _list_each(np.require(boards, np.int8, ["C", "W"]), inputs, phases)
    return inputs, phases
