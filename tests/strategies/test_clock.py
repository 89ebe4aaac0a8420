"""The random walk behind `jump-clock`: against a simulation of it, and in its limits."""

import csv
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from cubelab._harness.search.source import positions_of
from cubelab._strategies.core.limits import dead_equities, live_equities
from cubelab._strategies.core.positions import Positions, at_cube, positions_at
from cubelab._strategies.core.rules import Rules, at_score
from cubelab._strategies.core.scores import KAZAROSS, Score
from cubelab._strategies.core.stakes import Cube, Stakes
from cubelab._strategies.formulas.random_walk import (
    Walk,
    local_walk_equities,
    share_revealed,
    walk_equities,
)
from support import ROOT, board, strategy

P = np.linspace(0, 1, 101)
PATHS = 20_000
#: The points more than one that a win brings for each unit of its final lead, for each player.
RATES = 0.1, 0.06


def seen_by(player, lead, left, rules):
    """The true probabilities of the walk. `lead` is the first player's."""
    z = (lead if player == 0 else -lead) / np.sqrt(left)
    ours, theirs = (np.sqrt(left) * (x * norm.cdf(x) + norm.pdf(x)) for x in (z, -z))
    p, none = norm.cdf(z), 0 * z
    gammons = np.minimum(RATES[player] * ours, p), np.minimum(RATES[1 - player] * theirs, 1 - p)
    return Positions(np.column_stack([p, gammons[0], none, gammons[1], none]), rules)


def simulated(start, ticks, owner, jacoby=False, score=None):
    """The first player's mean result and its error, where both act by the model after the first
    roll. That is in points for money, and otherwise a chance of the match. `owner` is a player, or
    -1. A roll leaves the cubeless result as it is on average, so only cube actions are counted."""
    random = np.random.default_rng(1)
    lead, left = np.full(PATHS, start * np.sqrt(ticks)), np.full(PATHS, ticks)
    value, owners = np.full(PATHS, 1 if owner < 0 else 2), np.full(PATHS, owner)
    worth = np.arange(-128, 129)
    if score:
        worth = np.array([KAZAROSS.chance(score.after(n)) for n in worth.tolist()])

    def cubeless():
        p, gammon, _, gammoned, _ = seen_by(0, lead, left, Rules()).probabilities.T
        twice = np.where(jacoby & (owners < 0), 1, 2) * value
        chances = p - gammon, gammon, 1 - p - gammoned, gammoned
        return np.sum(chances * worth[128 + np.array([value, twice, -value, -twice])], axis=0)

    total = cubeless()[0] * PATHS
    effects, paths = np.zeros(PATHS), np.arange(PATHS)
    for player in itertools.cycle((1, 0)):
        used = 1 + (random.random(len(paths)) < 1 / 6)
        lead, left = lead + np.sqrt(used) * random.standard_normal(len(paths)), left - used
        paths, lead, left, value, owners = (x[left > 0] for x in (paths, lead, left, value, owners))
        if not len(paths):
            return total / PATHS + effects.mean(), effects.std() / np.sqrt(PATHS)
        rules = at_score(Rules(), (score, score.turned)[player]) if score else Rules(jacoby)
        doubles, takes = np.zeros((2, len(paths)), bool)
        for cube in set(value[value < 32].tolist()):
            rows = np.flatnonzero((value == cube) & (owners != 1 - player))
            positions = at_cube(seen_by(player, lead[rows], left[rows], rules), cube)
            held, taken = held_and_taken(positions, cube, left[rows])
            doubles[rows], takes[rows] = np.minimum(taken, 1) > held, taken < 1
        before, cashed = cubeless(), worth[128 + value * (1 - 2 * player)]
        value, owners = value << (doubles & takes), np.where(doubles & takes, 1 - player, owners)
        effects[paths] += doubles * (np.where(takes, cubeless(), cashed) - before)
        left = np.where(doubles & ~takes, 0, left)


def held_and_taken(positions, cube, ticks):
    stakes = Stakes.of(positions.rules, cube)
    if not stakes.may_double(Cube.OWNED):
        return np.full((2, len(positions)), [[0], [-1]])
    above = walk_equities(at_cube(positions, 2 * cube), ticks).unavailable
    return walk_equities(positions, ticks)[Cube.of_roller(cube)], stakes.from_next_level(above)


@pytest.mark.parametrize(
    ("start", "ticks", "owner", "jacoby"),
    [(0.4, 12, -1, False), (0.6, 7, 0, False), (0.1, 12, 1, False), (0.5, 9, -1, True)],
)
def test_the_solution_is_what_a_simulation_of_the_walk_gives(start, ticks, owner, jacoby):
    mean, error = simulated(start, ticks, owner, jacoby)
    position = seen_by(0, np.array([start * np.sqrt(ticks)]), ticks, Rules(jacoby))
    cube, value = {-1: (Cube.CENTERED, 1), 0: (Cube.OWNED, 2), 1: (Cube.UNAVAILABLE, 2)}[owner]
    solved = walk_equities(position, np.array([ticks]))[cube][0]
    dead = dead_equities(position.p, position.w, position.l, jacoby)[cube][0]
    assert abs(solved - dead) > 0.1 > 20 * error / value
    assert solved == pytest.approx(mean / value, abs=0.001 + 2 * error / value)


