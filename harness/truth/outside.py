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
from .grades import PR_SCALE, Grade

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


def ratio(above: Floats, below: Floats, game: Ints) -> Interval:
    """The ratio of two columns' sums.

    One game's rows are alike, so the standard error takes whole games as its draws.
    """
    games, index = np.unique(game, return_inverse=True)
    if not below.sum():
        return Interval(np.nan, np.nan, np.nan)
    value = above.sum() / below.sum()
    surprises = np.bincount(index, above - value * below)
    variance = surprises @ surprises * len(games) / (len(games) - 1) if len(games) > 1 else np.nan
    return Interval.from_se(value, variance**0.5 / below.sum())


def rating(lost: Floats, decisions: Floats, game: Ints) -> Rating:
    """The PR of some rows, by the equity that each lost and the decisions that each counts as."""
    return Rating(ratio(PR_SCALE * lost, decisions, game), round(decisions.sum()))


def beyond_noise(misses: Floats, noise: Floats, game: Ints) -> Interval:
    """The root mean square of some differences, less what their standard errors account for."""
    square = ratio(misses**2 - noise**2, np.ones(len(misses)), game)
    return Interval(*np.sqrt(np.maximum(square, 0)).tolist())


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
    """A strategy's PR, where each decision that the benchmark counts has the same weight."""
    weights = grade.reference.weights
    unit = weights.max()
    return rating(grade.by_row / unit, weights.sum(axis=1) / unit, grade.reference.game)
