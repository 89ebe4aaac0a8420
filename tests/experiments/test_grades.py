import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cubelab
from cubelab._harness.game.ids import xgid
from cubelab._harness.measures import reference as references
from cubelab._harness.measures.encounters import FIELD, encounters
from cubelab._harness.measures.making_reference import Design, _draw
from cubelab._harness.measures.reference import ROLLOUT, load_reference, shipped_reference
from cubelab._harness.replay.shard import Shard
from cubelab._harness.work.lab import Lab

BOARD = "XGID=--ABaCBCB-B-a-------bdbbc-"
CENTERED, OWNED = f"{BOARD}:0:0:1:00:0:0:0:0:10", f"{BOARD}:1:1:1:00:0:0:0:0:10"
BEAROFF = "XGID=-C--------------------b---:0:0:1:00:0:0:0:0:10"
ROLLOUTS = f"xgid,no_double,double_take\n{CENTERED},0.6,0.7\n{OWNED},0.9,1.3\n{BEAROFF},0.2,-0.1\n"


def graded(cli, *words):
    return json.loads(cli("grade", *words, "--json").out)["strategies"]


def test_a_grade_is_the_equity_given_up(cli):
    Path("truth.csv").write_text(ROLLOUTS)
    Path("mine.csv").write_text(
        f'id,action\n{BEAROFF},"Double, pass"\n{OWNED},redouble/drop\n{CENTERED},No double; take\n'
    )
    never, mine = graded(cli, "no-cube", "mine.csv", "--against", "truth.csv")
    assert never["error"] == pytest.approx((0.1 + (0.1 + 0.3) + 0) / 3)
    assert never["se"] == pytest.approx(np.std([0.1, 0.4, 0], ddof=1) / 3**0.5)
    assert never["rating"] == pytest.approx(500 * 0.5 / 5)  # One of the doubles is obvious.
    assert [each["xgid"] for each in never["worst"]] == [OWNED, CENTERED]
    assert {
        (x["phase"], x["mistake"]): 3 * x["error"] for x in mine["split"] if x["error"]
    } == pytest.approx(
        {
            ("contact", "missed doubles"): 0.1,
            ("bearoff", "wrong doubles"): 0.3,
            ("bearoff", "wrong passes"): 1.1,
        }
    )


@pytest.mark.parametrize(
    "saved",
    [
        ROLLOUTS.replace(",", ";")
        .replace("0.", "0,")
        .replace("1.", "1,")
        .replace("-0,1", "−0,1")
        .encode(),
        ROLLOUTS.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        (
            "My rollouts,,\n,,\n"
            + ROLLOUTS.replace("no_double,double_take", "No Double,Double/Take")
        ).encode("utf-8-sig"),
        ROLLOUTS.replace(",0.", ",'+0.").replace("no_double,double_take", "ND,DT").encode(),
    ],
)
def test_rollouts_as_people_save_them_give_the_same_grade(cli, saved):
    Path("truth.csv").write_bytes(saved)
    assert graded(cli, "no-cube", "--against", "truth.csv")[0]["error"] == pytest.approx(0.5 / 3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",double_take", ",other", "line 1: no column is headed double_take"),
        (OWNED, OWNED.replace("bdb", "bd"), "line 3: position"),
        ("0.9,", "90,", "line 3: no_double is 90, which is impossible"),
        ("0.9,1.3", "0.3,1.3", "line 3: double_take is 1.3, which is impossible"),
        ("0.9,", ",", "line 3: no_double is empty"),
        ("0.9,", "nan,", "line 3: no_double is 'nan'"),
    ],
)
def test_a_bad_file_of_rollouts_gets_one_message_with_its_line(cli, old, new, message):
    Path("truth.csv").write_text(ROLLOUTS.replace(old, new))
    (line,) = cli("grade", "gnubg", "--against", "truth.csv", code=2).err.splitlines()
    assert f"truth.csv, {message}" in line


def test_other_bad_input_is_refused(cli):
    Path("truth.csv").write_text(ROLLOUTS)
    Path("few.csv").write_text(f'id,action\n{BEAROFF},"double, pass"\n')
    Path("half.csv").write_text(f"id,action\n{BEAROFF},double\n{OWNED},D/T\n{CENTERED},D/T\n")
    against = "--against", "truth.csv"
    for words, message in {
        (): "give a strategy",
        ("gnubg", "--against", "baeroffs"): "bearoffs",
        ("gnubg", "--against", "absent.csv"): "absent.csv",
        ("few.csv", *against): "no answer for 2 of the 3",
        ("half.csv", *against): "half.csv, line 2: action",
        ("gnubg", *against, "--true-probabilities"): "has no probabilities",
        (*against, "--export", "truth.csv"): "would replace",
    }.items():
        assert message in cli("grade", *words, code=2).err
    assert "rules" in cli("run", "grade", "--jacoby", code=2).err
    assert Path("truth.csv").read_text() == ROLLOUTS


