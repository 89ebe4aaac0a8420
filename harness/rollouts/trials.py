"""A rollout's trials: games from one position, once for each first decision."""

from dataclasses import dataclass

import numpy as np

from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.stakes import Cube

from ..game.ids import Situation
from ..game.playing import Start
from ..game.walk import cube_levels_of
from .playing_out import Settings, play_trials


def starts_of(situation: Situation) -> list[Start]:
    """Return no double; then, as far as the rules allow them, double/take and double/beaver."""
    rules, value = situation.rules, situation.cube_value
    starts, cube_levels = [held := Start(situation.cube, value, rules)], cube_levels_of(rules)
    if cube_levels.may_double[held.level, 0, situation.cube]:
        starts.append(Start(Cube.UNAVAILABLE, 2 * value, rules, just_taken=True))
        if cube_levels.may_beaver[held.level]:
            starts.append(Start(Cube.UNAVAILABLE, 4 * value, rules, just_taken=True))
    return starts


@dataclass(frozen=True)
class Trials(Settings):
    def __call__(self, situation: Situation, first: int, count: int) -> Floats:
        """Return trial × columns: five probabilities, the equity of each of `starts_of`, and the
        highest cube at which either of the first two was settled early, or 0. The unit is the cube
        now."""
        numbers = first + np.arange(count)
        chances, scores, settled = play_trials(self, situation.board, starts_of(situation), numbers)
        equities = np.asarray(situation.stakes.from_score(scores, situation.cube_value))
        return np.column_stack(
            [*chances, *equities, settled[:2].max(axis=0) / situation.cube_value]
        )
