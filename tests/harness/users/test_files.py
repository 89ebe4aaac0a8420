"""A user's file gives the result that it would give alone, in a fresh Python, for any `jobs`."""

import importlib
import json
import sys
from pathlib import Path

import pytest

import cubelab
from cubelab._harness.store.journal import journals
from cubelab._harness.users.origins import own_modules
from support import EXAMPLE, interrupted, saved_pieces

RULE = """
class Mine:
    def decide(self, positions):
        {lazily}
        double = positions.p > {point}
        return double, double, positions.p < 0.78
"""
START = "4HPwATDgc/ABMA"


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def write_rule(name, point, head="", lazily="pass"):
    write(name, head + RULE.format(point=point, lazily=lazily))
    return f"{name}:Mine"


def score(a, b="janowski", jobs=1):
    return cubelab.duel(a, b, games=600, evaluator="fast", luck=False, jobs=jobs).ppg


def alone(point):
    return write_rule(f"alone{point}.py", point)


#: Where the helper is, and the file's head, its first step in `decide`, and its doubling point.
WAYS = {
    "at the top": ("helper.py", "import helper", "pass", "helper.X"),
    "in decide": ("helper.py", "", "from helper import X", "X"),
    "in a plain folder": ("parts/helper.py", "", "from parts import helper", "helper.X"),
    "by a name that is worked out": (
        "helper.py",
        "import importlib",
        "helper = importlib.import_module('hel' + 'PER'.lower())",
        "helper.X",
    ),
    "from a folder that it adds": (
        "lib/helper.py",
        "import os, sys; sys.path.insert(0, os.path.dirname(__file__) + '/lib')",
        "import helper",
        "helper.X",
    ),
}


@pytest.mark.parametrize("way", WAYS)
def test_two_versions_each_get_their_own_helper_as_it_was_when_they_were_read(way):
    helper, head, lazily, point = WAYS[way]
    versions = []
    for folder, x in (("v1", 0.7), ("v2", 0.5)):
        write(f"{folder}/{helper}", f"X = {x}")
        versions.append(cubelab.strategy(write_rule(f"{folder}/s.py", point, head, lazily)))
        write(f"{folder}/{helper}", "X = 0.99")
    assert score(*versions, jobs=2) == score(*versions) == score(alone(0.7), alone(0.5)) > 0.05
    assert "helper" not in sys.modules


def test_a_files_change_to_its_helper_is_made_once():
    write("basis.py", "PARAMS = {'point': 0.625}")
    mine = write_rule(
        "s.py", "PARAMS['point']", "from basis import PARAMS\nPARAMS['point'] += 0.125"
    )
    assert [score(mine, jobs=jobs) for jobs in (1, 2, 2)] == [score(alone(0.75))] * 3


