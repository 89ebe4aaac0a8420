"""Best moves by search and by rollout, a second look at close doubles, and tables by score."""

import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cubelab
from cubelab._harness.game.board import START, points_won
from cubelab._harness.game.ids import Situation, parse_position, xgid
from cubelab._harness.game.moves import successors
from cubelab._harness.game.written_moves import read_move
from cubelab._harness.search.program import program_move
from cubelab._harness.search.ranking import Effort, Play, rank_moves
from cubelab._strategies.core.rules import Rules, at_score
from cubelab._strategies.core.scores import KAZAROSS, Score
from cubelab._strategies.core.stakes import Cube
from support import board, installed_gnubg

OPENING = "4HPwATDgc/ABMA"
BEAROFF = board({5: 1, 4: 1, 2: 1, 1: 1}, {3: 2, 2: 2})
#: A race of 80 pips against 87, which is a close first double.
CLOSE = xgid(Situation(board({6: 5, 5: 4, 4: 3, 3: 2, 12: 1}, {6: 5, 5: 4, 4: 3, 3: 1, 11: 2})))


def analyzed(cli, *words):
    return json.loads(cli("analyze", *words, "--json").out)


@cache
def before_roll(key, cube):
    """The roller's exact equity in a small bearoff, with no gammons, by a plain recursion."""
    position = np.frombuffer(key, np.int8).reshape(2, 25)

    def waiting(its_cube):
        rolls = [(a, b) for a in range(1, 7) for b in range(1, 7)]
        moves = (successors(position, *dice)[1] for dice in rolls)
        return sum(max(after_move(each, its_cube) for each in some) for some in moves) / 36

    if cube == Cube.UNAVAILABLE:
        return waiting(cube)
    return max(waiting(cube), min(2 * waiting(Cube.UNAVAILABLE), 1))


def after_move(after, cube):
    return 1 if points_won(after) else -before_roll(after.tobytes(), cube.turned)


@pytest.mark.parametrize("cube", Cube)
def test_search_and_rollouts_give_a_bearoffs_exact_equities(cube):
    its_id = xgid(Situation(BEAROFF, cube), (2, 1))
    searched = cubelab.moves(its_id, plies=1)
    rolled = cubelab.rollout(its_id, 108, moves=9, jobs=1)
    for frame in (searched, rolled):
        exact = [after_move(read_move(BEAROFF, (2, 1), text), cube) for text in frame.move]
        assert list(frame.equity) == pytest.approx(exact, abs=1e-4) and exact[0] == max(exact)
        assert list(frame.cost) == pytest.approx([exact[0] - x for x in exact], abs=1e-4)
        assert len(frame) == len(successors(BEAROFF, 2, 1)[1])


def test_analyze_leads_with_the_best_move_and_keeps_the_cubes_keys(cli):
    with_dice, without = analyzed(cli, xgid(Situation(START), (3, 1))), analyzed(cli, OPENING)
    moves = with_dice["moves"]
    assert with_dice.keys() > without.keys() and "moves" not in without
    assert moves == analyzed(cli, OPENING, "--dice", "1-3")["moves"]
    assert (moves[0]["move"], moves[0]["cost"], moves[0]["plies"]) == ("8/5 6/5", 0, 3)
    assert [x["cost"] for x in moves] == sorted(x["cost"] for x in moves) and len(moves) == 16
    # Published rollouts give this play about 55% of the games.
    assert moves[0]["probabilities"][0] == pytest.approx(0.553, abs=0.01)
    assert {x["plies"] for x in analyzed(cli, OPENING, "--dice", 31, "--plies", 0)["moves"]} == {0}
    said = cli("analyze", OPENING, "--dice", 31, "--plot", "move.png").out
    assert said.startswith("Best move with 31: 8/5 6/5") and Path("move.png").exists()


def test_a_forced_move_and_none_are_said_to_be_so(cli):
    closed = xgid(Situation(board({25: 1, 6: 2}, {1: 2, 2: 2, 3: 2, 4: 2})))
    assert cli("analyze", closed, "--dice", 43).out.startswith("43 cannot be played")
    assert cli("analyze", closed, "--dice", 66).out.startswith("With 66 the move is forced: bar/1")


