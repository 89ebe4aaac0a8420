"""Workers run the code that the driver would, whatever has been edited or reloaded."""

import importlib
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import cubelab

RULE = """
class Mine:
    def decide(self, positions):
        {lazily}
        double = positions.p > {point}
        return double, double, positions.p < 0.78
"""


@pytest.fixture(autouse=True)
def importable(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Edits come within a second.
    yield
    for name in [name for name in sys.modules if name.partition(".")[0] in ("mine", "helper")]:
        del sys.modules[name]


def score(strategy):
    """A duel's score, which two workers must agree on with the driver."""
    here, there = (
        cubelab.duel(strategy, games=1000, evaluator="fast", luck=False, jobs=jobs).ppg
        for jobs in (1, 2)
    )
    assert there == here
    return here


def write(name, head="", point=0.7, lazily="pass"):
    Path(name).write_text(head + RULE.format(point=point, lazily=lazily))
    importlib.invalidate_caches()


def test_an_edit_counts_once_it_is_reloaded_and_not_before():
    write("mine.py")
    mine = importlib.import_module("mine")
    first = score(mine.Mine)
    write("mine.py", point=0.5)
    assert score(mine.Mine) == first
    assert score(importlib.reload(mine).Mine) < first - 0.05


@pytest.mark.parametrize(
    ("head", "lazily", "point"),
    [
        ("import helper", "pass", "helper.point()"),
        ("", "from helper import point", "point()"),
        ("import helper", "pass", "helper.remembered()"),
    ],
)
def test_so_does_an_edit_of_a_module_that_it_imports(head, lazily, point):
    helper = "import functools\nX = {}\ndef point(): return X\n"
    helper += "@functools.cache\ndef remembered(): return X\n"
    Path("helper.py").write_text(helper.format(0.7))
    write("mine.py", head, point, lazily)
    strategy = importlib.import_module("mine").Mine
    first = score(strategy)
    Path("helper.py").write_text(helper.format(0.5))
    assert score(strategy) == first
    importlib.reload(sys.modules["helper"])
    assert score(strategy) < first - 0.05


def test_a_package_travels_with_its_cycles_and_the_values_that_were_set_in_it():
    Path("helper").mkdir()
    Path("helper/__init__.py").write_text("from . import a")
    Path("helper/a.py").write_text("import helper\ndef point():\n  from . import b\n  return b.X")
    Path("helper/b.py").write_text("from . import a\nX = 0.7")
    write("mine.py", "import helper", "helper.a.point()")
    mine = importlib.import_module("mine").Mine
    first = score(mine)
    sys.modules["helper.b"].X = 0.5
    assert score(mine) < first - 0.05


def test_a_file_of_data_is_read_afresh_in_each_run():
    write("mine.py", "X = float(open('point.txt').read())", "X")
    Path("point.txt").write_text("0.7")
    first = score("mine.py:Mine")
    Path("point.txt").write_text("0.5")
    assert score("mine.py:Mine") < first - 0.05


def test_what_cannot_be_copied_runs_in_the_driver(caplog):
    Path("helper.py").write_text("import threading\nLOCK = threading.Lock()\nX = 0.7")
    write("mine.py", "import helper", "helper.X")
    assert score("mine.py:Mine") and "runs on one core" not in caplog.text
    assert score(importlib.import_module("mine").Mine)
    assert "runs on one core" in caplog.text


def test_a_reload_and_a_redefinition_count_in_a_jupyter_kernel():
    write("mine.py")
    cells = [
        "import sys; sys.dont_write_bytecode = True\n"
        "import importlib, pathlib, cubelab, mine\n"
        "def scores(s):\n"
        "    run = lambda n: cubelab.duel(s, games=1000, evaluator='fast', luck=False, jobs=n)\n"
        "    return run(1).ppg, run(2).ppg\n"
        "first = scores(mine.Mine)",
        f"pathlib.Path('mine.py').write_text({RULE.format(point=0.5, lazily='')!r})\n"
        "second = scores(importlib.reload(mine).Mine)",
        RULE.format(point="POINT", lazily="") + "POINT = 0.7\nthird = scores(Mine)",
        "POINT = 0.5\nprint([first, second, third, scores(Mine)])",
    ]
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)])
    NotebookClient(notebook, timeout=200).execute()
    (printed,) = (x.text for x in notebook.cells[-1].outputs if x.get("name") == "stdout")
    first, second, *again = eval(printed)
    assert first[0] == first[1] > second[0] == second[1]
    assert again == [first, second]
