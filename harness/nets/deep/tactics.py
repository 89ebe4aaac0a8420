"""What the next roll can do on a board, as numbers that the net's second layer reads directly.

Sets of points are bit masks, in the numbering of the side that moves.
"""

import numpy as np

from cubelab._strategies.arrays import Ints

from ...game.board import BAR
from ...game.point_sets import highest, occupied, opposite_points_with, points_with
from ...machine.compiled import inline, int64, kernel

#: A side's numbers: shots at each point, rolls that make each point, and 16 totals.
_SHOTS, _TOTALS = 0, 48
#: The totals that count rolls: those that hit; the pips that they cost the other side; those that
#: hit twice; that point on a blot; that make a good point.
_ALL_SHOTS, _PIPS_LOST, _DOUBLE_HITS, _POINTING, _MAKING = range(5)
#: Those on being held: blocked rolls for the last checker, the next to last and the worst point;
#: the rolls that would fail to enter, and that for each checker on the bar.
_LAST_STUCK, _NEXT_STUCK, _WORST_STUCK, _CLOSED, _DANCING = range(5, 10)
#: Those on the race. The lead is given twice, the second time more finely but only while small.
_PIPS, _SPARE_PIPS, _PIPS_TO_PASS, _PIPS_TO_HOME, _LEAD, _SMALL_LEAD = range(10, 16)
SIDE_TACTICS = 64
TACTICS = 2 * SIDE_TACTICS
#: What one roll in 36 adds to a number, of which 1,024 is one unit.
_ROLL = 48
_GOOD_POINTS = 0b1111100  # The 3 point to the bar point.
#: Each set of eight points as eight bytes that are 0 or 1, so that one addition counts them all.
_SPREAD = np.array([sum((byte >> bit & 1) << 8 * bit for bit in range(8)) for byte in range(256)])


@inline
def _reach(own: int, on_bar: int, free: int, high: int, low: int) -> tuple[int, int, int]:
    """For a roll of two numbers, return where a checker can land with each alone, and with both."""
    bar, rest = 1 << BAR, own & ~(1 << BAR)
    enters_high, enters_low = (bar >> high) & free, (bar >> low) & free
    if on_bar > 1:
        return enters_high, enters_low, 0
    by_high, by_low = (rest >> high) & free, (rest >> low) & free
    if not on_bar:
        return by_high, by_low, ((by_high >> low) | (by_low >> high)) & free
    by_high = enters_high | (by_high if enters_low else 0)
    by_low = enters_low | (by_low if enters_high else 0)
    return by_high, by_low, ((enters_high >> low) | (enters_low >> high)) & free


@inline
def _reach_of_double(own: int, pairs: int, on_bar: int, free: int, die: int) -> tuple[int, int]:
    """For a double, return where one checker can land, and where two can."""
    landed = ((1 << BAR) >> die) & free if on_bar else 0
    if on_bar and not landed:
        return 0, 0
    moving = (own & ~(1 << BAR)) | landed
    twice = landed if on_bar > 1 else 0
    for _ in range(4 - on_bar):
        moving = (moving >> die) & free
        landed |= moving
    if on_bar < 3:
        twice |= (pairs >> die) & free
    if not on_bar:
        twice |= (twice >> die) & free
    return landed, twice


