"""A column or an ID that bears on the answer is used or reported, and never passed over."""

import io
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import cubelab
from cubelab._experiments.reading.entries import read_entries
from cubelab._harness.game.ids import xgid
from support import DATA

ID, OPPONENTS_CUBE = "bD3BAQyYd2cEAA", "QQkAAAAAAAAE"
XGID = "XGID=--CAABD-------------cdbba-:1:-1:-1:00:0:0:3:0:10"
#: GNU Backgammon's own labels in some of its languages.
LABELS = [
    ("ID de position", "ID de match"),
    ("ID de posición", "ID de partida"),
    ("ID pozice", "ID zápasu"),
    ("Peliaseman ID", "Ottelun ID"),
    ("ID Posizione", "ID Match"),
    ("Positions ID: ", "MatchID"),
]


@pytest.fixture(autouse=True)
def pasted(in_a_scratch_folder):
    shutil.copytree(DATA / "pasted", Path.cwd(), dirs_exist_ok=True)


def cubes(text):
    return [(str(x.situation.cube), x.situation.cube_value) for x in read_entries(text, "text")]


@pytest.mark.parametrize(("position", "match"), LABELS)
@pytest.mark.parametrize(
    "layout", ["{p}: {i}\n   {m}   : {j}", "{p}: {i} {m}: {j}", "{p},note,{m}\n{i},x,{j}"]
)
def test_a_match_id_is_read_whatever_its_label(position, match, layout):
    text = layout.format(p=position, i=ID, m=match, j=OPPONENTS_CUBE)
    assert cubes(text) == [("unavailable", 2)]
    assert (
        cubes(f"{text}\n{text.splitlines()[-1] if ',' in text else text}")
        == [("unavailable", 2)] * 2
    )


def test_a_translated_board_keeps_its_cube_and_its_match(cli):
    assert (
        cubelab.analyze(Path("gnubg-french.txt").read_text("utf-8"), "gnubg").action[0]
        == "cannot double"
    )
    cli("analyze", "gnubg-spanish-match.txt", "--no-lookahead", "--out", "answer.csv")
    table = pd.read_csv("answer.csv")
    assert set(zip(table.away, table.opponent_away, strict=True)) == {(7, 5)}


def test_a_match_id_that_stands_apart_is_joined_or_named():
    assert cubes(f"The match was {OPPONENTS_CUBE}.\n\nAnd the board is {ID}") == [
        ("unavailable", 2)
    ]
    with pytest.raises(cubelab.InputError, match=f"{OPPONENTS_CUBE} on line 4 has no position"):
        cubes(f"{ID}\n4HPwATDgc/ABMA\nwhose match is\nthis one {OPPONENTS_CUBE}")
    with pytest.raises(cubelab.InputError, match="malformed"):
        cubes(f"ID de position: {ID}\nID de match: {OPPONENTS_CUBE[:-1]}")


@pytest.mark.parametrize("names", ["X:Alpha   O:Beta", "X:Player 1   O:eXtremeGammon", ""])
def test_an_xgid_that_is_cut_anywhere_is_joined(names):
    for cut in range(6, len(XGID) + 1):
        text = f"{XGID[:cut]}{names}\n{XGID[cut:]}\n\nScore is X:0 O:0."
        assert [xgid(x.situation) for x in read_entries(text)] == [
            xgid(read_entries(XGID)[0].situation)
        ], text


def test_names_in_the_cube_limit_do_not_lower_it():
    assert (
        cubelab.analyze(Path("xg-names-in-limit.txt").read_text(), "best").action[0]
        == "double, take"
    )
    assert cubes(Path("xg-names-in-turn.txt").read_text()) == [("owned", 2)]
    with pytest.raises(cubelab.InputError, match="runs into its last field"):
        cubes(XGID[:-1] + "O")


@pytest.mark.parametrize(
    "command", [("analyze", "--no-lookahead"), ("rollout", "--trials", 2, "--jobs", 1)]
)
def test_a_users_number_stays_a_number(cli, command):
    table = pd.read_csv(io.StringIO(cli(*command, "negative-column.csv").out))
    assert set(table.bot_equity) == {0.52, -0.205}


