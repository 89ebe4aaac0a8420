"""Positions and probabilities as people paste them."""

import io
import json
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cubelab
from cubelab._experiments.reading.entries import read_entries
from cubelab._experiments.reading.ids import find_ids
from cubelab._experiments.reading.probabilities import parse_probabilities
from cubelab._harness.game.ids import Situation, position_id, position_ids, xgid
from support import DATA, ROOT, boards

PASTED = DATA / "pasted"
ID, MATCH, XGID = "ZjsHAyBsO4MHAA", "cAkAAAAAAAAA", "-a-BBBC-B---bD---c-cbb-b--:0:0:1:00:0:0:3:0:10"
PROBABILITIES = [0.778, 0.094, 0.001, 0.027, 0.001]


def analyzed(cli, *words):
    found = json.loads(
        cli("analyze", *words, "--strategy", "gnubg", "--no-lookahead", "--json").out
    )
    return found.get("positions", [found])


def table(cli, path):
    cli("analyze", path, "--strategy", "gnubg", "--no-lookahead", "--out", "answers.csv")
    return pd.read_csv("answers.csv", keep_default_na=False)


@pytest.mark.parametrize(
    "name",
    [
        "xg-clipboard.txt",
        "gnubg-board.txt",
        "gnubg-position.txt",
        "bgblitz-ids.txt",
        "xgid-url.txt",
        "xgid-note.txt",
        "xgid-urlencoded.txt",
        "xgid-DD.txt",
        "xgid-columns.csv",
        "two-id-columns.csv",
    ],
)
def test_what_programs_copy_is_read_as_a_file_an_argument_and_standard_input(
    cli, monkeypatch, name
):
    path, probs = PASTED / name, ("--probs", str(PROBABILITIES))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    for argument in (path, path.read_text(), "-"):
        (found,) = analyzed(cli, argument, *probs)
        (row,) = found["strategies"]
        assert (found["position_id"], found["rules"]["jacoby"], row["action"]) == (
            ID,
            True,
            "double, pass",
        )
        assert (row["no_double"], row["double_take"]) == pytest.approx((0.858, 1.097), abs=0.004)
    assert list(cubelab.analyze(path.read_text(), "gnubg").position_id) == [ID]


@pytest.mark.parametrize(
    "text",
    [
        f"Would you double ({ID}:{MATCH})? I think, perhaps, not.",
        f'<a href="https://example.org/p/{ID}:{MATCH}/view">{ID}:{MATCH}</a>',
        f"<td>Position ID:</td><td><tt>{ID}</tt></td><td>Match ID:</td><td>{MATCH}</td>",
        f"**Position ID:** `{ID}`\n\n**Match ID:** `{MATCH}`",
        f"{MATCH}:{ID}",
        f"## Problem #3: XGID={XGID}.",
        f"XGID&#61;{XGID.replace('-', chr(92) + '-')}",
        f"XGID={XGID.replace('---', '—').replace('--', '–')}",
        f"XGID = {XGID.replace(':', ' : ')}",
    ],
)
def test_an_id_is_found_in_prose_markup_and_links(text):
    (entry,) = read_entries(text)
    assert (position_id(entry.situation.board), entry.situation.rules.jacoby) == (ID, True)
    assert not entry.columns


@pytest.mark.parametrize(
    "damaged",
    [
        ID[1:],
        ID + "A",
        ID.replace("Zj", "Z7"),
        f"{ID}:{MATCH[1:]}",
        f"{ID} {MATCH[:-1]}",
        XGID[1:],
        XGID[:-7],
        f"XGID={XGID[:12]}",
    ],
)
def test_a_damaged_id_is_reported_with_its_line(damaged):
    with pytest.raises(cubelab.InputError, match=r"^post, line 3: [^\n]*$"):
        read_entries(f"Compare {ID}\n\nwith {damaged} please.", "post")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("xgid-beaver.txt", "a beaver is on offer"),
        ("beaver-pending.txt", "a beaver is on offer"),
        ("ogid.txt", "an OGID"),
        ("game.mat", "a match file"),
    ],
)
def test_what_is_not_read_gets_one_line(cli, name, words):
    error = cli("analyze", PASTED / name, code=2).err
    assert words in error and name in error and error.count("\n") == 1


def test_no_word_of_a_long_text_is_taken_for_an_id():
    text = "".join(path.read_text() for path in (ROOT / "LICENSE", *ROOT.glob("strategies/*/*.py")))
    assert len(text) > 80_000
    assert find_ids(text) == find_ids(text.upper()) == find_ids(text.title()) == ([], [])


def test_every_position_of_some_games_is_found_in_a_sentence(games):
    ids = position_ids(games.boards)
    assert [each.text for each in find_ids("".join(f"See {x}.\n" for x in ids))[0]] == ids


def test_an_id_after_a_hash_is_left_out_aloud(caplog):
    assert len(read_entries(f"{ID}  # or 4HPwATDgc/ABMA\n# {XGID}", "f")) == 1
    assert "f, line 1: IDs after a # are left out: 2" in caplog.text


