"""What holds for every registered strategy, and for every jump model."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubelab._experiments.running.loading import load_config
from cubelab._harness.search.source import positions_of
from cubelab._strategies.core.limits import equity_bounds, live_equities
from cubelab._strategies.core.positions import Positions, at_cube, positions_at
from cubelab._strategies.core.rules import Rules
from support import MODELS, STRATEGIES, strategy

P = np.linspace(0, 1, 201)
JUMPS = ["jump-linear", "jump-linear-2012", "jump-nonlinear", "jump-exact"]
pytestmark = pytest.mark.filterwarnings("ignore:these positions have no boards")
BOARDLESS = [spec for spec in MODELS if "local" not in spec]
stakes = st.floats(1, 3)


@pytest.mark.parametrize(
    "rules", [Rules(), Rules(beavers=True), Rules(True, True), Rules(False, True, 4)]
)
@pytest.mark.parametrize("spec", STRATEGIES)
def test_screening_and_batching_change_no_decision(spec, rules, games):
    positions, player = positions_of(games.boards, games.probabilities, rules), strategy(spec)
    for batch in (positions, replace(positions, rules=replace(rules, cube_limit=2))):
        whole = np.broadcast_arrays(*player.decide(batch))
        screened, undecided = player.screen(batch)
        assert undecided is None
        assert np.array_equal(np.broadcast_arrays(*screened), whole)
        assert np.array_equal(
            np.broadcast_arrays(*player.decide(batch[5::97])), np.array(whole)[:, 5::97]
        )


@pytest.mark.parametrize("spec", BOARDLESS)
def test_certain_results_are_handled_without_warnings(spec):
    certain = Positions(
        np.array([[1.0, 0, 0, 0, 0], [1, 1, 0.5, 0, 0], [0, 0, 0, 0, 0], [0, 0, 0, 1, 1]])
    )
    with np.errstate(invalid="raise", divide="raise"):
        decided = strategy(spec).decide(certain)
    assert (list(certain.w), list(certain.l)) == ([1, 2.5, 1, 1], [1, 1, 1, 3])
    assert list(decided.take) == [False, False, True, True]
    assert not decided.double[1:].any()


@pytest.mark.parametrize("spec", [spec for spec in BOARDLESS if "x1" not in spec])
@given(w=stakes, l=stakes)
def test_a_model_sees_the_same_game_from_either_chair(spec, w, l):
    ours, theirs = (
        np.array(strategy(spec).equities(positions_at(P, *s, Rules()))) for s in ((w, l), (l, w))
    )
    assert np.allclose(ours, -theirs[[0, 2, 1], ::-1], atol=1e-6)


@pytest.mark.parametrize("name", JUMPS)
@pytest.mark.parametrize("alpha", [0, 1e-6])
def test_no_volatility_gives_the_live_cube(name, alpha):
    equities = strategy(f"{name}:alpha={alpha}").curves(P, 1.3, 1.1, Rules())
    assert np.allclose(equities, live_equities(P, 1.3, 1.1), atol=1e-4)


@pytest.mark.parametrize("name", JUMPS)
@given(
    w=stakes,
    l=stakes,
    local=st.floats(0.301, 1),
    alpha=st.sampled_from([0.094, 0.4]),
    jacoby=st.booleans(),
)
def test_high_volatility_stays_between_the_dead_and_the_live_cube(name, w, l, local, alpha, jacoby):
    model = strategy(f"{name}:alpha={alpha},local={local}")
    equities = np.array(model.equities(positions_at(P, w, l, Rules(jacoby))))
    low, high = np.array(equity_bounds(P, w, l, jacoby))
    slack = 0.01 if name == "jump-exact" else 1e-9  # Its unavailable equity comes from a table.
    assert (low[:2] <= equities[:2]).all() and (equities[:2] <= high[:2]).all()
    assert (low[2] - slack <= equities[2]).all() and (equities[2] <= high[2] + slack).all()


@pytest.mark.parametrize("name", JUMPS)
def test_local_volatility_moves_the_doubling_points_but_not_take_or_cash(name):
    models = strategy(f"{name}:alpha=0.09,local=0.03"), strategy(f"{name}:alpha=0.09,local=0.2")
    calm, wild = (model.points(1.3, 1.1, Rules()) for model in models)
    assert (calm.take, calm.cash) == (wild.take, wild.cash)
    assert wild.double < calm.double and wild.redouble < calm.redouble
    assert np.array_equal(*(m.decide(positions_at(P, 1.3, 1.1, Rules())).take for m in models))


@pytest.mark.parametrize("name", JUMPS)
def test_a_local_volatility_equal_to_the_remote_one_is_the_constant_model(name):
    positions = positions_at(P, 1.4, 1.0, Rules())
    constant, local = (
        strategy(f"{name}:alpha=0.1{more}").equities(positions) for more in ("", ",local=0.1")
    )
    assert np.array_equal(constant, local)


@pytest.mark.parametrize("name", JUMPS)
def test_races_may_have_a_remote_volatility_of_their_own(name, games):
    positions = positions_of(games.boards, games.probabilities, Rules())
    split, contact, race = (
        strategy(f"{name}:alpha={values}").equities(positions)
        for values in ("0.08,alpha_race=0.15", "0.08", "0.15")
    )
    assert 0.1 < positions.race.mean() < 0.5
    assert np.allclose(split, np.where(positions.race, race, contact), atol=1e-12)


@pytest.mark.parametrize("spec", BOARDLESS)
def test_a_model_knows_the_rules(spec):
    model, gammonish = strategy(spec), np.array([[0.9, 0.7, 0, 0, 0]])
    assert not model.decide(Positions(gammonish)).double[0]
    assert model.decide(Positions(gammonish, Rules(jacoby=True))).double[0]
    # At 23%, the taker needs the cube that the limit denies them.
    close = Positions(np.array([[0.77, 0, 0, 0, 0]]), Rules(cube_limit=4))
    assert model.decide(close).take[0]
    assert not model.decide(replace(close, rules=Rules(cube_limit=2))).take[0]
    assert not model.decide(at_cube(close, 2)).take[0]
    even = np.array([[0.5, 0, 0, 0, 0]])
    plain, beavered = (
        model.choices(Positions(even, Rules(beavers=b))).double_take[0] for b in (False, True)
    )
    assert beavered == 2 * plain < 0


def test_jump_local_is_the_net_strategy_of_the_published_comparison():
    spelt_out = load_config("local-volatility").strategies["net"].build()
    assert vars(strategy("jump-local")) == vars(spelt_out)
