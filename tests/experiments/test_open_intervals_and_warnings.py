"""What a run says when its games or its ranges are not enough for an answer."""

import json
from pathlib import Path

import numpy as np
import pytest

import cubelab
from cubelab._experiments.kinds.tournament import ranking
from cubelab._experiments.reporting import tables
from cubelab._experiments.studies.coverage import coverage
from cubelab._experiments.studies.paper.claims import GAMES_NEEDED, Measured, numeric_claim
from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.replay.shard import Shard
from cubelab._harness.stats.samples import Interval
from cubelab._harness.users.specs import complete_spec
from support import DATA, EXAMPLE, QUICK

FAST = {"evaluator": "fast", "jobs": 1}


def run(config, games, **overrides):
    return cubelab.run(config, overrides={"games": games, "evaluator": "fast", **overrides}, jobs=1)


def test_an_optimum_at_an_edge_is_open_in_text_in_json_and_in_python(cli):
    assert "at least 6.00%" in cli("run", DATA / "sweep-edge.toml", "--jobs", 1, "--out", "o").out
    stored = json.loads(Path("o/summary.json").read_text())["results"]["optimum"]
    assert (stored["low"], stored["high"]) == (0.06, None)
    assert cubelab.load_results("o").results.high["optimum"] == np.inf
    assert "6.00 to 6.00" not in Path("o/README.md").read_text()


@pytest.mark.parametrize(
    ("ends", "text"),
    [
        ((0.05, np.inf), "5.80% (at least 5.00%)"),
        ((-np.inf, 0.058), "at most 5.80%"),
        ((-np.inf, np.inf), "5.80% (could be anything)"),
    ],
)
def test_an_open_interval_in_words(ends, text):
    assert tables.interval(Interval(0.058, *ends), "percent") == text


def test_ratios_differences_and_maps_of_optima_at_an_edge_are_open_too():
    low = [0.02, 0.03, 0.04, 0.05]
    models = [{"strategy": f"jump-{name}", "alphas": low} for name in ("nonlinear", "linear")]
    apart = {
        "strategy": "jump-linear",
        "remote_factors": [0.1, 0.2, 0.3],
        "local_factors": [2, 3, 4],
    }
    found = run("scale-factor", 1000, models=models, factors=[0.1, 0.2, 0.3, 0.4], apart=apart)
    ends = np.isinf(found.results[["low", "high"]])
    assert list(ends.loc["scale_linear"]) == [True, True]
    assert ends.high["best_scale_linear"] and ends.high["best_remote_factor"]
    assert ends.low["best_local_factor"]
    report = run("bots", 300, values=low, bots={"fast": 1, "gnubg-nn": 1}).folder / "README.md"
    assert "could be anything) | within noise" in report.read_text()


def test_a_parameter_that_changes_nothing_has_no_best_value():
    class Deaf:
        def __init__(self, x):
            pass

        def decide(self, positions):
            return cubelab.strategy("gnubg").decide(positions)

    swept = cubelab.sweep(Deaf, "x", [1, 2, 3, 4, 5], games=200, **FAST)
    assert (swept.low, swept.high) == (-np.inf, np.inf) and swept.warnings


def test_a_fit_that_misses_the_shape_is_not_passed_off_as_precise():
    swept = cubelab.sweep("janowski", "x", np.linspace(0, 1, 9), degree=2, games=3000, **FAST)
    assert any("misses the curve's shape" in warning for warning in swept.warnings)


def test_tune_moves_a_box_that_cuts_off_its_optimum_unless_it_may_not():
    settings = {"strategy": "janowski", "parameters": {"x": [0.3, 0.45]}}
    moved = run("tune-local", 3000, **settings)
    assert 0.6 < moved.results.low["best_x"] < moved.results.high["best_x"] < 0.82
    assert any("outside the range" in warning for warning in moved.summary["warnings"])
    assert (moved.folder / "tune.png").stat().st_size > 5000
    kept = run("tune-local", 3000, **settings, leave_ranges=False).results.loc["best_x"]
    assert (kept.value, kept.high) == (0.45, np.inf)


def test_tune_keeps_to_the_ranges_if_a_users_class_fails_outside_them():
    guarded = EXAMPLE.read_text().replace("self.x = x", "assert x <= 0.45; self.x = x")
    Path("own.py").write_text(guarded)
    found = run("tune-local", 1000, strategy="own.py:Interpolating", parameters={"x": [0.3, 0.45]})
    assert list(found.results.loc["best_x", ["value", "high"]]) == [0.45, np.inf]
    assert any("keeps to the ranges" in warning for warning in found.summary["warnings"])


@pytest.mark.parametrize(
    ("ours", "trusted_from", "verdict", "needed"),
    [
        ((1.26, 1.22, 1.30), 0, "yes", ""),
        ((1.01, 0.99, 1.03), 0, "no", ""),
        ((0.80, 0.60, 1.00), 0, "no", ""),
        ((1.10, 0.85, 1.35), 0, "cannot tell", "about 4,100"),
        ((0.70, 0.69, 1.30), 0, "cannot tell", "about 6,100"),
        ((0.70, 0.69, np.inf), 0, "cannot tell", "about 4,000"),
        ((1.26, 1.22, 1.30), 2500, "cannot tell", "about 2,500"),
        ((np.nan,) * 3, 0, "cannot tell", "about 4,000"),
    ],
)
def test_a_verdict_needs_an_interval_that_could_have_gone_the_other_way(
    ours, trusted_from, verdict, needed
):
    row = numeric_claim("", 1.24, 0.04, Measured(Interval(*ours), "ratio", 1000, trusted_from))
    assert (row["Agree?"], row[GAMES_NEEDED]) == (verdict, needed)