def test_the_score_changes_the_move():
    """To save a gammon, the last checker must come home. Where none counts, it waits for a shot."""
    position = board({24: 1, 6: 5, 5: 3, 4: 2, 3: 2, 2: 2}, {2: 3, 3: 2})

    def last_checker(rules):
        (ranking,) = rank_moves([Play(Situation(position, rules=rules), (5, 4))], Effort(2))
        return np.flatnonzero(ranking.after[0][0])[-1] + 1

    assert last_checker(at_score(Rules(), Score(1, 1))) == 24 > last_checker(Rules())


def test_gnu_backgammons_moves_cost_little_by_our_ranking(games):
    installed_gnubg()
    rules = [Rules(jacoby=True), at_score(Rules(), Score(2, 5))]
    plays = [
        Play(Situation(games.boards[row], rules=rules[row % 2]), tuple(games.dice[row].tolist()))
        for row in range(1, 2500, 61)
    ]
    theirs = np.array([program_move(play.situation, play.dice, 1) for play in plays])
    rankings = rank_moves(plays, Effort(1), theirs)
    costs = [each.costs[each.place_of(move)] for each, move in zip(rankings, theirs, strict=True)]
    assert np.mean(costs) < 0.01 < np.mean([each.costs[-1] for each in rankings]) / 10


def test_a_move_that_is_clearly_beaten_gets_no_more_trials(cli):
    race = xgid(Situation(board({7: 2, 6: 2, 3: 2}, {6: 3, 5: 3, 4: 2})), (2, 1))
    words = "rollout", race, "--moves", 1, "--move", "3-2, 3-1", "--trials", 648
    best, beaten = json.loads(cli(*words, "--jobs", 1, "--json").out)["moves"]
    assert (best["trials"], beaten["trials"], beaten["move"]) == (648, 216, "3/2 3/1")
    assert beaten["cost"] > 3.5 * beaten["cost_se"] > 0 == best["cost"]
    searched = cubelab.moves(race).set_index("move").cost["3/2 3/1"]
    assert beaten["cost"] == pytest.approx(searched, abs=4 * beaten["cost_se"] + 0.02)
    assert json.loads(cli(*words, "--jobs", 2, "--json").out)["moves"] == [best, beaten]


def test_a_move_that_ends_the_game_is_worth_what_the_score_pays():
    """The gammon wins the match. The other move leaves a checker, and lets the opponent off."""
    position, rules = board({2: 1, 1: 1}, {7: 1, 6: 14}), at_score(Rules(), Score(2, 3))
    its_id = xgid(Situation(position, rules=rules), (2, 1))
    for frame in (cubelab.moves(its_id), cubelab.rollout(its_id, 36, moves=2, jobs=1)):
        assert list(frame.move) == ["2/off 1/off", "2/off"] and frame.mwc[0] == pytest.approx(1)
        assert KAZAROSS.chance(Score(1, 3, True)) < frame.mwc[1] < 1


def test_moves_with_the_same_dice_differ_by_less_noise_than_either_has():
    race = xgid(Situation(board({9: 2, 8: 2, 6: 2, 5: 1}, {8: 3, 6: 2, 5: 3})), (2, 1))
    frame = cubelab.rollout(race, 216, moves=2, luck=False, jobs=1)
    assert 0 < frame.cost_se[1] < 0.7 * frame.se.min()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (("analyze", OPENING, "--dice", 70), "--dice: '70' is not a roll"),
        (("analyze", OPENING, "--dice", 31, "--plies", 9), "--plies:"),
        (("analyze", OPENING, "--trials", 5), "--trials: so few trials"),
        (("rollout", OPENING, "--moves", 2), "has no dice: give a roll, like --dice 52"),
        (("rollout", OPENING, "--dice", 31), "add --moves"),
        (("rollout", OPENING, "--dice", 31, "--move", "24/18"), "is not a legal move with 31"),
        (("model", "janowski", "--scores", 99), "--scores:"),
    ],
)
def test_bad_options_are_refused(cli, words, said):
    assert said in cli(*words, code=2).err


