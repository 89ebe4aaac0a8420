"""Tunings of surfaces whose best setting is known.

CUBELAB_TUNINGS=100 makes so many of each surface at each size, and `-s` prints what they cover.
"""

import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from known_surfaces import SURFACES, Known, bowl, player, tuned

from cubelab._harness.stats.differences import paired_difference, unpaired_difference
from cubelab._harness.stats.polynomial import Box
from cubelab._harness.stats.samples import Sample
from cubelab._harness.stats.surface import fit_surface
from cubelab._harness.stats.tuning import Tuning

RUNS = int(os.environ.get("CUBELAB_TUNINGS", 0))
SIZES = (2000, 60_000, 1_000_000)


def optima(name, games, runs):
    """Run × parameter × (value, low, high)."""
    seeds = ([1000 + run, games, list(SURFACES).index(name)] for run in range(runs))
    return np.array([tuned(SURFACES[name], games, seed).optimum for seed in seeds])


def held(name, found):
    return (found[..., 1] <= SURFACES[name].best) & (found[..., 2] >= SURFACES[name].best)


@pytest.mark.skipif(not RUNS, reason="set CUBELAB_TUNINGS")
@pytest.mark.parametrize("games", SIZES)
@pytest.mark.parametrize("name", SURFACES)
def test_each_surfaces_intervals_hold_nine_times_in_ten(name, games):
    found = optima(name, games, RUNS)
    holds, closed = held(name, found), np.isfinite(found).all(axis=2)
    print(
        f"\n{name}, {games:,} games: {holds.sum(axis=0)} of {RUNS} hold; of the {closed.sum()} "
        f"that are closed, {holds[closed].sum()} hold"
    )
    assert holds.mean(axis=0).min() >= 0.9


def test_intervals_hold_and_close_on_surfaces_that_are_not_quadratic():
    found = {name: optima(name, 1_000_000, 5) for name in ("lopsided", "bent ridge", "pointed")}
    assert np.mean([held(name, each) for name, each in found.items()]) >= 0.9
    assert all((each[..., 2] - each[..., 1] < 0.08).all() for each in found.values())


def test_short_runs_along_a_ridge_hold_and_stay_in_their_ranges():
    found = optima("ridge", 2000, 15)
    assert held("ridge", found).mean() >= 0.9
    assert ((found[..., 0] >= 0.55) & (found[..., 0] <= 0.85)).all()


def test_a_long_run_leaves_its_ranges_for_a_best_setting_beyond_them():
    found = optima("beyond the ranges", 1_000_000, 1)[0]
    assert np.abs(found - np.array(SURFACES["beyond the ranges"].best)[:, None]).max() < 0.03


def test_a_narrow_ridge_is_named_and_a_bowl_has_none():
    surface = tuned(SURFACES["narrow ridge"], 60_000, 0)
    ((weights, (_, low, high)),) = surface.combinations
    assert weights == pytest.approx([1, 1], abs=0.11)
    assert low <= weights @ SURFACES["narrow ridge"].best <= high < low + 0.05
    assert all(x.high - x.low > 0.15 for x in surface.optimum)
    assert not any(tuned(SURFACES["bowl"], games, 0).combinations for games in SIZES)


def test_only_the_parameters_on_the_ridge_are_in_its_combination():
    def loss(a, b, c):
        return 2 * a**2 + 0.3 * (b - 2 * c) ** 2 + 0.002 * b**2

    ((weights, _),) = tuned(Known(loss, (0.7, 0.7, 0.7)), 60_000, 0, rounds=1).combinations
    assert weights == pytest.approx([0, 1, -2], abs=0.21)


def test_a_ridge_that_leaves_by_one_edge_opens_the_other_parameter_too():
    def loss(a, b):
        return 0.3 * (a + 0.3 * b) ** 2 + 0.05 * b**2

    points = np.random.default_rng(0).uniform(0.55, 0.85, (40, 2))
    scores = player(Known(loss, (0.62, 1.1)), 10**7, 0)(points)
    first, second = fit_surface(points, scores, np.full(2, 0.55), np.full(2, 0.85)).optimum
    assert (first.value, first.low) == (pytest.approx(0.695, abs=0.01), -np.inf)
    assert first.high < 0.72 and (second.value, second.high) == (0.85, np.inf)


def test_a_parameter_that_changes_nothing_is_open_and_leaves_the_other_closed():
    useful, idle = tuned(Known(lambda a, _: 0.3 * a**2, (0.7, 0.7)), 60_000, 0).optimum
    assert 0.65 < useful.low < useful.high < 0.75
    assert np.isinf(idle.high - idle.low)


@pytest.mark.parametrize("score", [0.0, 0.25])
def test_equal_scores_fix_nothing(score):
    points = np.random.default_rng(0).random((32, 2))
    surface = fit_surface(
        points, Sample(np.ones(9), np.full((9, 32), score)), np.zeros(2), np.ones(2)
    )
    assert [(x.low, x.high) for x in surface.optimum] == [(-np.inf, np.inf)] * 2
    assert not surface.combinations


def test_two_tunings_on_the_same_games_are_paired():
    a, b = (tuned(Known(bowl, (best, 0.7)), 60_000, 0).optimum[0] for best in (0.69, 0.7))
    paired = paired_difference(a, b, a.source, b.source)
    assert paired.value == pytest.approx(0.01, abs=0.005)
    assert 0 < paired.se < unpaired_difference(a, b).se / 3
    assert np.std(a.source.values) == pytest.approx(a.se, rel=0.35)


@settings(max_examples=12)
@given(st.integers(0, 1000), st.integers(1, 3), st.sampled_from([1e-4, 1, 1e4]), st.booleans())
def test_whatever_the_scores_a_tuning_ends_within_its_limits(seed, count, scale, confined):
    rng = np.random.default_rng(seed)
    ranges = Box(np.full(count, 2 * scale), np.full(count, 3 * scale))
    limits = ranges if confined else Box(np.full(count, scale), np.full(count, np.inf))
    slopes, tuning, rounds = rng.normal(size=count), Tuning(ranges, limits, 1), 0
    while not tuning.done:
        points = tuning.next_settings()
        assert limits.holds(points).all()
        scores = np.sin(points / scale) @ slopes + rng.normal(size=(20, len(points)))
        tuning.add(points, Sample(np.ones(20), scores))
        rounds += 1
    assert rounds <= 5 and limits.holds(tuning.surface.best)
    assert all(x.low <= x.value <= x.high for x in tuning.surface.optimum)


def test_no_interval_is_left_cut_off_by_a_range_that_the_tuning_narrowed():
    rng, ranges = np.random.default_rng(0), Box(np.array([0.0]), np.array([1.0]))
    tuning = Tuning(ranges, ranges, 2)
    # The first round's scores peak at 0.5, so the box shrinks. The second's are flat and noisy.
    for height, noise in ((1.0, 0.01), (0.0, 3.0)):
        points = tuning.next_settings()
        assert (np.ptp(points) < 0.7) == (not height)
        scores = -height * (points.T - 0.5) ** 2 + noise * rng.standard_normal((2000, len(points)))
        tuning.add(points, Sample(np.ones(2000), scores))
    (low,), (high,) = tuning.surface.fit.box
    assert (low, high) == (0, 1)
