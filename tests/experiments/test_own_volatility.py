"""A volatility of one's own: `first=`, `local=file.py:function` and `jump_equities`."""

import json
from pathlib import Path

import numpy as np
import pytest

import cubelab
from cubelab._harness.search.source import positions_of
from cubelab._strategies.core.positions import at_cube, positions_at
from cubelab._strategies.core.rules import Rules, at_score
from cubelab._strategies.core.scores import Score
from support import QUICK, strategy

JUMPS = ["jump-linear", "jump-linear-2012", "jump-nonlinear", "jump-exact"]
ESTIMATORS = """
def same_as_net(positions):
    return positions.volatility("net")

def in_percent(positions):
    return 9 + 0 * positions.p

def one_number(positions):
    return 0.09

def broken(positions):
    return 1 / 0
"""
SCALE_FACTOR = """
kind = "scale-factor"
games = 100
evaluator = "fast"
luck = false
remote = 0.09
degree = 2
factors = [0.7, 1.0, 1.3]
local = "{}"
[[models]]
strategy = "jump-linear"
alphas = [0.06, 0.09, 0.12]
"""


@pytest.fixture
def some(games):
    return positions_of(games.boards, games.probabilities, Rules())[::40]


@pytest.fixture
def estimators(cli):
    Path("my, models").mkdir()
    Path("my, models/own.py").write_text(ESTIMATORS)
    return "my, models/own.py"


@pytest.mark.parametrize("name", JUMPS)
def test_first_is_the_local_volatility_of_a_centered_cube_alone(name):
    positions = positions_at(np.linspace(0, 1, 101), 1.3, 1.1, Rules())
    split, quiet, wild = (
        strategy(f"{name}:alpha=0.1,{values}").equities(positions)
        for values in ("first=0.05,local=0.15", "local=0.05", "local=0.15")
    )
    assert not np.allclose(quiet.centered, wild.centered)
    assert np.array_equal(split, (quiet.centered, wild.owned, wild.unavailable))


@pytest.mark.parametrize(("cube", "alike"), [(1, "local=0.03"), (2, "local=0.2")])
def test_first_holds_at_a_score(cube, alike):
    rules = at_score(Rules(), Score(7, 7))
    positions = at_cube(positions_at(np.linspace(0, 1, 101), 1.3, 1.1, rules), cube)
    split, plain = (
        strategy(f"jump-nonlinear:alpha=0.1,{values}").choices(positions)
        for values in ("first=0.03,local=0.2", alike)
    )
    assert np.array_equal(split, plain)


@pytest.mark.parametrize("name", JUMPS)
def test_jump_equities_are_those_of_the_strategy(name, some):
    remote = np.where(some.race, 0.15, 0.1)
    ours = cubelab.jump_equities(some, remote, some.volatility(), model=name)
    theirs = strategy(f"{name}:alpha=0.1,alpha_race=0.15,local=net").equities(some)
    assert np.allclose(ours, theirs, atol=1e-9)


def test_the_exact_model_is_interpolated_between_remote_volatilities(some):
    each = cubelab.jump_equities(some, np.full(len(some), 0.113), model="exact")
    assert np.allclose(each, cubelab.jump_equities(some, 0.113, model="exact"), atol=0.001)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((9,), "remote holds 9"), ((0.1, [0.1]), "local has shape"), ((0.1, 0.1, "x"), "model")],
)
def test_jump_equities_refuse_bad_arguments(arguments, message, some):
    with pytest.raises(cubelab.InputError, match=message):
        cubelab.jump_equities(some, *arguments)


def test_a_function_plays_as_the_estimator_that_it_copies(cli, estimators):
    own, net = (
        json.loads(
            cli(
                "duel",
                f"jump-linear:local={x},alpha=0.1",
                "gnubg",
                "--games",
                200,
                *QUICK,
                "--json",
            ).out
        )["ppg"]
        for x in (f"{estimators}:same_as_net", "net")
    )
    assert own == net != 0


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("local={}:in_percent", "own.py:in_percent returned 9: a volatility must be from 0 to 1"),
        ("local={}:one_number", r"returned shape \(\)"),
        ("first={}:broken", r"ZeroDivisionError.*line 12"),
        ("local={}:same_as_nett", "same_as_net"),
        ("local=own.py", "does not name a function"),
        ("local=absent.py:f", "absent.py"),
        ("scale={}:same_as_net", "scale: this cannot be a function"),
    ],
)
def test_a_bad_function_gets_a_message(values, message, estimators, some):
    with pytest.raises(cubelab.InputError, match=message):
        cubelab.strategy(f"jump-linear:alpha=0.1,{values.format(estimators)}").decide(some)


def test_the_factor_is_tuned_for_ones_own_estimator(cli, estimators):
    Path("own.toml").write_text(SCALE_FACTOR.format(f"{estimators}:same_as_net"))
    cli("run", "own.toml", "--jobs", 1, "--out", "own")
    assert r"With local=own.py:same_as_net, the factor" in Path("own/README.md").read_text()
    summary = json.loads(Path("own/summary.json").read_text())
    assert summary["config"]["local"] == f"../{estimators}:same_as_net"
    assert list(summary["strategy_files"]) == [f"../{estimators}"]
