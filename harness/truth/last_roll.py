"""Last-roll positions, in which the right cube action is known exactly."""

import itertools

import numpy as np

from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.positions import TIE, Positions
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.stakes import after_take, gains
from cubelab._strategies.core.strategy import Strategy

from ..game.board import points_won
from ..game.dice import ROLL_WEIGHTS, ROLLS
from ..game.moves import successors
from ..replay.flags import naming_positions
from ..search.source import positions_of


def last_roll_positions() -> Positions:
    """The roller has one or two checkers at home, and the opponent is sure to finish next turn."""
    boards, wins = [], []
    for count in (1, 2):
        for points in itertools.combinations_with_replacement(range(6), count):
            board = np.zeros((2, 25), np.int8)
            board[0, 0] = 1
            np.add.at(board[1], list(points), 1)
            finishes = [any(map(points_won, successors(board, *roll)[1])) for roll in ROLLS]
            boards.append(board)
            wins.append(np.rint(36 * ROLL_WEIGHTS[finishes].sum()) / 36)
    return positions_of(np.array(boards), np.outer(wins, [1, 0, 0, 0, 0]), Rules())


def last_roll_errors(strategy: Strategy, positions: Positions) -> dict[str, Floats]:
    """Return what each decision gives up, per unit cube. The cube is dead, so equity is 2P − 1."""
    equity = 2 * positions.p - 1
    with naming_positions():
        decided = strategy.decide(positions)
    doubling, taking = gains(equity, after_take(equity))

    def loss(gain: Floats, chosen: object) -> Floats:
        lost = np.maximum(gain, 0) - np.where(np.asarray(chosen), gain, 0)
        return np.where(lost > TIE, lost, 0)

    return {
        "double": loss(doubling, decided.double),
        "redouble": loss(doubling, decided.redouble),
        "take": loss(taking, decided.take),
    }
