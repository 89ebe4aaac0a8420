"""Differences between two runs, against textbook errors and by simulation."""

import os

import numpy as np
import pytest

from cubelab._harness.stats.differences import (
    Shares,
    blocks_that_differ,
    can_pair,
    paired_difference,
    unpaired_difference,
)
from cubelab._harness.stats.peak import fit_peak, ratio_of_optima
from cubelab._harness.stats.samples import Interval, Tally

X = np.linspace(0.06, 0.14, 9)
#: The manual's figures are from 2,000 trials, which also try ratios and unequal lengths.
TRIALS = int(os.environ.get("CUBELAB_COVERAGE_TRIALS", 150))
LONG = pytest.mark.skipif(TRIALS < 1000, reason="set CUBELAB_COVERAGE_TRIALS=2000")


def sample(values, series="dice"):
    tally = Tally(series)
    tally.add({"x": values.reshape(len(values), -1)})
    return tally["x"]


def difference_of_means(a, b):
    a, b = sample(a), sample(b)
    return paired_difference(a.interval(), b.interval(), Shares.of(a), Shares.of(b))


def test_the_paired_error_of_two_means_is_that_of_their_differences_game_by_game():
    a, extra = np.random.default_rng(0).normal(size=(2, 900))
    found = difference_of_means(a, a + 0.1 * extra)
    assert found.se == pytest.approx(0.1 * extra.std(ddof=1) / 30)


@pytest.mark.parametrize(("short", "long"), [(1000, 1500), (1500, 9000), (8000, 10_000)])
def test_a_run_less_its_own_first_games_has_the_error_that_theory_gives(short, long):
    games = np.random.default_rng(1).normal(size=long)
    found = difference_of_means(games[:short], games)
    assert found.se == pytest.approx((1 / short - 1 / long) ** 0.5, rel=0.07)


def test_the_blocks_in_which_two_runs_differ_are_counted():
    games = np.random.default_rng(4).normal(size=4500)
    changed = games + 0.5 * np.isin(np.arange(4500), [3, 70, 2070, 4499])
    a, b = sample(games), sample(changed)
    assert blocks_that_differ(a.interval(), b.interval(), Shares.of(a), Shares.of(b)) == 3


def sweep(noise, optimum):
    """A skewed curve whose points share their noise, as those of a real sweep do."""
    return -8 * (X - optimum) ** 2 + 20 * (X - optimum) ** 3 + np.cumsum(noise, axis=1)


def estimate(rng, shared, games, optima):
    """An optimum, or the ratio of two, from a run that has some noise of its own too."""
    peaks = []
    for noise, optimum in zip(shared, optima, strict=False):
        own = rng.laplace(0, 0.004, (games, len(X)))
        peaks.append(fit_peak(X, sample(sweep(noise[:games] + own, optimum)), 3))
    return peaks[0].optimum if len(peaks) == 1 else ratio_of_optima(*peaks)


@pytest.mark.parametrize(
    ("lengths", "first", "second", "truth"),
    [
        ((300, 300), [0.096], [0.103], 0.007),
        pytest.param((2500, 6000), [0.096], [0.103], 0.007, marks=LONG),
        pytest.param((2500, 2500), [0.11, 0.1], [0.108, 0.09], 0.1, marks=LONG),
    ],
)
def test_a_paired_difference_of_optima_covers_95_times_in_100(lengths, first, second, truth):
    rng, covered, narrowing = np.random.default_rng(2), [], []
    for _ in range(TRIALS):
        shared = rng.laplace(0, 0.01, (len(first), max(lengths), len(X)))
        a = estimate(rng, shared, lengths[0], first)
        b = estimate(rng, shared, lengths[1], second)
        assert can_pair(a.source, b.source)
        paired = paired_difference(a, b, a.source, b.source)
        covered.append(paired.low <= truth <= paired.high)
        narrowing.append(paired.se / unpaired_difference(a, b).se)
    print(f"coverage {np.mean(covered):.1%}, width {np.mean(narrowing):.2f} of the unpaired")
    noise = (0.95 * 0.05 / TRIALS) ** 0.5
    assert np.mean(covered) == pytest.approx(0.95, abs=max(0.02, 2.5 * noise))
    assert np.mean(narrowing) < 0.75


def test_only_runs_of_one_series_with_the_same_resamples_are_paired():
    noise = np.random.default_rng(3).laplace(0, 0.01, (300, len(X)))
    ours, other_dice, shorter, unknown = (
        fit_peak(X, sample(sweep(noise[:games], 0.1), series), 3).draws
        for games, series in ((300, "dice"), (300, "others"), (200, "dice"), (300, ""))
    )
    assert can_pair(ours, ours)
    assert not (can_pair(ours, other_dice) or can_pair(ours, shorter) or can_pair(unknown, unknown))


def test_independent_errors_add_in_squares_and_an_open_end_stays_open():
    assert unpaired_difference(Interval(1, -4, 4), Interval(11, 7, 23)) == (10, 5, 23)
    at_least = Interval(2, 1, np.inf)
    assert unpaired_difference(at_least, Interval(2, 2, 2)) == (0, -np.inf, 1)
