"""Which decisions a review finds in each form of file, and whose they are. None is searched."""

import gzip
import os
import re
import struct
import zlib
from dataclasses import replace
from pathlib import Path

import gvformat.bgf
import gvformat.xg
import numpy as np
import played_forms as forms
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from played_forms import FORMS, gnubg
from played_games import decisions, letters, random_match, view

import cubelab
from cubelab._experiments.reading.played.files import read_games
from cubelab._experiments.reading.played.packing import MOST_UNPACKED
from cubelab._experiments.reading.played.smile import decode_smile
from cubelab._harness.game.ids import parse_position
from cubelab._harness.game.recorded_matches import follow_match
from cubelab._harness.truth import cube_reviews
from cubelab._strategies.core.choices import Choices
from support import DATA

PLAYED = DATA / "played"
ONE_OF_EACH = ["xg.txt", "gnubg.sgf", "match.xg", "smile.bgf"]
MATCH = random_match(3, 7, set_ups=False, most_games=3)
SESSION = random_match(1, 0)
TEXTS = st.builds(str.__mul__, st.sampled_from("aü"), st.integers(0, 70))


@pytest.fixture(autouse=True)
def no_search(monkeypatch):
    def even(positions, *_):
        return Choices(*np.zeros((4, len(positions))))

    monkeypatch.setattr(cube_reviews, "_searched", even)
    monkeypatch.setattr(cube_reviews, "is_in_doubt", lambda *_: False)


def rows(frame):
    return [
        (x.game, x.move, x.player, x.xgid.rpartition(":")[0], x.played) for x in frame.itertuples()
    ]


def review(data, name="match", **options):
    Path(name).write_bytes(data.encode() if isinstance(data, str) else data)
    return cubelab.review(name, jobs=1, **options)


def reasons(frame):
    return [(each["game"], each["reason"]) for each in frame.attrs["not_judged"]]


def without_game(match, number):
    return [row for row in decisions(match) if row[0] != number]


def text_of(match=MATCH):
    return forms.mat(match).decode()


def in_game(number, old, new, text=None):
    """The text of a match, with the first thing that fits a pattern changed in one game."""
    head, mark, rest = (text or text_of()).partition(f"Game {number}\n")
    changed = re.sub(old, new, rest, count=1)
    assert changed != rest
    return head + mark + changed


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from([0, 0, 2, 3, 7]))
def test_random_games_give_their_decisions_back_from_every_form(seed, length):
    match = random_match(seed, length, ("Zoë O'Neil", "北の人"))
    for name, write in FORMS.items():
        frame = review(write(match), name)
        assert rows(frame) == decisions(match), name
        assert not frame.attrs["not_judged"]


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_followed_game_keeps_its_boards_its_dice_and_its_date(name):
    match = follow_match(read_games(FORMS[name](SESSION)).games, {})
    assert str(match.terms.date) == "2024-02-29"
    for ours, theirs in zip(match.games, SESSION.games, strict=True):
        for turn, true in zip(ours.turns, theirs.turns, strict=True):
            assert np.array_equal(turn.board, true.rows[[1 - true.player, true.player]])
            if true.dice:
                assert turn.roll.dice == true.dice
                assert np.array_equal(turn.after, true.after[[true.player, 1 - true.player]])
        assert [x.move for x in ours.checker_turns()] == [x.move for x in ours.turns if x.roll]


@pytest.mark.parametrize("length", [0, 5])
def test_gnu_backgammon_reads_our_forms_alike_and_we_read_its_own(length):
    match = random_match(11, length, ("Northern_Lights_Backgammon_1", "South"), set_ups=not length)
    Path("ours.sgf").write_bytes(forms.sgf(match))
    gnubg("load match ours.sgf", "save match theirs.sgf", "export match mat theirs.mat")
    assert rows(cubelab.review("theirs.sgf")) == decisions(match)
    if length:
        assert rows(cubelab.review("theirs.mat")) == decisions(match)


