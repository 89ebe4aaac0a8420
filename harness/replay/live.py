"""One game, played live: each cube decision is made when it arises."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.rules import Rules, turned_rules
from cubelab._strategies.core.strategy import Strategy

from ..bots.base import Evaluator
from ..game.board import START, points_won
from ..game.games import check_length
from ..game.walk import (
    CENTERED,
    OPEN,
    PASS,
    UNDECIDED,
    empty_trace,
    first_players_points,
    ladder_of,
    walk,
)
from ..search.source import positions_of
from .flags import settled_flags

#: The flags of a turn at which nothing has been decided yet.
_ALL_OPEN = np.uint8(0b1111 << OPEN)


@dataclass(frozen=True)
class Turn:
    board: Ints
    action: int  # One of the walk's NO_DOUBLE, TAKE, PASS and BEAVER.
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
    """The first player opens, and the rules are theirs. `dice` gives each turn's roll."""
    ladder, turns = ladder_of(rules), list[Turn]()
    # Each player's flags, as level × turn. They grow by a turn at a time, and are walked anew.
    flags = np.zeros((len(players), ladder.levels.max() + 1, 0), np.uint8)
    while True:
        turn = len(turns)
        check_length(turn)
        five = np.array([evaluator.probabilities(board.tolist())], np.float32)  # As stored.
        position = positions_of(board[None], five, turned_rules(rules) if turn % 2 else rules)
        flags = np.concatenate([flags, np.full((*flags.shape[:2], 1), _ALL_OPEN)], axis=2)
        trace = empty_trace(turn + 1)
        while (
            stop := walk(ladder, flags[0], flags[1], 0, turn + 1, CENTERED, 0, trace)
        ).action == UNDECIDED:
            for seat, player in enumerate(players):
                flags[seat, :, turn] = settled_flags(player, position)[:, 0]
        if stop.action == PASS:
            passed = Turn(board, PASS, 2**stop.rung, None, None)
            return LiveGame([*turns, passed], first_players_points(ladder, 0, stop, 0), 0)
        rolled = dice(turn)
        after = np.array(evaluator.play(board.tolist(), *rolled), np.int8)
        turns.append(Turn(board, int(trace.actions[turn]), 2**stop.rung, rolled, after))
        if points := points_won(after):
            return LiveGame(turns, first_players_points(ladder, 0, stop, points), points)
        board = after
