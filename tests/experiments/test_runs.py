"""Every kind of experiment, from its config to its folder."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cubelab
from support import DATA, EXAMPLE, QUICK


def run(config, games=200, **overrides):
    found = cubelab.run(
        config, overrides={"games": games, "evaluator": "fast", **overrides}, jobs=1
    )
    report = (found.folder / "README.md").read_text()
    for link in re.findall(r"(?<!\\)\]\(([\w.-]+)\)", report):
        assert (found.folder / link).stat().st_size
    return found


def test_the_paper_writes_every_figure_table_and_claim_and_runs_again(cli):
    few = "exact.values=[0.06, 0.08, 0.1, 0.14]"
    out = cli("paper", "--games", 500, "--jobs", 1, "--set", few, "--out", "first").out
    assert "9.1%" in out and "1.24" in out
    first = cubelab.load_results("first")
    assert first.results.paper.dropna().to_dict() == {
        **{"alpha_nonlinear": 0.091, "alpha_linear": 0.113, "alpha_linear_2012": 0.113},
        **{"scale_linear": 1.24, "scale_linear_2012": 1.24, "janowski_x": 0.7},
        **{"remote_all": 0.094, "remote_race": 0.148, "remote_contact": 0.093},
    }
    assert first.results.loc["remote_all", "value"] == pytest.approx(0.097, abs=0.02)
    assert first.results.loc["alpha_exact", "low"] < first.results.loc["alpha_exact", "high"]
    assert all(
        Path(f"first/figure{n}.{kind}").stat().st_size > 5000
        for n in range(1, 8)
        for kind in ("png", "pdf")
    )
    assert set(first.tables["figure2"].curve) == {"jump-linear", "jump-linear-2012"}
    assert len(first.tables["decision-points"]) == 10
    assert list(first.tables["claims"]["Agree?"][-3:]) == ["yes", "no", "yes"]
    assert Path("first/README.md").read_text().split("\n\n")[2].startswith("| Claim |")
    assert os.getcwd() not in Path("first/summary.json").read_text()  # noqa: PTH109
    assert cubelab.run("first/config.toml", jobs=1).summary == first.summary


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("sweep-linear", {}),
        ("remote-volatility", {}),
        ("tune-local", {}),
        ("duel", {}),
        ("scale-factor", {"remote": "9%"}),
    ],
)
def test_two_games_give_wide_answers_and_no_crash(name, more):
    assert run(name, 2, **more).summary["games"] == 2


def test_a_sweep_that_misses_the_peak_says_which_way_to_go():
    swept = cubelab.sweep(
        "jump-linear",
        "alpha",
        [0.16, 0.2, 0.24, 0.28],
        degree=2,
        games=1000,
        evaluator="fast",
        jobs=1,
    )
    assert swept.optimum == 0.16
    assert (swept.low, swept.high) == (-np.inf, 0.16)
    assert "lower edge" in swept.warnings[-1] and "extend values" in swept.warnings[-1]


def test_a_duels_tallies_add_up_and_its_disagreements_are_real(cli):
    a, b = "jump-linear:alpha=0.2", "janowski:x=0.9"
    duel = json.loads(cli("duel", a, b, "--games", 300, "--beavers", *QUICK, "--json").out)
    ours, theirs = duel["tallies"].values()
    assert ours["doubles"] + ours["redoubles"] == pytest.approx(
        theirs["takes"] + theirs["passes"] + theirs["beavers"]
    )
    assert ours["doubles"] > theirs["doubles"]
    assert ours["wins"] + theirs["wins"] == pytest.approx(1) == sum(duel["final_cube"].values())
    assert len(duel["disagreements"]) == 20
    for found in duel["disagreements"][:6]:
        said = cli(
            "analyze",
            found["xgid"],
            "--strategy",
            a,
            "--strategy",
            b,
            "--evaluator",
            "fast",
            "--json",
        ).out
        for side, row in zip("ab", json.loads(said)["strategies"], strict=True):
            assert found[side] in row["action"].replace("too good to", "no").split(", ")
        assert found["a"] != found["b"]


def test_a_target_error_gives_what_that_many_games_give():
    options = {"evaluator": "fast", "jobs": 1, "luck": False}
    aimed = cubelab.duel("janowski:x=0.5", target_se=0.012, **options)
    fixed = cubelab.duel("janowski:x=0.5", games=aimed.games, **options)
    assert aimed.games > 2000 and 0.009 < aimed.se <= 0.012
    assert (aimed.ppg, aimed.se) == (fixed.ppg, fixed.se)


def test_a_tournament_ranks_by_the_same_numbers_as_duels():
    found = run("tournament", 300, strategies=["no-cube", "gnubg", "janowski:x=0.2"])
    assert list(found.tables["ranking"].strategy) == ["gnubg", "janowski:x=0.2", "no-cube"]
    duel = cubelab.duel("no-cube", "gnubg", games=300, seed=2, evaluator="fast", jobs=1)
    assert found.tables["pairs"].ppg[0] == pytest.approx(duel.ppg)


def test_a_users_strategy_is_tuned_on_one_seed_and_scored_on_another():
    found = run("tune-local", 1000, strategy=f"{EXAMPLE}:Interpolating", parameters={"X": [0.1, 1]})
    best = found.results.loc["best_x", "value"]
    assert 0.6 < best < 0.8
    again = cubelab.duel(f"janowski:x={best:.4g}", games=1000, seed=2, evaluator="fast", jobs=1)
    assert found.results.loc["test_ppg", "value"] == pytest.approx(again.ppg)
    with pytest.raises(cubelab.InputError, match="test_seed: it equals seed"):
        run("tune-local", test_seed=1)


def test_the_scale_factor_is_answered_in_both_senses():
    found = run("scale-factor", 1000)
    results, ridge = found.results.value, found.tables["apart-ridge"]
    on_ridge = np.interp(results["best_remote_factor"], ridge.remote_factor, ridge.local_factor)
    assert results["best_local_factor"] == pytest.approx(on_ridge, abs=0.005)
    assert 0.9 < results["scale_linear"] < results["scale_linear_2012"]
    assert 0.6 <= results["best_scale_nonlinear"] < results["best_scale_linear_2012"]
    assert {
        "best_scale_linear",
        "gain_of_1_24_linear",
        "best_local_factor",
        "best_remote_factor",
    } <= set(results.index)


def test_the_sources_of_a_local_volatilitys_gain_add_up_to_it():
    tables = run("local-volatility", 100, check_games=20).tables
    parts = tables["sources"].groupby(["strategy", "opponent"], sort=False).ppg.sum()
    assert list(parts) == pytest.approx(list(tables["local-volatility"].ppg), abs=1e-8)
    lost = tables["last-roll"].groupby("strategy").lost.sum()
    assert lost["jump-linear:alpha=0.094,local=lookahead"] < lost["jump-linear:alpha=0.094"]


def test_each_bot_plays_its_share():
    found = run("bots", 200, bots={"fast": 1, "bgsage": "5%", "gnubg-nn-1ply": "1%"})
    assert "; up to 200 games of seed 1" in found.summary["citation"]
    assert found.tables["bots"].groupby("curve").games.max().to_dict() == {
        "fast": 200,
        "bgsage": 10,
        "gnubg-nn-1ply": 2,
    }


def test_names_and_titles_stay_text():
    nasty = r"=1+1 | <b>$\nope$</b> [x](y)"
    found = run(
        "tournament", 20, name="../../out", title=nasty, strategies={nasty: "gnubg", "b": "no-cube"}
    )
    assert found.folder == Path("runs/out")
    report = (found.folder / "README.md").read_text()
    assert "<b>" not in report and r"=1+1 \| &lt;b&gt;\$\\nope\$" in report
    assert found.tables["pairs"].a[0] == nasty
    assert f"\n'{nasty}," in (found.folder / "pairs.csv").read_text()


def test_a_failed_run_leaves_the_folder_as_it_was(monkeypatch):
    folder = run("duel", 20).folder
    (folder / "notes.txt").write_text("mine")
    before, room = {p: p.read_bytes() for p in folder.iterdir()}, iter(range(3))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(28, "No space left on device")

    with (
        monkeypatch.context() as patch,
        pytest.raises(cubelab.CubelabError, match="cannot write to runs"),
    ):
        patch.setattr(os, "fsync", fsync)
        run("duel", 10, luck=False)
    assert {p: p.read_bytes() for p in folder.iterdir()} == before
    assert run("duel", 10).summary["games"] == 10
    assert (folder / "notes.txt").read_text() == "mine"


def test_someone_elses_readme_is_not_replaced(cli):
    Path("README.md").write_text("mine")
    assert "not written by cubelab" in cli("run", "duel", "--out", ".", "--store", "s", code=2).err
    assert Path("README.md").read_text() == "mine" and not Path("s").exists()


def test_the_result_of_format_1_opens_and_its_config_still_runs():
    old = cubelab.load_results(DATA / "result-format-1")
    new = cubelab.run(old.folder / "config.toml", jobs=1)
    # Plain scores never change. The measure of luck may, which moves a score within its noise.
    assert list(new.results.loc["plain_ppg"][:3]) == list(old.results.loc["plain_ppg"][:3])
    assert old.results.low["ppg"] < new.results.value["ppg"] < old.results.high["ppg"]
    for name, table in old.tables.items():
        kept = [column for column in table if column not in ("ppg", "se")]
        assert set(table) <= set(new.tables[name])
        pd.testing.assert_frame_equal(new.tables[name][kept], table[kept])


def test_a_check_estimates_the_games_that_a_target_needs(cli):
    options = "--set", "strategy=janowski:x=0.3", "--evaluator", "fast", "--target-se", "2.5mppg"
    foretold = json.loads(cli("run", "duel", *options, "--check", "--json").out)["games"]
    played = json.loads(cli("run", "duel", *options, "--json").out)["games"]
    assert foretold > 2000 and foretold == pytest.approx(played, rel=0.3)