def test_gammonview_reads_our_packed_forms_alike():
    records = gvformat.xg.read_xg(FORMS["match.xg"](SESSION))
    turns = [turn for game in SESSION.games for turn in game.turns if turn.dice]
    moves = [(x["dice"], x["pos_before"]) for kind, x in records if kind == "move"]
    assert moves == [(list(turn.dice), view(turn.rows)) for turn in turns]
    moves = forms.bgf_fields(SESSION)["games"][0]["moves"]
    assert gvformat.bgf.decode_smile(b":)\n\x01" + forms.smile(moves, [], [])) == moves


@settings(max_examples=50)
@given(
    st.recursive(
        st.none() | st.booleans() | st.integers(-(2**31), 2**31) | st.floats(-9, 9) | TEXTS,
        lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["a", "bb"]), inner),
        max_leaves=8,
    )
    | st.lists(TEXTS)
)
def test_smile_gives_back_every_kind_of_value(value):
    assert decode_smile(b":)\n\x03" + forms.smile(value, [], [])) == value


TWINS = sorted({path.stem for path in (PLAYED / "right").iterdir()} - {"hidden-play"})


@pytest.mark.parametrize("stem", TWINS)
def test_an_odd_form_gives_the_decisions_of_its_plain_twin(stem):
    odd, plain = (
        [row[2:] for row in rows(cubelab.review(next(folder.glob(f"{stem}.*"))))]
        for folder in (PLAYED, PLAYED / "right")
    )
    assert odd and odd == (plain[-2:] if stem == "set-up-sides" else plain)


@pytest.mark.parametrize("hidden", ["???", "Illegal play", "", "13/7 9/3 8/x", "13/7 9/3 8/2 8/3"])
def test_nothing_is_judged_after_a_move_that_is_not_known(hidden, caplog):
    frame = review((PLAYED / "hidden-play.mat").read_text().replace("???", hidden))
    whole = rows(cubelab.review(PLAYED / "right" / "hidden-play.mat"))
    assert len(frame) >= 6 and rows(frame) == whole[: len(frame)] and frame.move.max() <= 8
    assert "game 1 is judged only in part: line 9" in caplog.text
    assert frame.attrs["counts"]["decisions_not_judged"] >= 5


def test_judging_goes_on_where_the_board_is_given_again():
    whole = rows(cubelab.review(PLAYED / "right" / "hidden-play.mat"))
    (board,) = (row[3][5:31] for row in whole if row[1] == 11)
    text = (PLAYED / "hidden-play.mat").read_text().replace("  6)", f"; Set Pos={board}/0\n  6)")
    assert rows(review(text)) == [row for row in whole if row[1] not in (9, 10)]


@pytest.mark.parametrize("first", ["Mr Wins (1500);North", "North;Mr Wins", "A;B"])
def test_the_board_after_an_illegal_play_goes_to_the_right_players(first):
    match = replace(MATCH, names=("North", "Mr Wins"))
    turn = match.games[0].turns[0]
    board = ";".join(map(str, view(turn.after[::-1] if first[0] != "N" else turn.after)))
    marker = f"Illegal play (7;0;1;0;0;{first};0;0;0;1;0;{board};3;1;) "
    text = in_game(1, r"(\d\d: )[\d/]+ [\d/]+ ", rf"\1{marker}", text_of(match))
    assert rows(review(text)) == decisions(match)


def test_an_illegal_move_stands_if_the_rest_of_the_game_bears_it_out(caplog):
    head = "3 point match\n Game 1\n A : 0    B : 0\n  1) 31: 8/5 6/4      21: 13/10\n"
    frame = review(head + "  2) 21: 5/3 4/3     21: 13/10\n")
    assert len(frame) == 3 and "line 4: the move is not legal for 3-1, and is taken" in caplog.text
    assert len(review(head + "  2) 21: 13/10     21: 13/10\n")) == 0


