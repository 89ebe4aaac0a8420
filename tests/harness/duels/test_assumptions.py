"""The figures of the study `assumptions`, against a plain loop; and the fit of constants."""

import numpy as np
import pytest
from scipy.stats import skew

from cubelab._harness.duels.assumptions import PIP_BANDS, Moments, behaviour
from cubelab._harness.replay.shard import Shard
from cubelab._harness.stats.samples import Tally
from cubelab._harness.truth.fitting import Decided, SearchedGames
from cubelab._harness.users.specs import parse_spec
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.stakes import gains
from support import strategy


@pytest.fixture(scope="module")
def shard(games):
    return Shard(games, Rules())


@pytest.fixture(scope="module")
def tally(shard):
    counted = Tally()
    counted.add(behaviour(shard))
    return counted


def each_game(shard):
    return map(range, shard.games.offsets[:-1], shard.games.offsets[1:])


def test_the_jumps_are_those_of_a_loop_over_the_turns(shard, tally):
    p, race, pips = shard.positions.p, shard.positions.race, shard.positions.pips.mean(axis=1)
    jumps = np.array(
        [
            (p[row + 2] if row + 2 in rows else row == rows[-1]) - p[row]
            for rows in each_game(shard)
            for row in rows
        ]
    )
    window = (p >= 0.65) & (p <= 0.8)
    ours, plain = Moments.of(tally["window"]), jumps[window & ~race]
    expected = np.abs(plain).mean(), (plain > 0).mean(), plain.std(), skew(plain)
    assert [x[0, 0] for x in ours[1:]] == pytest.approx(expected)
    by_p = Moments.of(tally["by p"]).skew[0]
    assert by_p[2] == pytest.approx(skew(jumps[(p >= 0.2) & (p < 0.3) & ~race]))
    for size, (in_race, low, high) in zip(
        Moments.of(tally["by pips"]).size[0], PIP_BANDS, strict=True
    ):
        rows = window & (race == in_race) & (pips >= low) & (pips < high)
        assert size == pytest.approx(np.abs(jumps[rows]).mean())


def test_a_game_turns_when_the_other_player_reaches_the_window(shard, tally):
    at, found = shard.positions, []
    volatility = at.volatility()
    for rows in each_game(shard):
        window = [row for row in rows if 0.65 <= at.p[row] <= 0.8]
        first = next((row for row in window if not at.race[row]), rows[-1])
        if later := [row for row in window if row > first and (row - first) % 2]:
            gammons = at.w[first], at.l[later[0]], at.l[first], at.w[later[0]]
            found.append((1, *gammons, volatility[first], volatility[later[0]]))
    assert len(found) > 30
    assert tally["turned"].sums.sum(axis=0) == pytest.approx(np.sum(found, axis=0))


def test_a_fit_finds_the_constant_that_its_teacher_had(shard):
    at = shard.positions[np.abs(shard.positions.p - 0.72) < 0.12]
    choices = strategy("janowski-clock:slope=1.6").choices(at)
    true = np.column_stack(gains(choices.no_double, choices.double_take))
    games, cubes = np.arange(len(at)) % 200, np.ones(len(at), int)
    decided = Decided(games, at.boards, at.probabilities, cubes, np.ones_like(true), true)
    searched, model = SearchedGames(decided, 200, Rules()), parse_spec("janowski-clock")
    assert searched.fitted(model, {"slope": 1})["slope"] == pytest.approx(1.6, abs=0.05)
    assert searched.losses(model.given({"slope": 1.6})).sum() == 0 < searched.losses(model).sum()
