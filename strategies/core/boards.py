"""What can be counted on boards: n × 2 × 25 checkers, as `Positions.boards` has them."""

import numpy as np

from ..arrays import Bools, Ints

CHECKERS = 15
#: Indexes into a side's own row: its home board, the other side's, and the bar.
HOME, FAR_HOME, BAR = slice(0, 6), slice(18, 24), 24
PHASES = ("contact", "race", "bearoff")


def can_be_gammoned(boards: Ints) -> Bools:
    """Return n × 2: whether each side has yet to bear off a checker."""
    on_board = np.einsum("...i->...", boards)  # Three times as quick as `sum` on rows so short.
    return np.asarray(on_board == CHECKERS)


def pips(boards: Ints) -> Ints:
    return boards @ np.arange(1, 26)


def rearmost(boards: Ints) -> Ints:
    """Return n × 2: the index of each side's last checker."""
    return np.asarray(24 - np.argmax(boards[:, :, ::-1] > 0, axis=2))


def is_race(boards: Ints) -> Bools:
    return np.asarray(rearmost(boards).sum(axis=1) < 23)


def phase_numbers(race: Bools, bearoff: Bools) -> Ints:
    """Return each position's place in `PHASES`."""
    return np.select([bearoff, race], [PHASES.index("bearoff"), PHASES.index("race")])


def is_bearoff(boards: Ints) -> Bools:
    return np.asarray(~boards[:, :, 6:].any(axis=(1, 2)))


def on_bar(boards: Ints) -> Ints:
    """n × 2, as are all the counts below."""
    return boards[:, :, BAR].astype(int)


def back(boards: Ints) -> Ints:
    """Return the checkers in the other side's home board, or on the bar."""
    return np.asarray(boards[:, :, FAR_HOME.start :].sum(axis=2))


def borne_off(boards: Ints) -> Ints:
    return np.asarray(CHECKERS - boards.sum(axis=2))


def home_points(boards: Ints) -> Ints:
    """Return the points made in a side's own home board."""
    return np.asarray((boards[:, :, HOME] > 1).sum(axis=2))


def anchors(boards: Ints) -> Ints:
    """Return the points made in the other side's home board."""
    return np.asarray((boards[:, :, FAR_HOME] > 1).sum(axis=2))


def prime_length(boards: Ints) -> Ints:
    """Return the longest row of made points that a checker of the other side has yet to pass."""
    # The other side's last checker, as an index among this side's own points. The bar is −1.
    last_to_pass = BAR - 1 - rearmost(boards)[:, ::-1]
    length, longest = np.zeros((2, len(boards), 2), int)
    for point in range(BAR):
        blocks = (boards[:, :, point] > 1) & (point > last_to_pass)
        length = np.where(blocks, length + 1, 0)
        longest = np.maximum(longest, length)
    return np.asarray(longest)