def test_a_player_who_is_closed_out_needs_no_turn():
    board = "aBBBBBBC-----------geb----"
    moves = "1) 21: 7/5 7/6   66:\n2) 21: 7/4\n3) Doubles => 2   Drops\n"
    frame = review(f"0 point match\nGame 1\nA : 0   B : 0\n; Set Pos={board}/0\n{moves}")
    assert list(zip(frame.player, frame.played, strict=True))[3:] == [
        ("A", "double"),
        ("B", "pass"),
    ]


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (r"( 2\) \d\d:) \d+", r"\1 1", "from the 1-point"),
        (r"Wins \d+", "Wins 5", "scored as 5"),
        (r"North : (\d)", "North : 6", "does not follow"),
        (r"North : \d", "North", "must start with its score"),
        (r"Doubles => 2", "Doubles => 4", "doubles to 4"),
        (r"Doubles => 2", "Takes       ", "there was none"),
    ],
)
def test_one_bad_game_costs_only_that_game(old, new, reason, caplog):
    frame = review(in_game(2, old, new))
    assert rows(frame) == without_game(MATCH, 2)
    ((game, said),) = reasons(frame)
    assert game == 2 and reason in said and "game 2 is not judged" in caplog.text
    assert frame.attrs["counts"]["games_not_judged"] == 1


def test_the_typo_in_our_sample_costs_only_its_game():
    assert set(cubelab.review(PLAYED / "one-bad-game.mat").game) == {1, 3}


@pytest.mark.parametrize("form", ["galaxy.txt", "gnubg.sgf"])
def test_the_points_show_that_a_double_was_lost(form):
    lost = random_match(5, 0, set_ups=False)
    number, game = next(
        (n, x) for n, x in enumerate(lost.games, 1) if x.points > 3 and x.turns[-1].dice
    )
    expected = without_game(lost, number)
    game.turns = [replace(turn, words=()) for turn in game.turns]
    frame = review(FORMS[form](lost))
    assert [row[:3] for row in rows(frame)] == [row[:3] for row in expected]
    assert "does not fit" in reasons(frame)[0][1]


def test_a_missing_row_ends_the_judging_of_its_game():
    frame = review(in_game(1, r"  3\).*\n", ""))
    assert frame[frame.game == 1].move.max() <= 4 and "missing" in reasons(frame)[0][1]
    assert rows(frame[frame.game > 1]) == without_game(MATCH, 1)


def test_a_lost_answer_does_not_make_the_next_double_a_beaver():
    text = (PLAYED / "twice" / "match.mat").read_text()
    without_rows = re.sub(r"(?s)Takes.*(?=Doubles)", "\n 15)".ljust(38), text)
    whole, lost = review(text), review(without_rows)
    assert set(rows(lost)) < set(rows(whole)) and "beaver" not in set(lost.played)


def test_a_first_score_that_the_later_ones_contradict_is_not_believed():
    assert rows(review(in_game(1, "South : 0", "South : 3"))) == without_game(MATCH, 1)


def test_a_missing_game_costs_no_other():
    text = re.sub(r"(?s) Game 2.*(?= Game 3)", "", text_of())
    assert rows(review(text)) == without_game(MATCH, 2)


def test_a_fault_in_one_game_of_the_other_formats_costs_only_that_game():
    whole = forms.sgf(MATCH)
    assert rows(review(whole[:-30])) == without_game(MATCH, 3)
    fields = forms.bgf_fields(MATCH)
    fields["games"][0]["moves"][0]["from"][0] = 2
    assert rows(review(forms.bgf_file(fields))) == without_game(MATCH, 1)
    records = forms.xg_records(MATCH)
    records[3][10] = 9  # Too many checkers.
    assert rows(review(forms.xg_file(records))) == without_game(MATCH, 1)


def test_a_stated_cube_is_believed_before_the_points(caplog):
    match = random_match(1, 0, set_ups=False, most_games=1)
    match.games[0].turns = turns = match.games[0].turns[:4]
    for turn in turns:
        turn.words, turn.value, turn.owner = (), 4, 1
    match.games[0].points = 1
    for name in ("match.xg", "smile.bgf"):
        assert rows(review(FORMS[name](match))) == decisions(match) != []
    assert "the cube is believed" in caplog.text


def test_a_double_that_its_maker_then_loses_is_not_taken_for_passed():
    text = (PLAYED / "unanswered-double.mat").read_text().replace("  Wins", " " * 34 + "Wins")
    frame = review(text)
    assert frame.played.iloc[-1] == "double" and "answer" in reasons(frame)[0][1]


