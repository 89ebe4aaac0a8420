"""What the commands can do, from Python, with the commands' own numbers."""

import dataclasses
import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import cubelab
from cubelab._harness.machine.progress import Progress

QUICK = {"evaluator": "fast", "jobs": 1}
PROBABILITIES = [0.7, 0.2, 0.01, 0.05, 0]


def test_each_games_scores_add_up_to_the_duel():
    scores = cubelab.load_scores("keith", "janowski", 700, **QUICK)
    duel = cubelab.duel("keith", "janowski", games=700, **QUICK)
    assert list(scores.game) == list(range(700))
    assert (scores.adjusted.mean(), scores.adjusted.sem()) == pytest.approx((duel.ppg, duel.se))
    assert scores.plain.mean() == pytest.approx(duel.plain_ppg)
    without_luck = cubelab.load_scores("keith", "gnubg", 9, luck=False, **QUICK)
    assert list(without_luck) == list(scores.columns.drop("adjusted"))


def test_a_live_cube_has_the_points_that_arithmetic_gives(cli):
    live = cubelab.points("janowski:x=1", 1.2, 1.1)
    assert (live["take"], live["cash"]) == pytest.approx((0.6 / 2.8, 2.1 / 2.8))
    both = json.loads(cli("model", "jump-local", "gnubg", "--W", 1.3, "--jacoby", "--json").out)
    assert both["models"][0]["points"] == cubelab.points("jump-local", 1.3, jacoby=True)
    with pytest.raises(cubelab.InputError, match="has no model"):
        cubelab.points("keith")


def test_tune_gives_what_its_config_does():
    tuned = cubelab.tune("janowski", {"x": (0.5, 0.9)}, games=1000, rounds=1, out="out", **QUICK)
    again = cubelab.run("out/config.toml", out="again", jobs=1)
    assert tuned.optima.loc["x", "value"] == again.results.loc["best_x", "value"]
    assert 0.6 < tuned.optima.loc["x", "value"] < 0.8 and len(tuned.settings) >= 16
    held_out = cubelab.duel(tuned.best, games=1000, seed=2, **QUICK)
    assert tuned.ppg == pytest.approx(held_out.ppg, abs=1e-9)
    assert tuned.best in tuned._repr_html_()


def test_sweep_takes_a_range_to_fit_and_run_takes_a_dict_and_a_duels_keywords():
    values, rules = np.arange(3, 10) / 10, cubelab.Rules(jacoby=True)
    options = {"games": 300, "seed": 3, "rules": rules, "luck": False, **QUICK}
    swept = cubelab.sweep(
        "janowski", "x", values, degree=2, fit_range=(0.5, 0.9), out="a", **options
    )
    assert list(swept.points.fit.notna()) == [False] * 2 + [True] * 5
    config = {
        "kind": "sweep",
        "strategy": "janowski",
        "parameter": "x",
        "values": values,
        "seed": 9,
    }
    ran = cubelab.run(config | {"degree": 2, "fit_range": (0.5, 0.9)}, **options)
    assert ran.folder == Path("runs/sweep") and config["seed"] == 9
    assert ran.results.equals(cubelab.load_results("a").results)
    assert ran.results.value["optimum"] == swept.optimum
    assert "data:image/png" in ran._repr_html_() and "Score (mppg)" in swept._repr_html_()
    for bad, words in ((7, "a path, a shipped name or a dict"), ({"games": 5}, "kind is missing")):
        with pytest.raises(cubelab.InputError, match=words):
            cubelab.run(bad)


def test_analyze_takes_probabilities_and_a_cube(cli):
    words = "analyze", "--probs", str(PROBABILITIES), "--cube", "all", "--json"
    rows = json.loads(cli(*words).out)["strategies"]
    frame = cubelab.analyze(probabilities=PROBABILITIES, cube="all")
    assert list(zip(frame.no_double, frame.action, strict=True)) == [
        (x["no_double"], x["action"]) for x in rows
    ]
    ids = ["4HPwATDgc/ABMA"] * 2
    own = cubelab.analyze(
        ids, "janowski", probabilities=[PROBABILITIES, [0.5, 0, 0, 0, 0]], cube="owned"
    )
    assert list(own.win) == [0.7, 0.5] and list(own.cube) == ["owned"] * 2
    for keywords, message in (
        ({"ids": ids, "probabilities": PROBABILITIES}, "one for each"),
        ({"probabilities": [70, 20, 1, 5, 0]}, "percentages"),
        ({"probabilities": PROBABILITIES, "cube": "sideways"}, "unknown cube"),
        ({}, "give ids"),
    ):
        with pytest.raises(cubelab.InputError, match=message):
            cubelab.analyze(**keywords)


@pytest.mark.parametrize(
    "name", ["DuelResult", "SweepResult", "TuneResult", "Results", "ExactSolution"]
)
def test_help_explains_every_field(name):
    kind = getattr(cubelab, name)
    public = [field.name for field in dataclasses.fields(kind) if not field.name.startswith("_")]
    assert all(f"{name}: " in kind.__doc__ for name in public)


def test_a_notebook_is_shown_users_text_as_text():
    strategy = type("<b>", (), {"decide": lambda self, s: (s.p > 2, s.p > 2, s.p < 2)})
    shown = cubelab.duel(strategy, games=20, **QUICK)._repr_html_()
    assert "&lt;b&gt; against" in shown and "mppg" in shown
    assert "cash" in cubelab.solve_exact(1, 1, 0.1)._repr_html_()


def test_progress_goes_to_a_file_as_plain_lines(cli, monkeypatch):
    record = "record", "--games", 1500, "--evaluator", "fast", "--jobs", 1, "--store"
    assert not cli(*record, "quick").err
    monkeypatch.setattr("cubelab._harness.machine.progress.QUIET_SECONDS", 0)
    lines = cli(*record, "slow").err.splitlines()
    assert [line.partition(", about")[0] for line in lines] == [
        "recording: 500 of 1,500 games",
        "recording: 1,000 of 1,500 games",
    ]


def test_one_long_step_is_not_silent(caplog, monkeypatch):
    monkeypatch.setattr("cubelab._harness.machine.progress.LONG_STEP_SECONDS", 0.01)
    with caplog.at_level("INFO", "cubelab"), Progress("duel", 400, "games"):
        deadline = time.monotonic() + 30
        while not caplog.messages and time.monotonic() < deadline:
            time.sleep(0.01)
    assert caplog.messages[0].startswith("duel: 0 of 400 games, still working after ")


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], ["numpy"]),
        (
            ["analyze", "4HPwATDgc/ABMA"],
            ["pandas", "matplotlib", "pyarrow", "scipy.linalg", "scipy.special"],
        ),
    ],
)
def test_a_quick_command_imports_nothing_slow(words, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "cubelab", *words]
    for _ in range(2):  # The first may compile.
        log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported and not imported & set(unwanted)
