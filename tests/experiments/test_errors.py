"""A grade's parts: its decisions one by one, a part of the game, and the truth to fit on."""

import json
from pathlib import Path

import numpy as np
import pytest

import cubelab
from cubelab._harness.truth.judged_games import shipped_games

TRUE = {"true_probabilities": True, "jobs": 1}
FAST = {"evaluator": "fast", "jobs": 1}
CRUDE = "janowski:x=0.3"
BOARD = "XGID=--ABaCBCB-B-a-------bdbbc-"
CENTERED, OWNED = f"{BOARD}:0:0:1:00:0:0:0:0:10", f"{BOARD}:1:1:1:00:0:0:0:0:10"
AT_SCORE = f"{BOARD}:0:0:1:00:3:1:0:7:10"
ROLLOUTS = f"xgid,no_double,double_take\n{CENTERED},0.6,0.7\n{OWNED},0.9,1.3\n{AT_SCORE},0.5,0.2\n"


def total(errors):
    return (errors.cost * errors.weight).sum()


def test_the_errors_are_those_worked_out_by_hand():
    Path("truth.csv").write_text(ROLLOUTS)
    errors = cubelab.load_errors("no-cube", "truth.csv", **FAST)
    columns = ["xgid", "cube", "away", "decision", "played", "best", "mistake"]
    assert errors[columns].values.tolist() == [
        [CENTERED, 1, np.inf, "double", "no double", "double", "missed doubles"],
        [CENTERED, 1, np.inf, "take", "take", "take", ""],
        [OWNED, 2, np.inf, "redouble", "no redouble", "redouble", "missed doubles"],
        [OWNED, 2, np.inf, "take", "take", "pass", "wrong takes"],
        [AT_SCORE, 1, 4, "double", "no double", "no double", ""],
        [AT_SCORE, 1, 4, "take", "take", "take", ""],
    ]
    assert errors.cost.tolist() == pytest.approx([0.1, 0, 0.1, 0.3, 0, 0])
    assert errors.weight.tolist() == pytest.approx([1 / 3] * 6)
    owned = cubelab.grade("no-cube", "truth.csv", where="cube == 2", **FAST).iloc[0]
    assert (owned.error, owned.where_share) == pytest.approx((0.4 / 3, 1 / 3))


def test_the_errors_add_up_to_the_grade_and_to_each_cell_of_its_table(cli):
    errors = cubelab.load_errors(CRUDE, rules=cubelab.Rules(beavers=True), **TRUE)
    printed = cli("grade", CRUDE, "--beavers", "--true-probabilities", "--jobs", 1, "--json")
    (grade,) = json.loads(printed.out)["strategies"]
    assert total(errors) == pytest.approx(grade["error"])
    for cell in (*grade["kinds"], *grade["by_kind"], *grade["by_mistake"]):
        asked = [errors[key] == cell[key] for key in ("kind", "mistake") if key in cell]
        assert total(errors[np.all(asked, axis=0)]) == pytest.approx(cell["error"])
    assert all(kind["error"] > 0 for kind in grade["by_kind"])
    assert ((errors.played != errors.best) == (errors.cost > 0)).all()
    assert errors.turn.min() > 0 and errors.kind[errors.blitz].eq("blitz").all()


def test_outside_a_condition_the_right_answers_are_played():
    """The rival looks those answers up for itself, where the condition does not hold."""
    judged, crude = shipped_games(), cubelab.strategy(CRUDE)
    rows = {board.tobytes(): row for row, board in enumerate(judged.games.boards)}

    class RightInContact:
        def decide(self, positions):
            found = judged.equities[[rows[board.tobytes()] for board in positions.boards]]
            right = cubelab.decisions(positions, found[:, [0, 1, 3]].T)
            return np.where(positions.race, crude.decide(positions), right)

    confined = cubelab.load_errors(CRUDE, where="race", **TRUE)
    rival = cubelab.load_errors(RightInContact, **TRUE).query("race")
    assert confined.race.all() and total(confined) == pytest.approx(total(rival), rel=1e-3)


def test_a_grade_can_be_confined_to_a_cube():
    errors = cubelab.load_errors("no-cube", where="cube == 2", **TRUE)
    assert set(errors.cube) == {2} and total(errors) > 0.01
    higher = cubelab.load_errors("no-cube", where="cube == 4", **TRUE)
    assert set(higher.cube) == {4} and 0 < total(higher) < total(errors)
    assert higher.xgid.str.endswith(":2:1:1:00:0:0:0:0:10").all()


def test_a_report_shows_the_worst_boards_and_a_condition_that_never_holds_warns(cli):
    Path("truth.csv").write_text(ROLLOUTS)
    grade = "grade", "no-cube", "--against", "truth.csv", "--evaluator", "fast"
    cli(*grade, "--where", "contact", "--out", "some")
    report = Path("some/README.md").read_text()
    assert "(worst-1.png)" in report and OWNED in report and "| holding game |" in report
    found = json.loads(cli(*grade, "--where", "race", "--json").out)
    assert found["strategies"][0]["error"] == found["where"]["share"] == 0
    assert "never held" in found["warnings"][-1]
    none = cubelab.load_errors("no-cube", "truth.csv", where="race", **FAST)
    assert none.empty and {"xgid", "pips", "cost"} < set(none)
    assert "turn is known only" in cli(*grade, "--where", "turn > 2", code=2).err


def test_the_truth_is_what_analyze_searches_and_is_kept_in_the_store(tmp_path):
    options = {"store": tmp_path / "own", **FAST}
    truth, turns = cubelab.load_truth(3, **options), cubelab.load_games(3, **options)
    assert len(truth) == len(turns)
    searched = cubelab.strategy("best:plies=1").equities(cubelab.positions(turns.position_id[::9]))
    assert truth[::9].to_numpy() == pytest.approx(np.transpose(searched), abs=1e-5)
    (kept,) = (tmp_path / "own").glob("games/*/*/search-*/*.parquet")
    written = kept.stat().st_mtime_ns
    assert cubelab.load_truth(3, **options).equals(truth) and kept.stat().st_mtime_ns == written
    with pytest.raises(cubelab.InputError, match=r"plies.*from 1 to 4"):
        cubelab.load_truth(3, plies=9)
