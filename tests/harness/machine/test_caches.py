"""What is cached for speed is made again if it is damaged, and is not shared between processors."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from cubelab._harness.machine.cached import cached_array

ROLL = "from cubelab._harness.game.dice import roll; print(roll(1, 2, 3))"


def in_own_cache():
    """The variables that move the cache folder, on Linux and macOS, and on Windows."""
    return dict.fromkeys(
        ("XDG_CACHE_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"), str(Path("cache").resolve())
    )


def run(**settings):
    environment = {**os.environ, **in_own_cache(), **settings}
    environment["NUMBA_DEBUG_CACHE"] = "1"
    done = subprocess.run(
        [sys.executable, "-c", ROLL], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0 and not done.stderr
    return "data saved" in done.stdout, done.stdout.splitlines()[-1]


def files():
    return {path for path in Path("cache").rglob("*") if path.is_file()}


def test_a_damaged_kernel_is_compiled_again_and_another_processor_has_its_own():
    compiled, dice = run()
    assert compiled and run() == (False, dice)
    for harm in (lambda data: data[: len(data) // 2], lambda data: data[:-99] + bytes(99)):
        for path in files():
            path.write_bytes(harm(path.read_bytes()))
        assert run() == (True, dice)
    ours = {path: path.read_bytes() for path in files()}
    assert run(NUMBA_CPU_NAME="generic") == (True, dice)
    assert {path: path.read_bytes() for path in ours} == ours
    assert len({path.parent for path in files()}) == 2


def test_a_damaged_table_is_computed_again(monkeypatch):
    for name, folder in in_own_cache().items():
        monkeypatch.setenv(name, folder)
    calls = []

    def table():
        return cached_array("t", lambda: calls.append(1) or np.arange(99.0))

    assert np.array_equal(table(), table()) and len(calls) == 1
    (path,) = files()
    path.write_bytes(path.read_bytes()[:-1] + b"\1")
    assert np.array_equal(table(), np.arange(99.0)) and len(calls) == 2


def test_the_first_answer_says_that_it_compiles_and_the_second_does_not():
    command = [sys.executable, "-m", "cubelab", "analyze", "4HPwATDgc/ABMA", "--jobs", "2"]
    first, second = (
        subprocess.run(command, env=os.environ | in_own_cache(), capture_output=True, text=True)
        for _ in range(2)
    )
    assert "Compiling" in first.stderr and "Compiling" not in second.stderr
    assert first.stdout == second.stdout and "no double" in first.stdout
