"""The bankrolls, against exact solutions and simulated sessions, and a duel's risk."""

import numpy as np
import pytest

import cubelab
from cubelab._harness.stats.bankroll import against_ruin, kelly

FAST = {"evaluator": "fast", "jobs": 1}


@pytest.mark.parametrize("win", [0.51, 0.6, 0.9])
def test_even_bets_have_their_known_answers(win):
    points, shares = np.array([-1.0, 1.0]), np.array([[1 - win, win]])
    assert kelly(points, shares)[0] == pytest.approx(1 / (2 * win - 1))
    assert ((1 - win) / win) ** against_ruin(points, shares)[0] == pytest.approx(0.05)


@pytest.fixture(scope="module")
def duel():
    return cubelab.duel("learned", "human", games=4000, **FAST)


def test_simulated_sessions_are_ruined_a_little_less_than_once_in_twenty(duel):
    rng, results = np.random.default_rng(0), duel.results
    games = rng.choice(results.points.astype(np.int16), (4000, 4000), p=results.share)
    ruined = (games.cumsum(axis=1).min(axis=1) <= -duel.bankroll["ruin_5"]).mean()
    assert duel.bankroll["side"] == "a" and 0.035 < ruined < 0.057


def test_wealth_grows_fastest_at_the_kelly_bankroll(duel):
    results, bankroll = duel.results, duel.bankroll
    growth = [
        results.share @ np.log1p(results.points / (x * bankroll["kelly"])) for x in (0.98, 1, 1.02)
    ]
    assert np.argmax(growth) == 1
    assert bankroll["kelly_low"] < bankroll["kelly"] < bankroll["kelly_high"]


def test_the_games_of_load_scores_give_the_same_risk(duel):
    scores = cubelab.load_scores("learned", "human", 4000, **FAST)
    points = scores[["points_a_opens", "points_b_opens"]].to_numpy()
    assert points.std() == pytest.approx(duel.sd) and points.mean() == pytest.approx(duel.plain_ppg)
    cubes = scores[["cube_a_opens", "cube_b_opens"]].to_numpy()
    assert (cubes == 2).mean() == pytest.approx(duel.final_cube["2"])
    assert set(np.abs(points / cubes).ravel()) == {1, 2, 3}


def test_the_cube_ends_about_where_jellyfishs_did():
    """Its 50,000 games against itself were published in rec.games.backgammon."""
    rules = cubelab.Rules(jacoby=True, beavers=True)
    found = cubelab.duel("learned", "learned", games=4000, rules=rules, luck=False, **FAST)
    shares = [found.final_cube[value] for value in "1248"]
    assert shares == pytest.approx([0.3935, 0.5153, 0.0802, 0.0098], abs=0.04)
    assert found.pass_share == pytest.approx(0.5347, abs=0.04)
    assert found.bankroll["kelly"] is None
