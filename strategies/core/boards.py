"""What can be counted on boards: n × 2 × 25 checkers, as `Positions.boards` has them."""

import numpy as np

from ..arrays import Bools, Ints

CHECKERS = 15
PHASES = ("contact", "race", "bearoff")


def can_be_gammoned(boards: Ints) -> Bools:
    """n × 2: whether each side has yet to bear off a checker."""
    on_board = np.einsum("...i->...", boards)  # Three times as quick as `sum` on rows so short.
    return np.asarray(on_board == CHECKERS)


def pips(boards: Ints) -> Ints:
    return boards @ np.arange(1, 26)


def rearmost(boards: Ints) -> Ints:
    """n × 2: the index of each side's last checker."""
    return np.asarray(24 - np.argmax(boards[:, :, ::-1] > 0, axis=2))


def is_race(boards: Ints) -> Bools:
    return np.asarray(rearmost(boards).sum(axis=1) < 23)


def phase_numbers(race: Bools, bearoff: Bools) -> Ints:
    """Each position's place in `PHASES`."""
    return np.select([bearoff, race], [PHASES.index("bearoff"), PHASES.index("race")])


def is_bearoff(boards: Ints) -> Bools:
    return np.asarray(~boards[:, :, 6:].any(axis=(1, 2)))
