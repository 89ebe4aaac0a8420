"""What each game costs the one driver and scheduler of a Dask cluster."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from cubelab._harness.measures.scoring import score
from cubelab._harness.work.lab import Lab

from ..config.loading import load_config
from ..kinds import module_of
from .row import Row, timed

_IDLE_SECONDS = 5


@contextmanager
def _scheduler() -> Iterator[str]:
    """The address of a scheduler in this process. Its two workers run apart, as on a cluster."""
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


def _idle_share() -> float:
    """Of a core, for heartbeats and monitors, which tick whether or not games are played."""
    return timed(partial(time.sleep, _IDLE_SECONDS))[0] / _IDLE_SECONDS


def dask_row(folder: Path, games: int) -> Row:
    config = load_config("paper", {"games": games, "evaluator": "fast"})
    ((plan, job),) = module_of("paper").passes(config)
    with _scheduler() as address, closing(Lab(folder, None, address)) as lab:
        score(lab, replace(plan, games=2000, seed=2), job, "starting")
        before, begun = _idle_share(), time.perf_counter()
        seconds, _ = timed(partial(score, lab, plan, job, "paper"))
        wall, idle = time.perf_counter() - begun, (before + _idle_share()) / 2
    return Row(
        "Dask, driver and scheduler time that a game adds, for all of the paper",
        1e6 * (seconds - idle * wall) / games,
        "{:.0f} µs",
        most=40,
        detail=f"{1e6 * seconds / games:.0f} µs with the {idle:.1%} of a core that they use idle",
    )
