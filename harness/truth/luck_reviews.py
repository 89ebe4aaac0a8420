"""The luck of each roll of a played game, and what a resignation gave up.

A roll's luck is the equity after its best move, less the mean of that over all 21 rolls. The
equities are `learned`'s without a search, at the real score and cube.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cubelab._strategies.core.rules import score_of, table_of

from ..game.dice import mean_over_rolls, roll_index
from ..game.ids import Situation
from ..game.recorded_games import Resignation, RolledTurn
from ..replay.luck import FOR_LUCK
from ..search.batches import rows_alike
from ..search.expectimax import NetMoveFilter, Search
from ..search.leaf_evaluators import Cubeless
from ..search.ranking import cubeful_evaluator
from ..search.states import EQUITIES


class RollValue(NamedTuple):
    """The roller's values, as `Stakes.to_score` counts them: in points, or in match chances."""

    before: float
    after: float

    @property
    def luck(self) -> float:
        return self.after - self.before


def score_before_game(situation: Situation) -> float:
    """Return what the game was worth to the player on roll, before anybody had rolled."""
    score = score_of(situation.rules)
    return table_of(situation.rules).chance(score) - 0.5 if score else 0.0


def roll_values(turns: Sequence[RolledTurn]) -> list[RollValue]:
    found: dict[int, RollValue] = {}
    keys = ((x.situation.stakes, x.situation.cube, x.is_cube_dead) for x in turns)
    for rows in rows_alike(keys):
        alike, situation = [turns[row] for row in rows], turns[rows[0]].situation
        stakes = situation.stakes
        leaves = Cubeless(stakes) if alike[0].is_cube_dead else cubeful_evaluator(stakes)
        search = Search(leaves, move_filter=NetMoveFilter(FOR_LUCK))
        every = search.roll_values(np.array([turn.situation.board for turn in alike]))
        equities = every[EQUITIES][leaves.place(stakes, situation.cube)]
        came = equities[np.arange(len(alike)), roll_index(np.array([x.dice for x in alike]))]
        for row, turn, *both in zip(rows, alike, mean_over_rolls(equities), came, strict=True):
            before, after = (float(stakes.to_score(x, turn.situation.cube_value)) for x in both)
            # Winning the opening roll is a part of its luck.
            found[row] = RollValue(
                score_before_game(situation) if turn.is_opening else before, after
            )
    return [found[row] for row in range(len(turns))]


def resignation_cost(resignation: Resignation) -> float:
    """Return what the player who resigned gave up, in points or in match chances. It is negative if
    their opponent accepted too little."""
    situation, stakes = resignation.situation, resignation.situation.stakes
    if resignation.dice:
        rolled = RolledTurn(0, resignation.on_roll, situation, resignation.dice, False)
        rollers = roll_values([rolled])[0].after
    else:
        leaves = cubeful_evaluator(stakes)
        equities = leaves.after_cube_action(
            Search(leaves).values(situation.board[None], 1)[EQUITIES]
        )
        equity = equities[leaves.place(stakes, situation.cube), 0]
        rollers = float(stakes.to_score(equity, situation.cube_value))
    sign = 1 if resignation.player == resignation.on_roll else -1
    outcome = float(-sign * resignation.points)
    if score := score_of(situation.rules):
        outcome = table_of(situation.rules).chance(score.after(int(outcome))) - 0.5
    return sign * (rollers - outcome)
