"""Any strategy, played with errors in the chance of winning."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtri

import cubelab
from cubelab._strategies.core.misjudging import shifted
from support import EXAMPLE

FAST = {"evaluator": "fast", "jobs": 1}
share = st.floats(0, 1)


@given(share, share, share, share, share, st.floats(-1, 1))
def test_an_error_keeps_the_probabilities_consistent(p, a, b, c, d, error):
    probabilities = np.array([[p, p * a, p * a * b, (1 - p) * c, (1 - p) * c * d]])
    win, gammon, backgammon, gammoned, backgammoned = shifted(probabilities, np.array([error]))[0]
    assert win == pytest.approx(min(max(p + error, 0), 1))
    assert 0 <= backgammon <= gammon <= win and 0 <= backgammoned <= gammoned <= 1 - win
    if 1e-6 < p < 1 - 1e-6:
        assert (gammon, gammoned) == pytest.approx((win * a, (1 - win) * c), abs=1e-9)


def test_noise_is_what_a_user_would_write_with_uniform():
    class ByHand:
        def decide(self, positions):
            p = positions.p
            new = np.clip(p + 0.02 * ndtri(positions.uniform(3)), 0, 1)
            wins, losses = new / np.maximum(p, 1e-12), (1 - new) / np.maximum(1 - p, 1e-12)
            probabilities = positions.probabilities * np.column_stack(
                [wins, wins, wins, losses, losses]
            )
            probabilities[:, 0] = new
            return cubelab.strategy("janowski").decide(positions.with_probabilities(probabilities))

    positions = cubelab.load_positions(300, **FAST)
    ours, theirs, exact = (
        np.array(cubelab.strategy(each).decide(positions))
        for each in ("janowski:noise=2%,seed=3", ByHand, "janowski")
    )
    assert (ours != theirs).mean() < 1e-4 and (ours != exact).mean() > 5e-3


@pytest.mark.parametrize(
    "spec", ["janowski:x=0.7", f"{EXAMPLE}:Interpolating:x=0.7", "best:trust=0"]
)
def test_a_player_who_overrates_their_chance_doubles_sooner_and_takes_later(spec):
    positions = cubelab.load_positions(200, **FAST)
    # With more gammons, a hopeful player might think the position too good to double.
    positions = positions[(positions.p > 0.6) & (positions.p < 0.8) & (positions.w < 1.02)]
    exact, hopeful = (cubelab.strategy(x).decide(positions) for x in (spec, f"{spec},bias=3%"))
    for name in ("double", "take"):
        assert (getattr(hopeful, name) >= getattr(exact, name)).all()
        assert getattr(hopeful, name).sum() > getattr(exact, name).sum() + 10


def test_errors_cost_more_as_they_grow_and_can_be_swept():
    points = cubelab.sweep(
        "janowski", "noise", [0, 0.04, 0.08], games=1000, degree=2, **FAST
    ).points
    assert points.ppg[0] == 0 and (np.diff(points.ppg) < -3 * points.se[1:]).all()


def test_a_class_keeps_a_parameter_of_its_own_that_is_called_noise():
    class Own:
        def __init__(self, noise=0.0):
            self.x = noise

        def equities(self, positions):
            return cubelab.janowski_equities(positions, self.x)

    swept = cubelab.sweep(Own, "noise", [0.3, 0.5, 0.7], games=100, degree=2, **FAST)
    assert swept.points.ppg[0] == cubelab.duel("janowski:x=0.3", games=100, **FAST).ppg
    with pytest.raises(cubelab.InputError, match="add noise"):
        cubelab.strategy("janowski:seed=2")
