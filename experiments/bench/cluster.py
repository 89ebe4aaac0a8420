"""What each game costs the one driver and scheduler of a Dask cluster."""

import multiprocessing
import os
import pickle
import subprocess
import sys
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

from cubelab._harness.duels.driving import score
from cubelab._harness.work.cluster import Cluster
from cubelab._harness.work.plan import Plan
from cubelab._harness.work.pool import Work
from cubelab._harness.work.runner import Runner
from cubelab._harness.work.task import Task

from ..running.loading import load_config
from ..running.registry import module_of
from .row import BenchmarkRow, timed

_REPEATS = 5


@contextmanager
def _scheduler() -> Iterator[str]:
    """Return the address of a scheduler in this process. Its two workers run apart, as on a
    cluster."""
    import dask
    from distributed import LocalCluster

    with ExitStack() as stack:  # Dask's own profiler is off, as the docs advise.
        stack.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
        cluster = stack.enter_context(LocalCluster(0, host="127.0.0.1", dashboard_address=None))
        words = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        words += ["--nthreads", "1", "--host", "127.0.0.1", "--no-nanny", "--no-dashboard"]
        settings = os.environ | {"DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}
        for _ in range(2):
            worker = subprocess.Popen(words, env=settings, stderr=subprocess.DEVNULL)
            stack.enter_context(worker)
            stack.callback(worker.kill)
        cluster.wait_for_workers(2, timeout=120)
        yield cluster.scheduler_address


def _remembered(folder: Path, work: Work, task: Task) -> Any:
    path = folder / f"{task.series.seed}-{task.shard}.pickle"
    if not path.exists():
        path.write_bytes(pickle.dumps(work(task)))
    return pickle.loads(path.read_bytes())


class _Remembering(Cluster):
    """Workers that answer at once when asked again, so that the driver is as busy as it would be
    on a large cluster. Behind two real workers it spends most of its time on heartbeats."""

    def __init__(self, address: str, folder: Path) -> None:
        super().__init__(address)
        self._folder = folder

    def run(self, work: Work, items: Iterable[Any], count: int) -> Generator[Any, None, None]:
        return super().run(partial(_remembered, self._folder, work), items, count)


def _measure(folder: Path, games: int) -> BenchmarkRow:
    config = load_config("paper", {"games": games, "evaluator": "fast"})
    ((plan, job),) = module_of("paper").passes(config)
    folder.mkdir(parents=True, exist_ok=True)
    with _scheduler() as address, closing(_Remembering(address, folder)) as pool:

        def micros(store: str, plan: Plan) -> float:
            runner = Runner(folder / store)
            runner.pool = pool
            return 1e6 * timed(partial(score, runner, plan, job, "paper"))[0] / plan.games

        micros("start", replace(plan, games=2000, seed=2))
        waiting = micros("first", plan)
        busy = fmean(micros(f"again{i}", plan) for i in range(_REPEATS))
    return BenchmarkRow(
        "Dask, time a game of a busy driver and scheduler, for all of the paper",
        busy,
        "{:.0f} µs",
        most=40,
        detail=f"{waiting:.0f} µs while they wait for two workers",
    )


def dask_row(folder: Path, games: int) -> BenchmarkRow:
    """Return what is measured in a new process, so that nothing left by the other rows is charged
    to Dask."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_measure, folder, games).result()