def test_a_game_without_a_cube_has_no_decision_and_no_praise(cli):
    fields = forms.bgf_fields(MATCH) | {"useCube": False}
    for frame in (
        cubelab.review(PLAYED / "cube-limit-one.mat"),
        cubelab.review(PLAYED / "cubeless.mat", rules=cubelab.Rules(cube_limit=1)),
        review(forms.sgf(MATCH).replace(b"RU[", b"RU[NoCube:")),
        review(forms.bgf_file(fields)),
    ):
        assert frame.empty and list(frame) == list(review(text_of()))
    said = cli("review", PLAYED / "cubeless.mat", "--cube-limit", 1, "--out", "out").out
    for text in (said, Path("out/README.md").read_text()):
        assert "no mistake" not in text and "0 cube decisions in 3 games" in text
        assert "without a cube" in text


def test_a_double_to_a_matchs_cube_limit_is_not_judged():
    frame = review('; [CubeLimit "4"]\n' + text_of())
    # In game 3 the leader is 4 away, so a cube of 4 is dead with or without the limit.
    judged = [row for row in decisions(MATCH) if row[3].split(":")[1] == "0" or row[0] == 3]
    assert rows(frame) == judged
    assert "cube limit of 4" in reasons(frame)[0][1]


def test_a_gammon_that_paid_a_single_game_shows_the_jacoby_rule():
    head = "0 point match\nGame 1\nA : 0   B : 0\n; Set Pos=-A-----------------o------/0\n"
    for points, jacoby in ((1, True), (2, False)):
        frame = review(f"{head}1) 21: 1/0\n Wins {points} point")
        assert parse_position(frame.xgid[0]).rules.jacoby == jacoby


@pytest.mark.parametrize("form", ["galaxy.txt", "gnubg.sgf"])
def test_each_match_of_a_file_has_its_own_players_and_rules(form):
    matches = [replace(SESSION, names=("East", "West")), MATCH, random_match(4, 7)]
    frame = review(b"".join(map(FORMS[form], matches)))
    assert [row[1:] for row in rows(frame)] == [x[1:] for m in matches for x in decisions(m)]
    assert list(frame["match"].unique()) == [1, 2, 3] and not frame.attrs["not_judged"]


def test_each_game_is_credited_to_the_players_at_its_head():
    players = cubelab.review(PLAYED / "third-player.mat").groupby("game").player.unique()
    assert [sorted(names) for names in players] == [*[["North", "South"]] * 2, ["East", "North"]]
    assert cubelab.review(PLAYED / "two-matches.sgf").player.nunique() == 4
    assert set(cubelab.review(PLAYED / "ratings").player) == {"north", "south"}
    assert set(cubelab.review(PLAYED / "hash-name.mat").player) == {"#1north", "South"}


@pytest.mark.parametrize("form", ONE_OF_EACH)
@pytest.mark.parametrize(
    ("written", "read"),
    [
        (("Ann (1612)", "Bob, 1788.5/340"), ("Ann", "Bob")),
        (("bot,1500", "bot,1700"), ("bot,1500", "bot,1700")),
        (("Ju\u0308rgen", "Jürgen"), ("Jürgen", "Jürgen (2)")),
        (("x" * 70 + "1", "7 Up"), ("x" * 70 + "1", "7 Up")),
    ],
)
def test_names_are_read_without_ratings_and_kept_apart(form, written, read):
    match = random_match(3, 7, written, most_games=1)
    assert rows(review(FORMS[form](match))) == decisions(replace(match, names=read))


def test_a_code_page_is_named_or_stated_or_guessed_with_a_warning(cli, caplog):
    said = cli("review", PLAYED / "cyrillic-1251.mat")
    assert "guessed" in said.err and "--encoding" in said.err
    said = cli("review", PLAYED / "cyrillic-1251.mat", "--encoding", "windows-1251")
    assert "Север" in said.out and not said.err
    assert "--encoding" in cli("review", PLAYED / "match.mat", "--encoding", "hex", code=2).err
    caplog.clear()
    match = replace(MATCH, names=("能", "ソ"))  # In Shift JIS, each ends in a backslash.
    stated = forms.sgf(match).decode().replace("UTF-8", "Shift_JIS").encode("shift_jis")
    assert rows(review(stated)) == decisions(match)
    assert rows(review(b"; caf\xe9\n" + forms.mat(MATCH))) == decisions(MATCH)
    assert not caplog.text
    records = forms.xg_records(replace(MATCH, names=("", "South")))
    struct.pack_into("6p", records[0], 9, "Север".encode("cp1251"))
    assert "Север" in set(review(forms.xg_file(records), encoding="cp1251").player)


