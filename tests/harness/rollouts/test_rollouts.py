import json
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cubelab
from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.game.board import START, points_won
from cubelab._harness.game.dice import ROLL_WEIGHTS, ROLLS, trial_dice
from cubelab._harness.game.ids import Situation, parse_position, xgid
from cubelab._harness.rollouts.rolling import Rollout
from cubelab._harness.rollouts.trials import Trials
from cubelab._harness.search.bearoffs import exact_equities, is_solved
from cubelab._harness.search.expectimax import Search
from cubelab._harness.search.leaf_evaluators import BY_NET
from cubelab._harness.search.states import net_outputs
from cubelab._harness.store.journal import journals
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.core.stakes import Cube, Stakes
from support import DATA, board, boards, saved_pieces

CONTACT = "XGID=--ABaCBCB-B-a-------bdbbc-:0:0:1:00:0:0:0:0:10"
RACE = xgid(Situation(board({6: 3, 5: 3, 4: 2}, {6: 4, 5: 2, 3: 2})))


class Loose:
    """It doubles early and beavers freely, so that every rule comes into play."""

    def decide(self, positions):
        p = positions.p
        return p > 0.4, p > 0.55, p < 0.8, p < 0.5


class Redoubling:
    """It doubles as a big favourite, and always takes."""

    def decide(self, positions):
        p = positions.p
        return p > 0.7, p > 0.7, p >= 0, p < 0


@cache
def following(rows):
    after, _ = load_evaluator("fast").play_all(np.array([rows] * len(ROLLS), np.int8), ROLLS)
    return [tuple(map(tuple, each)) for each in after.tolist()]


@cache
def win(rows):
    return load_evaluator("fast").probabilities(rows)[0]


def expectation(start, rules, table, strategy=Loose):
    """The equity without doubling, by plain recursion over every roll of the same bot's games."""
    limit = rules.cube_limit or 2**30

    def solved(rows, owner, cube):
        equities = exact_equities(np.array([rows]), Stakes.of(rules, cube))
        return cube * equities[owner][0]  # −1 is the last of the three, the unavailable cube.

    def settled(rows):
        """The mean of the net's equity and of its backup, for a roller who has just been taken."""
        position = np.array([rows], np.int8)
        both = BY_NET.values(position, net_outputs(position)) + Search().backed_up(position)
        return both[5 + Cube.UNAVAILABLE, 0] / 2

    @cache
    def acting(rows, owner, cube, just_taken, highest):
        """`owner` is 0 for nobody, 1 for the roller and −1 for the opponent."""
        if not any(rows[0]):
            return -1 if rules.jacoby and not owner else -cube * points_won(np.array(rows, np.int8))
        may = owner >= 0 and cube < limit
        if table and is_solved(np.array([rows]))[0]:
            doubled = min(solved(rows, -1, 2 * cube), cube) if may else -np.inf
            return max(solved(rows, owner, cube), doubled)
        doubles, redoubles, takes, beavers = strategy().decide(SimpleNamespace(p=win(rows)))
        if not (may and (redoubles if owner else doubles)):
            return rolling(rows, owner, cube, False, highest)
        if not takes:
            return cube
        cube *= 4 if rules.beavers and beavers and 4 * cube <= limit else 2
        if (just_taken or cube >= highest) and cube < limit:
            return cube * settled(rows)
        return rolling(rows, -1, cube, True, highest)

    def rolling(rows, owner, *cube):
        return -ROLL_WEIGHTS @ [acting(after, -owner, *cube) for after in following(rows)]

    def equity(owner, cube, before):
        """`before` is the cube's value before the first decision."""
        return rolling(tuple(map(tuple, start.tolist())), owner, cube, cube > before, 16 * before)

    return equity


GAMMONISH = board({2: 3, 1: 2}, {12: 1, 8: 1, 6: 13})
CASES = {
    "no table": (board({6: 2, 4: 2}, {6: 2, 5: 1, 2: 1}), cubelab.Rules(), False),
    "beavers": (board({6: 2, 5: 2}, {6: 2, 3: 1, 2: 1}), cubelab.Rules(beavers=True), False),
    "table": (board({3: 2, 2: 2, 1: 5}, {3: 2, 2: 1, 1: 5}), cubelab.Rules(), True),
    "limit": (board({3: 2, 2: 2, 1: 5}, {3: 2, 2: 1, 1: 5}), cubelab.Rules(cube_limit=4), True),
    "gammons": (GAMMONISH, cubelab.Rules(), True),
    "jacoby": (GAMMONISH, cubelab.Rules(jacoby=True), True),
}