def test_columns_set_the_cube_and_the_rules(caplog):
    (entry,) = read_entries(f"id,Cube owner,Cube value,Jacoby,max cube\n{ID},mine,4,TRUE,8", "t")
    situation = entry.situation
    assert (str(situation.cube), situation.cube_value) == ("owned", 4)
    assert situation.rules == cubelab.Rules(True, False, 8) and not caplog.text
    assert cubes(f"id,cube\n{XGID},unavailable") == [("unavailable", 2)]
    assert "though the ID on line 2 differs" in caplog.text


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (f"id,cube\n{ID},2", "nothing says who owns it"),
        (f"id,cube\n{ID},owned\n{ID},left", "line 3: cube is 'left'"),
        (f"id,match length\n{ID},7", "7-point match"),
    ],
)
def test_a_column_that_cannot_be_followed_stops_the_run(columns, words):
    with pytest.raises(cubelab.InputError, match=words):
        read_entries(columns, "t")


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (f"id,score\n{ID},3-5", "score is not read"),
        (f"id,cube\n{ID},X", "cube is not read"),
        (f"id,xgid\n{ID},{XGID}", "id has others"),
        (f"id,win,wg,wbg,lg,lbg,win\n{ID},0.5,0,0,0,0,0.6", "not from win_7"),
    ],
)
def test_a_column_that_is_left_unread_is_named(columns, words, caplog):
    read_entries(columns, "t")
    assert words in caplog.text


def lost(cli, entrant, against="truth.csv"):
    document = json.loads(cli("grade", entrant, "--against", against, "--json").out)
    return document["strategies"][0]["error"], document["per"]


@pytest.mark.parametrize("name", ["gnubg-words", "no-double", "booleans"])
def test_right_answers_in_any_form_lose_nothing(cli, name):
    assert lost(cli, f"answers-{name}.csv")[0] == 0


def test_other_headings_and_words_are_read(cli):
    words = Path("answers-gnubg-words.csv").read_text()
    Path("a.csv").write_text(
        words.replace("action", "Best Cube action").replace('"Double', '"Optional double')
    )
    assert lost(cli, "a.csv")[0] == 0


@pytest.mark.parametrize(
    "headings", ["equity_nd,equity_dt", "no_double,double_take", "botND,botDT"]
)
def test_a_bots_columns_are_graded_and_not_the_truth_beside_them(cli, headings):
    Path("a.csv").write_text(
        Path("answers-appended.csv").read_text().replace("equity_nd,equity_dt", headings)
    )
    missed_double, wrong_pass = 0.9191 - 0.7942, 1 - 0.5994
    assert lost(cli, "a.csv")[0] == pytest.approx((missed_double + wrong_pass) / 3)


def test_answers_that_cannot_be_graded_say_why(cli):
    two = Path("answers-appended.csv").read_text().replace("0.7942", "0.1")
    Path("two-bots.csv").write_text(two)
    Path("points.csv").write_text(f"xgid,nd,dt,dp\n{XGID},1.4,1.6,2")
    for words, message in {
        ("answers-repeated.csv", "--against", "truth.csv"): "lines 2 and 5",
        ("answers-other-rules.csv", "--against", "truth.csv"): "which has other rules",
        ("answers-german.csv", "--against", "truth.csv"): "the words that are read are double,",
        ("two-bots.csv", "--against", "truth.csv"): "ambiguous",
        ("gnubg", "--against", "points.csv"): "a pass is 1",
    }.items():
        assert message in cli("grade", *words, code=2).err
    assert "set's own equities" in cli("grade", "truth.csv", "--against", "truth.csv", code=2).err


def test_weights_are_relative(cli):
    table = pd.read_csv("weights-of-one.csv")
    table.drop(columns="weight").to_csv("none.csv", index=False)
    assert lost(cli, "no-cube", "weights-of-one.csv") == lost(cli, "no-cube", "none.csv")
    table.assign(weight=[30, 0, 10]).to_csv("some.csv", index=False)
    mean = (3 * (0.9191 - 0.7942) + (0.5715 - 0.5479)) / 4
    assert lost(cli, "no-cube", "some.csv") == (pytest.approx(mean), "position")


def test_a_column_of_cubes_makes_them_redoubles(cli):
    Path("never.py").write_text("class First:\n  def decide(self, s): return True, False, True")
    missed = (0.9191 - 0.7942) + (0.5715 - 0.5479) + (0.8353 - 0.8192)
    assert lost(cli, "never.py:First", "cube-column.csv")[0] == pytest.approx(missed / 3)
