"""The games and the results that a release stored go on opening."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import cubelab
from cubelab._harness.bots.registry import load_evaluator
from support import DATA


def assert_kept(old, new, where):
    """Later releases may add keys, and nothing else."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_kept(value, new[key], f"{where}.{key}")
    elif isinstance(old, list):
        for i, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, f"{where}[{i}]")
    else:
        assert new == (
            pytest.approx(old, rel=1e-7, nan_ok=True) if isinstance(old, float) else old
        ), where


@pytest.mark.parametrize("name", ["duel", "match", "sweep"])
def test_a_result_of_0_2_0_opens_and_its_stored_games_give_it_again(name, cli, monkeypatch):
    shutil.copytree(DATA / "store-0.2.0", "store")
    cli("store", "verify", "--store", "store")
    monkeypatch.setattr(load_evaluator("strong"), "record", None)  # Nothing may be recorded.
    old = cubelab.load_results(DATA / "results-0.2.0" / name)
    new = cubelab.run(old.folder / "config.toml", store="store", jobs=1)
    assert old.summary["versions"]["cubelab"] == "0.2.0"
    assert_kept(old.summary["results"], new.summary["results"], name)
    assert old.tables.keys() <= new.tables.keys() and old.figures().keys() == new.figures().keys()
    for table, rows in old.tables.items():
        kept = rows.columns.drop("unit", errors="ignore")  # That was not true to the values.
        pd.testing.assert_frame_equal(new.tables[table][kept], rows[kept])


def test_a_review_of_0_2_0_is_told_again_and_its_config_still_runs(cli):
    old = cubelab.load_results(DATA / "results-0.2.0" / "review")
    cli("figures", old.folder, "--out", "figures")
    assert Path("figures/worst.pdf").exists()
    new = cubelab.run(old.folder / "config.toml", overrides={"trials": 0}, jobs=1)
    kept, new, old = (
        ["player", "xgid", "played", "best"],
        *(x.tables["decisions"] for x in (new, old)),
    )
    pd.testing.assert_frame_equal(new[kept], old[kept])
    # That release judged with `strong`, so the costs agree only as well as two nets do.
    assert list(new.cost) == pytest.approx(list(old.cost), abs=0.03)
