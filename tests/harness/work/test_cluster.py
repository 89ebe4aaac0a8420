"""A real Dask scheduler and worker processes, all on loopback."""

import importlib
import json
import os
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest
from distributed import Client

import cubelab
from support import EXAMPLE, finish, shard_files, start, wait_until


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler's address, and a way to add workers. They run in a folder of their own."""
    home, processes = tmp_path_factory.mktemp("cluster"), []
    quiet = {"cwd": home, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    quiet["env"] = {**os.environ, "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}

    def launch(*words):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        processes.append(subprocess.Popen([sys.executable, "-m", "dask", *words, *local], **quiet))
        return processes[-1]

    launch("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
    file = home / "scheduler.json"
    wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    with Client(address, set_as_default=False) as client:

        def add_workers(count, nanny="--no-nanny", threads=1):
            workers = [
                launch("worker", address, "--nthreads", str(threads), nanny) for _ in range(count)
            ]
            client.wait_for_workers(count, timeout=90)
            return workers

        yield address, add_workers, client
    for process in processes:
        for child in psutil.Process(process.pid).children(True) if process.poll() is None else ():
            with suppress(psutil.NoSuchProcess):
                child.kill()
        process.kill()
        process.wait()


def test_a_cluster_gives_the_local_numbers_even_when_a_worker_is_killed(cluster, cli):
    address, add_workers, _ = cluster
    workers = add_workers(2)
    Path("mine.py").write_text(EXAMPLE.read_text())
    duel = "duel", "mine.py:Thresholds", "gnubg", "--games", 4000, "--evaluator", "fast", "--json"
    process = start(*duel, "--scheduler", address, "--store", "store")
    wait_until(lambda: shard_files("store") or process.poll() is not None)
    Path("mine.py").rename("kept.py")  # The workers cannot be reading it from our disk.
    workers[0].kill()
    assert process.poll() is None
    remote = finish(process)[0]
    Path("kept.py").rename("mine.py")
    assert remote == cli(*duel, "--jobs", 1).out

    ahead = "duel", "jump-linear:alpha=0.09,local=lookahead", "best", "--games", 30, "--json"
    assert (
        cli(*ahead, "--scheduler", address, "--store", "store").out == cli(*ahead, "--jobs", 1).out
    )
    rollout = "rollout", "4HPwATDgc/ABMA", "--trials", 120, "--json"
    assert cli(*rollout, "--scheduler", address).out == cli(*rollout, "--jobs", 1).out
    live = "duel", "mine.py:Thresholds", "gnubg", "--live", "--games", 60, "--json"
    assert cli(*live, "--scheduler", address).out == cli(*live, "--jobs", 1).out


def test_a_cluster_runs_the_drivers_copy_of_a_local_module(cluster, monkeypatch):
    address, add_workers, _ = cluster
    add_workers(1)
    monkeypatch.syspath_prepend(Path.cwd())
    Path("far_helper.py").write_text("X = 0.7")
    rule = "import far_helper\nclass Mine:\n  def decide(self, s):\n    d = s.p > far_helper.X\n"
    Path("far_rule.py").write_text(rule + "    return d, d, s.p < 0.78")
    duel = partial(
        cubelab.duel,
        importlib.import_module("far_rule").Mine,
        games=200,
        evaluator="fast",
        luck=False,
    )
    first = duel(scheduler=address).ppg
    sys.modules["far_helper"].X = 0.5
    assert duel(scheduler=address).ppg == duel(jobs=1).ppg < first
    sys.modules["far_helper"].lock = threading.Lock()
    with pytest.raises(cubelab.InputError, match="cannot be copied to the cluster"):
        duel(scheduler=address)


def test_a_worker_with_two_threads_runs_helpers_from_plain_folders(cluster, monkeypatch):
    address, add_workers, _ = cluster
    add_workers(1, threads=2)
    Path("own/far_parts").mkdir(parents=True)
    Path("own/far_parts/limits.py").write_text("X = 0.7")
    Path("own/far_mine.py").write_text(
        "class Mine:\n  def decide(self, s):\n    from far_parts.limits import X\n"
        "    return s.p > X, s.p > X, s.p < 0.78"
    )
    monkeypatch.syspath_prepend("own")
    for strategy in ("own/far_mine.py:Mine", importlib.import_module("far_mine").Mine):
        ready = cubelab.strategy(strategy)
        rollout = partial(cubelab.rollout, "4HPwATDgc/ABMA", 432, strategy=ready, luck=False)
        assert rollout(scheduler=address).equals(rollout(jobs=1))


@pytest.mark.parametrize(
    ("nanny", "words"), [("--nanny", "kills every worker"), ("--no-nanny", "have died")]
)
def test_a_task_that_kills_each_worker_ends_the_run(cluster, cli, monkeypatch, nanny, words):
    address, add_workers, _ = cluster
    add_workers(1, nanny)
    if nanny == "--no-nanny":
        monkeypatch.setattr("cubelab._harness.work.cluster._DESERTED_SECONDS", 1)
    Path("mine.py").write_text(
        "import os\nclass Mine:\n  def decide(self, s):\n"
        f"    return (False, False, True) if os.getpid() == {os.getpid()} else os._exit(1)"
    )
    duel = "duel", "mine.py:Mine", "gnubg", "--games", 9, "--evaluator", "fast"
    error = cli(*duel, "--scheduler", address, code=1).err
    assert words in error and error.count("\n") == 1


def test_a_scheduler_that_dies_ends_the_run(cluster):
    address, add_workers, client = cluster
    add_workers(1)
    process = start(
        "record", "--games", "1M", "--evaluator", "fast", "--scheduler", address, "--store", "s"
    )
    wait_until(lambda: shard_files("s") or process.poll() is not None)
    psutil.Process(client.run_on_scheduler(os.getpid)).kill()
    assert "lost the scheduler" in finish(process, code=1)[1]


def test_a_worker_with_another_version_or_other_weights_is_refused(cluster):
    address, add_workers, client = cluster
    add_workers(1)
    for key in ("a build of fast whose play is", "fast weights", "cubelab version"):
        change = (
            f"import cubelab._harness.work.task as t; t._installation('fast')['{key}'] = 'other'"
        )
        client.run(exec, change, {})
        with pytest.raises(cubelab.InputError, match=f"has {key} other, but this run has"):
            cubelab.record(10, evaluator="fast", scheduler=address, store="store")
    assert not shard_files("store")


def test_a_scheduler_that_does_not_answer_is_named(cli, monkeypatch):
    monkeypatch.setattr("cubelab._harness.work.cluster._PATIENCE_SECONDS", 1)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = f"tcp://127.0.0.1:{mute.getsockname()[1]}"
        assert (
            f"{address} does not answer"
            in cli("record", "--games", 9, "--scheduler", address, code=2).err
        )


def test_a_users_own_bot_records_on_the_workers(cluster):
    address, add_workers = cluster[:2]
    add_workers(1)
    Path("bot.py").write_text((EXAMPLE.parent / "example_evaluator.py").read_text())
    settings = {"games": 120, "luck": False, "evaluator": "bot.py:Counting:blot=3"}
    there = cubelab.duel("gnubg", "no-cube", scheduler=address, store="there", **settings)
    assert there.ppg == cubelab.duel("gnubg", "no-cube", jobs=1, store="here", **settings).ppg


def test_two_bots_play_each_other_on_the_workers(cluster):
    address, add_workers = cluster[:2]
    add_workers(1)
    settings = {"games": 60, "evaluator": "fast", "opponent_evaluator": "strong:pr=20"}
    there = cubelab.duel("gnubg", "gnubg", scheduler=address, store="there", **settings)
    assert there.ppg == cubelab.duel("gnubg", "gnubg", jobs=1, store="here", **settings).ppg > 0
