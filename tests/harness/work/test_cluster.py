"""A real Dask scheduler and worker processes, all on loopback."""

import json
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client

import cubelab
from support import EXAMPLE, finish, shard_files, start, wait_until


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler's address, and a way to add workers. They run in a folder of their own."""
    home, processes = tmp_path_factory.mktemp("cluster"), []
    quiet = {"cwd": home, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}

    def launch(*words):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        processes.append(subprocess.Popen([sys.executable, "-m", "dask", *words, *local], **quiet))
        return processes[-1]

    launch("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
    file = home / "scheduler.json"
    wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    with Client(address, set_as_default=False) as client:

        def add_workers(count):
            workers = [
                launch("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(count)
            ]
            client.wait_for_workers(count, timeout=90)
            return workers

        yield address, add_workers, client
    for process in processes:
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

    ahead = "duel", "jump-linear:alpha=0.09,local=lookahead", "gnubg", "--games", 30, "--json"
    assert (
        cli(*ahead, "--scheduler", address, "--store", "store").out == cli(*ahead, "--jobs", 1).out
    )


def test_a_worker_with_another_version_or_other_weights_is_refused(cluster):
    address, add_workers, client = cluster
    add_workers(1)
    for key in ("fast weights", "cubelab version"):
        change = (
            f"import cubelab._harness.work.task as t; t.installation('fast')['{key}'] = 'other'"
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
