"""The players' measure, PR, on a benchmark whose answers other people found.

It is for measuring alone. Nothing is trained, tuned or stopped by it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.choices import Choices, decisions_from

from ..bots.registry import load_evaluator
from ..machine.progress import Progress
from ..rollouts.second_look import is_in_doubt, second_look
from ..search.program import program_move
from ..search.ranking import Effort, Play, rank_moves
from ..stats.samples import Interval
from ..users.specs import complete_spec
from ..work.pool import Pool
from .grades import PR_SCALE, SAME, Grade, estimates
from .reference import Reference

_BATCH = 200
#: From some rolls to the boards after the moves that it makes with them.
Chooser = Callable[[Sequence[Play]], Ints]


@dataclass(frozen=True)
class CheckerPlays:
    """Each row is a roll, with the moves that the benchmark has judged."""

    plays: list[Play]
    game: Ints
    #: The mover's equity after each move, by the bytes of the board that it leaves.
    moves: list[dict[bytes, float]]

    def __getitem__(self, mask: Bools) -> "CheckerPlays":
        rows = np.flatnonzero(mask)
        return CheckerPlays(
            [self.plays[x] for x in rows], self.game[rows], [self.moves[x] for x in rows]
        )

    def real_choices(self) -> "CheckerPlays":
        """Return those that a cubeful PR counts, since the choice of a move matters in them."""
        return self[np.array([max(x.values()) - min(x.values()) >= SAME for x in self.moves])]


class Rating(NamedTuple):
    pr: Interval
    decisions: int


def ratio(above: Floats, below: Floats, game: Ints) -> Interval:
    """Return the ratio of two columns' sums.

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
    """Return the PR of some rows, by the equity that each lost and the decisions that each counts
    as."""
    return Rating(ratio(PR_SCALE * lost, decisions, game), round(decisions.sum()))


def beyond_noise(misses: Floats, noise: Floats, game: Ints) -> Interval:
    """Return the root mean square of some differences, less what their standard errors account
    for."""
    square = ratio(misses**2 - noise**2, np.ones(len(misses)), game)
    return Interval(*np.sqrt(np.maximum(square, 0)).tolist())


def by_bot(name: str, plays: Sequence[Play]) -> Ints:
    """Return the `Chooser` of a bot's own moves, which are cubeless."""
    boards, dice = np.array([x.situation.board for x in plays]), np.array([x.dice for x in plays])
    return load_evaluator(name).play_all(boards, dice)[0]


def by_search(plies: int, plays: Sequence[Play]) -> Ints:
    return np.array([ranking.after[0] for ranking in rank_moves(plays, Effort(plies))])


def by_program(plies: int, plays: Sequence[Play]) -> Ints:
    return np.array([program_move(play.situation, play.dice, plies) for play in plays])


def checker_losses(
    pool: Pool, label: str, choose: Chooser, plays: CheckerPlays
) -> tuple[Floats, int]:
    """Return what each move loses, and how many of them the benchmark has not judged.

    Such a move counts as the worst of those that it has.
    """
    # Rolls at the same stakes go together, since they can be searched in one batch.
    order = sorted(range(len(plays.plays)), key=lambda row: repr(plays.plays[row].situation.stakes))
    parts = [[plays.plays[x] for x in order[i : i + _BATCH]] for i in range(0, len(order), _BATCH)]
    with Progress(label, len(order), "moves") as progress:
        boards = np.concatenate(pool.map(choose, parts, lambda _, some: progress.add(len(some))))
    chosen = (board.astype(np.int8).tobytes() for board in boards[np.argsort(order)])
    pairs = list(zip(chosen, plays.moves, strict=True))
    lost = [max(moves.values()) - moves.get(move, min(moves.values())) for move, moves in pairs]
    return np.array(lost), sum(move not in moves for move, moves in pairs)


def with_second_look(
    pool: Pool, decisions: Reference, probabilities: Floats, most: int
) -> tuple[Bools, Floats]:
    """Return what `analyze` answers for a file, with at most so many trials: row × (double, take),
    and row × (no double, double/take)."""
    equities = estimates(pool, complete_spec("best"), decisions, probabilities)
    situations = list(decisions.situations)
    close = [row for row, each in enumerate(situations) if is_in_doubt(each, *equities[row])]
    with Progress("rolling out", len(close), "close decisions") as progress:
        look = partial(second_look, most=most)
        rollouts = pool.map(look, [situations[row] for row in close], lambda *_: progress.add(1))
    for row, rollout in zip(close, rollouts, strict=True):
        equities[row] = rollout.no_double, rollout.double_take
    held, taken = equities.T
    said = decisions_from(Choices(held, held, taken, np.zeros(len(held))))
    return np.column_stack([said.double, said.take]), equities


def cube_rating(grade: Grade) -> Rating:
    """Return a strategy's PR, where each decision that the benchmark counts has the same weight."""
    weights = grade.reference.weights
    unit = weights.max()
    return rating(grade.by_row / unit, weights.sum(axis=1) / unit, grade.reference.game)