def test_thirty_games_settle_none_of_the_papers_numbers():
    claims = run("paper", 30, **{"exact.values": [0.06, 0.08, 0.1, 0.14]}).tables["claims"][:-3]
    judged = claims.dropna(subset="Agree?")
    assert set(judged["Agree?"]) == {"cannot tell"} and len(judged) == 11
    assert judged[GAMES_NEEDED].str.match(r"about [\d,]+$").all()


def test_a_duel_in_which_few_games_differ_warns(cli):
    printed = cli("duel", "janowski:x=0.7001", "janowski:x=0.7", "--games", 100, *QUICK, "--json")
    found = json.loads(printed.out)
    assert found["se"] == 0 and "none of the 100 games" in found["warnings"][0] in printed.err
    assert cubelab.duel("janowski:x=0.7", games=100, **FAST).warnings == []
    assert cubelab.duel("jump-local", games=6000, **FAST).warnings == []


def test_a_duel_that_one_huge_cube_decides_warns():
    class Reckless:
        def __init__(self, point):
            self.point = point

        def decide(self, positions):
            return positions.p > self.point, positions.p > self.point, positions.p < 1

    pair, sizes = (Reckless(0.5), Reckless(0.55)), (200, 400, 800, 1600)
    warnings = [cubelab.duel(*pair, games=games, luck=False, **FAST).warnings for games in sizes]
    assert "a very large cube" in str(warnings)


def test_on_recorded_games_a_duel_warns_wherever_its_interval_covers_too_seldom():
    shard = Shard(load_evaluator("fast").record(3, 0, 10_000), cubelab.Rules())
    cells = [
        coverage(shard.replay(complete_spec(spec), complete_spec("janowski")).plain, size, 2000)
        for spec in ("janowski:x=0.695", "jump-local", "janowski:x=0.3", "no-cube")
        for size in (100, 1000, 5000)
    ]
    assert min(cells)[0] < 0.9 and min(warned for _, warned in cells) < 0.05
    assert all(warned > 0.95 for covered, warned in cells if covered < 0.93)


def test_plain_and_adjusted_scores_that_disagree_are_reported():
    class Clairvoyant:
        def decide(self, positions):
            # It looks ahead only in a batch of whole games, which the trial's is too small to be.
            double = np.roll(positions.p, -2 if len(positions) > 5000 else 0) > 0.75
            return double & (positions.p > 0.5), double & (positions.p > 0.5), positions.p < 0.78

    assert "disagree by more than" in cubelab.duel(Clairvoyant, games=1000, **FAST).warnings[-1]


def test_beating_a_hopeless_entrant_by_more_does_not_help():
    grid = np.array([[0, -1, 420], [1, 0, 400], [-420, -400, 0]])
    assert grid.sum(axis=1).argmax() == 0
    assert ranking(grid) == [1, 0, 2]


def test_a_hopeless_entrant_does_not_reorder_a_tournament():
    close = ["janowski:x=0.66", "janowski:x=0.74", "gnubg", "jump-linear:alpha=0.12", "isight"]
    without, with_it = (
        run("tournament", 1000, strategies=entrants).tables["ranking"]
        for entrants in (close, ["no-cube", *close])
    )
    assert list(with_it.strategy) == [*without.strategy, "no-cube"]
    assert list(with_it.lead[:4]) == pytest.approx(list(without.lead[:4]))
    assert with_it.within_noise[:4].any() and not with_it.within_noise[4]


def test_bare_probabilities_do_not_pretend_to_know_the_board(cli):
    bare = cubelab.Positions([[0.7, 0, 0, 0, 0]])
    for name in ("race", "bearoff", "pips"):
        with pytest.raises(cubelab.InputError, match="needs a position"):
            getattr(bare, name)
    with pytest.warns(UserWarning, match="count as contact"):
        assert cubelab.strategy("gnubg").decide(bare).take[0]
    assert "has contact" in cli("analyze", "--probs", "0.7,0,0,0,0", "--strategy", "keith").out


def test_a_run_of_python_objects_says_that_its_config_cannot_repeat_it():
    class Gnubg:  # Its name alone would read back as a built-in.
        def __init__(self, point):
            self.point = point

        def decide(self, positions):
            return positions.p > self.point, positions.p > self.point, positions.p < 0.78

    found = run("tournament", 20, strategies=[Gnubg(0.6), Gnubg(0.7), cubelab.strategy("keith")])
    assert set(found.results.index) == {"Gnubg", "Gnubg 2", "keith"}
    assert "cannot repeat" in found.summary["warnings"][-1]
    for name in ("config.toml", "README.md"):
        text = (found.folder / name).read_text()
        assert "cannot repeat" in text and " at 0x" not in text and "cubelab run" not in text
    with pytest.raises(cubelab.InputError, match="given from Python"):
        cubelab.run(found.folder / "config.toml")
