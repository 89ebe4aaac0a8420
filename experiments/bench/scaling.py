"""The figures for several processes: cores, memory and the whole paper."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import psutil

from cubelab._harness.work.plan import Plan
from cubelab._harness.work.runner import Runner
from cubelab._strategies.errors import CubelabError

from .cluster import dask_row
from .row import BenchmarkRow, timed


class _Cost(NamedTuple):
    wall: float
    cpu: float  # Of all its processes.
    megabytes: float  # The peak of the sum of their resident sizes.


def _words(folder: Path, *arguments: object) -> list[str]:
    place = "--jobs", 2, "--store", folder / "store"
    return [sys.executable, "-m", "cubelab", *map(str, (*arguments, *place))]


def _command(folder: Path, *arguments: object) -> _Cost:
    """Return what a command costs on two cores."""
    start = time.perf_counter()
    peak = 0
    cpu = dict[int, float]()
    words = _words(folder, *arguments)
    process = psutil.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = process, *process.children(recursive=True)
            peak = max(peak, sum(each.memory_info().rss for each in family))
            cpu |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
        time.sleep(0.1)
    if process.returncode:
        raise CubelabError(f"`cubelab {' '.join(words[3:])}` failed: run it to see why")
    return _Cost(time.perf_counter() - start, sum(cpu.values()), peak / 1e6)


def _paper(folder: Path, games: int) -> Iterator[BenchmarkRow]:
    run = "paper", "--games", games, "--out", folder / "out"
    checked = subprocess.run(_words(folder, *run, "--check", "--json"), capture_output=True)
    # Recording is timed before and after, since a machine's speed drifts.
    first = _command(folder / "before", "record", "--games", games // 2, "--seed", 2)
    paper = _command(folder, *run)
    recording = first.cpu + _command(folder / "after", "record", "--games", games // 2).cpu
    recording -= _command(folder / "start", "record", "--games", 2).cpu  # It started twice.
    detail = f"{paper.cpu:.0f} s against {recording:.0f} s, at {games:,} games"
    what = "CPU time of the paper, over recording its games"
    yield BenchmarkRow(what, paper.cpu / recording, "{:.2f}×", most=1.6, detail=detail)
    foretold = json.loads(checked.stdout)["seconds"]
    detail = f"{foretold:.0f} s estimated, and {paper.wall:.0f} s taken"
    what = "Error in the time estimated for it"
    yield BenchmarkRow(what, abs(foretold / paper.wall - 1), "{:.0%}", most=0.3, detail=detail)
    yield BenchmarkRow(
        "Its peak memory, with two workers", paper.megabytes, "{:,.0f} MB", most=1000
    )


def _growth(folder: Path, games: int) -> Iterator[BenchmarkRow]:
    quick = "paper", "--evaluator", "fast", "--no-luck", "--out", folder / "out"
    small, large = (_command(folder / str(n), *quick, "--games", n) for n in (games, 10 * games))
    sizes = f"the paper with fast and no luck, {10 * games:,} games over {games:,}"
    detail = f"{large.wall:.0f} s against {small.wall:.0f} s"
    yield BenchmarkRow(
        f"Time of {sizes}", large.wall / small.wall, "{:.1f}×", most=11, detail=detail
    )
    detail = f"{large.megabytes:.0f} MB against {small.megabytes:.0f} MB"
    yield BenchmarkRow(
        "Its peak memory", large.megabytes / small.megabytes, "{:.2f}×", most=1.2, detail=detail
    )


def scaling_rows(folder: Path, games: int, full: bool) -> Iterator[BenchmarkRow]:
    seconds = []
    for jobs in (1, 2):
        runner = Runner(folder / f"jobs{jobs}", jobs)
        runner.record(Plan(1000, seed=2))  # So that the workers have started.
        seconds.append(timed(partial(runner.record, Plan(games)), time.perf_counter)[0])
    yield BenchmarkRow("Recording, two cores over one", seconds[0] / seconds[1], "{:.2f}×", 1.8)
    if find_spec("distributed"):
        yield dask_row(folder / "dask", games)
    yield from _paper(folder / "paper", 10 * games)
    yield from _growth(folder / "growth", 10 * games if full else games)
