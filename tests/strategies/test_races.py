import math

import numpy as np
import pytest

import cubelab
from cubelab._harness.search.source import positions_of
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.formulas.races import kleinman_ratio
from support import board


@pytest.mark.parametrize("rule", ["keith", "isight", "thorp", "kleinman", "trice"])
def test_a_rule_is_gnubg_wherever_there_is_contact_or_a_gammon(games, rule):
    positions = positions_of(games.boards, games.probabilities, Rules())
    ours, theirs = (np.array(cubelab.strategy(s).decide(positions)) for s in (rule, "gnubg"))
    counted = positions.race & (positions.probabilities[:, [1, 3]].sum(axis=1) < 0.005)
    differ = (ours != theirs).any(axis=0)
    assert differ[counted].any() and not differ[~counted].any()


def test_keiths_seventh_is_rounded_down_and_the_thresholds_are_parameters():
    # L = 48 + 6 with the seventh rounded down, and T = 50.
    position = board({6: 4, 5: 4, 4: 1}, {6: 5, 5: 3, 4: 1, 1: 1})[None]
    positions = positions_of(position, np.array([[0.68, 0, 0, 0, 0]]), Rules())

    def decided(spec):
        return [bool(each[0]) for each in cubelab.strategy(spec).decide(positions)[:3]]

    assert decided("keith") == [True, False, True]
    assert decided("keith:double=3,redouble=4,take=5") == [False, True, False]


def with_pips(pips):
    """A side whose checkers are as far back as its own outer board allows."""
    whole, rest = divmod(pips, 11)
    return {11: whole} | ({rest: 1} if rest else {})


def action(spec, leader, trailer):
    position = board(with_pips(leader), with_pips(trailer))[None]
    positions = positions_of(position, np.array([[0.7, 0, 0, 0, 0]]), Rules())
    double, redouble, take, _ = (each[0] for each in cubelab.strategy(spec).decide(positions))
    assert double >= redouble >= (not take)
    return ["no double", "double", "redouble", "pass"][int(double) + int(redouble) + (not take)]


def test_kleinman_gives_the_worked_examples():
    ratios = kleinman_ratio(np.array([100, 100]), np.array([113, 106]))
    assert ratios == pytest.approx([1.383, 0.495], abs=0.0005)
    expected = ["no double", "double", *["redouble"] * 4, "pass", "pass"]
    assert [action("kleinman", 100, trailer) for trailer in range(106, 114)] == expected
    assert action("kleinman:double=0.49", 100, 106) == "double"
    assert action("kleinman:take=1.4", 100, 113) == "redouble"


def test_kleinmans_ratio_gives_the_chance_that_gnu_backgammon_shows():
    (ratio,) = kleinman_ratio(np.array([42]), np.array([48]))
    assert (1 + math.erf(math.sqrt(ratio) / 2)) / 2 == pytest.approx(0.7771, abs=0.00005)


def test_kleinman_does_not_square_a_deficit_or_divide_by_nothing():
    assert action("kleinman", 100, 60) == "no double"
    last_rolls = [(1, 1), (2, 2), (3, 1), (1, 3)]
    assert {action("kleinman:everywhere=true", *pips) for pips in last_rolls} == {"pass"}


@pytest.mark.parametrize(
    ("leader", "last_take"), [(74, 83), (55, 62), (61, 69), (62, 70), (70, 78), (71, 80)]
)
def test_trice_doubles_redoubles_and_passes_round_the_last_take(leader, last_take):
    """The first two are the rule's worked examples. The others are where its formula steps."""
    expected = ["no double", "double", "redouble", "redouble", "redouble", "pass"]
    assert [action("trice", leader, last_take + more) for more in range(-4, 2)] == expected
    assert action("trice:take=-1", leader, last_take + 1) == "redouble"


@pytest.mark.parametrize("rule", ["keith", "isight", "thorp", "kleinman", "trice"])
def test_a_count_decides_only_where_it_was_meant_to(rule):
    meant = "min(pips, opponent_pips) >= 10"
    if rule in ("kleinman", "trice"):
        meant += " and pips >= 4 * (15 - off) and opponent_pips >= 4 * (15 - opponent_off)"
    options = {"games": 1000, "evaluator": "fast", "luck": False, "jobs": 1}
    usual = cubelab.duel(rule, "gnubg", **options)
    confined = cubelab.duel(f"{rule}:everywhere=true", "gnubg", where=meant, **options)
    everywhere = cubelab.duel(f"{rule}:everywhere=true", "gnubg", **options)
    assert (usual.ppg, usual.se) == (confined.ppg, confined.se)
    assert 0 < usual.se < everywhere.se
