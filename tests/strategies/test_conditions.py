"""The columns of positions, and conditions on them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cubelab
from cubelab._harness.search.source import positions_of
from cubelab._harness.users.conditions import parse_condition
from cubelab._strategies.core.columns import COLUMNS, YES_OR_NO
from cubelab._strategies.core.positions import at_turns
from support import board, boards

KINDS = ["race", "back_game", "blitz", "prime", "holding_game"]
START = {24: 2, 13: 5, 8: 3, 6: 5}


def frame_of(*some):
    probabilities = np.tile([0.5, 0.1, 0, 0.1, 0], (len(some), 1))
    return positions_of(np.array(some), probabilities, cubelab.Rules()).to_frame()


@pytest.fixture(scope="module")
def batch(games):
    some = games.head(40)
    return at_turns(positions_of(some.boards, some.probabilities, cubelab.Rules()), some.turn)


@pytest.mark.parametrize(
    ("attacker", "defender", "kind"),
    [
        (START, START, None),
        ({6: 5, 5: 5, 13: 5}, {6: 5, 5: 5, 8: 5}, "race"),
        ({13: 3, 8: 4, 6: 4, 5: 2, 4: 2}, {20: 2, 13: 4, 8: 3, 6: 4, 5: 2}, "holding_game"),
        ({24: 2, 13: 4, 8: 1, 6: 4, 3: 2, 1: 2}, {25: 2, 13: 5, 8: 3, 6: 5}, "blitz"),
        ({24: 2, 13: 3, 8: 2, 7: 2, 6: 2, 5: 2, 4: 2}, {24: 1, 23: 1, 13: 5, 8: 3, 6: 5}, "prime"),
        ({13: 3, 8: 4, 6: 4, 5: 2, 4: 2}, {24: 2, 22: 2, 13: 3, 8: 3, 6: 5}, "back_game"),
    ],
)
def test_textbook_positions_are_of_their_kind_whoever_is_on_roll(attacker, defender, kind):
    for _, row in frame_of(board(attacker, defender), board(defender, attacker)).iterrows():
        assert [name for name in KINDS if row[name]] == ([kind] if kind else [])


@settings(max_examples=60)
@given(boards())
def test_the_counts_are_those_made_checker_by_checker(counts):
    row = frame_of(counts).iloc[0]
    for prefix, own, other in (("", counts[1], counts[0]), ("opponent_", counts[0], counts[1])):
        checkers = [point for point in range(1, 26) for _ in range(own[point - 1])]
        made = {point for point in range(1, 25) if checkers.count(point) > 1}
        last = 25 - max(np.flatnonzero(other) + 1)  # In this side's own numbers.
        rows = [n for a in range(last + 1, 25) for n in range(9) if made >= set(range(a, a + n))]
        assert row[f"{prefix}pips"] == sum(checkers)
        assert row[f"{prefix}bar"] == checkers.count(25)
        assert row[f"{prefix}back"] == sum(point > 18 for point in checkers)
        assert row[f"{prefix}off"] == 15 - len(checkers)
        assert row[f"{prefix}home_points"] == sum(point <= 6 for point in made)
        assert row[f"{prefix}anchors"] == sum(point > 18 for point in made)
        assert row[f"{prefix}prime_length"] == max(rows, default=0)
    assert row.lead == row.opponent_pips - row.pips
    assert row[KINDS].sum() <= 1


def test_a_frame_has_the_cube_and_the_score_of_each_id():
    xgid = "XGID=--ABaCBCB-B-a-------bdbbc-:{}:1:00:{}:10"
    match = cubelab.positions([xgid.format(cube, "2:1:0:7") for cube in ("0:0", "2:1")], "fast")
    columns = ["cube", "away", "opponent_away", "crawford"]
    assert match.to_frame()[columns].values.tolist() == [[1, 5, 6, False], [4, 5, 6, False]]
    money = cubelab.positions(xgid.format("1:1", "0:0:0:0"), "fast", cubelab.Rules())
    assert money.to_frame()[columns].values.tolist() == [[2, np.inf, np.inf, False]]
    with pytest.raises(cubelab.InputError, match="turn is known only in whole games"):
        parse_condition("turn > 3").holds(money)


NUMBERS = st.recursive(
    st.sampled_from([*sorted(set(COLUMNS) - YES_OR_NO), "0", "1", "2", "0.7", "60"]),
    lambda parts: st.tuples(parts, st.sampled_from("+-*/"), parts).map(
        "({0[0]}{0[1]}{0[2]})".format
    ),
    max_leaves=3,
)
CONDITIONS = st.recursive(
    st.sampled_from(sorted(YES_OR_NO))
    | st.tuples(st.just("lead"), st.sampled_from(["<", "<=", "==", "!=", ">"]), NUMBERS).map(
        " ".join
    ),
    lambda parts: (
        st.tuples(parts, st.sampled_from(["and", "or", "and not"]), parts).map(" ".join)
        | parts.map("(not ({}))".format)
    ),
    max_leaves=4,
)


@settings(max_examples=60)
@given(CONDITIONS.filter(lambda text: "/0" not in text))
def test_a_condition_means_what_it_does_to_pandas(batch, text):
    some = batch[::25]
    assert parse_condition(text).holds(some).tolist() == some.to_frame().eval(text).tolist()


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("Race AND Pips ≥ 20", "race and pips >= 20"),
        ("race & pips >= 20", "race and pips >= 20"),
        ("“race && !bearoff”", "race and not bearoff"),
        ("'~race | bearoff'", "not race or bearoff"),
        ("  race\u00a0and\n bar = 0 ", "race"),
        ("race == True", "race"),
        ("Holding game or backgame", "holding_game or back_game"),
        ("65% < p <= 80 %", "p > 0.65 and p <= 0.8"),
        ("lead < −5", "opponent_pips + 5 < pips"),
        ("bar in (1, 2) and turn not in [3]", "(bar == 1 or bar == 2) and turn != 3"),
        ("min(pips, opponent_pips) >= 10", "pips >= 10 and opponent_pips >= 10"),
        ("abs(lead) > max(3, 4, 2)", "lead > 4 or lead < -4"),
        ("blitz + race > 0", "blitz or race"),
    ],
)
def test_a_condition_as_people_type_it(batch, typed, clean):
    held = parse_condition(typed).holds(batch)
    assert held.tolist() == batch.to_frame().eval(clean).tolist()
    assert 0 < held.mean() < 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pipz > 3", "did you mean 'pips'.*holding_game"),
        ("race and", "is not a condition.*holding_game"),
        ("", "is not a condition"),
        ("race # or blitz", "is not a condition"),
        ("race and pips", "pips is a number.*pips > 0"),
        ("p > 0,7", "decimal comma"),
        ("p > 1e999", "not a number"),
        ("race == 'yes'", "cannot be part of a condition"),
        ("p is 1", "compare with"),
        ("pips ** 2 > 9", "cannot be part of a condition"),
        ("p.real > 0", "cannot be part of a condition"),
        ("open('made', 'w')", "cannot be part of a condition.*holding_game"),
        ("-" * 400 + "p > 0", "is not a condition"),
        ("race or " * 100 + "race", "over 500 characters"),
        ("absent.py:races", "absent.py"),
        ("python-object:<lambda>", "code was not kept"),
        (3, "must be text"),
    ],
)
def test_a_bad_condition_gets_a_message_and_is_never_run(tmp_path, text, message):
    with pytest.raises(cubelab.InputError, match=message):
        parse_condition(text)
    assert not list(tmp_path.iterdir())
