"""Telling builds of a bot apart. The same weights can play otherwise on another system."""

import hashlib

import numpy as np

from ..game.board import START, keys_of
from ..game.dice import roll
from ..game.games import Games
from .base import Rows
from .registry import EVALUATORS, load_evaluator

#: Another processor may round a probability otherwise, which changes no result that matters.
_ROUNDING = 1e-4


def first_difference(name: str, games: Games) -> str | None:
    """Where this machine's bot first departs from the start of some games, if it does."""
    bot, boards = load_evaluator(name), games.boards
    for row in range(min(EVALUATORS[name].checked_turns, len(boards))):
        board, where = boards[row].tolist(), f"game {games.first + games.game[row]}"
        where += f", turn {games.turn[row]}"
        if np.abs(games.probabilities[row] - bot.probabilities(board)).max() > _ROUNDING:
            return f"it gives other probabilities in {where}"
        if games.turns_left[row] > 1 and not np.array_equal(
            bot.play(board, *games.dice[row].tolist()), boards[row + 1]
        ):
            return f"it makes another move in {where}"
    return None


def play_digest(name: str) -> str:
    """A hash of some turns of this machine's play, to compare with another machine's."""
    bot, boards = load_evaluator(name), []
    board: Rows = START.tolist()
    for turn in range(EVALUATORS[name].checked_turns):
        boards.append(
            board := bot.play(board if any(board[0]) else START.tolist(), *roll(0, 0, turn))
        )
    return hashlib.sha256(keys_of(np.array(boards)).tobytes()).hexdigest()
