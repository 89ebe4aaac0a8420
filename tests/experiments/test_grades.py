import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cubelab
from cubelab._harness.game.ids import Situation
from cubelab._harness.replay.shard import Shard
from cubelab._harness.rollouts.trials import Trials
from cubelab._harness.truth import judged_games
from cubelab._harness.truth.encounters import FIELD, encounters
from cubelab._harness.truth.grades import grade_in_games
from cubelab._harness.truth.judged_games import load_judged, shipped_games, shipped_reference
from cubelab._harness.truth.making_reference import Design
from cubelab._harness.truth.reference import ROLLOUT
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.pool import Pool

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
    assert "rules" in cli("run", "grade", "--cube-limit", 8, code=2).err
    assert "rules" in cli("grade", "gnubg", *against, "--jacoby", code=2).err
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


@pytest.mark.parametrize(
    "rules", [cubelab.Rules(), cubelab.Rules(jacoby=True, beavers=True)], ids=str
)
def test_a_grade_is_the_sum_of_the_errors_in_ones_own_games(rules):
    judged, spec = shipped_games(), complete_spec("janowski:x=0.2")
    games, probabilities = judged.games, judged.games.probabilities
    said = cubelab.strategy(spec).decide(cubelab.Positions(probabilities.clip(0, 1), rules))
    centered = judged.equities[:, 2 if rules.jacoby else 0]
    lost = 0.0
    for game, seat in np.ndindex(len(games), 2):
        cube, owner = 1, None
        for turn, row in list(enumerate(range(*games.offsets[game : game + 2])))[1:]:
            if owner not in (None, turn % 2):
                continue
            held = centered[row] if owner is None else judged.equities[row, 1]
            take = 2 * judged.equities[row, 3]
            answers = {"pass": 1, "take": take} | ({"beaver": 2 * take} if rules.beavers else {})
            answer = min(answers, key=answers.get)
            doubles = answers[answer] >= held - 1e-9
            if turn % 2 == seat:
                ours = (said.double if owner is None else said.redouble)[row]
                lost, doubles = lost + cube * abs(answers[answer] - held) * (ours != doubles), ours
            elif doubles:
                ours = "beaver" if rules.beavers and said.beaver[row] else "take"
                ours = ours if said.take[row] else "pass"
                lost, answer = lost + cube * (answers[ours] - answers[answer]), ours
            if doubles and answer == "pass":
                break
            if doubles:
                cube, owner = cube * (4 if answer == "beaver" else 2), 1 - turn % 2
    grade = grade_in_games(Pool(1), spec, judged, probabilities, rules).grade
    assert grade.total.mean[0] == pytest.approx(lost / 2 / len(games), rel=1e-3)


def test_the_grade_of_a_crude_strategy_foretells_its_duel():
    grades = cubelab.grade(["janowski:x=0.95", "learned"], evaluator="strong", jobs=1)
    duel = cubelab.duel("learned", "janowski:x=0.95", games=2000, evaluator="strong", jobs=1)
    assert duel.ppg > 0.05
    assert abs(grades.error[0] - grades.error[1] - duel.ppg) < 3 * np.hypot(grades.se[0], duel.se)


def test_a_bots_answers_to_the_exported_games_are_graded_as_it_would_be(cli):
    cli("grade", "--export", "set.csv", "--jacoby")
    table = pd.read_csv("set.csv").drop_duplicates("xgid")
    cubelab.analyze(table.xgid, "janowski:x=0.7")[["given", "action"]].to_csv("bot.csv")
    own, answered = graded(cli, "janowski:x=0.7", "bot.csv", "--jacoby")
    assert answered["error"] == pytest.approx(own["error"], rel=0.03) and own["se"] < 0.0015


def test_answers_to_another_set_are_refused_with_the_way_on(cli):
    cli("grade", "--export", "other.csv", "--against", "bearoffs")
    pd.read_csv("other.csv")[["xgid"]].assign(action="no double, take").to_csv("bot.csv")
    assert "after an older export" in cli("grade", "bot.csv", code=2).err
    assert "unknown set" in cli("grade", "no-cube", "--against", "games-0.1.0", code=2).err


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


def test_one_command_makes_a_reference_set(cli):
    cli("reference", "--effort", 0.002, "--trials", 72, "--jobs", 1, "--out", "made.npz")
    made, shipped = load_judged(Path("made.npz")), shipped_games()
    assert (made.trials[made.method == ROLLOUT] == 72).sum() >= 6
    assert np.array_equal(made.games.boards, shipped.games.head(5).boards)
    searched = (made.method != ROLLOUT) & (shipped.method[: len(made.method)] != ROLLOUT)
    assert np.array_equal(made.equities[searched], shipped.equities[: len(searched)][searched])


def test_the_shipped_set_is_large_enough_and_was_rolled_out_by_this_code():
    shipped = shipped_games()
    rows = np.flatnonzero(shipped.method == ROLLOUT)
    assert len(rows) >= 3000 and judged_games.FILE.stat().st_size < 2.5e6
    how = Trials(complete_spec("learned"), seed=Design.seed, cubeful_moves=False)
    for row, jacoby in ((rows[0], False), (rows[2000], True)):
        rules = cubelab.Rules(jacoby)
        again = how(Situation(shipped.games.boards[row], rules=rules), 0, shipped.trials[row])
        stored = shipped.two_equities(np.array([row]), np.array([1]), rules)[0]
        assert again[:, 5:7].mean(axis=0) == pytest.approx(stored, abs=3e-4)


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


@pytest.mark.parametrize("against", ["games", "bearoffs"])
def test_an_export_without_answers_is_never_graded(cli, against):
    cli("grade", "--export", "set.csv", "--against", against)
    table = pd.read_csv("set.csv")
    unanswered = {"as it was": table, "one column": table.assign(no_double=table.no_double + 0.05)}
    if against == "games":
        equities = ["no_double", "double_take"]
        unanswered["bare"] = table[["xgid", *equities]]
        unanswered["half done"] = half = table.copy()
        half.loc[::2, equities] += 0.01
    for rows in unanswered.values():
        rows.to_csv("answers.csv", index=False)
        said = cli("grade", "answers.csv", "--against", against, code=2).err
        assert "answers.csv still holds the set's own equities" in said


def test_a_bot_that_knows_the_exact_bearoffs_is_graded_as_perfect(cli):
    cli("grade", "--export", "set.csv", "--against", "bearoffs")
    pd.read_csv("set.csv")[["xgid", "no_double", "double_take"]].to_csv("exact.csv", index=False)
    assert cubelab.grade("exact.csv", "bearoffs", jobs=1).error[0] == 0
