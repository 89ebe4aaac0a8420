"""A bot of one's own. `cubelab init evaluator` writes this file.

cubelab rate evaluator.py:Counting
cubelab duel jump-local janowski --evaluator evaluator.py:Counting:blot=3 --games 1000
"""

from typing import Any

import numpy as np


class Counting:
    """A weak bot that counts pips, points and blots. Put your own net in its place."""

    def __init__(self, point: float = 5, blot: float = 2) -> None:
        """What a point near home is worth, and what a blot costs, in pips."""
        self.point, self.blot = point, blot

    def evaluate(self, boards: Any) -> Any:
        """n × 5 probabilities for the player on roll, before the roll: win, win gammon, win
        backgammon, lose gammon, lose backgammon. A gammon counts as a win too.

        `boards` is n × 2 × 25 checkers. Row 1 is the player on roll, and row 0 the opponent. Each
        counts from their own ace point, index 0, to their bar, index 24. No game is over.
        """
        pips = boards @ np.arange(1, 26)
        checkers = boards.sum(axis=2)
        rearmost = 24 - (boards[:, :, ::-1] > 0).argmax(axis=2)
        contact = rearmost.sum(axis=1, keepdims=True) > 23
        points = (boards[:, :, 2:8] > 1).sum(axis=2)
        blots = (boards[:, :, :24] == 1).sum(axis=2)
        outside = boards[:, :, 6:].sum(axis=2)
        count = pips + checkers + outside + contact * (self.blot * blots - self.point * points)

        lead = count[:, 0] - count[:, 1] + 4  # The roll is worth about four pips.
        win = 1 / (1 + np.exp(-lead / np.sqrt(pips.sum(axis=1))))
        gammon_rates = 0.25 * contact * (checkers == 15)
        none = np.zeros(len(boards))
        return np.column_stack(
            [win, win * gammon_rates[:, 0], none, (1 - win) * gammon_rates[:, 1], none]
        )

    # cubelab makes the move whose board has the best cubeless equity. To choose moves yourself, add
    # `play(self, boards, dice)`, which returns the boards after them, turned round.
