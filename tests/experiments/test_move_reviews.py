"""What a review says of checker plays, of one player, and of a close cube decision."""

import json
import re
from pathlib import Path

import pytest
from played_forms import gnubg

import cubelab
from cubelab._experiments.reporting.look import Look
from cubelab._experiments.reporting.opening import open_result
from cubelab._experiments.running.rendering import report_of
from cubelab._harness.game.ids import parse_position
from cubelab._harness.rollouts.second_look import second_look
from support import DATA, ROOT

HEAD = "0 point match\nGame 1\nAnn : 0   Bob : 0\n"
#: Ann makes the five point, and Bob gives up the eight point. Then Ann doubles far too early.
BLUNDERS = f"""{HEAD}1) 31: 8/5 6/5                  52: 8/3 8/6
2) Doubles => 2                 Takes
3) 61: 13/7 8/7
"""
MATCH = DATA / "played" / "cubeless.mat"


def reviewed(cli, *words):
    return json.loads(cli("review", *words, "--trials", 0, "--json").out)


def test_each_play_is_judged_with_the_cube_as_it_then_stood(cli):
    Path("m.mat").write_text(BLUNDERS)
    found = reviewed(cli, "m.mat")
    first, blunder, last = found["moves"]
    assert (first["player"], first["played"], first["cost"]) == ("Ann", "8/5 6/5", 0)
    assert first["plies"] < 2  # It never seemed wrong.
    assert (blunder["player"], blunder["move"], blunder["plies"]) == ("Bob", 2, 2)
    costs = cubelab.moves(blunder["xgid"], plies=2).set_index("move").cost
    assert blunder["best"] == costs.index[0] and blunder["cost"] > 0.2
    assert blunder["cost"] == pytest.approx(costs["8/6 8/3"], abs=0.05)
    after_take = parse_position(last["xgid"])
    assert (str(after_take.cube), after_take.cube_value) == ("unavailable", 2)
    ann, bob = sorted(found["players"], key=lambda player: player["name"])
    assert bob["checker_rating"] == pytest.approx(500 * blunder["cost"])
    assert ann["total_rating"] == pytest.approx(
        500 * (ann["error"] + last["cost"]) / (2 + ann["decisions"])
    )
    without = reviewed(cli, "m.mat", "--no-moves")
    assert without["decisions"] == found["decisions"] and without["moves"] == []
    assert [x["rating"] for x in without["players"]] == [x["rating"] for x in found["players"]]
    assert {x["checker_rating"] for x in without["players"]} == {None}


def test_gnu_backgammon_counts_and_charges_about_the_same(cli):
    cli("play", "gnubg", "gnubg", "--evaluator", "fast", "--games", 3, "--out", "m.mat")
    quick = [f"set analysis {x} off" for x in ("cube", "luck")]
    quick.append("set analysis chequerplay evaluation plies 0")
    said = gnubg(*quick, "import mat m.mat", "analyse match", "show statistics match")
    theirs = {
        name: sum(map(int, re.search(rf"{name} moves +(\d+) +(\d+)", said).groups()))
        for name in ("Total", "Unforced")
    }
    moves = cubelab.review_moves("m.mat", trials=0)
    assert len(moves) == theirs["Total"] and moves.cost.sum() > 0
    assert 0.7 * theirs["Unforced"] < moves.counted.sum() <= theirs["Unforced"]


def test_a_forced_play_does_not_count_and_an_illegal_one_is_not_judged(cli):
    head = f"{HEAD}; Set Pos=-C-----------------j------/0\n1) "
    Path("forced.mat").write_text(f"{head}21: 1/0 1/0")
    (forced,) = reviewed(cli, "forced.mat")["moves"]
    assert (forced["counted"], forced["cost"]) == (False, 0)
    found = reviewed(cli, DATA / "played" / "hidden-play.mat")
    assert found["counts"]["moves_not_judged"] > 0 and found["counts"]["moves"] == len(
        found["moves"]
    )


def test_one_players_study_follows_them_by_date_and_marks_their_side(cli):
    Path("games").mkdir()
    later = BLUNDERS.replace("52: 8/3 8/6", "52: 13/8 24/22").replace("Ann :", "Cy :")
    for name, date, text in (("a", "2026.03.01", later), ("b", "2026.01.15", BLUNDERS)):
        Path(f"games/{name}.mat").write_text(f'; [EventDate "{date}"]\n{text}')
    found = reviewed(cli, "games", "--player", "BOB", "--out", "out")
    assert {row["player"] for row in found["moves"] + found["decisions"]} == {"Bob"}
    january, march = found["dates"]
    assert (january["date"], march["date"]) == ("2026-01-15", "2026-03-01")
    assert january["checker_rating"] > 100 > 20 > march["checker_rating"]
    assert sum(row["error"] for row in found["kinds"]) == found["players"][0]["checker_error"]
    figures = {
        each.name: each.draw(Look()) for each in report_of(open_result(Path("out"))).pictures()
    }
    assert "Bob" in [text.get_text() for text in figures["worst-moves"].axes[0].texts]
    assert (
        "dates" in figures and "X, on roll (Bob)" in cli("review", "games", "--player", "Bob").out
    )
    assert "the players are 'Bob', " in cli("review", "games", "--player", "Eve", code=2).err


def test_a_users_bot_is_rated_on_the_same_plays():
    own = f"{ROOT / 'configs' / 'example_evaluator.py'}:Counting"
    moves = cubelab.review_moves(
        DATA / "played" / "forced-blank.mat", bots=[own, "strong"], trials=0
    )
    crude, strong = moves.attrs["bots"]
    assert crude["decisions"] == strong["decisions"] == moves.counted.sum()
    assert crude["rating"] > 3 * strong["rating"]


def test_a_close_mistake_is_rolled_out_before_it_is_charged():
    searched, looked = (cubelab.review(MATCH, trials=trials) for trials in (0, 72))
    rolled = looked.trials > 0
    assert rolled.any() and not searched.trials.any()
    assert (searched.cost[rolled] > 0).all() and (searched.cost[rolled] < 0.16).all()
    assert looked[~rolled].equals(searched[~rolled])
    row = looked[rolled].iloc[0]
    assert row.double_take == second_look(parse_position(row.xgid), 72).double_take
