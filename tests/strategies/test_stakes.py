"""The edges of the rules, at every door: strategies, Python's functions and the commands."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cubelab
from cubelab import Positions, Rules
from cubelab._harness.game.ids import Situation, check_board, xgid
from cubelab._harness.replay.flags import settled_flags
from cubelab._harness.search.bearoffs import MOST_DOUBLES, solve_table
from cubelab._harness.search.source import positions_of
from cubelab._harness.truth.judged_games import shipped_reference
from cubelab._strategies.core.stakes import Cube
from cubelab._strategies.core.strategy import Model
from support import EXAMPLE, STRATEGIES, board, boards, strategy

EVERY_MODEL = [spec for spec in STRATEGIES if isinstance(strategy(spec), Model)]
EVERY_MODEL += ["best", "janowski-closed:plies=1"]
rules = st.builds(Rules, st.booleans(), st.booleans(), st.sampled_from([None, 1, 2, 4, 64]))
BEAROFF = "XGID=---B---------------a------:{}:00:0:0:{}:0:{}"


class Wild:
    def equities(self, positions):
        return [20 * positions.p - 10] * 3


def allowed(position, cube, jacoby):
    """The least and the most that a position can be worth, per unit of the cube."""
    if jacoby and cube == Cube.CENTERED:
        return -1, 1
    return -3 if position[1].sum() == 15 else -1, 3 if position[0].sum() == 15 else 1


def assert_allowed(frame, position, cube, rules):
    least, most = allowed(position, cube, rules.jacoby)
    assert frame.no_double.between(least - 1e-6, most + 1e-6).all(), frame
    assert most > 1 or not frame.action.str.contains("too good").any()
    least, most = allowed(position, Cube.UNAVAILABLE, False)
    times = 4 if rules.beavers else 2
    assert frame.double_take.dropna().between(times * least - 1e-6, 2 * most + 1e-6).all()


@settings(max_examples=40)
@given(boards(), st.sampled_from(Cube), rules)
def test_no_equity_passes_what_the_rules_allow(position, cube, rules):
    check_board(position)
    name = xgid(Situation(position, cube))
    found = cubelab.analyze(name, EVERY_MODEL, evaluator="fast", rules=rules)
    assert_allowed(found, position, cube, rules)
    assert_allowed(cubelab.rollout(name, 4, rules=rules, jobs=1), position, cube, rules)
    batch = cubelab.positions(name, "fast", rules)
    for spec in ("learned", "janowski-closed"):
        least, most = allowed(position, cube, rules.jacoby)
        assert least <= cubelab.strategy(spec).equities(batch)[cube][0] <= most


@pytest.mark.parametrize("words", [("3wMAAl5ut4MCAA", "--jacoby"), ("eW8AAGjbbgAoAA",)])
def test_nothing_is_too_good_where_no_gammon_can_count(cli, words):
    found = json.loads(cli("analyze", *words, "--json").out)
    rolled = json.loads(cli("rollout", *words, "--trials", 108, "--jobs", 1, "--json").out)
    for row in (found["answer"], *found["strategies"], rolled):
        assert row["no_double"] <= 1 and row["action"] == "double, pass"
    assert rolled["confidence"] > 0.999


def test_a_users_model_that_strays_is_told_so(caplog):
    assert cubelab.analyze("eW8AAGjbbgAoAA", Wild).no_double[0] > 1
    assert "which the rules do not allow" in caplog.text


def test_the_command_model_and_the_reference_set_keep_to_the_rules_too(cli):
    rows = json.loads(cli("model", "janowski-closed", "--json").out)["equity"]
    assert max(abs(row[name]) for row in rows for name in ("centered", "owned", "unavailable")) == 1
    reference = shipped_reference()
    assert reference.equities[reference.boards[:, 0].sum(axis=1) < 15, 0].max() == 1


@pytest.mark.parametrize(
    "words",
    [
        (BEAROFF.format("2:1:1", 0, 2),),
        (BEAROFF.format("2:-1:1", 0, 2), "--probs", "0.9,0,0,0,0"),
        (BEAROFF.format("2:0:1", 0, 2),),
        (BEAROFF.format("0:0:1", 0, 10), "--cube-limit", 1),
    ],
)
def test_a_dead_cube_gives_dead_equities_and_a_bearoff_is_still_exact(cli, words):
    # 17 rolls bear both checkers off. Otherwise 9 of the opponent's miss, and then we cannot.
    win = 17 / 36 + 19 / 36 * 9 / 36
    found = json.loads(cli("analyze", *words, "--json").out)
    answer = found["answer"]
    assert answer["exact"] and answer["no_double"] == pytest.approx(2 * win - 1, abs=1e-6)
    for row in found["strategies"]:
        assert (row["no_double"], row["action"]) == (
            pytest.approx(found["cubeless"]),
            "cannot double",
        )
    rolled = json.loads(
        cli("rollout", *words[:1], *words[1:] * ("--probs" not in words), "--json").out
    )
    assert (rolled["no_double"], rolled["action"]) == (pytest.approx(2 * win - 1), "cannot double")


def test_a_limit_that_the_table_takes_for_none_moves_no_printed_digit():
    assert 0 < np.abs(solve_table(MOST_DOUBLES + 1) - solve_table(None)).max() < 2e-5


def test_a_beaver_that_kills_the_cube_is_weighed_as_such():
    killing, harmless = (BEAROFF.format("0:0:1", 2, limit) for limit in (2, 10))
    assert list(cubelab.analyze([killing, harmless], "best").action) == [
        "no double, take",
        "no double, beaver",
    ]
    # Just under even, a dead cube at 4 wins less than a live one at 2.
    near_even = np.array([[0.49, 0, 0, 0, 0]])
    beavers = [
        cubelab.strategy("janowski")
        .decide(Positions(near_even, Rules(False, True, limit)))
        .beaver[0]
        for limit in (4, 8)
    ]
    assert beavers == [False, True]


@pytest.mark.parametrize("limit", [2, 4, 8])
@pytest.mark.parametrize("spec", ["janowski", "keith", "gnubg:plies=1", f"{EXAMPLE}:Interpolating"])
def test_every_door_gives_the_decisions_that_a_duel_plays(games, spec, limit):
    rules, rows = Rules(False, True, limit), slice(0, 600)
    batch = positions_of(games.boards[rows], games.probabilities[rows], rules)
    flags = settled_flags(strategy(spec), batch)
    played = [[flags[level] >> bit & 1 for bit in range(4)] for level in range(len(flags))]
    said = cubelab.strategy(spec).decide(batch)
    assert np.array_equal([said.double, said.take], np.array(played[0])[[0, 2]])
    assert np.array_equal(said.beaver, played[0][3] * (limit > 2))
    assert np.array_equal(said.redouble, played[1][1] if limit > 2 else np.zeros(600))
    if spec == "janowski":
        again = cubelab.decisions(batch, cubelab.janowski_equities(batch, 0.7))
        assert np.array_equal(again, said)


def test_each_id_of_a_batch_keeps_its_own_cube():
    close = board({6: 5, 5: 4, 4: 3}, {6: 6, 5: 4, 4: 3})
    ids = [xgid(Situation(close, Cube.OWNED, value, Rules(cube_limit=16))) for value in (2, 8, 16)]
    said = cubelab.strategy(Wild).decide(cubelab.positions(ids))
    alone = [cubelab.strategy(Wild).decide(cubelab.positions(each)) for each in ids]
    assert np.array_equal(said, np.concatenate(alone, axis=1)) and not said.redouble[2]
    assert [cubelab.positions(each).last_double for each in ids] == [False, True, False]


def test_cube_limits_that_disagree_are_refused_where_one_is_near():
    near, far, farther = (BEAROFF.format("0:0:1", 0, limit) for limit in (1, 6, 10))
    with pytest.raises(cubelab.InputError, match="one set of rules"):
        cubelab.positions([far, near])
    assert cubelab.positions([far, farther]).rules == Rules()


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ([77.8, 9.4, 0.1, 2.7, 0.1], "percentages"),
        ([np.nan, 0, 0, 0, 0], "finite"),
        ([0.2, 0.5, 0, 0, 0], "cumulative"),
    ],
)
def test_what_cannot_be_probabilities_is_refused(row, words):
    with pytest.raises(cubelab.InputError, match=rf"probabilities\[1\].*{words}"):
        Positions([[1.001, 0, 0, 0, -0.001], row])


def test_rules_may_come_from_numpy():
    rules = Rules(np.True_, 0, np.int64(64))
    assert json.dumps(vars(rules)) == json.dumps(vars(Rules(True, False, 64)))
    assert cubelab.duel("gnubg", games=20, evaluator="fast", rules=rules, jobs=1).games == 20
    with pytest.raises(cubelab.InputError, match="True or False"):
        Rules(jacoby="no")
