"""Having the workers play a scoring's games, replayed or live, until there are enough."""

import math
import time
from collections.abc import Iterable
from dataclasses import replace

from ..replay.flags import is_costly
from ..stats.samples import Tally
from ..stats.stopping import FIRST_LOOK, next_look
from ..store.series import Series
from ..work.plan import Plan
from ..work.runner import Runner
from .live import play_batches
from .matches import check_size, scores_in
from .scoring import Counted, Counts, Scores, Scoring, can_differ

#: A stop loses about this many seconds of a live run, and the batches that were under way.
SECONDS_BETWEEN_SAVES = 10.0


def series_name(plan: Plan) -> str:
    """Two plans share the dice and the bot of their first games if this is the same for both."""
    return Series.of(plan.evaluator, plan.seed).folder


def shares_of(job: Scoring, plan: Plan, cores: int, start: int = 0) -> int:
    """Return among how many tasks each shard's scores are shared. A match with a costly strategy
    takes long even for a few games, so a few shards are shared out until every core has as many
    tasks."""
    series = Series.of(plan.evaluator, plan.seed)
    shards = series.shards(plan.games) - start // series.shard_games
    if cores == 1 or shards >= 2 * cores or not plan.rules.match:
        return 1
    if not any(is_costly(spec.build(), plan.rules) for pair in job.pairs for spec in pair):
        return 1
    return min(cores // math.gcd(cores, shards), len(scores_in(plan.rules)) // 2 + 1)


def _by_shard(
    runner: Runner, plan: Plan, job: Scoring, label: str, start: int
) -> Iterable[Counted]:
    if (count := shares_of(job, plan, runner.pool.cores, start)) == 1:
        return runner.map(plan, job, label, start)
    jobs = [replace(job, share=slice(first, None, count)) for first in range(count)]
    return map(job.joined, runner.map_apart(plan, jobs, label, start))


def score(runner: Runner, plan: Plan, job: Scoring, label: str) -> Scores:
    if plan.rules.match:
        check_size(plan.rules, len(job.pairs))
    # A replay needs no journal, since it goes on from the stored games.
    journal, step = runner.next_step() if plan.live else (runner.journal(None), "")
    counts, saved_at = Counts(Tally(series_name(plan))), time.monotonic()
    games: int | None = FIRST_LOOK if plan.target_se else plan.games
    if saved := journal.read(step):
        counts.restore(saved)
        games = int(saved["aim"])
    play = play_batches if plan.live else _by_shard
    while games:
        for counted in play(runner, replace(plan, games=games), job, label, counts.tally.games):
            counts.add(counted)
            if counts.tally.games == games or time.monotonic() - saved_at >= SECONDS_BETWEEN_SAVES:
                journal.write(step, counts.as_piece() | {"aim": games})
                saved_at = time.monotonic()
        scores = Scores(counts, rules=plan.rules)
        if not plan.target_se or not can_differ(job.pairs, plan).any():
            break
        games = next_look(scores.best, scores.tails.differing, plan.target_se)
    return scores