def test_one_match_in_many_files_counts_once(caplog):
    for name, write in FORMS.items():
        Path(name).write_bytes(write(MATCH))
    Path("a part.mat").write_text(text_of()[:-400].rpartition("\n")[0])
    frame = cubelab.review(".")
    assert sorted(rows(frame)) == sorted(decisions(MATCH)) and "counted once" in caplog.text
    assert cubelab.review(PLAYED / "twice").attrs["counts"]["games"] == 1


def test_a_sound_copy_of_a_game_takes_the_place_of_a_bad_one():
    Path("a.mat").write_text(in_game(2, r"Wins \d+", "Wins 5"))
    Path("b.sgf").write_bytes(forms.sgf(MATCH))
    assert sorted(rows(cubelab.review("."))) == sorted(decisions(MATCH))


def test_matches_that_only_share_a_game_or_their_dice_count_twice():
    other = replace(MATCH, games=[*random_match(4, 7).games[:1], *MATCH.games[2:]])
    Path("a.sgf").write_bytes(forms.sgf(MATCH))
    Path("b.sgf").write_bytes(forms.sgf(other).replace(b"[game:1]", b"[game:2]"))
    Path("c.sgf").write_bytes(forms.sgf(replace(MATCH, names=("East", "West"))))
    assert "once" not in str(reasons(cubelab.review(".")))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("North", "Zoë: 2 O'Neil").encode("cp1252"),
        lambda text: re.sub(" +", " ", text).encode("utf-8-sig"),
        lambda text: re.sub("  +", "\t", text).upper().encode(),
        lambda text: re.sub(r"(  2\).*\n)", r"\1\1", text),
        lambda text: text.replace("Game", "Gmae"),
        lambda text: re.sub(r"\s+Wins.*\n\s+Game", "    Game", text),
        lambda text: gzip.compress(text.encode()),
        lambda text: "+------+\n| Monte Carlo |\n+------+\n" + text.replace("=>", "==>"),
    ],
)
def test_a_file_as_people_save_it_is_the_clean_one(saved):
    found = rows(review(saved(text_of())))
    assert [(*x[:2], *x[3:]) for x in found] == [(*x[:2], *x[3:]) for x in decisions(MATCH)]
    assert len({(x[2], y[2]) for x, y in zip(found, decisions(MATCH), strict=True)}) == 2


def nackgammon_xg():
    records = forms.xg_records(MATCH)
    records[0][96] = 1
    return forms.xg_file(records)


@pytest.mark.parametrize(
    ("data", "form"),
    [
        ('; [Variation "Nackgammon"]\n' + text_of(), "Nackgammon"),
        ("1 point match\nGame 1\nA : 0   B : 0\n1) 31: 23/20 24/23   21: 23/20", "Nackgammon"),
        (forms.sgf(MATCH).replace(b"RU[", b"RU[Hypergammon3:"), "Hypergammon"),
        (nackgammon_xg(), "Nackgammon"),
        (f"7;0;0;0;0;A;B;0;3;2;2;-1;{'0;' * 28}", "a Snowie position"),
        ("XGID=-b----E-C---eE---c-e----B-:0:0:1:00:0:0:0:0:10", "cubelab analyze"),
        ("Score is 0-0 in a 5 point match.\n", "FIBS"),
        ("(;FF[4]GM[1]SZ[19];B[pd])", "Go"),
        (b"PK\x03\x04", "zip"),
        ("", "empty"),
    ],
    ids=range(10),
)
def test_a_refusal_names_the_form_that_it_met(data, form):
    with pytest.raises(cubelab.InputError, match=f"match: .*{form}"):
        review(data)


