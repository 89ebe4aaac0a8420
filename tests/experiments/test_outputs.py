"""No command destroys a file of the user's, or leaves a mix of two results."""

import os
from pathlib import Path

import pytest

import cubelab
from support import QUICK

START = "4HPwATDgc/ABMA"
DUEL = "duel", "janowski:x=0.3", "gnubg", "--games", 20, "--no-luck", *QUICK
WRITERS = {
    "play": ("play", "gnubg", "gnubg", "--evaluator", "fast", "--out"),
    "grade": ("grade", "--against", "bearoffs", "--export"),
    "analyze": ("analyze", START, "--no-lookahead", "--out"),
    "scores": (
        "analyze",
        START,
        "--scores",
        2,
        "--strategy",
        "janowski",
        "--no-lookahead",
        "--out",
    ),
    "rollout": ("rollout", START, "--trials", 36, "--jobs", 1, "--out"),
}


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def own_receipts(monkeypatch, tmp_path):
    monkeypatch.setattr("cubelab._experiments.reporting.output.user_cache_path", lambda _: tmp_path)


@pytest.mark.parametrize("command", WRITERS)
def test_a_file_is_replaced_only_if_it_is_as_cubelab_wrote_it(cli, command):
    words, file = (*WRITERS[command], "mine"), Path("mine")
    file.write_text("My own work.")
    assert "--force" in cli(*words, code=2).err and file.read_text() == "My own work."
    cli(*words, "--force")
    cli(*words)
    file.write_text(edited := file.read_text() + "A note.")
    assert "mine exists" in cli(*words, code=2).err and file.read_text() == edited


@pytest.mark.parametrize(
    "words", [("train", "fast", "--out"), ("reference", "--out"), ("model", "janowski", "--html")]
)
def test_no_other_option_replaces_a_table(cli, words):
    Path("mine.csv").write_text("My own work.")
    assert "mine.csv" in cli(*words, "mine.csv", code=2).err
    assert Path("mine.csv").read_text() == "My own work."


def test_a_new_result_leaves_nothing_of_the_previous_one(cli):
    Path("never.py").write_text("class Never:\n  def decide(self, s): return False, False, True")
    options = {"games": 20, "evaluator": "fast", "luck": False, "jobs": 1}
    cubelab.sweep("janowski", "x", [0.2, 0.5, 0.8], "never.py:Never", degree=2, out="a", **options)
    Path("a/notes.txt").write_text("Mine.")
    cli(*DUEL, "--out", "a")
    cli(*DUEL, "--out", "b")
    assert {path.name for path in Path("a").iterdir()} == {*os.listdir("b"), "notes.txt"}  # noqa: PTH208


def test_a_manifest_cannot_have_a_file_outside_its_folder_removed(cli):
    cli(*DUEL, "--out", "out")
    Path("mine.csv").write_text("Mine.")
    with Path("out/.cubelab-files").open("a") as file:
        file.write(f"../mine.csv\n{Path('mine.csv').absolute()}\n")
    cli(*DUEL, "--out", "out")
    assert Path("mine.csv").read_text() == "Mine."


def test_a_table_that_was_edited_in_a_result_is_kept(cli):
    config = {"kind": "duel", "strategy": "no-cube", "games": 20, "evaluator": "fast"}
    first = cubelab.run(config, jobs=1)
    (table := first.folder / "duel.csv").write_text(edited := table.read_text() + "\n")
    assert cubelab.run(config, jobs=1).folder != first.folder
    assert "duel.csv has been changed" in cli(*DUEL, "--out", first.folder, code=2).err
    assert table.read_text() == edited
    cli(*DUEL, "--out", first.folder, "--force")
    assert table.read_text() != edited


@pytest.mark.parametrize("locked", ["tallies.csv", "summary.json"])
@pytest.mark.parametrize("side", [0, 1], ids=["moving out", "moving in"])
def test_a_result_is_replaced_whole_or_not_at_all(cli, monkeypatch, locked, side):
    def replace(*paths):
        if Path(paths[side]) == Path("out", locked) and ".cubelab-previous" not in str(paths[0]):
            raise PermissionError(13, "Permission denied", str(paths[0]), None, str(paths[1]))
        return usual(*paths)

    cli(*DUEL, "--out", "out")
    before, usual = contents("out"), Path.replace
    monkeypatch.setattr(Path, "replace", replace)
    said = cli(*DUEL, "--seed", 2, "--out", "out", code=1).err
    assert str(Path("out", locked)) in said and "make room" not in said
    assert contents("out") == before and not Path("out/.cubelab-previous").exists()


def test_figures_that_are_drawn_into_a_result_leave_it_whole(cli):
    cli(*DUEL, "--out", "out")
    before = cubelab.load_results("out")
    cli("figures", "out", "--out", "out")
    assert cubelab.load_results("out").id == before.id and Path("out/headlines.tex").exists()
