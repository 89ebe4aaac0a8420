"""An option's value is spelt alike for every command, in a config and in Python."""

import json

import pytest

import cubelab
from cubelab._experiments.analysis.rolled import parse_target
from cubelab._experiments.config.schema import read_field
from cubelab._experiments.running.loading import load_config

QUICK = {"evaluator": "fast", "jobs": 1}
#: It is in the table of bearoffs, so a rollout plays no trial.
BEAROFF = "XGID=-AA--------------------aa-:0:0:1:00:0:0:0:0:10"


@pytest.mark.parametrize("text", ["5mppg", "5 MPPG", "5mmwc", "0.5%", "5e-3"])
def test_a_standard_error_is_the_same_for_rollouts_and_duels(cli, text):
    assert parse_target(text) == read_field("target_se", text) == 0.005
    assert json.loads(cli("rollout", BEAROFF, "--target-se", text, "--json").out)["exact"]
    assert cubelab.rollout(BEAROFF, target_se=text, jobs=1).exact.all()


@pytest.mark.parametrize("command", [("rollout", BEAROFF), ("duel", "gnubg", "janowski")])
def test_a_standard_error_that_has_lost_its_unit_gets_the_same_advice(cli, command):
    assert "write 5mppg" in cli(*command, "--target-se", 5, code=2).err


@pytest.mark.parametrize("key", ["cube-limit", "Cube_Limit", "rules.cube_limit"])
def test_a_rule_is_set_by_the_name_of_its_option(key):
    assert load_config("duel", {key: "4", "jacoby": 1}).plan.rules == cubelab.Rules(True, False, 4)


def test_python_runs_a_config_in_matches_as_the_command_does():
    found = cubelab.run("duel", match=2, games=2, luck="no", evaluator="fast", jobs="1")
    assert found.summary["config"]["rules"]["match"] == 2 and "mwc" in found.results.index


def test_python_reads_text_as_a_config_does():
    in_a_match = BEAROFF.replace(":0:0:0:0:10", ":0:3:0:5:10")
    assert cubelab.positions(in_a_match, money="no").score
    assert not cubelab.positions(in_a_match, money="yes").score
    assert not cubelab.rollout(BEAROFF, "36", table="off", **QUICK).exact.any()
    solved = cubelab.solve_exact("1.2", 1, "9%", buckets="50")
    assert solved.points == cubelab.solve_exact(1.2, 1, 0.09, buckets=50).points
    grid = {"from": "60%", "to": "80%", "step": "10%"}
    swept = cubelab.sweep("janowski", "x", grid, degree=2, games=9, luck=False, **QUICK)
    assert list(swept.points.value) == [0.6, 0.7, 0.8]
