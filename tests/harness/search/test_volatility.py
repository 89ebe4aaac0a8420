import itertools

import numpy as np
import pytest

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.duels.net_check import in_window
from cubelab._harness.duels.remote_volatility import Jumps
from cubelab._harness.game.games import Games
from cubelab._harness.replay.flags import settled_flags
from cubelab._harness.replay.seatings import replay
from cubelab._harness.replay.shard import Shard
from cubelab._harness.search.source import LOOKAHEAD
from cubelab._harness.search.volatility import PAIR_WEIGHTS, by_net, lookahead, two_roll_outcomes
from cubelab._harness.truth.last_roll import last_roll_errors, last_roll_positions
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.core.rules import Rules
from support import board, strategy


def test_the_441_weights_are_the_papers_and_sum_to_one():
    assert PAIR_WEIGHTS.sum() == pytest.approx(1)
    assert sorted(np.rint(1 / PAIR_WEIGHTS)) == [18 * 18] * 225 + [18 * 36] * 180 + [36 * 36] * 36


@pytest.mark.parametrize("row", [9, 30, -3])
def test_the_look_ahead_equals_a_plain_double_loop(games, row):
    fast, wins = load_evaluator("fast"), []
    rolls = list(itertools.product(range(1, 7), repeat=2))
    for first in rolls:
        middle = fast.play(games.boards[row].tolist(), *first)
        for second in rolls:
            end = fast.play(middle, *second) if any(middle[0]) else None
            wins.append(1 if end is None else fast.probabilities(end)[0] if any(end[0]) else 0)
    expected = np.mean(np.abs(wins - np.mean(wins))), np.std(wins)
    assert lookahead(games.boards[[row]])[0] == pytest.approx(expected, abs=1e-6)


def test_games_that_end_within_two_rolls_count_as_0_or_1():
    position = board({6: 1}, {1: 1})[None]  # 27 rolls of 36 win; after the others, all lose.
    assert set(two_roll_outcomes(position)[0]) == {0, 1}
    assert lookahead(position)[0] == pytest.approx([2 * 0.75 * 0.25, (0.75 * 0.25) ** 0.5])


def test_skipping_the_look_ahead_changes_no_decision(games):
    games, opponent = games.head(25), complete_spec("gnubg")
    everything = Shard(games, Rules())
    everything.positions.volatility("lookahead")
    stored = dict(everything.new_files(lambda _: {}))
    models = ("linear", "linear-2012", "nonlinear", "exact")
    for model, scale, rules in itertools.product(
        models, (0, 1, 4), (Rules(), Rules(True, True, 4))
    ):
        spec, shard = (
            complete_spec(f"jump-{model}:alpha=0.09,local=lookahead,scale={scale}"),
            Shard(games, rules, stored),
        )
        full = replay(
            games, *(settled_flags(s.build(), shard.positions) for s in (spec, opponent)), rules
        )
        assert np.array_equal(shard.replay(spec, opponent).actions, full.actions)
        assert not list(shard.new_files(lambda _: {}))
    lazy = Shard(games, Rules())
    lazy.replay(spec, opponent)
    assert 0 < np.isfinite(lazy.source.columns[LOOKAHEAD].values).mean() < 0.25


def test_the_net_follows_the_look_ahead_on_games_it_never_saw(games):
    boards = games.boards[in_window(games.probabilities[:, 0])][::3]
    exact, net = lookahead(boards), by_net(boards)
    assert all(np.corrcoef(exact[:, i], net[:, i])[0, 1] > 0.9 for i in (0, 1))
    assert net.mean(axis=0) == pytest.approx(exact.mean(axis=0), rel=0.05)


def test_a_dead_cube_is_flawless_on_the_last_roll_and_a_live_one_is_not():
    positions = last_roll_positions()
    assert len(positions) == 27
    assert sorted(positions.p)[0] == pytest.approx(4 / 36)  # Two checkers on the 6-point.
    assert not np.any(list(last_roll_errors(strategy("janowski:x=0"), positions).values()))
    assert last_roll_errors(strategy("janowski:x=1"), positions)["double"].sum() > 1


def test_the_remote_filter_on_a_game_worked_by_hand(games):
    own = [0.5, 0.7, 0.75, 0.5, 0.3, 0.22, 0.7, 0.25]  # Then the opponent finishes.
    probabilities = np.zeros((16, 5), np.float32)
    probabilities[::2, 0], probabilities[1::2, 0] = own, 0.3
    game = Games(
        0,
        np.array([0, 16]),
        np.array([1]),
        games.keys[[0] * 16],
        np.array([[2, 1]] * 16),
        probabilities,
    )
    columns, totals, _ = Jumps((0.2, 0.35))(Shard(game, Rules()))
    assert columns["all"][0, :2] == pytest.approx([3, 0.08 + 0.48 + 0.25])
    assert columns["first_only"][0, :2] == pytest.approx([1, 0.08])
    assert (columns["no_reversal"][0, 0], columns["race"][0, 0], totals["jumps"].sum()) == (6, 0, 3)
