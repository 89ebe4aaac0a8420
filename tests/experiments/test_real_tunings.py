"""Tunings of Janowski's x1 and x2, whose scores lie along a ridge, on real games."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

import cubelab

RANGES = {"x1": (0.55, 0.85), "x2": (0.55, 0.85)}
FAST = {"evaluator": "fast", "jobs": 1}


@pytest.mark.skipif(not os.environ.get("CUBELAB_TUNINGS"), reason="set CUBELAB_TUNINGS")
def test_twenty_short_runs_hold_what_a_long_one_finds():
    # The long run stands for the truth, so its own error must be small beside a short run's.
    long = cubelab.tune("janowski", RANGES, games=400_000, seed=1, evaluator="fast").optima
    print(long)
    held = []
    for seed in range(11, 31):
        short = cubelab.tune("janowski", RANGES, games=2000, seed=seed, **FAST).optima
        held.append((short.low <= long.value) & (long.value <= short.high))
        print(seed, short.round(3).to_numpy().tolist())
    assert (long.high - long.low).max() <= 0.05
    assert np.mean(held, axis=0).min() >= 0.9


def test_the_report_names_the_ridge_and_its_figure_peaks_at_the_best_setting(cli):
    cubelab.tune("janowski", RANGES, games=2000, rounds=1, leave_ranges=False, out="out", **FAST)
    found = cubelab.load_results("out")
    (ridge,) = found.tables["combinations"].itertuples()
    weight = float(ridge.combination.removeprefix("x1 + ").removesuffix(" × x2"))
    # Long runs put the best setting near 0.6 and 0.8.
    assert 1 < weight < 2 and ridge.low < 0.6 + weight * 0.8 < ridge.high
    assert f"the games fix {ridge.combination} better" in Path("out/README.md").read_text()
    for name, curve in found.tables["profile-fits"].groupby("parameter"):
        top = curve.value[curve.ppg.idxmax()]
        assert top == pytest.approx(found.results.value[f"best_{name}"], abs=0.003)
    # The first release saved neither of these.
    summary = json.loads(Path("out/summary.json").read_text())
    del summary["fitted_settings"]
    summary["tables"].remove("combinations.csv")
    Path("out/summary.json").write_text(json.dumps(summary))
    cli("figures", "out", "--out", "redrawn")
    assert list(Path("redrawn").glob("tune.*"))


def test_a_trial_setting_that_plays_like_the_opponent_brings_no_warning():
    tuned = cubelab.tune("janowski", RANGES, games=2000, rounds=1, leave_ranges=False, **FAST)
    assert not [text for text in tuned.warnings if "x1=0.7,x2=0.7" in text]
