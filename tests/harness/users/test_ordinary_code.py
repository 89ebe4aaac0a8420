"""Ordinary habits of users' code: each works, or gets one message with the true cause."""

import importlib
import json
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import cubelab
from support import ROOT

QUICK = {"evaluator": "fast", "luck": False}
BOTS = """
import numpy as np
from cubelab._harness.game.moves import all_successors
from evaluator import Counting

class Normalised(Counting):
    def evaluate(self, boards):
        p = super().evaluate(boards)[:, 0].clip(1e-6, 1 - 1e-6)
        z = np.log(p / (1 - p))
        five = np.zeros((len(boards), 5))
        five[:, 0] = 1 / (1 + np.exp(z.mean() - z))
        return five

class ByRow(Counting):
    def evaluate(self, boards):
        return super().evaluate(boards) * (0.9 + 0.1 * (np.arange(len(boards)) % 2))[:, None]

class BySize(Counting):
    def evaluate(self, boards):
        return super().evaluate(boards) * (0.9 if len(boards) == 1 else 1)

class Exploring(Counting):
    def __init__(self):
        super().__init__()
        self.rng = np.random.default_rng(0)

    def play(self, boards, dice):
        legal, counts = all_successors(boards, dice)
        return legal[np.cumsum(counts) - 1 - self.rng.integers(counts)]
"""
STEPS = """
import cubelab

class Steps:
    def __init__(self, steps{declared}):
        self.steps = steps

    def equities(self, positions):
        x = sum(0.7 / self.steps for _ in range(self.steps)) - 0.1 / self.steps
        return cubelab.janowski_equities(positions, x)
"""
READERS = """
import importlib.resources
import pkgutil
from importlib.resources import files

class ByName:
    def point(self):
        return importlib.resources.files("packaged").joinpath("point.txt").read_text()

    def decide(self, positions):
        double = positions.p > float(self.point())
        return double, double, positions.p < 0.78

class ByPkgutil(ByName):
    def point(self):
        return pkgutil.get_data(__package__, "point.txt")

class InAFolder(ByName):
    def point(self):
        return (files("packaged.data") / "point.txt").read_text()
"""


@pytest.mark.parametrize("bot", ["Normalised", "ByRow", "BySize", "Exploring"])
def test_a_bot_whose_answers_depend_on_the_batch_is_refused_before_any_game(cli, bot):
    shutil.copy(ROOT / "configs" / "example_evaluator.py", "evaluator.py")
    Path("bots.py").write_text(BOTS)
    said = cli("record", "--games", 9, "--evaluator", f"bots.py:{bot}", "--store", "store", code=2)
    assert "depend on the batch" in said.err and "at position" in said.err
    assert not list(Path().glob("store/games/*"))


@pytest.mark.parametrize(
    ("declared", "values", "stops"),
    [
        (": int = 4", "", [2, 3, 4, 5, 6]),
        ("=1", "", [1, 2]),  # With 0 steps it fails.
        ("", ":steps=3", [2, 3, 4]),
    ],
)
def test_a_slider_for_a_whole_number_has_whole_stops(cli, declared, values, stops):
    Path("steps.py").write_text(STEPS.format(declared=declared))
    cli("model", f"steps.py:Steps{values}", "--html", "page.html", "--W", 1.2)
    slider = re.search(r'"label": "steps", "stops": (\[.*?\])', Path("page.html").read_text())
    assert json.loads(slider[1]) == stops


@pytest.mark.parametrize("declared", [": int", ': "int | None" = None', "=4"])
def test_a_sweep_gives_whole_numbers_as_such(declared):
    Path("steps.py").write_text(STEPS.format(declared=declared))
    options = {"games": 100, "jobs": 1, **QUICK}
    swept = cubelab.sweep("steps.py:Steps", "steps", [1, 2, 3, 4], degree=2, **options)
    assert swept.points.ppg[0] == cubelab.duel("steps.py:Steps:steps=1", **options).ppg != 0


def test_where_a_fraction_cannot_be_avoided_the_message_names_it():
    Path("steps.py").write_text(STEPS.format(declared=": int = 4"))
    with pytest.raises(
        cubelab.InputError, match=r"steps is \d\.\d+: if a parameter must be a whole"
    ):
        cubelab.tune("steps.py:Steps", {"steps": (1, 6)}, games=100, jobs=1, **QUICK)


@pytest.fixture
def package(monkeypatch, tmp_path):
    Path("packaged/data").mkdir(parents=True)
    Path("packaged/__init__.py").write_text("from .rules import ByName, ByPkgutil, InAFolder\n")
    Path("packaged/rules.py").write_text(READERS)
    Path("packaged/point.txt").write_text("0.6")
    Path("packaged/data/point.txt").write_text("0.6")
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("packaged")
    for name in [name for name in sys.modules if name.partition(".")[0] == "packaged"]:
        del sys.modules[name]


def test_workers_find_a_packages_files_of_data(package):
    Path("own.py").write_text("from packaged import InAFolder\n")
    importlib.import_module("packaged.data")
    expected = cubelab.duel(package.ByName, games=1000, jobs=1, **QUICK).ppg
    for given in (package.ByName(), package.ByPkgutil, package.InAFolder, "own.py:InAFolder"):
        found = cubelab.duel(given, games=1000, jobs=2, **QUICK).ppg
        assert np.isclose(found, expected) and expected
