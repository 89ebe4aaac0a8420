"""The stakes at a score, and the models there, against hand sums and second implementations."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cubelab
from cubelab._harness.search.source import positions_of
from cubelab._strategies.core.cube_levels import CubeLevel
from cubelab._strategies.core.positions import at_cube, positions_at
from cubelab._strategies.core.rules import Rules, at_score
from cubelab._strategies.core.scores import KAZAROSS, Score, scores_of_match
from cubelab._strategies.core.stakes import Cube, MatchStakes
from support import MODELS, strategy

AT_SCORES = [spec for spec in (*MODELS, "janowski-local", "learned") if "closed" not in spec]
GRID = np.linspace(0, 1, 2001)
scores = st.sampled_from(scores_of_match(25))


def chance(away, opponent_away, crawford=False):
    return KAZAROSS.chance(Score(away, opponent_away, crawford))


def along_p(score, cube=1, w=1.0, l=1.0):
    return at_cube(positions_at(GRID, w, l, at_score(Rules(), score)), cube)


def cash_point(spec, score, cube=1):
    return GRID[np.argmin(strategy(spec).decide(along_p(score, cube)).take)]


def test_the_crawford_game_comes_once_when_a_player_first_reaches_one_away():
    assert Score(3, 5).after(2) == Score(1, 5, crawford=True)
    assert Score(1, 5, crawford=True).after(-2) == Score(1, 3)
    assert Score(1, 3).after(-2) == Score(1, 1)
    assert Score(1, 3).after(1).is_over and Score(2, 3).after(-4).is_over
    assert len(scores_of_match(7)) == 36 + 12 + 10 + 1


def test_the_table_has_the_published_figures():
    assert (chance(2, 1, True), chance(2, 1), chance(4, 2)) == (0.32264, 0.48803, 0.3313)
    assert chance(1, 4) == pytest.approx(1 - 0.31002)


@given(scores, st.sampled_from([1, 2, 4, 8, 32]))
def test_what_one_player_wins_the_other_loses(score, cube):
    stakes = MatchStakes(score=score, value=cube)
    other = stakes.turned()
    assert stakes.wins[0] == pytest.approx(1) and list(stakes.wins) == sorted(stakes.wins)
    assert stakes.chance(0.3) + other.chance(-0.3) == pytest.approx(1)
    assert stakes.chance(stakes.from_next_level(0.4)) == pytest.approx(stakes.doubled().chance(0.4))
    assert stakes.may_double(Cube.OWNED) == (cube < score.away and not score.crawford)


@pytest.mark.parametrize("spec", AT_SCORES[:-3])
def test_against_a_dead_cube_the_cash_point_is_the_tables(spec):
    if "net" not in spec:  # At 2 away each, the taker risks the Crawford game to win the match.
        assert cash_point(spec, Score(2, 2)) == pytest.approx(1 - chance(2, 1, True), abs=1e-3)


@pytest.mark.parametrize("spec", ["janowski", "jump-nonlinear:alpha=0.09", "jump-exact:alpha=0.08"])
def test_an_automatic_redouble_counts_in_full(spec):
    # The trailer takes at 4 away against 2, sends the cube back, and plays for the match.
    assert cash_point(spec, Score(2, 4)) == pytest.approx(1 - chance(4, 1, True), abs=0.004)
    assert strategy(spec).decide(along_p(Score(4, 2), cube=2)).redouble.all()


@pytest.mark.parametrize("spec", AT_SCORES)
def test_far_from_the_end_each_model_gives_its_money_answer(spec, games):
    rows = np.flatnonzero(np.abs(games.probabilities[:, 0] - 0.7) < 0.12)[:400]

    def choices(rules):
        positions = positions_of(games.boards[rows], games.probabilities[rows], rules)
        first, second = (strategy(spec).choices(at_cube(positions, cube)) for cube in (1, 2))
        return np.array([first.no_double, first.double_take, second.no_redouble])

    gaps = [np.abs(choices(Rules(match=n)) - choices(Rules())).mean() for n in (5, 25)]
    assert gaps[1] < 0.006 and gaps[1] < gaps[0] / 4


@pytest.mark.parametrize("spec", [x for x in AT_SCORES if "exact" not in x])
def test_the_quick_screen_decides_as_the_model_does_at_every_score(spec, games):
    model = strategy(spec)
    for score, cube in itertools.product(scores_of_match(5), (1, 2, 4)):
        rules = at_score(Rules(), score)
        positions = at_cube(positions_of(games.boards[::9], games.probabilities[::9], rules), cube)
        if MatchStakes(score=score, value=cube).may_double(Cube.OWNED):
            screened, decided = model.screen(positions)[0], model.decide(positions)
            doubling = "double" if cube == 1 else "redouble"
            assert np.mean(getattr(screened, doubling) != getattr(decided, doubling)) < 0.002
            assert (screened.take == decided.take).all()


def by_differences(stakes, cube, alpha, p):
    """Gammonless equities from E − α²E″ = Ê, on a fine grid, by policy iteration."""
    ours, theirs = stakes.may_double(cube), stakes.turned().may_double(cube.turned)
    equity = 2 * p - 1
    if not (ours or theirs):
        return equity

    def taken(owner):
        return stakes.from_next_level(by_differences(stakes.doubled(), owner, alpha, p))

    we_get = np.minimum(taken(Cube.UNAVAILABLE), 1) if ours else np.full(len(p), -9)
    they_give = np.maximum(taken(Cube.OWNED), -1) if theirs else np.full(len(p), 9)
    bend = (np.eye(len(p), k=1) - 2 * np.eye(len(p)) + np.eye(len(p), k=-1)) * (alpha / p[1]) ** 2
    for _ in range(30):
        we, they = we_get > equity, they_give < equity
        matrix, paid = np.diag(1.0 * (we | they)) - bend, np.select([we, they], [we_get, they_give])
        matrix[[0, -1]], paid[[0, -1]] = np.eye(len(p))[[0, -1]], (-1, 1)
        equity = np.linalg.solve(matrix, paid)
    return equity


@pytest.mark.parametrize("score", [Score(3, 5), Score(5, 2), Score(4, 4)])
def test_the_exact_model_solves_its_differential_equation(score):
    p, stakes = np.linspace(0, 1, 201), MatchStakes(score=score, value=1)
    positions = positions_at(p, 1, 1, at_score(Rules(), score))
    exact = strategy("jump-exact:alpha=0.08").equities(positions)
    for cube in Cube:
        assert np.abs(exact[cube] - by_differences(stakes, cube, 0.08, p)).max() < 0.004


@given(scores, st.floats(1, 2), st.floats(1, 2))
def test_without_jumps_the_jump_models_have_the_live_cube(score, w, l):
    level = CubeLevel.of(positions := along_p(score, 1, w, l))
    for spec in ("jump-linear:alpha=0", "jump-nonlinear:alpha=0"):
        for cube, equity in zip(Cube, strategy(spec).equities(positions), strict=True):
            assert np.abs(equity - level.live(cube)).max() < 1e-4


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"match": 7, "jacoby": True}, "not played with the Jacoby rule"),
        ({"match": 7, "beavers": True}, "not played with beavers"),
        ({"match": 26}, "1 to 25 points"),
        ({"match": 0}, "1 to 25 points"),
    ],
)
def test_impossible_rules_are_refused(fields, message):
    with pytest.raises(cubelab.InputError, match=message):
        Rules(**fields)
