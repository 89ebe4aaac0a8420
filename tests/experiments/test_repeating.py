"""A result is never lost, says what it is of, and repeats itself anywhere."""

import json
import shutil
from pathlib import Path

import pytest

import cubelab
from support import DATA, QUICK

DUEL = 'kind = "duel"\ngames = 40\nevaluator = "fast"\nluck = false\nstrategy = "{}"\n'
MINE = """
import json
from pathlib import Path

import cubelab
from tools.index import OFFSET

NEAR = json.loads((Path(__file__).parent.parent / "data" / "near.json").read_text())


class Mine:
    def __init__(self, extra="0"):
        self.extra = float(Path(extra).read_text()) if extra != "0" else 0

    def equities(self, positions):
        from lazy import X

        return cubelab.janowski_equities(positions, X + OFFSET + NEAR + self.extra)
"""


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


@pytest.fixture
def project(monkeypatch, tmp_path):
    """A strategy with a helper beside it, one elsewhere on the path, and two files of data."""
    write("project/code/mine.py", MINE)
    write("project/code/lazy.py", "X = 0.2")
    write("project/data/near.json", "0.05")
    write("project/extra.txt", "0.05")
    write("project/code/unrelated.py", "raise SystemExit")
    write("library/tools/__init__.py", "")
    write("library/tools/index.py", "OFFSET = 0.1")
    data = 'data = ["data/near.json", "extra.txt"]'
    write("project/mine.toml", DUEL.format("code/mine.py:Mine:extra=extra.txt") + data)
    monkeypatch.syspath_prepend(tmp_path / "library")
    monkeypatch.chdir("project")


def run(*arguments, **options):
    return cubelab.run(*arguments, jobs=1, **options)


def test_other_settings_get_another_folder_and_the_same_ones_the_same():
    write("vol.toml", DUEL.format("janowski:x=0.4"))
    first = run("vol.toml")
    before = (first.folder / "summary.json").read_bytes()
    jacoby = run("vol.toml", overrides={"rules.jacoby": True})
    assert (first.folder, jacoby.folder) == (Path("runs/vol"), Path(f"runs/vol-{jacoby.id}"))
    assert (first.folder / "summary.json").read_bytes() == before
    assert run("vol.toml", overrides={"rules.jacoby": True}).folder == jacoby.folder
    assert run("vol.toml", overrides={"title": "Reworded"}).id == first.id != jacoby.id
    assert run("vol.toml", seed=2, out="runs/vol").summary["seed"] == 2
    assert len(list(Path("runs").iterdir())) == 2


def test_the_result_of_an_earlier_release_is_not_replaced():
    shutil.copytree(DATA / "result-format-1", "runs/duel")
    assert run("duel", games=8, evaluator="fast").folder != Path("runs/duel")
    assert cubelab.load_results("runs/duel").summary["versions"]["cubelab"] == "0.1.0"


def test_two_objects_from_python_do_not_replace_each_other():
    class Index:
        def __init__(self, x):
            self.x = x

        def equities(self, positions):
            return cubelab.janowski_equities(positions, self.x)

    config = {"kind": "duel", "games": 40, "evaluator": "fast"}
    one, other = (run(config | {"strategy": Index(x)}) for x in (0.2, 0.4))
    assert one.folder != other.folder


def test_the_headline_names_the_bot_the_rules_and_what_is_not_the_default(cli):
    values = "values=[0.06, 0.08, 0.1, 0.12]"
    options = "--set", values, "--set", "degree=2", "--games", 40, "--beavers", "--no-luck"
    screen = cli("run", "sweep", *options, *QUICK, "--out", "out").out
    conditions = "bot fast; money play with beavers; 40 games of seed 1; luck = false; "
    report, found = Path("out/README.md").read_text(), cubelab.load_results("out")
    assert conditions in screen and conditions in report.split("\n\n")[1]
    assert conditions in report.partition("![")[2].partition("]")[0]
    assert conditions in Path("out/report.html").read_text().partition("<figcaption>")[2]
    assert "; degree = 2." in screen and "opponent" not in screen
    assert (
        found.id in screen
        and found.id in found.citation
        and found.citation in report.replace("\\", "")
    )
    assert (
        "bot fast; matches to 3"
        in cli("duel", "gnubg", "keith", "--games", 4, "--match", 3, *QUICK).out
    )


def test_a_result_that_is_moved_repeats_to_the_last_digit(project, monkeypatch, tmp_path, caplog):
    first = run("mine.toml")
    assert (
        first.results.value["ppg"]
        == run("mine.toml", overrides={"strategy": "janowski:x=0.4"}).results.value["ppg"]
    )
    shutil.move(first.folder, tmp_path / "moved")
    monkeypatch.chdir(tmp_path / "moved")
    shutil.rmtree(tmp_path / "project")
    shutil.rmtree(tmp_path / "library")
    assert not list(Path().rglob("unrelated.py"))
    again = run("config.toml")
    assert (again.id, again.summary["results"]) == (first.id, first.summary["results"])
    assert "does not repeat" not in caplog.text