def test_a_close_double_is_rolled_out_and_a_clear_one_is_not(cli):
    searched, looked = (analyzed(cli, CLOSE, *x)["answer"] for x in (["--trials", 0], []))
    assert searched["trials"] == 0 and 144 <= looked["trials"] <= 432
    (rolled,) = cubelab.rollout(CLOSE, looked["trials"], jobs=1).itertuples()
    assert looked["no_double"] != searched["no_double"]
    # Its trials are the first turns of these, so it has only a part of their noise.
    assert looked["no_double"] == pytest.approx(rolled.no_double, abs=2 * rolled.no_double_se)
    assert 0 < looked["double_take_se"] < rolled.double_take_se
    assert re.search(r"by\s+a\s+rollout\s+of\s+\d+\s+trials", cli("analyze", CLOSE).out)
    assert analyzed(cli, OPENING)["answer"]["trials"] == 0


def test_a_file_has_the_answers_own_figures_and_trials_only_if_asked(cli):
    Path("ids.txt").write_text(f"{CLOSE}\n{xgid(Situation(START), (3, 1))}\n")
    words = "analyze", "ids.txt", "--strategy", "best", "--out", "out.csv", "--jobs", 1
    cli(*words)
    table = pd.read_csv("out.csv")
    assert table.answer_no_double.equals(table.no_double) and not table.answer_trials.any()
    assert table.best_move[1] == "8/5 6/5" and pd.isna(table.best_move[0])
    cli(*words, "--trials", 72)
    assert list(pd.read_csv("out.csv").answer_trials) == [72, 0]


def test_an_export_with_two_ids_of_one_position_is_one_position(cli):
    ids = f"Position ID: {OPENING}\nMatch ID: cIkKAAAAAAAE\n{xgid(Situation(START), (5, 2))}"
    assert analyzed(cli, ids, "--plies", 0)["dice"] == [5, 2]
    other_cube = ids.replace(":0:0:1:52", ":1:1:1:52")
    assert len(analyzed(cli, other_cube, "--plies", 0)["positions"]) == 2


def test_the_tables_by_score_are_those_of_the_match_equities(cli):
    """With x = 0 the cube is dead once it is taken, so a take point is the risk over the swing."""
    rows = json.loads(cli("model", "janowski:x=0", "--scores", 5, "--json").out)["scores"]
    by_score = {(row["away"], row["opponent_away"]): row for row in rows}
    for away, other in ((2, 2), (3, 5), (2, 4), (5, 4)):
        won, passed, lost, single = (
            KAZAROSS.chance(Score(away, other).after(x)) for x in (2, -1, -2, 1)
        )
        row = by_score[away, other]
        assert row["take"] == pytest.approx((passed - lost) / (won - lost), abs=1e-3)
        assert row["gammon_value"] == pytest.approx((won - single) / (single - passed))
        # A trailer who takes from a leader at 2 away redoubles at once, for the match.
        risk, gain = passed - (0 if away == 2 else lost), won - single
        assert row["double"] == pytest.approx(risk / (risk + gain), abs=1e-3)
    assert len(rows) == 25 and by_score[1, 3]["double"] is by_score[3, 1]["take"] is None
    assert by_score[3, 1]["double"] == 0


def test_every_score_shows_its_margins(cli):
    words = "analyze", CLOSE, "--scores", 3, "--strategy", "learned"
    for row in json.loads(cli(*words, "--json").out)["scores"]:
        if row["away"] > 1:
            assert row["take_margin"] == pytest.approx(1 - row["double_take"])
            assert (row["double_margin"] > -1e-9) == row["action"].startswith("double")
    assert "What taking gains over passing" in cli(*words, "--plot", "scores.png").out


def test_no_move_is_worse_than_a_certain_backgammon():
    lost = "XGID=------N-------------A---a-:0:0:1:21:0:0:0:0:10"
    for plies in (0, 1, 3):
        assert -3 <= cubelab.moves(lost, plies=plies).equity.min() < -2.97
    # Here `strong`'s own equity is past the bound, so it has to be held there.
    (ranking,) = rank_moves([Play(parse_position(lost), (2, 1))], Effort(0, net="strong"))
    assert ranking.best_equity - ranking.costs.max() == pytest.approx(-3, abs=1e-12)
