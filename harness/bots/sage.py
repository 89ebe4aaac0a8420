"""bgsage, Mark Higgins' present engine, at its lowest level: one evaluation for each move."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import bgbot_cpp
import bgsage

from .base import BoardRows, Evaluator, hash_files


def to_sage(board: BoardRows, side: int) -> list[int]:
    """Return one side's view: the other's bar, points 1 to 24 with the other's negative, its own
    bar."""
    own, other = board[side], board[1 - side]
    return [other[24], *(own[i] - other[23 - i] for i in range(24)), own[24]]


class Sage(Evaluator):
    def __init__(self, with_bearoffs: bool) -> None:
        """bgsage's own analyzer always uses its bearoff database. Its nets alone are wild there."""
        config = bgsage.default_weights()
        self._files = list(config.weight_paths_list)
        self._net = bgbot_cpp.create_strategy(
            config.strategy_type, config.weight_paths_list, config.hidden_sizes_list
        )
        if with_bearoffs:
            self._bearoffs = bgbot_cpp.BearoffDB()
            path = bgsage.weights.bearoff_db_path()
            if not (path and self._bearoffs.load(path)):
                raise ImportError("its bearoff database is missing")
            self._net = bgbot_cpp.BearoffStrategy(self._net, self._bearoffs)
            self._files.append(path)

    @cached_property
    def weights(self) -> str:
        return hash_files(map(Path, self._files))

    def probabilities(self, board: BoardRows) -> Sequence[float]:
        # Its nets judge a board for the player who has just moved.
        moved = to_sage(board, 0)
        probabilities: Sequence[float] = bgsage.invert_probs(
            self._net.evaluate_board(moved, moved)["probs"]
        )
        return probabilities

    def play(self, board: BoardRows, die1: int, die2: int) -> BoardRows:
        before = to_sage(board, 1)
        candidates = bgbot_cpp.possible_moves(before, die1, die2) or [before]
        best = max(candidates, key=lambda after: self._net.evaluate_board(after, before)["equity"])
        points = best[1:25]
        mover = [*(max(n, 0) for n in points), best[25]]
        return mover, [*(max(-n, 0) for n in reversed(points)), best[0]]