def test_a_table_keeps_its_columns_and_gives_its_probabilities(cli):
    assert list(table(cli, PASTED / "xgid-columns.csv").loc[0, ["id", "comment"]]) == [
        1,
        "holding game",
    ]
    assert list(table(cli, PASTED / "probs-columns.csv").win) == [0.778, 0.525]
    assert list(table(cli, PASTED / "title-rows.csv").cube) == ["centered", "centered", "owned"]
    assert list(table(cli, PASTED / "same-board-two-rules.txt").jacoby) == [True, False]
    assert list(table(cli, PASTED / "label-as-match-id.csv").column_2) == ["PrimeVsPrime"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_table_is_the_same_however_it_was_saved(cli, separator, encoding):
    frame = pd.DataFrame(
        [["=café; a, b\nc", 77.8, 9.4, 0.1, 2.7, 0.1, XGID], ["x", 0.9, 0, 0, 0.5, 0, ID]],
        columns=["action", "Win", "Win G", "Win BG", "Lose G", "Lose BG", "Position"],
    )
    text = frame.to_csv(sep=separator, decimal=",", index=False, lineterminator="\r\n")
    Path("t.csv").write_bytes(
        f"My problems{separator * 6}\r\n\r\n{text}{separator * 6}".encode(encoding)
    )
    found = table(cli, "t.csv")
    assert list(found.win) == [0.778, 0.009] and list(found.position_id) == [ID, ID]
    assert list(found.input_action) == ["'=café; a, b\nc", "x"]


def test_rows_of_units_and_totals_change_nothing_else(caplog):
    header, *rows = (PASTED / "probs-columns.csv").read_text().splitlines()
    lines = ["```", header, "text,share,,,,", *rows, "Total,1.303,0.243,0,0,0", "```"]
    assert [entry.probabilities[0] for entry in read_entries("\n".join(lines), "t")] == [
        0.778,
        0.525,
    ]
    assert "t, line 3: rows without an ID are left out: 2" in caplog.text


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("#NAME?,0.5,0,0,0,0", "line 3: .*took it for a formula"),
        (f"{ID},0.5,0.6,0,0,0", "line 3: .*win_gammon is 0.6"),
        (f"{ID},0.5,,0,0,0", "line 3: win_gammon: .*not a number"),
        (f"{ID},0,5,0,1,0,0,0", "line 3 has more cells"),
        (f"{ID[4:]}!,0.5,0,0,0,0", "line 3: .*malformed"),
    ],
)
def test_a_bad_row_is_named(row, words):
    with pytest.raises(cubelab.InputError, match=words):
        read_entries(f"id,win,wg,wbg,lg,lbg\n{ID},0.5,0,0,0,0\n{row}", "t.csv")


@pytest.mark.parametrize(
    "text",
    [
        *((PASTED / f"probs-{name}.txt").read_text() for name in ("gnubg", "xg", "commas", "list")),
        "77,80% (G:9,40% B:0,10%) 22,20% (G:2,70% B:0,10%)",
        "77.8 9.4 0.1 22.2 2.7 0.1",
        "0,778; 0,094; 0,001; 0,027; 0,001",
        "0.778 0.094 1e-3 0.027 .001 +0.623",
    ],
)
def test_probabilities_are_read_as_bots_print_them(text, caplog):
    assert parse_probabilities(text, None) == PROBABILITIES and not caplog.text


def test_the_first_five_of_six_probabilities_are_refused(cli):
    assert (
        "first five of six"
        in cli("analyze", "--probs", (PASTED / "probs-first-five.txt").read_text(), code=2).err
    )


prose = st.text(st.characters(exclude_characters="#%&\\"), max_size=40)
edges = st.sampled_from([" ", "\n", "(", ")", '"', "`", "*", ">", ", ", ". ", "? ", "\t"])


@settings(max_examples=300)
@given(boards(), st.booleans(), st.booleans(), prose, edges, edges, prose)
def test_a_valid_id_in_any_text_is_found_unchanged(board, as_xgid, encoded, a, b, c, d):
    text = xgid(Situation(board)) if as_xgid else position_id(board)
    found = find_ids(f"{a} {b}{quote(text, safe='') if encoded else text}{c} {d}")[0]
    assert text in [each.text for each in found]
    assert np.array_equal(read_entries(text)[0].situation.board, board)


pieces = st.sampled_from(
    [ID, MATCH, XGID, "XGID=", "Match ID", "win", "sep=", *',;\t|\n"#:/%', "0.5"]
)


@settings(max_examples=600)
@given(st.lists(pieces | st.text(max_size=5), max_size=14).map("".join))
def test_any_text_gives_positions_or_our_own_error(text):
    with suppress(cubelab.InputError):
        assert read_entries(text, "text")
    with suppress(cubelab.InputError):
        assert len(parse_probabilities(text, None)) == 5
