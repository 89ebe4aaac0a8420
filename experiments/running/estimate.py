"""How long a config will take, from a short trial on this run's workers, and the disk it needs."""

import logging
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from cubelab._harness.duels.driving import score, shares_of
from cubelab._harness.duels.live import tasks_of, time_live
from cubelab._harness.duels.scoring import Scoring, can_differ
from cubelab._harness.stats.stopping import FIRST_LOOK, likely_games
from cubelab._harness.store.folder import BYTES_A_GAME
from cubelab._harness.store.series import Series
from cubelab._harness.work.plan import Plan
from cubelab._harness.work.runner import Runner
from cubelab._harness.work.task import Job
from cubelab._strategies.core.positions import Equities
from cubelab._strategies.core.spelling import duration

from ..config.schema import Config
from ..reporting.drawing import FORMATS, equity_figure, figure_files
from ..reporting.fitting import legend_below
from ..reporting.look import Look
from ..reporting.tables import listing
from .registry import module_of

#: A run of fewer tasks than this is over too soon for a trial to be worth its cost.
_WORTH_A_TRIAL = 20


@dataclass(frozen=True)
class Estimate:
    games_to_record: int
    disk_bytes: int
    seconds: float
    cores: int
    untimed: str = ""
    #: With `target_se`, this is about how many games the longest run will take.
    games: int | None = None

    def __str__(self) -> str:
        cores = f"{self.cores} cores" if self.cores > 1 else "1 core"
        disk = f"about {self.disk_bytes / 1e6:,.0f} MB" if self.disk_bytes >= 1e6 else "under 1 MB"
        games = (
            f"{self.games_to_record:,} games to record ({disk})"
            if self.games_to_record
            else "no games to record"
        )
        length = f"about {duration(self.seconds)}" if self.seconds >= 10 else "a few seconds"
        text = f"{length} on {cores}, with {games}"
        if self.games:
            text = f"about {self.games:,} games to reach target_se, and {text}"
        return f"{text}, not counting {self.untimed}" if self.untimed else text


def _seconds_a_figure() -> float:
    begun, p = time.perf_counter(), np.linspace(0, 1, 100)
    with (look := Look()).style():
        figure, _ = equity_figure(look, "A trial", p, Equities(p, p, p))
        legend_below(figure, 3)
        figure_files(figure, FORMATS)
    return time.perf_counter() - begun


def _jobs_by_games(configs: Iterable[Config]) -> dict[Plan, list[Job]]:
    """Jobs on the same games are tried together, since a later one finds the luck cached."""
    jobs: dict[Plan, list[Job]] = {}
    for config in configs:
        for plan, job in module_of(config.kind).passes(config):
            jobs.setdefault(replace(plan, target_se=None), []).append(job)
    return jobs


def _with_likely_games(config: Config, runner: Runner) -> Config:
    """Play the games of a run's first look, and set its length from their spread."""
    passes = module_of(config.kind).passes(config)
    needed = []
    for plan, job in passes:
        if plan.target_se and isinstance(job, Scoring) and can_differ(job.pairs, plan).any():
            first = score(
                runner, replace(plan, games=FIRST_LOOK, target_se=None), job, "first look"
            )
            needed.append(likely_games(first.best, first.tails.differing, plan.target_se))
    return config.model_copy(update={"games": max(needed, default=FIRST_LOOK)})


def estimate(configs: list[Config], runner: Runner, *, started: bool = False) -> Estimate:
    """Return the cost of running all the configs. Raises if the store's disk cannot hold their
    games.

    If the run has `started` on these workers, the trial has paid for their start already.
    """
    configs = [_with_likely_games(each, runner) if each.target_se else each for each in configs]
    jobs, wanted = _jobs_by_games(configs), dict[Series, int]()
    new = {}  # The games that each reading will have to record.
    live = {plan: jobs.pop(plan) for plan in list(jobs) if plan.live}
    for plan in jobs:
        series = Series.of(plan.evaluator, plan.seed)
        before = wanted.get(series, 0)
        wanted[series] = max(plan.games, before)
        new[plan] = runner.store.to_record(series, wanted[series]) - runner.store.to_record(
            series, before
        )
    runner.store.check_room(games := sum(new.values()))
    seconds = sum(config.figures for config in configs) * _seconds_a_figure()
    for plan, count in new.items():
        replays = [job for job in jobs[plan] if isinstance(job, Scoring)]
        shares = max((shares_of(job, plan, runner.pool.cores) for job in replays), default=1)
        tasks = shares * Series.of(plan.evaluator, plan.seed).shards(plan.games)
        cores = min(runner.pool.cores, tasks)
        for stored, share in ((False, count), (True, plan.games - count)):
            if share:
                timing = runner.time(plan, jobs[plan], stored)
                seconds += share * timing.a_game / cores + (0 if started else timing.start)
    for plan, scorings in live.items():
        for job in scorings:
            assert isinstance(job, Scoring)
            timing, cores = time_live(runner, plan, job), min(runner.pool.cores, tasks_of(plan))
            seconds += plan.games * timing.a_game / cores + (0 if started else timing.start)
    untimed = listing(sorted({config.untimed for config in configs} - {""}))
    likely = max((config.games for config in configs if config.target_se), default=None)
    return Estimate(games, games * BYTES_A_GAME, seconds, runner.pool.cores, untimed, likely)


def announce(config: Config, runner: Runner) -> None:
    """Log what a run will cost, if anybody is listening and it is long enough to matter."""
    log, plans = logging.getLogger("cubelab"), _jobs_by_games([config])
    tasks = sum(
        tasks_of(plan) if plan.live else Series.of(plan.evaluator, plan.seed).shards(plan.games)
        for plan in plans
    )
    if log.isEnabledFor(logging.INFO) and not config.target_se and tasks >= _WORTH_A_TRIAL:
        log.info("%s: %s", config.name, estimate([config], runner, started=True))