@inline
def _count_rolls(board: Ints, side: int, blocked: int, blots: int, out: Ints) -> None:
    """Count the rolls that hit on each point and that make each point, and their totals."""
    own = occupied(board, side)
    free = ~blocked
    on_bar = int64(board[side, BAR])
    pairs = points_with(board, side, 2) & ~(1 << BAR)
    spares = ~pairs | points_with(board, side, 3)
    singles, builders = own & ~pairs, own & (spares | 1 << BAR)
    hit0 = hit1 = hit2 = made0 = made1 = made2 = 0
    shots = pips_lost = double_hits = pointing = making = 0
    for high in range(1, 7):
        for low in range(1, high + 1):
            if high == low:
                ways = 1
                hits, made = _reach_of_double(own, pairs, on_bar, free, high)
                made = (made | hits & singles) & ~pairs
                hits &= blots
                two = (hits & (hits - 1)) > 0
            else:
                ways = 2
                by_high, by_low, by_both = _reach(own, on_bar, free, high, low)
                hits = (by_high | by_low | by_both) & blots
                two = (hits & (hits - 1)) > 0 and by_high & blots > 0 and by_low & blots > 0
                by_high, by_low, by_both = _reach(builders, on_bar, free, high, low)
                made = (by_high | by_low | by_both) & singles
                if not on_bar:
                    made |= by_high & by_low & ~pairs
            hit0 += ways * _SPREAD[hits & 255]
            hit1 += ways * _SPREAD[hits >> 8 & 255]
            hit2 += ways * _SPREAD[hits >> 16 & 255]
            made0 += ways * _SPREAD[made & 255]
            made1 += ways * _SPREAD[made >> 8 & 255]
            made2 += ways * _SPREAD[made >> 16 & 255]
            shots += ways * (hits > 0)
            pips_lost += ways * (highest(hits) + 1)
            double_hits += ways * two
            pointing += ways * (hits & made > 0)
            making += ways * (made & _GOOD_POINTS > 0)
    for third, counts in enumerate((hit0, hit1, hit2, made0, made1, made2)):
        for k in range(8):
            out[_SHOTS + 8 * third + k] = _ROLL * (counts >> 8 * k & 255)
    totals = out[_TOTALS:]
    totals[_ALL_SHOTS] = _ROLL * shots
    totals[_PIPS_LOST] = 4 * pips_lost
    totals[_DOUBLE_HITS] = 2 * _ROLL * double_hits
    totals[_POINTING], totals[_MAKING] = 2 * _ROLL * pointing, _ROLL * making


def _blocked_rolls() -> Ints:
    """For each set of the 12 points before a checker, return the rolls that it cannot play in
    full."""
    ahead, counts = np.arange(1 << 12), np.zeros(1 << 12, np.int8)
    for high in range(1, 7):
        for low in range(1, 7):
            both = ahead >> (12 - high) & ahead >> (12 - low)
            counts += (both | ahead >> (12 - high - low)) & 1
    return counts


_BLOCKED_ROLLS = _blocked_rolls()


@inline
def _stuck(blocked: int, point: int) -> int:
    return int64(_BLOCKED_ROLLS[(blocked << 12) >> point & 4095])


@inline
def _describe_side(board: Ints, side: int, out: Ints) -> int:
    """Fill in a side's numbers, but for its lead in the race, and return its pips."""
    blocked = opposite_points_with(board, 1 - side, 2)
    blots = opposite_points_with(board, 1 - side, 1) & ~blocked
    own = occupied(board, side)
    rear = max(highest(own), 0)
    past = 23 - highest(occupied(board, 1 - side))
    for k in range(SIDE_TACTICS):
        out[k] = 0
    totals = out[_TOTALS:]
    if rear >= past:
        _count_rolls(board, side, blocked, blots, out)
        closed = worst = 0
        for point in range(18, 24):
            closed += blocked >> point & 1
        for point in range(15, 25):
            worst = max(worst, _stuck(blocked, point))
        totals[_LAST_STUCK] = _ROLL * _stuck(blocked, rear)
        totals[_NEXT_STUCK] = _ROLL * _stuck(blocked, max(highest(own ^ 1 << rear), 0))
        totals[_WORST_STUCK] = _ROLL * worst
        totals[_CLOSED] = _ROLL * closed * closed
        totals[_DANCING] = _ROLL * closed * closed * min(board[side, BAR], 3)
    pips = spare_pips = pips_to_pass = pips_to_home = 0
    for point in range(25):
        pips += board[side, point] * (point + 1)
        spare_pips += board[side, point] * (point - 5) * (5 < point < 18)
        pips_to_home += board[side, point] * max(point - 5, 0)
        pips_to_pass += board[side, point] * max(point + 1 - past, 0)
    totals[_PIPS], totals[_SPARE_PIPS] = 8 * pips, 24 * spare_pips
    totals[_PIPS_TO_PASS], totals[_PIPS_TO_HOME] = 12 * pips_to_pass, 12 * pips_to_home
    return pips


@kernel
def list_tactics(board: Ints, out: Ints) -> None:
    """Put a board's `TACTICS` numbers, none of them negative, at the start of `out`."""
    theirs = _describe_side(board, int64(0), out)
    ours = _describe_side(board, int64(1), out[SIDE_TACTICS:])
    # A lead is worth less in a longer race, by the square root, and being on roll is 4 pips.
    lead = int(768 * (theirs - ours + 4) / np.sqrt(theirs + ours + 8))
    for side, ahead in enumerate((max(-lead, 0), max(lead, 0))):
        totals = out[side * SIDE_TACTICS + _TOTALS :]
        totals[_LEAD], totals[_SMALL_LEAD] = ahead // 2, min(ahead, 1024)