@pytest.mark.parametrize("luck", [True, False])
@pytest.mark.parametrize("case", CASES)
def test_trials_have_the_mean_that_recursion_gives(case, luck):
    start, rules, table = CASES[case]
    truth, trials = (
        expectation(start, rules, table),
        Trials(complete_spec(Loose), "fast", luck=luck, table=table),
    )
    for cube, (owner, unit) in {
        Cube.CENTERED: (0, 1),
        Cube.OWNED: (1, 2),
        Cube.UNAVAILABLE: (-1, 2),
    }.items():
        raised = [(-1, 2 * unit), (-1, 4 * unit)][: (owner >= 0) * (1 + rules.beavers)]
        lines = [truth(*line, unit) / unit for line in [(owner, unit), *raised]]
        values = trials(Situation(start, cube, unit, rules), 0, 2592)[:, 5:-1]
        assert (np.abs(values.mean(axis=0) - lines) <= 3 * values.std(axis=0) / 50 + 1e-5).all()


def test_intervals_cover_the_truth_and_luck_narrows_them():
    start, rules, _ = CASES["no table"]
    truth, errors = expectation(start, rules, False)(-1, 2, 1), {}
    for luck in (True, False):
        found = pd.concat(
            cubelab.rollout(
                xgid(Situation(start)),
                216,
                strategy=Loose,
                evaluator="fast",
                seed=seed,
                table=False,
                luck=luck,
                jobs=1,
            )
            for seed in range(100)
        )
        assert np.mean(np.abs(found.double_take - truth) < 1.96 * found.double_take_se) >= 0.9
        errors[luck] = found.double_take_se.mean()
        assert found.double_take.std() > errors[luck] / 3
    assert errors[True] < errors[False] / 2


def test_taking_the_luck_out_of_a_contact_position_keeps_its_mean():
    adjusted = cubelab.rollout(CONTACT, 432, jobs=1).iloc[0]
    plain = cubelab.rollout(CONTACT, 4320, luck=False, seed=2, jobs=1).iloc[0]
    for name in ("no_double", "double_take", "win", "win_gammon", "lose_gammon"):
        errors = adjusted[f"{name}_se"], plain[f"{name}_se"]
        assert abs(adjusted[name] - plain[name]) < 3 * np.hypot(*errors)
        assert errors[0] < 1.5 * errors[1]


def test_a_position_in_the_table_is_answered_exactly(cli):
    said = json.loads(
        cli("rollout", "XGID=-C--------------------b---:1:1:1:00:0:0:0:0:10", "--json").out
    )
    assert (said["exact"], said["trials"], said["action"]) == (True, 0, "redouble, take")
    assert (said["no_double"], said["double_take"]) == pytest.approx((0.213, 0.426), abs=1e-3)
    table = pd.read_csv(DATA / "exact-bearoffs.csv", comment="#")
    ours = cubelab.rollout(table.xgid)
    assert ours.exact.all()
    columns = ["win", "no_double", "double_take"]
    assert np.allclose(ours[columns], table[columns], atol=2.2e-4)


def test_the_first_two_rolls_are_spread_evenly():
    first, second = (trial_dice(2**50 + 7, np.arange(1296), turn) @ [6, 1] for turn in (0, 1))
    assert len(set(zip(first, second, strict=True))) == 1296
    assert all(len(set(rolls[36:72])) == 36 for rolls in (first, second))


@settings(max_examples=25)
@given(boards(), st.sampled_from(["fast", "gnubg-nn", "strong"]))
def test_any_trial_depends_on_its_number_alone(start, evaluator):
    trials = Trials(complete_spec("learned"), evaluator)
    together = trials(Situation(start), 0, 4)
    assert np.isfinite(together).all()
    assert np.array_equal(together[2:], trials(Situation(start), 2, 2))


