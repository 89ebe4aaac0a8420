"""What a review says of luck, resignations and whole matches, and some files that people have."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from played_forms import gnubg

from cubelab._harness.game.ids import parse_position
from support import DATA

PLAYED = DATA / "played"


def reviewed(cli, *words):
    return json.loads(cli("review", *words, "--trials", 0, "--jobs", 1, "--json").out)


def by_name(found):
    return {player["name"]: player for player in found["players"]}


def test_luck_and_costs_in_match_chances_are_near_gnu_backgammons(cli):
    players = by_name(reviewed(cli, PLAYED / "luck.mat"))
    for name, luck, cost in (("North", -0.207, 0.0156), ("South", 0.303, 0.0077)):
        assert players[name]["luck"] == pytest.approx(luck, abs=0.03)
        assert players[name]["match_cost"] == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize("rules", [[], ["--match", 3]])
def test_result_luck_and_errors_add_up(rules, cli):
    bots = "--evaluator", "strong", "--opponent-evaluator", "strong:pr=20"
    cli("play", "learned", "human", *bots, *rules, "--games", 4 if rules else 10, "--out", "m.mat")
    games = pd.DataFrame(reviewed(cli, *Path().glob("m*.mat"))["games"])
    skill = games.opponent_cost - games.cost
    left = games.result - (games.luck - games.opponent_luck) - skill
    # What is left is the net's own inconsistency, from one turn to the next.
    assert left.std() < games.result.std() / 4
    assert abs(left.mean()) < 3 * left.sem() and abs(left.mean()) < abs(skill.mean()) / 3


def test_each_games_luck_follows_gnu_backgammons(cli):
    cli("play", "gnubg", "gnubg", "--evaluator", "fast", "--games", 8, "--out", "m.mat")
    quick = "set analysis cube off", "set analysis moves off", "import mat m.mat", "analyse match"
    shown = ["show statistics game", "previous game"] * 8
    said = gnubg(*quick, *shown)
    theirs = re.findall(r"Luck total EMG \(Points\) +\S+ +\( *(\S+)\) +\S+ +\( *(\S+)\)", said)
    games = pd.DataFrame(reviewed(cli, "m.mat")["games"])
    ours = games[["luck", "opponent_luck"]].to_numpy()
    assert np.corrcoef(ours.ravel(), np.array(theirs[::-1], float).ravel())[0, 1] > 0.95


def test_a_resignation_is_listed_with_its_cost_and_is_no_part_of_the_pr(cli):
    found = reviewed(cli, PLAYED / "resigned.mat")
    (resignation,) = found["resignations"]
    assert (resignation["player"], resignation["game"]) == ("South", 1)
    assert resignation["cost"] == pytest.approx(1.78, abs=0.03)
    assert by_name(found)["South"]["total_rating"] == 0


def test_a_report_has_the_course_of_the_match(cli):
    cli("review", PLAYED / "luck.mat", "--trials", 0, "--jobs", 1, "--out", "report")
    course = pd.read_csv("report/course.csv")
    assert (
        course.standing.iloc[0] == pytest.approx(0.5, abs=0.02) and course.standing.iloc[-1] < 0.02
    )
    assert "course-1.png" in Path("report/README.md").read_text("utf-8")


def test_a_date_that_is_written_once_holds_for_the_whole_match(cli):
    found = reviewed(cli, PLAYED / "dated.sgf")
    assert len({move["game"] for move in found["moves"]}) > 1
    (date,) = {move["date"] for move in found["moves"]}
    assert date


def test_bgblitzs_record_before_a_win_leaves_the_game_whole(cli):
    assert reviewed(cli, PLAYED / "kind-7-9.bgf")["counts"]["games_in_part"] == 0


@pytest.mark.parametrize("chosen", [[], ["--player", "ann north"]])
def test_names_that_differ_in_case_are_one_player(chosen, cli):
    players = by_name(reviewed(cli, PLAYED / "name-case", "--no-moves", *chosen))
    assert players["Ann North"]["decisions"] == 5 and "Ann NORTH" not in players


def test_a_play_that_one_ply_likes_is_searched_on_if_it_first_looked_wrong():
    from cubelab._harness.game.moves import successors
    from cubelab._harness.game.recorded_games import CheckerTurn
    from cubelab._harness.truth.checker_reviews import play_verdicts

    situation = parse_position("XGID=aBCBBCB----------------h--:1:-1:1:54:3:3:0:7:10")
    turns = [
        CheckerTurn(1, 0, situation, (5, 4), after, False)
        for after in successors(situation.board, 5, 4)[1]
    ]
    costs = {verdict.played: verdict.cost for verdict in play_verdicts(turns)}
    assert 0.035 < costs["5/off 4/off"] < 0.06  # eXtreme Gammon charges 0.055.


def test_compare_gives_all_three_prs_of_two_reviews(cli):
    for name in ("luck", "match"):
        cli("review", PLAYED / f"{name}.mat", "--trials", 0, "--jobs", 1, "--out", name)
    said = cli("compare", "luck", "match").out.lower()
    assert all(f"{kind} pr" in said for kind in ("cube", "checker", "total"))


def test_an_sgf_without_rules_has_no_crawford_game(cli):
    said = cli("analyze", PLAYED / "no-crawford.sgf", "--trials", 0, "--json").out
    assert "double, pass" in said and "cannot double" not in said.lower()


def test_analyze_takes_several_files_or_their_folder(cli):
    folder = PLAYED / "positions"
    whole, listed = (
        cli("analyze", *given, "--trials", 0, "--json").out
        for given in ([folder], sorted(folder.iterdir()))
    )
    assert whole == listed and whole.count('"position_id"') == 2


def test_one_position_in_a_file_reads_as_it_does_when_pasted(cli):
    in_file = cli("analyze", PLAYED / "one-position.xgp", "--trials", 0).out
    pasted = "XGID=---Bc-BBCB---A-Aac-c-Bda--:0:0:1:52:0:0:0:3:10"
    assert in_file == cli("analyze", pasted, "--trials", 0).out


def test_the_share_of_market_losers_is_that_of_counting_the_rolls(cli):
    """The roller needs two turns, or one with a double, and the other side needs any double."""
    position = "XGID=-D----------------------d-:0:0:1:00:0:0:0:0:10"
    said = cli("analyze", position, "--plot", "why.png").out
    assert Path("why.png").exists() and f"{1 - 5 / 6 * 1 / 6:.0%} of the sequences" in said
