"""Positions from matches: their IDs, tables of match equities, and what the commands say."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cubelab
from cubelab._harness.game.ids import parse_position, xgid
from cubelab._harness.game.match_equities import as_xml, read_match_equities
from cubelab._harness.search.program import find_program, program
from cubelab._strategies.core.rules import score_of
from cubelab._strategies.core.scores import KAZAROSS, Score
from support import DATA

BOARD = "XGID=aBBa--B-C---cF---d-db-----"
#: The roller's two checkers come off with 19 rolls in 36, and the opponent's with any.
LAST_ROLL = "XGID=--A--A------------------b-"
FOUR_PLY = DATA / "gnubg-4ply-at-scores.csv"


def said(cli, *words):
    return json.loads(cli(*words, "--json").out)


def needs_program():
    try:
        find_program()
    except cubelab.InputError:
        pytest.skip("GNU Backgammon is not installed")


def test_a_score_is_read_as_gnu_backgammon_reads_it():
    needs_program()
    for fields in (
        "1:1:1:00:2:3:0:7",
        "0:0:-1:00:1:4:1:5",
        "1:1:-1:00:6:2:0:9",
        "0:0:1:00:4:1:0:5",
    ):
        ours = parse_position(text := f"{BOARD}:{fields}:10")
        shown = program().ask(f"set xgid {text}", "show board")
        ids = [shown.rpartition(label)[2].split()[0] for label in ("Position ID:", "Match ID   :")]
        assert score_of(parse_position(":".join(ids)).rules) == score_of(ours.rules)
        assert xgid(parse_position(xgid(ours))) == xgid(ours)


@pytest.mark.parametrize("command", [("analyze",), ("rollout", "--trials", 36)])
def test_a_last_roll_has_the_chances_that_the_table_gives(cli, command):
    found = said(cli, command[0], f"{LAST_ROLL}:0:0:1:00:3:1:0:7:10", *command[1:])
    answer, p = found.get("answer", found), 19 / 36

    def worth(points):
        won, lost = (KAZAROSS.chance(Score(4, 6).after(x)) for x in (points, -points))
        return p * won + (1 - p) * lost

    assert found["score"] == {
        **{"away": 4, "opponent_away": 6, "crawford": False},
        **{"match": 7, "met": "Kazaross XG2"},
    }
    assert answer["no_double"] == pytest.approx(2 * p - 1, abs=1e-4)
    assert answer["double_take_mwc"] == pytest.approx(worth(2), abs=1e-4)
    assert found["mwc"] == pytest.approx(max(worth(1), worth(2)), abs=1e-4)


def test_best_is_near_to_gnu_backgammons_four_plies():
    theirs = pd.read_csv(FOUR_PLY)[::5].reset_index(drop=True)
    theirs[::12].to_csv("some.csv", index=False)
    ours = cubelab.analyze(theirs.xgid, "best:plies=2")
    assert np.median(np.abs(ours.double_take - theirs.double_take)) < 0.025
    assert np.median(np.abs(ours.no_double - theirs.no_double)) < 0.02
    best, for_money = cubelab.grade(["best", "janowski-closed"], "some.csv").error
    assert best < 0.005 and for_money > 4 * best


def test_a_rollout_at_a_score_agrees_with_search_and_its_luck_keeps_the_mean():
    position = f"{BOARD}:0:0:1:00:3:5:0:7:10"
    adjusted = cubelab.rollout(position, 216, jobs=1).iloc[0]
    plain = cubelab.rollout(position, 2592, luck=False, seed=2, jobs=1).iloc[0]
    searched = cubelab.analyze(position, "best:plies=2").iloc[0]
    for name in ("no_double", "double_take"):
        errors = adjusted[f"{name}_se"], plain[f"{name}_se"]
        assert abs(adjusted[name] - plain[name]) < 3 * np.hypot(*errors)
        assert abs(adjusted[name] - searched[name]) < 3 * errors[0] + 0.05


def test_moves_in_a_search_heed_the_gammon_values():
    def at(fields):
        spec = "best:plies=1,net=strong"
        return cubelab.analyze(f"{BOARD}:0:0:1:00:{fields}:10", spec).no_double[0]

    boards = parse_position(f"{BOARD}:0:0:1:00:0:0:0:0:10").board[None]
    for_money = cubelab.evaluator("strong-1ply").evaluate(boards)[0, 0]
    assert at("0:0:0:1") > 2 * for_money - 1 + 1e-4  # Playing for wins alone finds more of them.


def test_every_score_has_the_action_of_its_own_id(cli):
    words = f"{BOARD}:0:0:1:00:0:0:0:0:10", "--strategy", "gnubg", "--no-lookahead"
    rows = said(cli, "analyze", *words, "--scores", 4)["scores"]
    ids = [f"{BOARD}:0:0:1:00:{4 - x['away']}:{4 - x['opponent_away']}:0:4:10" for x in rows]
    assert [row["action"] for row in rows] == list(cubelab.analyze(ids, "gnubg").action)
    assert len(rows) == 16 and len({row["action"] for row in rows}) >= 4
    assert "DP" in cli("analyze", *words[:3], "--scores", 4, "--plot", "map.png").out
    assert Path("map.png").stat().st_size > 5000


def test_money_and_matches_share_a_file_and_money_can_be_asked_for(cli):
    ids = f"{BOARD}:0:0:1:00:0:0:0:0:10", f"{BOARD}:0:0:1:00:5:3:0:7:10"
    Path("in.txt").write_text("\n".join(ids))
    words = "analyze", "in.txt", "--strategy", "gnubg", "--no-lookahead", "--out", "out.csv"
    cli(*words)
    assert pd.read_csv("out.csv").away.fillna(0).tolist() == [0, 2]
    cli(*words, "--money")
    assert pd.read_csv("out.csv").no_double.nunique() == 1


@pytest.mark.parametrize(
    ("fields", "options", "message"),
    [
        ("0:0:1:00:7:3:0:7", (), "already won the match"),
        ("1:1:1:00:6:3:1:7", (), "Crawford game, in which nobody may double"),
        ("0:0:1:00:6:3:1:7", ("--cube", "owned"), "Crawford game, in which nobody may double"),
        ("0:0:1:00:0:0:0:31", (), "end at 25 away"),
        ("0:0:1:00:0:0:0:7", ("--jacoby",), "not played with the Jacoby rule"),
        ("0:0:1:00:0:0:0:7", ("--scores", 26), "--scores"),
        ("0:0:1:00:0:0:0:7", ("--met", "absent.xml"), "absent.xml"),
    ],
)
def test_an_impossible_match_is_refused(cli, fields, options, message):
    assert message in cli("analyze", f"{BOARD}:{fields}:10", *options, code=2).err


def test_money_rules_in_a_matchs_id_are_ignored_with_a_warning(cli):
    carried = cli("analyze", f"{BOARD}:0:0:1:00:1:2:3:7:10", "--no-lookahead")
    assert "ignored" in carried.err
    assert carried.out == cli("analyze", f"{BOARD}:0:0:1:00:1:2:0:7:10", "--no-lookahead").out


def test_kinds_for_money_refuse_a_match(cli):
    assert "is for money" in cli("paper", "--match", 7, "--check", code=2).err
    assert "Jacoby" in cli("duel", "gnubg", "no-cube", "--match", 7, "--jacoby", code=2).err


def write_flatter_table():
    """A table to 5 away in which a lead is worth less."""
    rows = 0.5 + 0.8 * (np.array(KAZAROSS.before_crawford)[:5, :5] - 0.5)
    after = 0.5 + 0.8 * (np.array(KAZAROSS.after_crawford[:5]) - 0.5)
    Path("flat.xml").write_text(
        as_xml(replace(KAZAROSS, before_crawford=tuple(map(tuple, rows)), after_crawford=after))
    )


@pytest.mark.parametrize("spec", ["janowski", "gnubg-program:plies=0"])
def test_another_table_moves_the_take_point(cli, spec):
    if "program" in spec:
        needs_program()
    write_flatter_table()
    words = f"{LAST_ROLL}:0:0:1:00:3:3:0:5:10", "--strategy", spec, "--no-lookahead"
    usual, flat, again = (
        said(cli, "analyze", *words, *more)["strategies"][0]["double_take"]
        for more in ((), ("--met", "flat.xml"), ())
    )
    assert usual == again == pytest.approx((1 / 36) / 0.17736, abs=2e-3)
    assert flat == pytest.approx(usual / 0.8, abs=2e-3)


def test_a_run_with_another_table_can_be_repeated_and_a_short_one_is_refused(cli):
    write_flatter_table()
    duel = "duel", "gnubg", "no-cube", "--games", 20, "--evaluator", "fast", "--met", "flat.xml"
    first = said(cli, *duel, "--match", 3, "--out", "first")
    again = said(cli, "run", "first/config.toml", "--out", "second")
    assert again["results"]["mwc"]["value"] == first["mwc"]
    assert "ends at 5 away" in cli(*duel, "--match", 7, code=2).err
    assert "give match too" in cli(*duel, code=2).err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</met>", "", "not a table of match equities"),
        ("<me>0.677360", "<me>67.7", "must be from 0 to 1"),
        ("<me>0.677360", "<me>0.9", "do not add up to 1"),
        ("<me>0.677360</me>", "", "not square"),
        ("<me>0.488030", "<me>0.1", "does not give a better chance"),
        ('"explicit"', '"zadeh"', "is a formula"),
    ],
)
def test_a_table_that_is_not_one_is_refused(old, new, message):
    Path("met.xml").write_text(as_xml(KAZAROSS).replace(old, new, 1))
    with pytest.raises(cubelab.InputError, match=f"met.xml.*{message}"):
        read_match_equities(Path("met.xml"))


def test_our_table_is_gnu_backgammons_file():
    if not (path := Path("/usr/share/gnubg/met/Kazaross-XG2.xml")).exists():
        pytest.skip("GNU Backgammon's tables are not installed")
    theirs = read_match_equities(path)
    assert np.allclose(theirs.before_crawford, KAZAROSS.before_crawford)
    assert theirs.after_crawford == KAZAROSS.after_crawford