def test_confidence_is_that_of_the_closer_decision():
    def rollout(held, taken):
        covariance = np.diag([0, 0, 0, 0, 0, 0, 1e-4])
        return Rollout(Situation(START), 100, np.array([0.7, 0, 0, 0, 0, held, taken]), covariance)

    assert rollout(0.6, 0.61).confidence() == pytest.approx(0.8413, abs=1e-4)
    assert rollout(0.8, 1.02).confidence() == pytest.approx(0.9772, abs=1e-4)
    # The player's own errors add to the noise.
    assert rollout(0.7, 1.02).confidence((0, 0.01 * 3**0.5)) == pytest.approx(0.8413, abs=1e-4)


def test_a_target_is_met_and_equals_so_many_trials(cli):
    aimed = json.loads(cli("rollout", RACE, "--target-se", 0.0005, "--jobs", 1, "--json").out)
    assert aimed["trials"] > 432 and max(aimed["no_double_se"], aimed["double_take_se"]) <= 0.0005
    assert aimed == json.loads(
        cli("rollout", RACE, "--trials", aimed["trials"], "--jobs", 2, "--json").out
    )


def test_an_interrupted_file_goes_on_to_the_same_result(cli, monkeypatch):
    Path("in.csv").write_text(f"id,note\n{RACE},=first\n{CONTACT},second\n")
    command = "rollout", "in.csv", "--trials", 432, "--jobs", 1, "--store", "store", "--out"
    cli(*command, "whole.csv")
    calls = saved_pieces(monkeypatch, "block", stop_after=3)
    cli(*command, "parts.csv", code=130)
    journal = journals(Path("store"))[-1]
    journal.write_bytes(journal.read_bytes()[:-20])
    cli(*command, "parts.csv")
    assert len(calls) == 5  # The torn piece, and the one that was never begun.
    assert Path("parts.csv").read_text() == Path("whole.csv").read_text()
    assert list(pd.read_csv("whole.csv").note) == ["'=first", "second"]
    assert not journals(Path("store"))
    assert cubelab.grade("janowski:x=0.7", "whole.csv", true_probabilities=True).error[0] < 0.05


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "give a position"),
        ((RACE, "--trials", 1), "--trials"),
        ((RACE, "--trials", 10, "--target-se", 0.01), "only one"),
        ((RACE, "--target-se", 0), "--target-se"),
        ((RACE, "--evaluator", "fsat"), "fast"),
        ((RACE, "--out", "."), "is a folder"),
        (("4HPwATDgc/ABM",), "malformed"),
    ],
)
def test_bad_input_is_refused(cli, words, message):
    assert message in cli("rollout", *words, code=2).err


def rolled(cli, name, *words):
    found = cli("rollout", DATA / "pasted" / name, "--jobs", 1, "--json", *words)
    return json.loads(found.out)["positions"], found.err


def test_a_cash_that_no_gammon_can_change_is_certain(cli):
    found, _ = rolled(cli, "certain-cashes.txt", "--trials", 108)
    assert {(each["action"], each["confidence"]) for each in found} == {("double, pass", 1)}


def test_a_rollout_finds_the_redouble_that_extreme_gammon_does(cli):
    (found,), warnings = rolled(cli, "shot-redouble.txt", "--trials", 648)
    assert found["action"] == "redouble, take" and "warning" not in warnings
    assert (found["no_double"], found["double_take"]) == pytest.approx((0.520, 0.676), abs=0.05)


def test_redoubles_in_turn_are_settled_and_the_doubt_is_told(cli):
    (found,), warnings = rolled(cli, "both-on-the-bar.txt", "--trials", 216)
    assert abs(found["no_double"]) < 1 and found["no_double_se"] < 0.05
    assert "redouble in turn" in warnings and "redouble in turn" in found["doubts"]


def test_heavy_tails_are_a_doubt():
    def doubts(values):
        columns = np.column_stack([np.ones((len(values), 6)), values, 0 * values, values**2])
        return Rollout.of(Situation(START, Cube.UNAVAILABLE), columns.T @ columns).doubts

    values = np.random.default_rng(0).normal(0.3, 0.2, 400)
    assert not doubts(values) and "a few trials" in doubts(np.append(values, 9))[0]


def test_a_rollout_warns_where_the_nets_disagree(cli):
    assert "nets disagree" in cli("rollout", "--trials", 36, DATA / "pasted" / "far-prime.txt").err
    assert "nets disagree" not in cli("rollout", "--trials", 36, CONTACT).err


