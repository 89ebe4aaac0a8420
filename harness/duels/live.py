"""Pairs of strategies in live games, a batch of dice to a task."""

import time
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.positions import Positions, at_turns
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.scores import Score

from ..bots.registry import load_evaluator, shard_games
from ..game.walk import NO_DOUBLE
from ..live.branching import Branching, Turns
from ..machine.progress import Progress
from ..search.source import positions_of
from ..work.plan import Plan
from ..work.runner import Runner
from ..work.task import installation, require_same, with_bot
from ..work.timing import Timing, unused_game
from .matches import not_behind, openers_rules
from .pairs import Access, Doubles, Duelled, seating_weights
from .scoring import Counted, Scoring

#: Enough to have every kernel compiled and every table solved, before a trial is timed.
_WARMING_GAMES = 20


class _Batch(NamedTuple):
    first: int  # The number of its first game.
    games: int
    share: slice  # Of a match's scores.


def _positions(turns: Turns, rows: Ints, rules: Rules) -> Positions:
    return at_turns(
        positions_of(turns.boards[rows], turns.probabilities[rows], rules), turns.turn[rows]
    )


def _doubles(turns: Turns, seatings: list[int], rules: Rules) -> Doubles:
    by_seating = [
        np.flatnonzero((turns.seating == x) & (turns.action != NO_DOUBLE)) for x in seatings
    ]
    seating, rows = np.repeat([0, 1], list(map(len, by_seating))), np.concatenate(by_seating)
    facts = turns.game[rows], turns.turn[rows], turns.value[rows], turns.action[rows]
    return Doubles(seating, *facts, _positions(turns, rows, rules))


def _access(turns: Turns, seatings: list[int], rules: Rules) -> Access:
    rows = np.flatnonzero(np.isin(turns.seating, seatings))
    cubes = np.array([turns.value[rows] * (turns.seating[rows] == x) for x in seatings])
    return Access(_positions(turns, rows, rules), turns.turn[rows] % 2 == 1, cubes)


def _played(plan: Plan, job: Scoring, numbers: Ints, openers: Score | None) -> Iterator[Duelled]:
    """Play every pair, for money or at one score. A seating that several pairs have is played
    once."""
    by_seating = openers_rules(plan.rules, openers) if openers else (plan.rules, plan.rules)
    specs = list(dict.fromkeys(spec for pair in job.pairs for spec in pair))
    pairs = [(specs.index(a), specs.index(b)) for a, b in job.pairs]
    seatings = list(dict.fromkeys(seating for pair in pairs for seating in (pair, pair[::-1])))
    of_pairs = np.array([[seatings.index(pair), seatings.index(pair[::-1])] for pair in pairs])
    bot, strategies = load_evaluator(plan.evaluator), [spec.build() for spec in specs]
    weights = seating_weights(int(numbers[0]), len(numbers), plan.has_two_bots)
    # No luck cancels between unequal players, nor for one strategy alone at a score.
    is_unequal = plan.has_two_bots or by_seating[0] != by_seating[1]
    all_luck = is_unequal or (bool(openers) and len(specs) == 1)
    watched = of_pairs[0].tolist() if job.condition else []
    played: dict[Rules, tuple[Branching, Turns]] = {}
    for rules in dict.fromkeys(by_seating):
        wanted = np.zeros((len(seatings), len(numbers)), bool)
        for seating in (0, 1):
            wanted[of_pairs[:, seating]] |= (weights[seating] > 0) & (by_seating[seating] == rules)
        games = Branching(bot, strategies, np.array(seatings), rules, numbers)
        how = {"luck": job.luck, "all_luck": all_luck}
        played[rules] = games, games.play_out(plan.seed, **how, watched=watched, wanted=wanted)
    (first, turns), (second, _) = (played[rules] for rules in by_seating)
    for number, (a_opens, b_opens) in enumerate(of_pairs.tolist()):
        yield Duelled(
            number,
            openers,
            np.array([first.points[a_opens], -second.points[b_opens]]),
            np.array([first.lucks[a_opens], -second.lucks[b_opens]]),
            partial(np.array, [first.endings[a_opens], second.endings[b_opens]]),
            partial(_doubles, turns, [a_opens, b_opens], by_seating[0]),
            partial(_access, turns, [a_opens, b_opens], by_seating[0]),
            weights,
        )


def _count(plan: Plan, job: Scoring, driver: dict[str, str] | None, batch: _Batch) -> Counted:
    if driver:
        require_same(driver, installation(plan.evaluator), "a worker")
    scores: list[Score | None] = [None]
    if plan.rules.match:
        either = not_behind(plan.rules)[batch.share]
        scores = list(dict.fromkeys(score for each in either for score in (each, each.turned)))
    numbers = batch.first + np.arange(batch.games)
    every = (duelled for score in scores for duelled in _played(plan, job, numbers, score))
    return job.count(plan.rules, batch.games, every)


def _batch_games(plan: Plan) -> int:
    """A turn has a cost of its own, whatever its games, so a batch is larger than a shard."""
    return 2 * shard_games(plan.evaluator)


def _shares(plan: Plan) -> int:
    return len(not_behind(plan.rules)) if plan.rules.match else 1


def tasks_of(plan: Plan) -> int:
    return _shares(plan) * -(-plan.games // _batch_games(plan))


def play_batches(
    runner: Runner, plan: Plan, job: Scoring, label: str, start: int
) -> Iterator[Counted]:
    """Yield what each batch gives from game `start` on, in order."""
    size, shares = _batch_games(plan), _shares(plan)
    firsts = range(start, plan.games, size)
    batches = [
        _Batch(first, min(size, plan.games - first), slice(share, share + 1))
        for first in firsts
        for share in range(shares)
    ]
    count = partial(_count, plan, job, runner.pool.admit(plan.evaluator))
    unit = "games at a score" if plan.rules.match else "games"
    with Progress(label, shares * (plan.games - start), unit) as progress:
        work = partial(with_bot, plan.evaluator, count)
        running = runner.pool.in_order(work, batches, lambda i, _: progress.add(batches[i].games))
        with closing(running) as results:
            if plan.rules.match:
                yield from (job.joined(islice(results, shares)) for _ in firsts)
            yield from results


def _time_a_task(plan: Plan, job: Scoring, share: int) -> Timing:
    """A smaller batch would mislead, since most of its time would go on the turns themselves."""

    def seconds(games: int) -> float:
        begun = time.perf_counter()
        _count(plan, job, None, _Batch(unused_game(), games, slice(share, share + 1)))
        return time.perf_counter() - begun

    start, games = seconds(_WARMING_GAMES), min(_batch_games(plan), plan.games)
    return Timing(start, _shares(plan) * seconds(games) / games)


def time_live(runner: Runner, plan: Plan, job: Scoring) -> Timing:
    """Return what a scoring costs, from a trial of one task. Two workers make it at once, as in
    `Runner.time`, and in a match they take different scores."""
    runner.pool.admit(plan.evaluator)
    count = min(2, runner.pool.cores, tasks_of(plan))
    shares = [_shares(plan) * (worker + 1) // (count + 1) for worker in range(count)]
    trial = partial(with_bot, plan.evaluator, partial(_time_a_task, plan, job))
    return Timing(*np.mean(runner.pool.map(trial, shares), axis=0).tolist())