@pytest.mark.parametrize(
    ("name", "xgid"),
    [
        ("position-only.sgf", "XGID=-a-BB-CDA---bB----cd-bb-aA:0:0:1:00:1:2:0:7:10"),
        ("position.xgp", "XGID=-BaC-bB-B---bE---b-bbbb-A-:0:0:1:00:0:0:0:0:10"),
    ],
)
def test_a_position_is_sent_to_analyze_which_reads_it(cli, name, xgid):
    assert "cubelab analyze" in cli("review", PLAYED / name, code=2).err
    assert xgid in cli("analyze", PLAYED / name, "--strategy", "janowski", "--json").out


@pytest.mark.parametrize("form", ["gnubg.sgf", "match.xg", "smile.bgf"])
def test_a_saved_position_has_its_roller_its_cube_and_its_score(cli, form):
    turn = replace(MATCH.games[0].turns[2], player=1, value=2, owner=1, words=(), dice=None)
    game = replace(MATCH.games[0], score=(1, 3), is_set_up=True, turns=[turn], winner=1)
    if form == "smile.bgf":  # It tells who is on roll only by an action.
        turn.words = ("double",)
    Path(form).write_bytes(FORMS[form](replace(MATCH, games=[game])))
    xgid = f"XGID={letters(turn.rows[::-1])}:1:1:1:00:3:1:0:7"
    assert xgid in cli("analyze", form, "--strategy", "janowski", "--json").out


def test_review_and_analyze_never_point_to_each_other(cli):
    head = (PLAYED / "set-position.mat").read_text().partition("  1)")[0]
    Path("a.mat").write_text(head)
    assert "cubelab analyze" in cli("review", "a.mat", code=2).err
    assert "who is on roll" in cli("analyze", "a.mat", code=2).err
    assert list(review(f"{head}  1) Doubles => 2\n     Wins 1 point").played) == ["double", "pass"]


@pytest.mark.parametrize("form", ONE_OF_EACH)
def test_analyze_points_to_review(cli, form):
    Path(form).write_bytes(FORMS[form](MATCH))
    assert "cubelab review" in cli("analyze", form, code=2).err


def test_a_file_name_need_not_be_utf_8(cli):
    Path("in").mkdir()
    for name in (b"in/caf\xe9.mat", b"in/d\xe9j\xe0.txt"):
        Path(os.fsdecode(name)).write_text(text_of() if b"caf" in name else "")
    cli("review", *Path("in").iterdir(), os.fsdecode(b"gon\xe9"), "--out", "first")
    cli("run", "first/config.toml", "--out", "second")
    assert "caf\\xe9.mat" in Path("second/decisions.csv").read_text()


def test_a_file_may_not_unpack_past_the_limit(cli):
    bomb = zlib.compress(bytes(MOST_UNPACKED + 1), 1)
    Path("a.xg").write_bytes(b"RGMH".ljust(8232, b"\0") + bomb)
    Path("b.bgf").write_bytes(b'{"format":"BGF"}\n' + bomb)
    assert cli("review", "a.xg", "b.bgf", code=2).err.count("more than the limit") == 2


SHORT = random_match(2, 0, most_games=2)
#: Unpacked, so that the damage reaches the fields.
DAMAGED = [
    forms.mat(SHORT),
    forms.sgf(SHORT),
    b'{"format":"BGF"}\n:)\n\x03' + forms.smile(forms.bgf_fields(SHORT), [], []),
    forms.bgf_file(forms.bgf_fields(SHORT), as_smile=False),
    b"RGMH".ljust(8232, b"\0") + b"".join(forms.xg_records(SHORT)),
]


@settings(max_examples=60)
@given(st.integers(0, len(DAMAGED) - 1), st.data())
def test_a_damaged_file_is_read_or_refused_with_a_message(index, data):
    whole = DAMAGED[index]
    filled = [at for at, byte in enumerate(whole) if byte]
    start = data.draw(st.sampled_from(filled))
    put_in = data.draw(st.text("0123456789/:;[]\n yz\x01\x7f", max_size=4)).encode()
    end = start + data.draw(st.sampled_from([0, len(put_in), 3, 40, len(whole)]))
    try:
        frame = review(whole[:start] + put_in + whole[end:])
    except cubelab.InputError as error:
        assert str(error).startswith("match")
    else:
        assert all(parse_position(each) for each in frame.xgid)