def test_an_edit_changes_the_id_and_does_not_reach_the_result(project, caplog):
    first = run("mine.toml")
    write("code/lazy.py", "X = 0.6")
    edited = run("mine.toml")
    assert edited.id != first.id and edited.folder != first.folder
    assert run(first.folder / "config.toml").summary["results"] == first.summary["results"]
    assert "does not repeat" not in caplog.text
    write(first.folder / "files/code/lazy.py", "X = 0.3")
    run(first.folder / "config.toml")
    assert "lazy.py has changed" in caplog.text


def test_two_files_of_one_name_keep_their_own_helpers():
    for folder, x in (("a", 0.2), ("b", 0.6)):
        write(f"{folder}/lazy.py", f"X = {x}")
        write(
            f"{folder}/mine.py",
            MINE.replace("from tools", "OFFSET = NEAR = 0\n#").replace("\nNEAR", "\n#"),
        )
    write("two.toml", DUEL.format("a/mine.py:Mine") + 'opponent = "b/mine.py:Mine"')
    first = run("two.toml", out="out")
    shutil.rmtree("a")
    shutil.rmtree("b")
    assert run("out/config.toml").summary["results"] == first.summary["results"]
    assert first.results.value["ppg"] != 0


def test_a_users_functions_are_held_too():
    write("limits.py", "P, JUMP = 0.6, 0.3")
    write("part.py", "from limits import P\ndef ahead(at): return at.p > P")
    write("jumps.py", "from limits import JUMP\ndef size(at): return JUMP + 0 * at.p")
    strategy = "jump-linear:alpha=0.1,local=jumps.py:size"
    write("own.toml", DUEL.format(strategy) + 'where = "part.py:ahead"')
    first = run("own.toml", out="out")
    for path in Path().glob("*.py"):
        path.unlink()
    assert run("out/config.toml").summary["results"] == first.summary["results"]
    assert first.results.value["ppg"] != 0


def test_only_the_data_that_is_named_is_copied(project, cli):
    write("code/settings.json", '{"token": "secret"}')
    write("code/notes.txt", "Kept.")
    write("code/mine.py", MINE + "TOKEN = Path(__file__).with_name('settings.json').read_text()")
    cli("run", "mine.toml", "--out", "out", "--data", "code/notes.txt", "--jobs", 1)
    names = {path.name for path in Path("out/files").rglob("*.*")}
    assert names == {"mine.py", "lazy.py", "__init__.py", "index.py"} | {
        *("near.json", "extra.txt", "notes.txt")
    }
    assert not any(b"secret" in x.read_bytes() for x in Path("out").rglob("*") if x.is_file())
    assert "none.txt is not a file" in cli("run", "mine.toml", "--data", "none.txt", code=2).err


LOADERS = {
    "runpy": "X = runpy.run_path(HERE)['X']",
    "exec": "X = eval(open(HERE).read().partition('=')[2])",
    "importlib": (
        "spec = util.spec_from_file_location('x', HERE); module = util.module_from_spec(spec); "
        "spec.loader.exec_module(module); X = module.X"
    ),
}
BY_PATH = """
import runpy
from importlib import util
from pathlib import Path
import cubelab

HERE = {}

class Mine:
    def equities(self, positions):
        {}
        return cubelab.janowski_equities(positions, X)
"""


@pytest.mark.parametrize("loader", LOADERS)
@pytest.mark.parametrize("path", ["str(Path(__file__).parent / 'parts/x.py')", "'parts/x.py'"])
def test_code_that_is_loaded_by_its_path_is_copied(loader, path, monkeypatch, tmp_path):
    write("project/parts/x.py", "X = 0.3")
    write("project/mine.py", BY_PATH.format(path, LOADERS[loader]))
    write("project/mine.toml", DUEL.format("mine.py:Mine"))
    monkeypatch.chdir("project")
    first = run("mine.toml", out=tmp_path / "out")
    monkeypatch.chdir(tmp_path / "out")
    shutil.rmtree(tmp_path / "project")
    assert run("config.toml").id == first.id and first.results.value["ppg"] != 0


def test_opening_a_result_runs_none_of_its_code(project, cli):
    folder = run("mine.toml").folder
    for path in Path().rglob("*.py"):
        path.write_text("open('ran', 'w')")
    assert cubelab.load_results(folder)._repr_html_()
    assert json.loads(cli("figures", folder, "--json").out) is not None
    assert not Path("ran").exists()
