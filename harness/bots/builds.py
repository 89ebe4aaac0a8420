"""Telling builds of a bot apart. The same weights can play otherwise on another system."""

import hashlib

import numpy as np

from ..game.board import START, keys_of
from ..game.dice import roll
from ..game.games import Games
from .base import Evaluator, Rows
from .own import ROUNDING, is_other_move
from .registry import EVALUATORS, OwnName, load_evaluator

#: How many stored turns a user's own bot plays again.
_OWN_TURNS = 1000


def _own_difference(bot: Evaluator, games: Games) -> str | None:
    """A user's bot is asked in batches. Its rounding may depend on those, and so may break ties."""
    boards, five = games.boards[: _OWN_TURNS + 1], games.probabilities[: _OWN_TURNS + 1]
    differs = np.abs(bot.evaluate_all(boards) - five).max(axis=1) > ROUNDING
    rows = np.flatnonzero(games.turns_left[: len(boards) - 1] > 1)
    following = bot.play_all(boards[rows], games.dice[rows].astype(np.int64))[1]
    differs[rows] |= is_other_move(following, five[rows + 1])
    if not differs[row := int(differs.argmax())]:
        return None
    return f"it plays otherwise in game {games.first + games.game[row]}, turn {games.turn[row]}"


def first_difference(name: str, games: Games) -> str | None:
    """Where this machine's bot first departs from the start of some games, if it does."""
    bot, boards = load_evaluator(name), games.boards
    if isinstance(name, OwnName):
        return _own_difference(bot, games)
    for row in range(min(EVALUATORS[name].checked_turns, len(boards))):
        board = boards[row].tolist()
        where = f"game {games.first + games.game[row]}"
        where += f", turn {games.turn[row]}"
        if np.abs(games.probabilities[row] - bot.probabilities(board)).max() > ROUNDING:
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
