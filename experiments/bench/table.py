"""Running the whole benchmark, in a store of its own."""

import itertools
import logging
import platform
import re
import tempfile
from contextlib import suppress
from pathlib import Path

import joblib

from cubelab._harness.machine.compiled import instruction_set, target

from .live import live_rows
from .one_core import one_core_rows
from .pairs import pair_rows
from .reviews import review_rows
from .row import BenchmarkRow
from .scaling import scaling_rows


def processor() -> str:
    name = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        name = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    cores, python = joblib.cpu_count(), platform.python_version()
    build = f"compiled for {target()[0]} with {instruction_set()}"
    return f"{name}, {build}, {cores} cores, Python {python}"


def run_bench(games: int, full: bool) -> list[BenchmarkRow]:
    rows = []
    with tempfile.TemporaryDirectory(prefix="cubelab-bench-") as name:
        for row in itertools.chain(
            one_core_rows(Path(name), games),
            live_rows(Path(name), games),
            pair_rows(Path(name), games),
            review_rows(Path(name), games),
            scaling_rows(Path(name), games, full),
        ):
            logging.getLogger("cubelab").info("%s", " | ".join(row.cells().values()))
            rows.append(row)
    return rows
