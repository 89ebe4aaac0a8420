"""A rollout's trials: games from one position, once for each first decision."""

from dataclasses import dataclass

import numpy as np

from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.stakes import Cube, MatchStakes

from ..game.ids import Situation
from ..game.walk import ladder_of
from .runs import Line, Settings, play_runs, rung_of


def lines_of(situation: Situation) -> list[Line]:
    """No double; then, as far as the rules allow them, double/take and double/beaver."""
    rules, value = situation.rules, situation.cube_value
    lines, ladder = [Line(situation.cube, value, rules)], ladder_of(rules)
    if ladder.may_double[rung_of(value), 0, situation.cube]:
        lines.append(Line(Cube.UNAVAILABLE, 2 * value, rules))
        if ladder.may_beaver[rung_of(value)]:
            lines.append(Line(Cube.UNAVAILABLE, 4 * value, rules))
    return lines


@dataclass(frozen=True)
class Trials(Settings):
    def __call__(self, situation: Situation, first: int, count: int) -> Floats:
        """Trial × columns: five probabilities, the equity of each of `lines_of`, and the highest
        cube at which either of the first two was settled early, or 0. The unit is the cube now."""
        numbers = first + np.arange(count)
        chances, scores, settled = play_runs(self, situation.board, lines_of(situation), numbers)
        stakes = situation.stakes
        if isinstance(stakes, MatchStakes):
            equities = (scores + 0.5 - stakes.middle) / stakes.unit
        else:
            equities = scores / situation.cube_value
        return np.column_stack(
            [*chances, *equities, settled[:2].max(axis=0) / situation.cube_value]
        )
