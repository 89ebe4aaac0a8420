import base64
import errno
import json
import os
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cubelab
from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.store import files, series
from support import DATA, QUICK, shard_files


def duel(store, games=1100, jobs=1):
    result = cubelab.duel("janowski:x=0.66", games=games, evaluator="fast", store=store, jobs=jobs)
    return result.ppg, result.se, result.plain_ppg


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*.parquet")}


def forbid_recording(monkeypatch, name="fast"):
    monkeypatch.setattr(type(load_evaluator(name)), "record", lambda *_: pytest.fail("it recorded"))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    store = tmp_path_factory.mktemp("original")
    return store, duel(store)


@pytest.fixture
def expected(original):
    shutil.copytree(original[0], "store")
    return original[1]


def test_results_are_the_same_for_any_jobs_and_any_history(expected):
    assert duel("two", jobs=2) == expected
    assert contents("two") == contents("store")
    for games in (3, 700, 1300):
        duel("steps", games)
    assert duel("steps") == expected
    assert duel("steps", 600) == duel("fresh", 600) != expected


def test_a_second_run_computes_nothing(expected, monkeypatch):
    forbid_recording(monkeypatch)
    monkeypatch.setattr("cubelab._harness.replay.shard.roll_luck", None)
    assert duel("store") == expected


def test_200_truncations_and_byte_changes_change_no_number(caplog):
    run, rng = partial(duel, "small", 40), np.random.default_rng(0)
    expected = run()
    targets = [p for p in sorted(Path("small").rglob("*")) if p.suffix in (".parquet", ".json")]
    assert len(targets) == 4
    for _ in range(200):
        path = targets[rng.integers(len(targets))]
        whole = path.read_bytes()
        data = bytearray(whole)
        # Half of the changes fall in the footer, where the labels are.
        at = len(data) - 1 - rng.integers(min(len(data), rng.choice([1500, len(data)])))
        if rng.random() < 0.3:
            del data[at:]
        else:
            data[at] ^= rng.integers(1, 256)
        path.write_bytes(data)
        caplog.clear()
        try:
            assert run() == expected
        except cubelab.InputError as error:
            assert path.suffix == ".json" and "newer release" in str(error)
        if path.suffix == ".parquet":
            assert str(path) in caplog.text
            assert path.read_bytes() == whole
        path.write_bytes(whole)


@pytest.mark.parametrize("harm", ["missing", "misplaced", "truncated"])
def test_damage_is_named_by_verify_and_mended_by_a_run(expected, cli, caplog, harm):
    first, _, last = shard_files("store")
    cli("store", "verify", "--store", "store")
    last.unlink()
    if harm != "missing":
        last.write_bytes(first.read_bytes()[: None if harm == "misplaced" else 999])
    assert f"{last} is {harm}" in cli("store", "verify", "--store", "store", code=1).out
    assert duel("store") == expected
    assert f"{last} is {harm}" in caplog.text
    cli("store", "verify", "--store", "store")


def test_other_weights_and_other_methods_are_never_mixed_in(expected, monkeypatch, caplog):
    path = shard_files("store")[0]
    label = series.Series("fast", "0" * 64, 1, 500).label(0, "games")
    path.write_bytes(files.encode_games(load_evaluator("fast").record(9, 0, 500), label))
    monkeypatch.setitem(series._METHODS, "luck", (99, ("fast",)))
    assert duel("store") == expected
    assert "its weights is 0000" in caplog.text
    assert len(list(path.parent.parent.glob("luck-*"))) == 2


@pytest.mark.parametrize("where", ["marker", "shard"])
def test_a_store_from_a_newer_release_is_refused_untouched(expected, cli, where):
    if where == "marker":
        Path("store/cubelab-store.json").write_text('{"format": 2}')
    else:
        shard_files("store")[0].write_bytes(files.encode({"new": np.ones(1)}, {"format": 2}))
    before = contents("store")
    assert "newer release" in cli("record", "--games", 2000, "--store", "store", *QUICK, code=2).err
    assert contents("store") == before


def test_a_read_only_store_serves_what_it_has(expected, monkeypatch, caplog):
    more, before = duel("other", 1200), contents("store")

    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(Path, "mkdir", refuse)  # Permissions would not stop a test run as root.
    assert duel("store", 1200) == more
    assert caplog.text.count("read-only") == 1
    forbid_recording(monkeypatch)
    assert duel("store") == expected
    assert contents("store") == before


def test_a_full_disk_stops_the_run_and_it_goes_on_later(original, monkeypatch, cli):
    room = iter(range(5))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        error = cli(
            "duel", "janowski:x=0.66", "janowski", "--games", 1100, "--store", "s", *QUICK, code=1
        ).err
    assert "No space left" in error and "same command" in error
    assert len(shard_files("s")) == 2 and not list(Path("s").rglob("*.tmp"))
    assert duel("s") == original[1]


def test_more_games_than_the_disk_holds_are_refused_at_once(cli, monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=10**6)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert "1 MB free" in cli("record", "--games", "10k", "--store", "s", code=2).err
    assert not Path("s").exists()


def test_prune_frees_what_is_asked_and_nothing_of_anyone_elses(expected, cli):
    def listed():
        found = json.loads(cli("store", "list", "--store", "store", "--json").out)["series"]
        return [(item["games"], item["columns"]) for item in found]

    notes = shard_files("store")[0].with_name("notes.txt")
    notes.write_text("mine")
    for options, left in (
        ((), [(1100, ["luck"])]),
        (("--all", "--dry-run"), [(1100, ["luck"])]),
        (("--seed", 2), [(1100, ["luck"])]),
        (("--columns",), [(1100, [])]),
        (("--evaluator", "fast"), [(0, [])]),
    ):
        cli("store", "prune", "--store", "store", *options)
        assert listed() == left
    assert notes.read_text() == "mine"


def test_the_store_of_format_1_opens_whole_here_and_in_plain_pandas(monkeypatch, cli):
    shutil.copytree(DATA / "store-format-1", "old")
    plain = pd.read_parquet(shard_files("old")[0].parent)
    forbid_recording(monkeypatch, "gnubg-nn")
    cli("store", "verify", "--store", "old")
    ours = cubelab.load_games(8, store="old", jobs=1)
    pd.testing.assert_frame_equal(ours.drop(columns="position_id"), plain.drop(columns="position"))
    assert list(ours.position_id) == [base64.b64encode(key).decode()[:14] for key in plain.position]
    assert (ours.game.nunique(), ours.position_id[0]) == (8, "4HPwATDgc/ABMA")


def test_todays_dice_and_bot_replay_the_games_of_format_1():
    stored = files.decode_games(shard_files(DATA / "store-format-1")[0].read_bytes())
    again = load_evaluator("gnubg-nn").record(1, 0, 8)
    assert np.array_equal(stored.keys, again.keys) and np.array_equal(stored.dice, again.dice)
