"""A gauntlet's `conditions`, and the comparison of the race counts that is built on them."""

from pathlib import Path

import numpy as np
import pytest

import cubelab
from cubelab._experiments.running.loading import load_config
from cubelab._harness.search.source import positions_of

FAST = {"games": 1000, "evaluator": "fast", "jobs": 1}


def gauntlet(conditions, **more):
    config = {"kind": "gauntlet", "strategies": ["keith", "trice"], "opponents": ["gnubg"]}
    return cubelab.run(config | {"conditions": conditions} | more, out="out", **FAST)


def test_each_condition_is_a_duel_in_place_of_where():
    conditions = {"Short": "pips < 10", "=none": "pips > 999"}
    found = gauntlet(conditions, where="pips >= 10")
    short, long = (
        cubelab.duel("trice", "gnubg", where=where, **FAST) for where in ("pips < 10", "pips >= 10")
    )
    assert short.ppg != long.ppg
    assert found.results.value["trice vs gnubg"] == pytest.approx(long.ppg)
    assert found.results.value["trice vs gnubg: Short"] == pytest.approx(short.ppg)
    assert found.summary["where"]["condition"] == "pips >= 10"
    shares = found.tables["conditions"].groupby("label").share.first()
    assert shares["=none"] == 0 < shares["Short"] < 0.1
    assert any(x.startswith("=none: the condition") for x in found.summary["warnings"])
    saved = load_config(Path("out/config.toml")).conditions
    assert {label: str(condition) for label, condition in saved.items()} == conditions


def test_a_bad_condition_is_named_by_its_label():
    with pytest.raises(cubelab.InputError, match=r"conditions\.Long: .*pips"):
        gauntlet({"Long": "pipps > 60"})


def test_the_race_lengths_split_the_ranked_races_and_the_last_rolls_are_the_rest(games):
    config = load_config("race-rules")
    positions = positions_of(games.boards, games.probabilities, cubelab.Rules())
    parts = {label: each.holds(positions) for label, each in config.conditions.items()}
    lengths, last_rolls = [parts[x] for x in parts if "pips" in x], parts["The last rolls"]
    assert np.array_equal(np.sum(lengths, axis=0), config.where.holds(positions))
    assert np.array_equal(np.sum([*lengths, last_rolls], axis=0), positions.race)
    assert all(each.any() for each in parts.values())


def test_a_gauntlet_prints_its_paired_differences(cli):
    Path("g.toml").write_text(
        'kind = "gauntlet"\nstrategies = ["no-cube", "gnubg"]\nopponents = ["keith"]'
    )
    printed = cli("run", "g.toml", "--games", 50, "--evaluator", "fast", "--out", "out").out
    first, second = cubelab.load_results("out").results.value
    assert "Gain over no-cube" in printed and f"{1000 * (second - first):+.2f} mppg" in printed
