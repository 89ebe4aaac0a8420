"""What `analyze` and `duel` say at the edges of match play."""

import json
from pathlib import Path

import pytest

import cubelab

BOARD = "XGID=aBBa--B-C---cF---d-db-----"
#: The roller is far behind, so that no roll can lose their market.
BEHIND = "XGID=------E-C----E---bbcbbbbB-"


def test_the_answer_says_when_waiting_is_as_good_as_a_double_that_cannot_lose(cli):
    Path("two.txt").write_text(f"{BEHIND}:0:0:1:00:4:8:0:9:10\n{BEHIND}:0:0:1:00:4:7:0:9:10\n")
    positions = json.loads(cli("analyze", "two.txt", "--json").out)["positions"]
    after_crawford, before = (position["answer"] for position in positions)
    assert after_crawford["action"] == "double, take" and after_crawford["rollout"] is None
    assert after_crawford["automatic"] and after_crawford["waiting_is_as_good"]
    assert before["action"] == "no double, take" and not before["automatic"]
    assert "waiting is as good" in cli("analyze", f"{BEHIND}:1:1:1:00:3:7:0:9:10").out


@pytest.mark.parametrize(
    ("fields", "limit"),
    [("1:1:1:00:2:3:0:7:1", 2), ("0:0:1:00:0:0:0:11:3", 8), ("0:0:1:00:2:3:0:7:10", None)],
)
def test_a_cube_limit_that_a_match_could_pass_brings_a_warning(cli, fields, limit):
    words = "analyze", f"{BOARD}:{fields}", "--no-lookahead", "--strategy", "janowski"
    warnings = cli(*words).err
    assert f"a cube limit of {limit}" in warnings if limit else not warnings
    assert not cli(*words, "--money").err


def test_so_does_one_in_a_column(cli):
    Path("one.csv").write_text(f"id,cube_limit\n{BOARD}:0:0:1:00:2:3:0:7:10,2\n")
    warnings = cli("analyze", "one.csv", "--no-lookahead", "--strategy", "janowski").err
    assert "a cube limit of 2" in warnings and "is taken from its column" not in warnings


def test_the_cube_is_spelt_in_an_option_as_in_a_column():
    found = cubelab.analyze("4HPwATDgc/ABMA", "janowski", cube="Centred,opponent")
    assert list(found.cube) == ["centered", "unavailable"]


QUICK = {"evaluator": "fast", "jobs": 1}


class DoublesWhenFarBehind:
    """It plays as `no-cube` does, but in about one game of six."""

    plays_matches = True

    def decide(self, positions):
        doubles = (positions.pips[:, 1] // 2 == 50) & (positions.p < 0.5)
        return doubles, doubles, True


ALWAYS = """
class Passes:
    def decide(self, positions):
        return False, False, False

class Doubles:
    def decide(self, positions):
        return True, True, True
"""


def test_a_target_in_a_match_waits_for_enough_games_that_differ():
    duel = cubelab.duel(
        DoublesWhenFarBehind, "no-cube", match=2, target_se=0.1, luck=False, **QUICK
    )
    assert duel.games == 4000


@pytest.mark.parametrize("rules", [cubelab.Rules(match=1), cubelab.Rules(cube_limit=1)])
def test_without_a_cube_a_target_is_met_at_once(rules):
    duel = cubelab.duel("gnubg", "janowski", rules=rules, target_se=0.001, luck=False, **QUICK)
    assert duel.games == 2000 and duel.se < 1e-12
    assert duel.warnings == ["nobody can double under these rules, so all strategies play alike"]


def test_a_chance_and_its_interval_stay_between_0_and_1(cli):
    Path("own.py").write_text(ALWAYS)

    def chances(a, b):
        # In these two games, the luck that is taken out is more than the loser's whole chance.
        words = "--match", 9, "--games", 2, "--seed", 5, "--evaluator", "fast", "--jobs", 1
        found = json.loads(cli("duel", f"own.py:{a}", f"own.py:{b}", *words, "--json").out)
        return found["mwc"], found["low"], found["high"]

    value, low, high = chances("Passes", "Doubles")
    assert 0 == low <= value < high
    value, low, high = chances("Doubles", "Passes")
    assert low < value <= high == 1
