"""Real processes, really killed. CUBELAB_KILLS=50 runs the long check."""

import json
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import cubelab
from cubelab._harness.store.folder import Store
from cubelab._harness.store.series import Series
from support import finish, shard_files, start, wait_until

SETTINGS = {"games": 6000, "evaluator": "fast"}
COMMAND = ("run", "duel", "--games", 6000, "--evaluator", "fast", "--store", "store", "--json")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return cubelab.run(
        "duel", overrides=SETTINGS, out=tmp_path_factory.mktemp("out"), jobs=1
    ).summary


def resumed():
    return cubelab.run("duel", overrides=SETTINGS, store="store", jobs=1).summary


def under_way():
    process = start(*COMMAND, "--jobs", 2, start_new_session=True)
    wait_until(lambda: shard_files("store"))
    return process, psutil.Process(process.pid).children(recursive=True)


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("trial", range(int(os.environ.get("CUBELAB_KILLS", 3))))
def test_a_killed_run_goes_on_to_the_same_numbers(unbroken, trial):
    rng = random.Random(trial)
    process, workers = under_way()
    if trial % 3 == 2:  # While the results are being written.
        while not Path("runs/duel").exists() and process.poll() is None:
            pass
        time.sleep(rng.random() * 0.005)
    else:
        shards = rng.randint(1, 11)
        wait_until(lambda: len(shard_files("store")) >= shards)
        time.sleep(rng.random() * 0.1)
    process.kill()
    process.communicate(timeout=60)
    wait_until(lambda: not any(map(alive, workers)), 20)
    assert resumed() == unbroken


@pytest.mark.skipif(os.name == "nt", reason="Windows sends no signals between processes")
@pytest.mark.parametrize(
    "stop",
    [lambda p: os.killpg(p.pid, signal.SIGINT), lambda p: p.terminate()],
    ids=["Ctrl-C", "SIGTERM"],
)
def test_an_interrupted_run_says_how_to_go_on(unbroken, stop):
    process, workers = under_way()
    stop(process)
    assert "same command again" in finish(process, code=130)[1]
    wait_until(lambda: not any(map(alive, workers)), 20)
    assert not Path("runs").exists()
    assert resumed() == unbroken


def test_ctrl_c_is_handled_on_every_system(unbroken):
    """The process raises the signal itself, as Windows does for a console."""
    script = (
        "import glob, signal, threading, time\n"
        "from cubelab._experiments.cli.main import main\n"
        "def interrupt():\n"
        "    while not glob.glob('store/games/*/*/games/*.parquet'):\n"
        "        time.sleep(0.01)\n"
        "    signal.raise_signal(signal.SIGINT)\n"
        "threading.Thread(target=interrupt, daemon=True).start()\n"
        "main()"
    )
    command = [sys.executable, "-c", script, *map(str, COMMAND), "--jobs", "2"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    assert "same command again" in finish(process, code=130)[1]
    assert resumed() == unbroken


def test_a_dead_worker_is_replaced(unbroken):
    process, workers = under_way()
    next(worker for worker in workers if "popen_loky" in " ".join(worker.cmdline())).kill()
    out, err = finish(process)
    assert "a worker died" in err
    assert json.loads(out) == unbroken


def test_four_runs_share_a_store(unbroken):
    processes = [start(*COMMAND, "--jobs", 1, "--out", f"runs/{i}") for i in range(4)]
    assert [json.loads(finish(process)[0]) for process in processes] == [unbroken] * 4
    finish(start("store", "verify", "--store", "store"))


def test_a_shard_that_another_run_holds_is_waited_for_and_not_recorded_twice():
    store, series = Store("store"), Series.of("fast", 1)
    release = store.claim(series, 0)
    process = start(
        "record", "--games", 1500, "--evaluator", "fast", "--store", "store", "--jobs", 1
    )
    wait_until(store.path(series, 2).exists)
    assert not store.path(series, 0).exists()
    cubelab.record(500, evaluator="fast", store="other", jobs=1)
    written = Store("other").path(series, 0).replace(store.path(series, 0)).stat()
    release()
    finish(process)
    assert store.path(series, 0).stat().st_ino == written.st_ino
