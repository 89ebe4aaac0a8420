"""Reviews of played games, against other readers of the same files and our own exports."""

import gzip
import json
import re
import subprocess
import zlib
from pathlib import Path

import gvformat.mat_parser
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cubelab
from cubelab._experiments.reading.played.files import read_record
from cubelab._experiments.reading.played.packed import MOST_UNPACKED
from cubelab._harness.game.ids import parse_position, position_id, xgid
from cubelab._harness.game.records import cube_turns
from cubelab._harness.search.program import find_program
from support import DATA

PLAYED = DATA / "played"
MATCH = PLAYED / "galaxy-resigned-1.txt"
TEXTS = sorted(path for path in PLAYED.iterdir() if path.suffix in (".txt", ".mat"))


def turns_of(path):
    record = read_record(Path(path))
    return [
        (x.game, x.move, x.player, xgid(x.situation).rpartition(":")[0], x.doubled, x.answer)
        for x in cube_turns(record, record.rules)
    ]


def gnubg(*commands):
    try:
        words = [find_program(), "--tty", "--quiet", "--no-rc"]
    except cubelab.InputError:
        pytest.skip("GNU Backgammon is not installed")
    idle = "set player 0 human", "set automatic game off", "set jacoby off", "set display off"
    given, environment = "\n".join([*idle, *commands, ""]), {"HOME": str(Path.cwd()), "LC_ALL": "C"}
    return subprocess.run(
        words, input=given, env=environment, text=True, capture_output=True
    ).stdout


def test_every_format_gives_the_same_decisions():
    by_mat = turns_of(PLAYED / "session.mat")
    assert len(by_mat) > 20
    assert by_mat == turns_of(PLAYED / "session.xg")
    # BGBlitz lists the players in the other order.
    assert by_mat == [
        (g, m, 1 - who, *rest) for g, m, who, *rest in turns_of(PLAYED / "session.bgf")
    ]
    assert turns_of(MATCH) == turns_of(MATCH.with_suffix(".sgf"))


@pytest.mark.parametrize("path", TEXTS, ids=lambda path: path.name)
def test_gammonview_finds_the_same_doubles_and_scores(path):
    ours, theirs = read_record(path), gvformat.mat_parser.parse_mat_file(path.read_text())
    for game, other in zip(ours.games, theirs["games"], strict=True):
        assert game.points == (other["score1_start"], other["score2_start"])
        doublers = [ours.names[event.player] for event in game.events if event.kind == "double"]
        assert doublers == [name for name, text in other["player_actions"] if "Doubles" in text]