@pytest.mark.parametrize("score", [Score(3, 5), Score(4, 2)])
def test_it_is_so_at_a_score(score):
    mean, error = simulated(0.3, 10, -1, score=score)
    position = seen_by(0, np.array([0.3 * np.sqrt(10)]), 10, at_score(Rules(), score))
    solved = Stakes.of(position.rules).chance(walk_equities(position, np.array([10])).centered[0])
    assert solved == pytest.approx(mean, abs=0.0005 + 2 * error)


def test_with_one_tick_left_the_cube_is_dead():
    positions = positions_at(P, 1.4, 1.1, Rules())
    assert np.allclose(walk_equities(positions, 1 + 0 * P), dead_equities(P, 1.4, 1.1))


def test_with_ever_more_ticks_the_cube_comes_alive():
    """The gap to the live cube goes as a step's size, so two clocks tell where it ends."""
    positions, live = positions_at(P, 1, 1, Rules()), np.array(live_equities(P, 1, 1))
    few, many = (np.array(walk_equities(positions, ticks + 0 * P)) for ticks in (29, 120))
    limit = many + (many - few) / (np.sqrt(120 / 29) - 1)
    between = slice(30, 66)
    assert np.abs(many - live)[:, between].max() > 0.02
    assert np.abs(limit - live)[:, between].max() < 0.01


def test_with_fixed_gammons_half_the_step_leaves_half_the_gap_to_the_live_cube():
    walk, positions = Walk(Stakes(), moving=False), positions_at(P, 1.32, 1.18, Rules())
    found = []
    for share in (0.04, 0.01):
        premiums = walk.at_end()
        for _ in range(round(4 / share)):
            premiums = walk.turn_before(premiums, 1 - share, 1)
        found.append(np.array(walk.equities(positions, 1, walk.table(premiums))))
    far, near = np.abs(np.subtract(found, live_equities(P, 1.32, 1.18))).mean(axis=(1, 2))
    assert near < 0.02 and near == pytest.approx(far / 2, rel=0.2)


@pytest.mark.parametrize("ticks", [15, 44])
def test_a_local_volatility_that_is_the_clocks_own_changes_little(ticks):
    positions, each = positions_at(P, 1.3, 1.2, Rules()), ticks + 0 * P
    local = local_walk_equities(positions, 7 / 3 / each, each - 7 / 3)
    assert np.abs(np.subtract(local, walk_equities(positions, each))).max() < 0.005


@given(st.floats(0.55, 0.8), st.floats(0.02, 0.25))
def test_a_share_gives_back_the_volatility_that_it_came_from(p, volatility):
    share, steps = share_revealed(p, volatility), norm.ppf(np.linspace(0, 1, 2001)[1:-1])
    after = norm.cdf((norm.ppf(p) + np.sqrt(share) * steps) / np.sqrt(1 - share))
    assert np.abs(after - p).mean() == pytest.approx(volatility, rel=0.04)


@pytest.mark.parametrize("name", ["jump-clock", "janowski-clock"])
def test_doubles_come_sooner_and_takes_need_more_as_the_pips_run_out(name):
    late, early = (strategy(f"{name}:pips={x}").points(1.3, 1.2, Rules()) for x in (70, 160))
    assert late.double < early.double and late.take > early.take


@pytest.mark.parametrize("spec", ["jump-clock", "jump-clock:local=net", "janowski-clock"])
def test_at_the_last_roll_it_doubles_from_a_half_and_passes_above_three_quarters(spec):
    boards = np.repeat([board({5: 1, 2: 1}, {1: 1})], 4, axis=0)
    probabilities = np.outer([0.45, 0.6, 0.73, 0.78], [1, 0, 0, 0, 0])
    decided = strategy(spec).decide(positions_of(boards, probabilities, Rules()))
    assert list(decided.double) == [False, True, True, True]
    assert list(decided.take) == [True, True, True, False]


@pytest.mark.parametrize("spec", ["jump-clock", "jump-clock:local=net", "janowski-clock"])
def test_far_from_the_end_of_a_match_it_gives_its_money_answer(spec, games):
    rows = np.flatnonzero(np.abs(games.probabilities[:, 0] - 0.7) < 0.12)[:400]

    def choices(rules):
        positions = positions_of(games.boards[rows], games.probabilities[rows], rules)
        return np.array(strategy(spec).choices(positions))[[0, 2]]

    near, far = (np.abs(choices(Rules(match=n)) - choices(Rules())).mean() for n in (5, 25))
    assert far < 0.01 and far < near / 4


def test_a_search_brings_it_nearer_to_the_learned_search(games):
    rows = np.flatnonzero(np.abs(games.probabilities[:, 0] - 0.7) < 0.08)[::12]
    positions = positions_of(games.boards[rows], games.probabilities[rows], Rules())
    alone, searched, truth = (
        strategy(spec).equities(positions).centered
        for spec in ("jump-clock", "jump-clock:plies=1", "learned:plies=1")
    )
    assert np.abs(searched - truth).mean() < 0.8 * np.abs(alone - truth).mean()


def test_the_default_constants_are_those_of_the_published_fit():
    with (ROOT / "results" / "clock-fit" / "fits.csv").open() as file:
        plain, control, local = (strategy(row["spec"]) for row in csv.DictReader(file))
    assert (plain, control) == (strategy("jump-clock"), strategy("janowski-clock"))
    assert local == strategy("jump-clock:local=net")
