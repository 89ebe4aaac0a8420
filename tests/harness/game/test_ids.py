from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cubelab._experiments.analysis.verdicts import Question, analyze
from cubelab._harness.bots.gnubg import engine
from cubelab._harness.game.board import START
from cubelab._harness.game.ids import (
    IllegalPositionError,
    MalformedIdError,
    Situation,
    parse_position,
    position_id,
    xgid,
)
from cubelab._harness.search.source import positions_of
from cubelab._harness.store.files import PROBABILITIES
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.stakes import Cube
from cubelab._strategies.errors import InputError
from support import DATA, board, boards

ROWS = pd.read_csv(DATA / "gnubg-cube.csv").to_dict("records")
OPENING = "-b----E-C---eE---c-e----B-:0:0:1:00:0:0:0:0:10"


def test_every_id_is_read_as_gnu_backgammon_reads_it():
    for row in ROWS:
        for text in (row["xgid"], f"{row['position_id']}:{row['match_id']}"):
            read = parse_position(text)
            assert (position_id(read.board), str(read.cube), read.rules.jacoby) == (
                row["position_id"],
                row["cube"],
                row["jacoby"],
            )


def test_the_gnubg_strategy_gives_gnu_backgammons_analysis():
    for row in ROWS:
        read, probabilities = (
            parse_position(row["xgid"]),
            np.array([[row[name] for name in PROBABILITIES]]),
        )
        position = positions_of(read.board[None], probabilities, read.rules)
        question = Question(read, probabilities[0], read.rules, (read.cube,))
        (ours,) = analyze([question], [complete_spec("gnubg")], look_ahead=False)[0]["strategies"]
        assert position.pips[0, 1] == row["roller_pips"]
        assert position.race[0] == (row["class"] == "race")
        assert (ours["no_double"], ours["double_take"]) == pytest.approx(
            (row["no_double"], row["double_take"]), abs=1e-4
        )
        assert ours["action"] == row["action"]


@given(
    boards(),
    st.sampled_from([Cube.OWNED, Cube.UNAVAILABLE]),
    st.integers(1, 6),
    st.booleans(),
    st.booleans(),
)
def test_ids_survive_a_round_trip(position, cube, level, jacoby, beavers):
    assert position_id(position) == engine.position_id(position.tolist())
    assert np.array_equal(parse_position(position_id(position)).board, position)
    rules = Rules(jacoby, beavers, 64)
    read = parse_position(xgid(Situation(position, cube, 2**level, rules)))
    assert np.array_equal(read.board, position)
    assert (read.cube, read.cube_value, read.rules) == (cube, 2**level, rules)


@pytest.mark.parametrize(
    "text",
    [
        ' "4HPwATDgc/ABMA" ',
        "Position ID: 4HPwATDgc/ABMA",
        "GNU Backgammon  Position ID: 4HPwATDgc/ABMA\n   Match ID   : cAkAAAAAAAAA",
        "4HPwATDgc/ABMA cAkAAAAAAAAA",
        OPENING,
        f"“xgid={OPENING}”",
        f"XGID = {OPENING.replace(':1:', ':-1:')}\u00a0",
    ],
)
def test_ids_are_read_as_people_paste_them(text):
    assert np.array_equal(parse_position(text).board, START)


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("4HPwATDgc/ABM", MalformedIdError, "14-character"),
        (OPENING[1:], MalformedIdError, "malformed XGID"),
        ("//////////////", IllegalPositionError, "at most 15"),
        (OPENING.replace("C", "D"), IllegalPositionError, "16 checkers"),
        (position_id(board({6: 2}, {19: 2})), IllegalPositionError, "both sides"),
        (position_id(board({6: 2}, {})), IllegalPositionError, "game is over"),
        (OPENING.replace(":0:10", ":27:10"), InputError, "25"),
    ],
)
def test_each_fault_has_its_own_message(text, kind, words):
    with pytest.raises(kind, match=words):
        parse_position(text)


def test_a_match_position_may_be_taken_as_money():
    read = parse_position("4HPwATDgc/ABMA:QYkqASAAIAAA", as_money=True)
    assert (read.cube, read.cube_value, read.rules) == (Cube.UNAVAILABLE, 2, Rules())


@settings(max_examples=600)
@given(
    st.text()
    | st.from_regex(r"[A-Za-z0-9+/]{14}(:[A-Za-z0-9+/]{12})?", fullmatch=True)
    | st.from_regex(r"(XGID=)?[-a-cA-CzZ]{26}(:-?[0-9]{1,2}){8,9}", fullmatch=True)
    | st.from_regex(r"-[-aA]{24}-:[0-9]{1,5}:-?1:-?1:00:0:0:[0-3]:0:[0-9]{1,5}", fullmatch=True)
)
def test_any_text_gives_a_position_or_our_own_error(text):
    with suppress(InputError):
        assert 0 < parse_position(text).board.sum(axis=1).max() <= 15
