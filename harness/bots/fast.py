"""The package's own bot, which plays whole shards in compiled code.

Some unit of its net saturates in about one position in twenty. Its measured strength includes that.
"""

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ..game.board import START, keys_of, points_won
from ..game.dice import roll
from ..game.games import Games, check_length
from ..game.moves import apply_move
from ..machine.compiled import int64, kernel
from ..nets.choosing import Scratch, best_move, best_moves, scratch
from ..nets.forward import evaluate
from ..nets.weights import Net, shipped, shipped_hash
from .base import BatchEvaluator


@kernel
def _play_games(
    net: Net,
    seed: int,
    first: int,
    work: Scratch,
    opening: Floats,
    offsets: Ints,
    points: Ints,
    boards: Ints,
    dice: Ints,
    probabilities: Floats,
) -> bool:
    """Fill the last five arrays, or return False if the games need more rows than they have."""
    row = 0
    for game in range(len(points)):
        apply_move(START, int64(0), boards[row])
        for k in range(5):
            probabilities[row, k] = opening[k]
        while not points[game]:
            if row + 1 == len(boards):
                return False
            die1, die2 = roll(seed, first + game, row - offsets[game])
            dice[row, 0], dice[row, 1] = die1, die2
            move = best_move(net, boards[row], die1, die2, work, probabilities[row + 1])
            apply_move(boards[row], move, boards[row + 1])
            row += 1
            points[game] = points_won(boards[row])
        offsets[game + 1] = row
    return True


class Fast(BatchEvaluator):
    def __init__(self, net: Net | None = None) -> None:
        self._net = net or shipped("fast")

    @property
    def weights(self) -> str:
        return shipped_hash("fast")

    def evaluate_all(self, boards: Ints) -> Floats:
        return evaluate(self._net, boards)

    def play_all(self, boards: Ints, dice: Ints) -> tuple[Ints, Floats]:
        return best_moves(self._net, boards, dice)

    def record(self, seed: int, first: int, count: int) -> Games:
        opening = evaluate(self._net, START[None])[0]
        rows = 64 * count
        while True:
            offsets = np.zeros(count + 1, np.int64)
            points = np.zeros(count, np.int8)
            boards = np.empty((rows, 2, 25), np.int8)
            dice = np.empty((rows, 2), np.int8)
            probabilities = np.empty((rows, 5), np.float32)
            arrays = offsets, points, boards, dice, probabilities
            if _play_games(self._net, seed, first, scratch(), opening, *arrays):
                end = offsets[-1]
                return Games(
                    first, offsets, points, keys_of(boards[:end]), dice[:end], probabilities[:end]
                )
            check_length(rows // count)
            rows *= 2
