"""The closed form and the solver against plain numerical integration."""

import numpy as np
import pytest
from scipy import stats

from cubelab._strategies.core.positions import positions_at
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.errors import CubelabError, InputError
from cubelab._strategies.formulas.exact import solve
from cubelab._strategies.formulas.linear import LinearModel
from cubelab._strategies.formulas.nonlinear import nonlinear_equities
from support import strategy


class Averager:
    """The mean after one jump by the midpoint rule, with straight tails that keep both ends."""

    def __init__(self, alpha, jumps="double-exponential", buckets=400):
        self.p = p = np.linspace(0, 1, buckets + 1)
        self.x = x = np.arange(-3 * buckets, 4 * buckets + 1) / buckets
        law = stats.laplace if jumps == "double-exponential" else stats.norm
        scale = np.reshape(alpha(p) if callable(alpha) else alpha, (-1, 1)) / law.expect(abs)
        half = 0.5 / buckets
        self.mass = law.cdf((x + half - p[:, None]) / scale) - law.cdf(
            (x - half - p[:, None]) / scale
        )
        self.tails = self.mass @ np.column_stack([np.minimum(x, 0), np.maximum(x - 1, 0)])

    def __call__(self, equity):
        mean = self.mass @ np.interp(self.x, self.p, equity)
        ends = [0, -1]
        return mean + self.tails @ np.linalg.solve(self.tails[ends], equity[ends] - mean[ends])


def after_cube_action(centered, owned, unavailable, taken=None):
    ours, theirs = (
        np.minimum(2 * unavailable, 1),
        np.maximum(2 * (owned if taken is None else taken), -1),
    )
    return (
        np.minimum(np.maximum(centered, ours), theirs),
        np.maximum(owned, ours),
        np.minimum(unavailable, theirs),
    )


@pytest.mark.parametrize("jacoby", [False, True])
@pytest.mark.parametrize(
    ("w", "l", "remote", "local"),
    [(1, 1, 0.1, 0.1), (1.4, 1, 0.2, 0.2), (1.2, 1.6, 0.09, 0.04), (2.2, 1.1, 0.08, 0.25)],
)
def test_the_nonlinear_closed_form_matches_numerical_integration(w, l, remote, local, jacoby):
    near, far = Averager(local), Averager(remote)
    model = LinearModel(w, l, remote, local, jacoby)
    taken = LinearModel(w, l, remote, remote).equities(near.p).owned
    centered, owned, unavailable = after_cube_action(*model.equities(near.p), taken)
    expected = np.array([near(centered), near(owned), far(unavailable)])
    assert np.array(nonlinear_equities(model, near.p)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("w", "l", "alpha", "jumps", "jacoby"),
    [
        (1.2, 1.1, 0.08, "double-exponential", False),
        (1.2, 1.1, 0.08, "gaussian", False),
        (1.4, 1, 0.2, "double-exponential", False),
        (1.4, 1.2, 0.1, "double-exponential", True),
        (1.3, 1.2, lambda p: 0.05 + 0.3 * p * (1 - p), "gaussian", False),
    ],
)
def test_value_iteration_agrees_with_the_exact_solver(w, l, alpha, jumps, jacoby):
    average = Averager(alpha, jumps, 200)
    dead = average.p * (w + l) - l
    equities = [2 * average.p - 1 if jacoby else dead, dead, dead]
    for _ in range(400):
        equities = [average(equity) for equity in after_cube_action(*equities)]
    solution = solve(w, l, alpha, jumps, 200, jacoby=jacoby)
    assert np.array(solution.equities) == pytest.approx(np.array(equities), abs=1e-3)


def test_the_solution_converges_as_the_grid_is_refined():
    p = np.linspace(0, 1, 26)
    *coarse, finest = (np.array(solve(1.2, 1.1, 0.1, buckets=n).at(p)) for n in (25, 100, 400, 800))
    errors = [np.abs(equities - finest).max() for equities in coarse]
    assert errors[0] > 3 * errors[1] > 9 * errors[2]
    assert errors[1] < 1e-3


def test_the_solver_says_when_it_does_not_converge():
    with pytest.raises(CubelabError, match="did not converge in 1 iterations"):
        solve(1.2, 1.1, 0.08, max_iterations=1)
    with pytest.raises(InputError, match="buckets"):
        solve(1, 1, 0.1, buckets=10**6)


@pytest.mark.parametrize("jumps", ["double-exponential", "gaussian"])
def test_the_table_is_within_its_stated_error(jumps):
    model = strategy(f"jump-exact:alpha=0.09,jumps={jumps}")
    for w, l in 1 + np.random.default_rng(0).random((40, 2)) ** 2:
        exact = solve(w, l, 0.09, jumps)
        table = model.equities(positions_at(exact.p, w, l, Rules()))
        assert (
            np.abs(np.subtract(table, exact.equities)).max()
            < {"double-exponential": 0.003, "gaussian": 0.004}[jumps]
        )