def test_only_the_first_moves_are_the_evaluators():
    def trials(evaluator, first_moves=None):
        how = Trials(complete_spec("learned"), evaluator, first_moves=first_moves)
        # With the luck taken out, a trial's result shows any move that differs.
        return how(parse_position(CONTACT), 0, 12)

    assert np.array_equal(trials("strong-1ply", 1000), whole := trials("strong-1ply"))
    assert not np.array_equal(trials("strong-1ply", 2), whole)
    assert not np.array_equal(trials("fast", 8), trials("strong"))


def test_a_cube_that_the_opponent_has_held_all_along_was_not_just_taken():
    """So their first redouble is played out. The truth is by recursion over every roll."""
    start = board({3: 2, 2: 2, 1: 5}, {2: 2, 1: 5})
    trials = Trials(complete_spec(Redoubling), "fast")
    values = trials(Situation(start, Cube.UNAVAILABLE), 0, 1296)
    assert not values[:, -1].any()
    truth = expectation(start, cubelab.Rules(), True, Redoubling)(-1, 2, 2) / 2
    assert values[:, 5].mean() == pytest.approx(truth, abs=3 * values[:, 5].std() / 36 + 1e-5)
    # After a real take, the same redouble does settle a trial.
    assert trials(Situation(start), 0, 216)[:, -1].any()


def test_a_race_against_the_opponents_cube_gets_no_warning(cli):
    race = "XGID=-DACBCA------------cbaba--:1:-1:1:00:0:0:0:0:10"
    said = cli("rollout", race, "--trials", 432, "--jobs", 1, "--json")
    assert "redouble in turn" not in said.err + json.loads(said.out)["doubts"]


def test_confidence_and_warnings_follow_the_bot_that_made_the_moves(cli):
    at_score = CONTACT.replace(":0:0:0:0:10", ":2:3:0:7:10")

    def rolled_by(*words):
        said = cli("rollout", at_score, "--trials", 12, "--jobs", 1, "--json", *words)
        found = json.loads(said.out)
        errors = found["player_error_double"], found["player_error_take"]
        return found["double_take"], found["confidence"], errors, "for money" in said.err

    alone = rolled_by("--evaluator", "fast")
    assert rolled_by("--evaluator", "fast", "--first-moves", 1000) == alone and alone[3]
    *_, errors, warned = rolled_by("--evaluator", "strong-1ply", "--first-moves", 1)
    assert errors < alone[2] and not warned


class AsStrong:
    """A user's bot that gives probabilities alone, so cubelab ranks its moves."""

    def evaluate(self, boards):
        return load_evaluator("strong").evaluate_all(boards)


class WithItsOwnMoves(AsStrong):
    def play(self, boards, dice):
        return load_evaluator("strong").play_all(boards, dice)[0]


@pytest.mark.parametrize("score", [":0:0:0:0:10", ":0:0:1:0:10", ":1:3:0:7:10", ":5:3:0:7:10"])
def test_trials_that_the_net_settles_after_one_turn_are_one_ply_of_search(score):
    position = CONTACT.replace(":0:0:0:0:10", score)
    trials = Trials(complete_spec("learned"), luck=False, horizon=1)
    *probabilities, no_double, double_take, _ = trials(parse_position(position), 0, 36).mean(axis=0)
    (searched,) = cubelab.analyze(position, "learned:plies=1").itertuples()
    # At a score the two choose their moves by different rules.
    assert no_double == pytest.approx(searched.no_double, abs=0.003)
    assert double_take == pytest.approx(searched.double_take, abs=0.003)
    if not parse_position(position).rules.match:
        backed_up = Search().backed_up(parse_position(position).board[None])
        assert probabilities == pytest.approx(backed_up[:5, 0], abs=0.003)


def test_a_users_bot_plays_for_the_score_as_strong_does(caplog):
    gammon_go = CONTACT.replace(":0:0:0:0:10", ":5:6:1:7:10")

    def rolled_by(bot):
        caplog.clear()
        found = cubelab.rollout(gammon_go, 12, evaluator=bot, jobs=1).iloc[0]
        return found.no_double, "for money" in caplog.text

    ours, users, for_money = map(rolled_by, ("strong", AsStrong, WithItsOwnMoves))
    assert (ours[1], users[1], for_money[1]) == (False, False, True)
    assert abs(users[0] - ours[0]) < abs(for_money[0] - ours[0])
