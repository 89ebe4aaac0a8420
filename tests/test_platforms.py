"""What differs between systems: wildcards, encodings, line ends, open files and gnubg-nn."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cubelab
from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.store.files import SAME_WEIGHTS
from cubelab._harness.store.journal import Journal
from cubelab._harness.users.bots import parse_evaluator
from support import DATA, EXAMPLE, QUICK, shard_files

only_on_windows = pytest.mark.skipif(os.name != "nt", reason="only Windows behaves so")
#: This runs the command line as if gnubg-nn were not installed.
WITHOUT_GNUBG_NN = (
    "import sys; sys.modules['gnubg_nn'] = None; "
    "from cubelab._experiments.cli.main import main; main()"
)


@only_on_windows
def test_wildcards_are_expanded(cli):
    for name in ("match.mat", "luck.mat"):
        shutil.copy(DATA / "played" / name, name)
    said = cli("review", "*.mat", "--trials", 0, "--no-moves", "--jobs", 1, "--json").out
    assert json.loads(said)["counts"]["files"] == 2


def test_redirected_output_is_in_utf_8_whatever_the_systems_code_page():
    text = "0 point match\nGame 1\nЯков : 0   Bob : 0\n1) 31: 8/5 6/5\n"
    Path("m.mat").write_text(text, "utf-8")
    command = [sys.executable, "-m", "cubelab", "review", "m.mat", "--jobs", "1"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert "Яков" in done.stdout.decode("utf-8")


def test_gnubg_nn_has_the_same_hash_on_every_system():
    assert [load_evaluator("gnubg-nn").weights] == list(SAME_WEIGHTS.values())


def test_games_and_results_from_under_the_windows_hash_are_used_and_paired(cli, monkeypatch):
    settings, bot = {"store": "store", "jobs": 1}, load_evaluator("gnubg-nn")
    with monkeypatch.context() as earlier_release:
        earlier_release.setitem(vars(bot), "weights", next(iter(SAME_WEIGHTS)))
        earlier_release.delitem(SAME_WEIGHTS, bot.weights)
        old = cubelab.duel("gnubg", games=40, out="old", **settings)
    with monkeypatch.context() as patch:
        patch.setattr(bot, "record", None)
        assert cubelab.duel("gnubg", games=40, **settings).ppg == old.ppg
    cubelab.duel("keith", games=50, out="new", **settings)
    (path,) = shard_files("store")
    assert "66ae70c81737" in str(path) and "whole" in cli("store", "verify", "--store", "store").out
    assert cubelab.compare("old", "new").differences.paired.all()


def test_a_users_bot_is_the_same_however_its_lines_end():
    text, found = (EXAMPLE.parent / "example_evaluator.py").read_text("utf-8"), set()
    for name, ending in (("unix", "\n"), ("windows", "\r\n")):
        Path(name).mkdir()
        Path(name, "bot.py").write_text(text, "utf-8", newline=ending)
        found.add(parse_evaluator("bot.py:Counting", Path(name)).identity)
    assert len(found) == 1


@pytest.fixture
def held_open(monkeypatch):
    """Hold a file open. Where that does not keep it from being replaced, it is made to."""
    files, replace_file = [], Path.replace

    def refuse(staged, target):
        if any(Path(file.name).resolve() == Path(target).resolve() for file in files):
            raise PermissionError(13, "Access is denied", str(staged), 5, str(target))
        return replace_file(staged, target)

    if os.name != "nt":
        monkeypatch.setattr(Path, "replace", refuse)
    yield lambda path: files.append(path.open("rb"))
    for file in files:
        file.close()


def test_a_store_goes_on_saving_while_one_of_its_files_is_held_open(cli, held_open):
    cli("record", "--games", 10, *QUICK, "--store", "store")
    held_open(shard_files("store")[0])
    said = cli("record", "--games", 1100, *QUICK, "--store", "store").err
    assert "open in another program" in said and "read-only" not in said
    assert len(shard_files("store")) == 3


def test_a_journal_goes_on_saving_while_one_of_its_files_is_held_open(held_open):
    journal = Journal(Path("work"), "a run")
    journal.write("first", {"x": 1})
    held_open(next(Path("work").iterdir()))
    journal.write("first", {"x": 2})
    journal.write("second", {"x": 3})
    assert (journal.read("first")["x"], journal.read("second")["x"]) == (1, 3)


def without_gnubg_nn(*words, code=0):
    command = [sys.executable, "-c", WITHOUT_GNUBG_NN, *map(str, words)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == code and "Traceback" not in done.stderr, done.stderr
    return done


def test_without_gnubg_nn_a_run_that_needs_it_stops_at_once():
    said = without_gnubg_nn("duel", "keith", "gnubg", code=2).stderr
    assert "--evaluator fast" in said and said.count("\n") == 1
    without_gnubg_nn("duel", "keith", "gnubg", "--games", 20, *QUICK, "--out", "duel")


@pytest.mark.parametrize(
    "words",
    [("analyze", "4HPwATDgc/ABMA"), ("review", DATA / "played" / "luck.mat", "--out", "report")],
)
def test_without_gnubg_nn_a_player_needs_no_option_and_is_told_of_the_bot(words):
    assert "the probabilities are those of strong" in without_gnubg_nn(*words).stderr
