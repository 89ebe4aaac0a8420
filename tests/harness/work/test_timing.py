"""The trial that foretells a run's length, on a machine whose costs are known."""

from types import SimpleNamespace

import numpy as np
import pytest

from cubelab import Rules
from cubelab._harness.replay.shard import Shard
from cubelab._harness.store.files import encode_games
from cubelab._harness.store.series import GAMES
from cubelab._harness.work import timing

SHARD = SimpleNamespace(games=500, stored={})


@pytest.mark.parametrize("slow_call", range(6))
def test_a_cost_that_is_paid_once_is_not_charged_to_every_game(monkeypatch, slow_call):
    """A kernel is compiled, or a table built, by whichever game first needs it."""
    calls = []

    def seconds(jobs, task, count):
        calls.append(count)
        return 0.05 + 0.01 * count + 8 * (len(calls) - 1 == slow_call)

    monkeypatch.setattr(timing, "_seconds", seconds)
    found = timing.time_jobs([], 100_000, SHARD)
    assert found.a_game == pytest.approx(0.01 + 0.05 / 500)
    assert found.start == pytest.approx(8)


@pytest.mark.parametrize("busy_call", range(6, 10))
def test_one_busy_moment_does_not_set_the_time_of_a_long_run(monkeypatch, busy_call):
    calls = []

    def seconds(jobs, task, count):
        calls.append(count)
        return (0.05 + 0.01 * count) * (1.4 if len(calls) - 1 == busy_call else 1)

    monkeypatch.setattr(timing, "_seconds", seconds)
    assert timing.time_jobs([], 400_000, SHARD).a_game == pytest.approx(0.01 + 0.05 / 500)
    assert len(calls) > busy_call and sum(calls) < 400_000 / 200


def test_trials_meet_different_stored_games_each_with_its_own_stored_luck(games):
    """GNU Backgammon answers at once about a position that an earlier trial showed it."""
    games = games.head(20)
    whole = Shard(games, Rules())
    luck = whole.luck(np.arange(len(games.keys)))
    stored = {GAMES: encode_games(games, {}), **dict(whole.new_files(lambda _: {}))}
    firsts = set()

    def job(shard):
        firsts.add(first := shard.games.first - games.first)
        rows = np.arange(games.offsets[first], games.offsets[first + 4])
        np.testing.assert_array_equal(shard.games.boards, games.boards[rows])
        np.testing.assert_array_equal(shard.luck(rows - rows[0]), luck[rows])
        assert not list(shard.new_files(lambda _: {}))

    for _ in range(12):
        timing._seconds([job], SimpleNamespace(stored=stored, rules=Rules(), has_two_bots=False), 4)
    assert len(firsts) > 1


@pytest.mark.parametrize("shard", [2, 20])
def test_a_short_first_game_does_not_inflate_the_time_of_a_slow_bot(monkeypatch, shard):
    monkeypatch.setattr(timing, "_seconds", lambda jobs, task, count: count if count > 1 else 0.4)
    found = timing.time_jobs([], 2000, SimpleNamespace(games=shard, stored={}))
    assert found.a_game == pytest.approx(1)