def test_a_file_and_the_program_that_names_it_do_not_share_a_helper(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    write("shared_helper.py", "X = 0.7")
    ours = importlib.import_module("shared_helper")
    ours.X = 0.5
    assert score(write_rule("s.py", "X", "from shared_helper import X")) == score(alone(0.7))
    assert sys.modules.pop("shared_helper") is ours


def test_a_pickled_object_finds_its_class_in_the_helper():
    write("helper.py", "import dataclasses\n@dataclasses.dataclass\nclass Point:\n  x: 'float'")
    head = "import helper, pickle\nSAVED = pickle.dumps(helper.Point(0.7))"
    assert score(write_rule("s.py", "pickle.loads(SAVED).x", head), jobs=2) == score(alone(0.7))


@pytest.mark.parametrize("name", ["statistics", "tqdm"])
@pytest.mark.parametrize("lazily", [False, True])
def test_a_neighbour_comes_before_an_installed_module(name, lazily):
    installed, line = importlib.import_module(name), f"from {name} import POINT"
    write(f"{name}.py", "POINT = 0.5")
    mine = write_rule("s.py", "POINT", *(("", line) if lazily else (line,)))
    assert score(mine) == score(mine, jobs=2) == score(alone(0.5))
    assert sys.modules[name] is installed


def test_a_neighbour_that_the_file_does_not_import_hides_nothing():
    write("decimal.py", "raise SystemExit('this is not the module that fractions wants')")
    head = "import sys\nfor name in ('decimal', 'fractions'): sys.modules.pop(name, None)\n"
    with pytest.MonkeyPatch.context() as patch:
        for name in ("decimal", "fractions"):
            patch.setitem(sys.modules, name, importlib.import_module(name))
        mine = write_rule("s.py", "Fraction(1, 2) + 0.0", f"{head}from fractions import Fraction")
        assert score(mine) == score(alone(0.5))


def test_what_an_installer_put_in_any_folder_is_not_the_users_own(monkeypatch):
    for name in ("put_there", "written_there"):
        write(f"target/{name}/__init__.py", "")
    write("target/put_there-1.dist-info/RECORD", "put_there/__init__.py,,")
    monkeypatch.syspath_prepend(Path("target").absolute())
    for name in ("put_there", "written_there"):
        monkeypatch.setitem(sys.modules, name, importlib.import_module(name))
    assert {"put_there", "written_there"} & set(own_modules()) == {"written_there"}


def test_a_summary_has_the_hash_of_each_helper():
    write("helper.py", "X = 0.7")
    mine = write_rule("s.py", "X", lazily="from helper import X")
    cubelab.duel(mine, games=20, evaluator="fast", out="out")
    files = json.loads(Path("out/summary.json").read_text())["strategy_files"]
    assert list(files) == ["../s.py", "../helper.py"]


def test_plies_searches_with_a_class_that_takes_any_keywords(caplog):
    write("any.py", EXAMPLE.read_text().replace("x: float = 0.7", "x=0.7, **kwargs"))
    assert score("any.py:Interpolating:plies=1") == score("janowski:plies=1") != 0
    write("rule.py", RULE.format(point=0.7, lazily="pass") + "    def __init__(self, **kw): pass")
    score("rule.py:Mine:plies=1")
    assert "does not search" in caplog.text


@pytest.mark.parametrize(
    ("edited", "lazily"),
    [("helper.py", "from helper import X"), ("x.txt", "X = float(open('x.txt').read()[4:])")],
)
def test_a_resumed_rollout_mixes_in_no_trials_from_before_an_edit(monkeypatch, edited, lazily):
    def rollout(strategy):
        return cubelab.rollout(START, 432, strategy=strategy, luck=False, jobs=1, store="store")

    write(edited, "X = 0.7")
    mine = write_rule("s.py", "X", lazily=lazily)
    interrupted(monkeypatch, lambda: rollout(mine), "block", after=1)
    write(edited, "X = 0.5")
    assert rollout(mine).no_double[0] == rollout(alone(0.5)).no_double[0]


def test_a_rollout_of_a_users_strategy_goes_on_only_when_asked(monkeypatch, caplog):
    def rollout(**options):
        return cubelab.rollout(START, 432, strategy=alone(0.7), jobs=1, store="store", **options)

    whole, played = rollout(), saved_pieces(monkeypatch, "block")
    for resume, firsts in ((True, [216]), (False, [0, 216])):
        interrupted(monkeypatch, rollout, "block", after=1)
        played.clear()
        assert rollout(resume=resume).equals(whole)
        assert [int(key.split("-")[2]) for key in played] == firsts
        assert ("--resume" in caplog.text) != resume


@pytest.mark.parametrize("short", [100, 216])
def test_a_short_rollout_leaves_the_saved_trials_of_a_long_one(monkeypatch, short):
    def rollout(trials):
        return cubelab.rollout(START, trials, luck=False, jobs=1, store="store")

    whole = rollout(648)
    interrupted(monkeypatch, lambda: rollout(648), "block", after=2)
    rollout(short)
    played = saved_pieces(monkeypatch, "block")
    assert rollout(648).equals(whole)
    assert played == ["block-0-432-216"] and not journals(Path("store"))
