"""The statistics, by simulation."""

import numpy as np
import pytest

from cubelab._harness.stats.peak import fit_peak, ratio_of_optima
from cubelab._harness.stats.samples import Tally
from cubelab._harness.stats.stopping import FIRST_LOOK, next_look
from cubelab._harness.stats.surface import fit_surface

X = np.linspace(0.04, 0.18, 15)


def sample(values, pieces=1):
    tally = Tally()
    for part in np.array_split(values, pieces):
        tally.add({"x": part})
    return tally["x"]


def sweep(rng, games, optimum):
    """A skewed curve whose points share their noise, as those of a real sweep do."""
    truth = -8 * (X - optimum) ** 2 + 20 * (X - optimum) ** 3
    return truth + np.cumsum(rng.laplace(0, 0.01, (games, len(X))), axis=1)


def test_the_standard_error_is_the_textbook_one():
    values = np.random.default_rng(0).normal(size=(30_001, 1))
    few = sample(values[:500])
    assert few.se[0] == pytest.approx(values[:500].std(ddof=1) / 500**0.5)
    many = sample(values, 7)
    assert (many.games, many.mean[0]) == (30_001, pytest.approx(values.mean()))
    assert many.se[0] == pytest.approx(30_001**-0.5, rel=0.05)
    assert many.resampled().std() == pytest.approx(many.se[0], rel=0.05)
    assert np.array_equal(many.sums, sample(values, 31).sums)


def test_the_interval_on_an_optimum_covers_it_95_times_in_100():
    rng = np.random.default_rng(0)
    intervals = [fit_peak(X, sample(sweep(rng, 300, 0.096)), 3).optimum for _ in range(400)]
    assert 0.92 <= np.mean([low <= 0.096 <= high for _, low, high in intervals]) <= 0.98


def test_sweeps_on_the_same_games_are_resampled_together():
    rng = np.random.default_rng(1)
    shared, other = sweep(rng, 500, 0.1), sweep(rng, 500, 0.1)
    first, twin, stranger = (
        fit_peak(X, sample(values), 3) for values in (shared, 2 * shared, other)
    )
    assert ratio_of_optima(first, twin) == (1, 1, 1)
    assert ratio_of_optima(first, stranger).se > 0.005


def test_a_fit_without_a_maximum_is_at_an_edge():
    assert fit_peak(X, sample(np.array([X, X])), 3).edge == "upper"
    assert fit_peak(X, sample(np.array([(X - 0.15) ** 2] * 2)), 3).edge == "lower"


def test_a_surface_finds_a_known_optimum():
    rng = np.random.default_rng(2)
    points = rng.random((30, 2))
    dx, dy = (points - [0.3, 0.6]).T
    found = fit_surface(
        points,
        sample(-(dx**2) - dy**2 - dx * dy + rng.normal(0, 0.1, (400, 30))),
        np.zeros(2),
        np.ones(2),
    ).optimum
    assert [x.value for x in found] == pytest.approx([0.3, 0.6], abs=0.02)
    assert all(0 < x.se < 0.02 for x in found)


@pytest.mark.parametrize(("differing", "target"), [(0.1, 0.005), (0.005, 0.004), (1.0, 0.03)])
def test_playing_to_a_target_keeps_the_intervals_coverage(differing, target):
    rng, points, odds = (
        np.random.default_rng(3),
        np.array([-4, -1, 1, 2, 8]),
        [0.04, 0.5, 0.35, 0.1, 0.01],
    )
    truth, covered = differing * (points @ odds), []
    for _ in range(600):
        tally, games, differed = Tally(), FIRST_LOOK, 0
        while games:
            size = (games - tally.games, 1)
            scores = rng.choice(
                [0.0, *points], size, p=[1 - differing, *np.multiply(odds, differing)]
            )
            tally.add({"x": scores})
            differed += np.count_nonzero(scores)
            games = next_look(tally["x"], [differed], target)
        assert tally["x"].se[0] <= target
        covered.append(tally["x"].interval().low <= truth <= tally["x"].interval().high)
    assert 0.925 <= np.mean(covered) <= 0.975
