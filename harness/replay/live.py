"""One money game, played live: each cube decision is made when it arises."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.base import Strategy
from cubelab._strategies.core.rules import Rules

from ..bots.base import Evaluator
from ..game import cube as cubes
from ..game.board import START, points_won
from ..game.games import check_length
from ..search.source import positions_of


@dataclass(frozen=True)
class Turn:
    board: Ints
    action: int  # One of the cube module's NO_DOUBLE, TAKE, PASS and BEAVER.
    cube: int  # After that action.
    dice: tuple[int, int] | None  # None after a pass.
    after: Ints | None


@dataclass(frozen=True)
class LiveGame:
    turns: list[Turn]
    score: int  # For the player who opened.
    kind: int  # 1, 2 or 3 for a single game, gammon or backgammon; 0 after a pass.


def play_live(
    evaluator: Evaluator,
    players: tuple[Strategy, Strategy],
    dice: Callable[[int], tuple[int, int]],
    rules: Rules,
    board: Ints = START,
) -> LiveGame:
    """The first player opens. `dice` gives each turn's roll."""
    jacoby, beavers, limit = cubes.rule_arguments(rules)
    turns: list[Turn] = []
    owner, cube = cubes.NOBODY, 1
    while True:
        turn, action = len(turns), cubes.NO_DOUBLE
        check_length(turn)
        sign = -1 if turn % 2 else 1
        if cubes.may_double(turn, owner, cube, limit):
            five = np.array([evaluator.probabilities(board.tolist())], np.float32)  # As stored.
            position = positions_of(board[None], five, rules)
            level = cubes.level_of(cube, cubes.cube_levels(rules))
            roller, other = (
                int(cubes.settled_flags(players[(turn + i) % 2], position)[level, 0])
                for i in (0, 1)
            )
            action, owner, cube = cubes.cube_action(
                roller, other, turn, owner, cube, beavers, limit
            )
        if action == cubes.PASS:
            return LiveGame([*turns, Turn(board, action, cube, None, None)], sign * cube, 0)
        rolled = dice(turn)
        after = np.array(evaluator.play(board.tolist(), *rolled), np.int8)
        turns.append(Turn(board, action, cube, rolled, after))
        if points := points_won(after):
            return LiveGame(turns, sign * cubes.payout(points, owner, cube, jacoby), points)
        board = after
