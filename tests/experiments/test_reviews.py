"""What a review says of played games. `test_match_files.py` has the reading of their files."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from played_forms import gnubg

import cubelab
from cubelab._experiments.reporting.look import Look
from cubelab._experiments.reporting.opening import open_result
from cubelab._experiments.running.rendering import report_of
from cubelab._harness.game.ids import parse_position, position_id
from cubelab._harness.store.journal import journals
from cubelab._harness.truth import reviews
from support import DATA

PLAYED = DATA / "played"
MATCH = PLAYED / "one-bad-game.mat"


@pytest.fixture(scope="module")
def reviewed():
    return cubelab.review(MATCH)


def test_gnu_backgammons_review_has_the_same_decisions_at_the_same_positions():
    match = PLAYED / "cubeless.mat"
    quick = [f"set analysis {x} off" for x in ("moves", "luck")]
    quick.append("set analysis cubedecision evaluation plies 1")
    gnubg(*quick, f'import mat "{match}"', "analyse match", "export match text out.txt")
    text = "".join(path.read_text() for path in sorted(Path().glob("out*.txt")))
    theirs = {}
    for part in text.split("GNU Backgammon  ")[1:]:
        if take := re.search(r"Double, take +([+-][\d.]+)", part):
            ids = re.search(r"Position ID: (\S+)\s+Match ID *: (\S+)", part)
            its = parse_position(f"{ids[1]}:{ids[2]}")
            theirs[position_id(its.board), its.stakes] = float(take[1])
    ours = {
        (position_id((its := parse_position(row.xgid)).board), its.stakes): row.double_take
        for row in cubelab.review(match).itertuples()
    }
    assert len(ours) > 60 and ours.keys() == theirs.keys()
    assert sorted(abs(ours[key] - theirs[key]) for key in ours)[len(ours) // 2] < 0.06


@pytest.mark.parametrize("rules", [("--match", 5), ("--games", 6, "--beavers"), ("--games", 4)])
def test_our_export_imports_with_its_scores_and_gives_its_decisions_back(cli, rules):
    words = "play", "janowski:x=0", "best", *rules, "--out", "out.mat", "--json"
    (session,) = json.loads(cli(*words).out)["sessions"]
    answers = {"takes": "take", "passes": "pass", "beavers": "beaver"}
    played = [
        (number, move, answers[turn["answer"]])
        for number, game in enumerate(session["games"], 1)
        for move, turn in enumerate(game["turns"], 1)
        if turn["answer"]
    ]
    found = cubelab.review("out.mat")
    replies = found[found.played.isin(answers.values())]
    assert played and list(zip(replies.game, replies.move, replies.played, strict=True)) == played
    assert ("beaver" in set(found.played)) == ("--beavers" in rules)
    costs = found.groupby("player").cost.sum()
    assert costs["B_best"] == 0 < costs["A_janowski_x=0"]
    said = gnubg("import mat out.mat", "show score")
    assert "A_janowski_x=0 {}, B_best {} ".format(*session["score"]) in said
    assert "WARNING" not in said


def test_players_add_up_their_decisions_and_the_summary_says_what_was_left_out(cli):
    Path("bad.mat").write_text((PLAYED / "forced-blank.mat").read_text().replace("24/23", "22/21"))
    money = (PLAYED / "unanswered-double.mat").read_text().replace(" 0 point", " 16 point")
    Path("galaxy.txt").write_text(f'; [Site "BackgammonGalaxy"]\n{money}')
    words = "review", MATCH, "bad.mat", "galaxy.txt"
    found = json.loads(cli(*words, "--out", "out", "--json").out)
    (skipped,) = found["skipped"]
    assert skipped["reason"].startswith("bad.mat: line 6: it moves a checker from the 22-point")
    for player in found["players"]:
        own = [row for row in found["decisions"] if row["player"] == player["name"]]
        assert player["error"] == pytest.approx(sum(row["cost"] for row in own))
        assert player["rating"] == pytest.approx(500 * player["error"] / player["decisions"], 0.01)
    # Galaxy's "16 point match" is a money game.
    assert {x["standing"] for x in found["decisions"] if "galaxy" in x["file"]} == {"money"}
    assert all((row["cost"] == 0) == (row["played"] == row["best"]) for row in found["decisions"])
    for text in (cli(*words).out, Path("out/README.md").read_text()):
        said = " ".join(text.split())
        assert f"Judged: {len(found['decisions'])} cube decisions in 3 games, from 2 files" in said
        assert "Not judged: 29 decisions, 2 whole games and 1 file" in said
        assert "from the 10-point" in said and "says nothing of the Jacoby rule" in said
    assert "bad.mat: line 6" in cli("review", "bad.mat", code=2).err


def test_a_mistake_costs_what_analyze_says(reviewed):
    worst = reviewed.sort_values("cost").iloc[-1]
    row = cubelab.analyze(worst.xgid, "best:plies=2").iloc[0]
    gains = min(row.double_take, 1) - row.no_double, 1 - row.double_take
    assert worst.cost > 0.1
    assert worst.cost == pytest.approx(abs(gains[worst.played in ("take", "pass")]), abs=0.03)


def test_a_double_that_cannot_lose_is_no_mistake():
    double = cubelab.review(PLAYED / "post-crawford.mat").iloc[0]
    assert (double.played, double.best, double.cost) == ("double", "double", 0)


def test_decisions_count_as_in_extreme_gammon(reviewed):
    assert reviewed.counted[reviewed.played != "no double"].all()
    # A sure win without a gammon is worth what a pass is, and half of what a take is.
    head = "0 point match\nGame 1\nA : 0   B : 0\n; Set Pos=-C-----------------j------/0\n1) "
    Path("waits.mat").write_text(f"{head}21: 1/0 1/0")
    Path("doubles.mat").write_text(f"{head}Doubles => 2    Drops")
    (waits,) = cubelab.review("waits.mat").itertuples()
    assert waits.no_double == pytest.approx(1, abs=1e-4) and waits.double_take > 1.9
    assert not waits.counted and list(cubelab.review("doubles.mat").counted) == [True, True]


def test_an_interrupted_review_keeps_the_games_that_it_has_judged(reviewed, monkeypatch):
    judge, asked = reviews.verdicts, []

    def stop_at_the_second(turns, scope):
        asked.append(len(turns))
        if len(asked) == 2:
            raise KeyboardInterrupt
        return judge(turns, scope)

    monkeypatch.setattr(reviews, "verdicts", stop_at_the_second)
    with pytest.raises(KeyboardInterrupt):
        cubelab.review(MATCH, store="store")
    assert journals(Path("store"))
    assert cubelab.review(MATCH, store="store").equals(reviewed)
    assert asked == [5, 23, 23] and not journals(Path("store"))


def test_names_stay_text(cli):
    text = (PLAYED / "japanese-names.mat").read_text("utf-8")
    Path("m.txt").write_text(text.replace("南の人", "=1+<b>x</b>\x1b[2J$^$"), "utf-8")
    assert "\x1b" not in cli("review", "m.txt", "--out", "out").out
    report = Path("out/README.md").read_text("utf-8")
    assert "<b>x" not in Path("out/report.html").read_text("utf-8") + report
    assert "\n'=1+" in Path("out/players.csv").read_text("utf-8")
    assert "In the figure, Player 1 is 北の人." in report
    (picture,) = (x for x in report_of(open_result(Path("out"))).pictures() if x.name == "worst")
    assert picture.draw(Look()).axes[0].get_title().startswith("1. Player 1, ")


def test_a_reviews_config_keeps_the_files_own_rules_when_it_runs_again(cli):
    cli("play", "best", "janowski", "--games", 3, "--jacoby", "--out", "jacoby.mat")
    cli("review", "jacoby.mat", "--out", "first")
    cli("run", "first/config.toml", "--out", "second")
    first, second = (cubelab.load_results(x).tables["decisions"] for x in ("first", "second"))
    assert first.xgid.equals(second.xgid)
    assert all(parse_position(each).rules.jacoby for each in second.xgid)


def test_a_file_without_rules_is_charged_only_what_is_wrong_under_all_that_fit(cli):
    cli("play", "janowski:x=0.3", "gnubg", "--jacoby", "--games", 6, "--out", "stated.mat")
    lines = Path("stated.mat").read_text().splitlines(keepends=True)
    Path("bare.mat").write_text(
        "".join(x for x in lines if "Jacoby" not in x and "Beaver" not in x)
    )
    for review in (cubelab.review, cubelab.review_moves):
        bare = review("bare.mat", trials=0, jobs=1)
        costs = [
            review("bare.mat", rules=cubelab.Rules(jacoby), trials=0, jobs=1).cost
            for jacoby in (False, True)
        ]
        assert bare.cost.tolist() == pytest.approx(np.minimum(*costs).tolist(), abs=1e-6)
        differs = (costs[0] - costs[1]).abs() >= 0.001
        assert differs.any() and bare.depends_on_rules[differs].all()
    count = bare.attrs["counts"]["depend_on_rules"]
    printed = " ".join(cli("review", "bare.mat", "--trials", 0, "--jobs", 1).out.split())
    assert f"does not state: {count}." in printed
    assert "depend_on_rules" not in cubelab.review("stated.mat", trials=0, jobs=1).attrs["counts"]