def test_the_exported_set_and_a_bots_answers_give_the_same_grade(cli):
    against = "--against", "bearoffs"
    cli("grade", "--export", "set.csv", *against)
    table = pd.read_csv("set.csv")
    cubelab.analyze(table.xgid, "janowski:x=0.7")[["given", "action"]].to_csv("bot.csv")
    own, answered = graded(cli, "janowski:x=0.7", "bot.csv", *against)
    (again,) = graded(cli, "janowski:x=0.7", "--against", "set.csv")
    assert own["error"] == answered["error"] == pytest.approx(again["error"])
    assert own["error"] == pytest.approx(sum(part["error"] for part in own["split"]))
    assert graded(cli, "janowski:x=0.7")[0]["se"] < 0.001


def test_a_grade_too_large_to_foretell_a_duel_warns(cli):
    (warning,) = json.loads(cli("grade", "gnubg", "no-cube", "--json").out)["warnings"]
    assert warning.startswith("no-cube gives up over")


def test_the_table_of_bearoffs_grades_search_as_perfect():
    search, formula = cubelab.grade(["learned:plies=1", "janowski:x=0.7"], "bearoffs").error
    assert search < 1e-6 and formula > 5e-4


def test_the_config_writes_a_report_that_runs_again(cli):
    Path("truth.csv").write_text(ROLLOUTS)
    cli(
        "grade", "gnubg", "no-cube", "--against", "truth.csv", "--out", "first", "--plot", "map.png"
    )
    cli("run", "first/config.toml", "--out", "second")
    first, second = (cubelab.load_results(name).results for name in ("first", "second"))
    assert first.equals(second) and len(first) == 2
    assert Path("map.png").read_bytes() == Path("second/errors.png").read_bytes()


def test_the_weights_count_the_doubles_that_duels_see(games):
    _, cubes, weights = encounters(Shard(games, cubelab.Rules()))
    duels = [cubelab.duel(a, b, games=len(games), seed=7, luck=False, jobs=1) for a, b in FIELD]
    answers = np.mean([each.tallies.loc[["takes", "passes"]].sum() for each in duels])
    assert (weights[:, 1] / cubes).sum() / len(games) == pytest.approx(answers)


def test_a_draw_weighs_as_much_as_all_that_it_was_drawn_from():
    lab = Lab(None, 1)
    every, drawn = (
        _draw(lab, Design(200, rows, seed=7)) for rows in ((10**6,) * 3, (250, 2000, 40))
    )
    assert len(every.keys) > 3 * len(drawn.keys)
    assert drawn.weights.sum(axis=0) == pytest.approx(every.weights.sum(axis=0), rel=0.1)


def test_one_command_makes_a_reference_set(cli):
    cli("reference", "--effort", 0.002, "--trials", 108, "--jobs", 1, "--out", "made.npz")
    made = load_reference(Path("made.npz"))
    rolled = made[made.method == ROLLOUT]
    assert len(rolled) == 6 and (rolled.trials >= 108).all()
    assert (0 < np.abs(rolled.equities - rolled.searched).max() < 0.25).all()


def test_the_shipped_set_is_large_enough_and_was_made_by_this_code():
    shipped = shipped_reference()
    rolled = shipped[shipped.method == ROLLOUT]
    assert len({xgid(each) for each in rolled.situations}) >= 3000
    assert references.FILE.stat().st_size < 1.5e6
    for row in (0, 2000):
        name = xgid(rolled.situations[row])
        again = cubelab.rollout(
            name, int(rolled.trials[row]), seed=Design.seed, rules=cubelab.Rules(), jobs=1
        )
        for frame, stored in (
            (again, rolled.equities),
            (cubelab.analyze(name, "best"), rolled.searched),
        ):
            assert frame[["no_double", "double_take"]].to_numpy()[0] == pytest.approx(
                stored[row], abs=2e-3
            )


def test_the_noise_bias_is_what_simulated_noise_adds():
    rolled, rng = (every := shipped_reference())[every.method == ROLLOUT], np.random.default_rng(0)
    noise = rng.normal(size=(400, len(rolled), 2)) * rolled.errors[:, [2, 1]]
    added = (
        np.maximum(rolled.gains + np.array([noise, -noise]), 0) - np.maximum(rolled.gains, 0)
    ) * rolled.weights
    assert every.noise_bias() == pytest.approx(added.sum() / 800, rel=0.03)
    assert replace(rolled, errors=0 * rolled.errors).noise_bias() == 0


def test_the_scoreboard_answers_in_words(cli):
    Path("board.toml").write_text(
        'kind = "scoreboard"\ngames = 1000\nseed = 2\nfit_games = 1000\nevaluator = "fast"\n'
        'formulas = ["janowski-closed"]\nwith_volatility = ["janowski-local"]\n'
        'others = ["learned"]\n'
    )
    results = json.loads(cli("run", "board.toml", "--jobs", 1, "--json").out)["results"]
    assert results["formula"]["high"] < 0 < results["volatility_fit"]["low"]
    assert results["formula_fit"]["value"] < results["volatility_fit"]["value"]
    assert "The strongest of all, learned," in Path("runs/board/README.md").read_text()
