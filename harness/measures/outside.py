"""The players' measure, PR, on a benchmark whose answers other people found.

It is for measuring alone. Nothing is trained, tuned or stopped by it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ..bots.base import Evaluator
from ..machine.progress import Progress
from ..stats.samples import Interval
from .grades import Grade

#: A PR is this many times the mean equity that a decision loses.
PR_SCALE = 500
_BATCH = 500


@dataclass(frozen=True)
class CheckerPlays:
    """Each row is a board and a roll, with the moves that the benchmark has judged."""

    boards: Ints
    dice: Ints
    game: Ints
    #: The mover's cubeless equity after each move, by the bytes of the board that it leaves.
    moves: list[dict[bytes, float]]


class Rating(NamedTuple):
    pr: Interval
    decisions: int


def rating(lost: Floats, decisions: Floats, game: Ints) -> Rating:
    """The PR of some rows, each with the equity that it lost and the decisions that it counts as.

    One game's decisions are alike, so the standard error takes whole games as its draws.
    """
    games, index = np.unique(game, return_inverse=True)
    count = decisions.sum()
    mean = lost.sum() / count
    surprises = np.bincount(index, lost - mean * decisions)
    variance = surprises @ surprises * len(games) / (len(games) - 1) if len(games) > 1 else np.nan
    return Rating(Interval.from_se(PR_SCALE * mean, PR_SCALE * variance**0.5 / count), int(count))


def checker_rating(name: str, bot: Evaluator, plays: CheckerPlays) -> tuple[Rating, int]:
    """A bot's cubeless PR, and how many of its moves the benchmark has not judged.

    Such a move counts as the worst of those that it has.
    """
    chosen: list[bytes] = []
    with Progress(name, len(plays.boards), "moves") as progress:
        for first in range(0, len(plays.boards), _BATCH):
            rows = slice(first, first + _BATCH)
            after, _ = bot.play_all(plays.boards[rows], plays.dice[rows])
            chosen += [board.astype(np.int8).tobytes() for board in after]
            progress.add(len(after))
    pairs = list(zip(chosen, plays.moves, strict=True))
    lost = [max(moves.values()) - moves.get(move, min(moves.values())) for move, moves in pairs]
    unjudged = sum(move not in moves for move, moves in pairs)
    return rating(np.array(lost), np.ones(len(lost)), plays.game), unjudged


def cube_rating(grade: Grade) -> Rating:
    """A strategy's PR, where the weights are 1 for each decision that the benchmark counts."""
    return rating(grade.by_row, grade.reference.weights.sum(axis=1), grade.reference.game)
