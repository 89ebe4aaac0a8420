"""The figures for several processes: cores, Dask, memory and whole experiments."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import psutil

from cubelab._harness.store.upkeep import holdings
from cubelab._harness.work.lab import Lab
from cubelab._harness.work.plan import Plan
from cubelab._strategies.errors import CubelabError

from .row import Row, timed


def _recording_seconds(
    lab: Lab, plan: Plan, clock: Callable[[], float] = time.perf_counter
) -> float:
    """Once the workers have started."""
    lab.record(replace(plan, games=1000, seed=2))
    return timed(partial(lab.record, plan), clock)[0]


def _command(*arguments: object) -> tuple[float, float]:
    """A command's wall time on two cores, and the peak resident megabytes of all its processes."""
    start, peak = time.perf_counter(), 0
    words = [sys.executable, "-m", "cubelab", *map(str, arguments), "--jobs", "2"]
    process = psutil.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(
                peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True)))
            )
        time.sleep(0.25)
    if process.returncode:
        raise CubelabError(f"`cubelab {' '.join(words[3:])}` failed: run it to see why")
    return time.perf_counter() - start, peak / 1e6


def _dask(folder: Path, games: int, local: float) -> Iterator[Row]:
    import dask
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (  # Dask's own profiler is off, as the docs advise.
        dask.config.set({"distributed.worker.profile.enabled": False}),
        LocalCluster(n_workers=2, **options) as cluster,
        closing(Lab(folder / "dask", None, cluster.scheduler_address)) as lab,
    ):
        wall = _recording_seconds(lab, Plan(games))
        # The scheduler shares this process. With the quick bot, little of its time is idling.
        driver = _recording_seconds(lab, Plan(games, evaluator="fast"), time.process_time)
    yield Row("Dask with two workers, speed over --jobs 2", local / wall, "{:.2f}×", 0.85)
    (held,) = (h for h in holdings(lab.store) if (h.evaluator, h.seed) == ("gnubg-nn", 1))
    size = sum(path.stat().st_size for path in held.files()) / games
    detail = (
        f"{size:,.0f} bytes a game; enough for about {2 * local / driver:,.0f} cores of gnubg-nn"
    )
    yield Row(
        "Dask, driver and scheduler time a game", 1e6 * driver / games, "{:.0f} µs", detail=detail
    )


def scaling_rows(folder: Path, games: int, full: bool) -> Iterator[Row]:
    one, two = (
        _recording_seconds(Lab(folder / f"jobs{jobs}", jobs), Plan(games)) for jobs in (1, 2)
    )
    yield Row("Recording, two cores over one", one / two, "{:.2f}×", 1.8)
    if find_spec("distributed"):
        yield from _dask(folder, games, two)

    def run(name: str, count: int, *more: str) -> tuple[float, float]:
        place = folder / f"{name}-{count}"
        return _command(
            "run", name, "--games", count, "--store", place / "store", "--out", place / "out", *more
        )

    count = 10 * games if full else games
    (small, low), (large, high) = (
        run("sweep-linear", n, "--evaluator", "fast", "--no-luck") for n in (count, 10 * count)
    )
    sizes = f"{10 * count:,} games over {count:,}"
    yield Row(
        f"Time of a sweep with fast, {sizes}",
        large / small,
        "{:.1f}×",
        most=11,
        detail=f"{large:.0f} s against {small:.0f} s",
    )
    yield Row(
        f"Peak memory, {sizes}",
        high / low,
        "{:.2f}×",
        most=1.2,
        detail=f"{high:.0f} MB against {low:.0f} MB",
    )
    (paper, memory), (factor, _) = (run(name, games) for name in ("paper", "scale-factor"))
    yield Row(f"Peak memory of the paper at {games:,} games", memory, "{:,.0f} MB", most=1000)
    detail = f"{factor:.0f} s against {paper:.0f} s, each from an empty store"
    what = f"Time of scale-factor over the paper, at {games:,} games"
    yield Row(what, factor / paper, "{:.2f}×", most=3, detail=detail)