def test_gnu_backgammons_review_has_the_same_decisions_at_the_same_positions():
    quick = [f"set analysis {x} off" for x in ("moves", "luck")]
    quick.append("set analysis cubedecision evaluation plies 1")
    gnubg(
        *quick, f'import mat "{PLAYED}/galaxy-3.txt"', "analyse match", "export match text out.txt"
    )
    text = "".join(path.read_text() for path in sorted(Path().glob("out*.txt")))
    theirs = {}
    for part in text.split("GNU Backgammon  ")[1:]:
        if take := re.search(r"Double, take +([+-][\d.]+)", part):
            ids = re.search(r"Position ID: (\S+)\s+Match ID *: (\S+)", part)
            its = parse_position(f"{ids[1]}:{ids[2]}")
            theirs[position_id(its.board), its.stakes] = float(take[1])
    ours = {
        (position_id((its := parse_position(row.xgid)).board), its.stakes): row.double_take
        for row in cubelab.review(PLAYED / "galaxy-3.txt").itertuples()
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


def test_players_add_up_their_decisions_and_a_bad_file_is_skipped(cli):
    Path("bad.mat").write_text(MATCH.read_text().replace("13/9 24/21", "12/9 24/20"))
    words = "review", MATCH, "bad.mat", PLAYED / "galaxy-unlimited-1.txt", "--out", "out"
    found = json.loads(cli(*words, "--json").out)
    (skipped,) = found["skipped"]
    assert skipped["reason"].startswith("bad.mat: line 19: it moves a checker from the 12-point")
    for player in found["players"]:
        own = [row for row in found["decisions"] if row["player"] == player["name"]]
        assert player["error"] == pytest.approx(sum(row["cost"] for row in own))
        assert player["rating"] == pytest.approx(500 * player["error"] / player["decisions"], 0.01)
    # Galaxy's "16 point match" is a money game.
    assert {x["standing"] for x in found["decisions"] if "unlimited" in x["file"]} == {"money"}
    assert all((row["cost"] == 0) == (row["played"] == row["best"]) for row in found["decisions"])
    assert "bad.mat: line 19" in cli("review", "bad.mat", code=2).err


def test_a_mistake_costs_what_analyze_says():
    worst = cubelab.review(MATCH).sort_values("cost").iloc[-1]
    row = cubelab.analyze(worst.xgid, "best:plies=2").iloc[0]
    gains = min(row.double_take, 1) - row.no_double, 1 - row.double_take
    assert worst.cost == pytest.approx(abs(gains[worst.played in ("take", "pass")]), abs=0.03)


def test_an_illegal_move_is_taken_as_played_with_a_warning():
    record = read_record(PLAYED / "illegal-moves.mat")
    assert len(cube_turns(record, record.rules)) > 50
    assert record.warnings[0].startswith("line 71: the move is not legal for 6-5")
    # eXtreme Gammon writes the board after it. Here 3-1 was played as 8/5 6/4.
    board = "0;-2;0;0;1;1;4;0;2;0;0;0;-5;5;0;0;0;-3;0;-5;0;0;0;0;2;0"
    head = "1 point match\n Game 1\n A : 0    B : 0\n  1) 31: {}      21: 13/10\n  2) 21: 5/3 4/3"
    Path("x.mat").write_text(head.format(f"Illegal play (1;0;0;0;0;A;B;0;0;0;1;0;{board};3;1;)"))
    record = read_record(Path("x.mat"))
    cube_turns(record, record.rules)
    assert [text[:6] for text in record.warnings] == ["line 4"]


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("White", "Zoë: 2 O'Neil").encode("cp1252"),
        lambda text: re.sub(" +", " ", text).encode("utf-8-sig"),
        lambda text: re.sub("  +", "\t", text).upper().encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_a_file_as_people_save_it_is_the_clean_one(saved):
    Path("saved.txt").write_bytes(saved(MATCH.read_text()))
    assert turns_of("saved.txt") == turns_of(MATCH)


def test_names_stay_text(cli):
    Path("m.txt").write_text(MATCH.read_text().replace("White", "=1+<b>x</b>\x1b[2J$^$"))
    assert "\x1b" not in cli("review", "m.txt", "--out", "out").out
    assert "<b>x" not in Path("out/report.html").read_text() + Path("out/README.md").read_text()
    assert "\n'=1+" in Path("out/players.csv").read_text()


def test_a_file_may_not_unpack_past_the_limit(cli):
    bomb = zlib.compress(bytes(MOST_UNPACKED + 1))
    Path("a.xg").write_bytes((PLAYED / "session.xg").read_bytes()[:20] + bytes(8212) + bomb)
    Path("b.bgf").write_bytes(b'{"format":"BGF"}\n' + bomb)
    assert cli("review", "a.xg", "b.bgf", code=2).err.count("more than the limit") == 2


@settings(max_examples=150)
@given(st.sampled_from([*sorted(PLAYED.glob("session.*")), MATCH.with_suffix(".sgf")]), st.data())
def test_a_damaged_file_is_read_or_refused_with_a_message(path, data):
    whole = path.read_bytes()
    start = data.draw(st.integers(0, len(whole)))
    end = start + data.draw(st.sampled_from([0, 1, 3, 40, len(whole)]))
    put_in = data.draw(st.text("0123456789/:;[]\n yz", max_size=4)).encode()
    Path("damaged").write_bytes(whole[:start] + put_in + whole[end:])
    try:
        turns = turns_of("damaged")
    except cubelab.InputError as error:
        assert str(error)
    else:
        assert all(parse_position(f"{turn[3]}:10") for turn in turns)


@pytest.mark.parametrize("name", ["session.mat", "session.xg", "session.bgf", MATCH.stem + ".sgf"])
def test_analyze_points_to_review(cli, name):
    assert "cubelab review" in cli("analyze", PLAYED / name, code=2).err


def test_a_reviews_config_keeps_the_files_own_rules_when_it_runs_again(cli):
    cli("play", "best", "janowski", "--games", 3, "--jacoby", "--out", "jacoby.mat")
    cli("review", "jacoby.mat", "--out", "first")
    cli("run", "first/config.toml", "--out", "second")
    first, second = (cubelab.load_results(x).tables["decisions"] for x in ("first", "second"))
    assert first.xgid.equals(second.xgid)
    assert all(parse_position(each).rules.jacoby for each in second.xgid)
