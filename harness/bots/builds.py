"""Telling builds of a bot apart. The same weights can play otherwise on another system."""

import hashlib

import numpy as np

from ..game.board import START, keys_of
from ..game.dice import roll
from ..game.games import Games
from .base import BoardRows
from .own import ROUNDING, is_other_move
from .registry import EVALUATORS, is_users, load_evaluator, parts_of

#: How many stored turns a user's own bot plays again.
_OWN_TURNS = 1000


def first_difference(name: str, games: Games) -> str | None:
    """Return where this machine's bot first departs from the start of some games, if it does."""
    bot = load_evaluator(name)
    count = min(_OWN_TURNS if is_users(x) else EVALUATORS[x].checked_turns for x in parts_of(name))
    boards, probabilities = games.boards[: count + 1], games.probabilities[: count + 1]
    misjudged = np.abs(bot.evaluate_all(boards) - probabilities).max(axis=1) > ROUNDING
    rows = np.flatnonzero(games.turns_left[: len(boards) - 1] > 1)
    after, following = bot.play_again(games, rows)
    misplayed = np.zeros_like(misjudged)
    if is_users(name):  # Its rounding may depend on the batch, and so may break ties.
        misplayed[rows] = is_other_move(following, probabilities[rows + 1])
    else:
        misplayed[rows] = (after != boards[rows + 1]).any(axis=(1, 2))
    if not (differs := misjudged | misplayed)[row := int(differs.argmax())]:
        return None
    what = "gives other probabilities" if misjudged[row] else "makes another move"
    return f"it {what} in game {games.first + games.game[row]}, turn {games.turn[row]}"


def play_digest(name: str) -> str:
    """Return a hash of some turns of this machine's play, to compare with another machine's."""
    bot, boards = load_evaluator(name), []
    board: BoardRows = START.tolist()
    for turn in range(EVALUATORS[name].checked_turns):
        boards.append(
            board := bot.play(board if any(board[0]) else START.tolist(), *roll(0, 0, turn))
        )
    return hashlib.sha256(keys_of(np.array(boards)).tobytes()).hexdigest()
