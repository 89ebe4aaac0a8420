from functools import partial

import numpy as np
import pytest

import cubelab
from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.duels.scoring import Scoring
from cubelab._harness.game.dice import ROLL_WEIGHTS, ROLLS
from cubelab._harness.game.walk import DEAD
from cubelab._harness.replay.luck import in_doubt, luck_by_game, roll_luck
from cubelab._harness.replay.shard import Shard
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.core.rules import Rules

PAIR = complete_spec("jump-linear:alpha=0.05"), complete_spec("janowski:x=0.7")


def nonsense(search, boards):
    """It likes high rolls, the more so the more checkers stand on the 6-point."""
    values = np.outer(1 + boards[:, 1, 5], ROLLS.sum(axis=1) ** 2) / 2000
    return np.arange(1, 6)[:, None, None] * values


def test_luck_has_mean_zero_over_the_21_rolls(games):
    for position in games.boards[::211]:
        luck = roll_luck(np.repeat(position[None], 21, axis=0), ROLLS)
        assert np.abs(ROLL_WEIGHTS @ luck).max() < 1e-7 and luck.shape == (21, 10)


def test_a_bad_value_function_adds_noise_but_no_bias(monkeypatch):
    monkeypatch.setattr("cubelab._harness.search.expectimax.Search.roll_values", nonsense)
    played_games = load_evaluator("fast").record(11, 0, 5000)
    played = Shard(played_games, Rules()).replay(complete_spec("no-cube"), PAIR[1])
    luck = luck_by_game(
        played_games,
        played,
        lambda rows: roll_luck(played_games.boards[rows], played_games.dice[rows]),
    )
    assert luck.std() > 0.2
    assert abs(luck.mean()) < 3 * luck.std() / len(luck) ** 0.5


@pytest.mark.parametrize("rules", [Rules(), Rules(True, True, 4)])
def test_the_turns_that_are_skipped_cancel(games, rules):
    games = games.head(60)
    shard = Shard(games, rules)
    played, asked = shard.replay(*PAIR), []
    lazy = luck_by_game(games, played, lambda rows: asked.extend(rows) or shard.luck(rows))
    every, full = roll_luck(games.boards, games.dice)[:, 5:], np.zeros(len(games))
    for seating in (0, 1):
        for row, (game, turn) in enumerate(zip(games.game, games.turn, strict=True)):
            sign = 1 if turn % 2 == seating else -1
            full[game] += (
                sign
                * played.stakes[seating, row]
                * float(every[row, played.states[seating, row]])
                / 2
            )
    assert lazy == pytest.approx(full, abs=1e-9)
    assert 0 < len(asked) < len(every) / 2


def test_the_turns_of_decided_games_hold_next_to_no_luck(games):
    luck, doubtful = roll_luck(games.boards, games.dice)[:, 5 + DEAD], in_doubt(games.probabilities)
    assert 0.05 < np.mean(~doubtful) < 0.3
    assert np.sum(luck[~doubtful] ** 2) < 0.002 * np.sum(luck**2)


def test_across_seeds_the_spread_matches_the_reported_error(tmp_path):
    duel = partial(cubelab.duel, *PAIR, games=200, evaluator="fast", jobs=1, store=tmp_path)
    runs = [duel(seed=seed) for seed in range(60)]
    ppg, se, plain, plain_se = np.array([(r.ppg, r.se, r.plain_ppg, r.plain_se) for r in runs]).T
    # The spread of 60 results is itself uncertain by 9%.
    assert 0.75 < ppg.std(ddof=1) / np.sqrt(np.mean(se**2)) < 1.3
    assert abs(np.mean(ppg - plain)) < 3 * np.std(ppg - plain) / 60**0.5
    assert np.mean(plain_se**2) > 12 * np.mean(se**2)


def test_a_minor_pair_computes_no_luck_and_changes_no_other_pairs_score():
    games, far = load_evaluator("fast").record(12, 0, 1500), (complete_spec("no-cube"), PAIR[1])
    alone, beside = Shard(games, Rules()), Shard(games, Rules())
    first = Scoring([PAIR], True)(alone).by_game
    both = Scoring([far, PAIR], True, minor=frozenset([far]))(beside).by_game
    assert np.array_equal(both["adjusted"][:, 1], first["adjusted"][:, 0])
    assert dict(beside.new_files(lambda _: {})) == dict(alone.new_files(lambda _: {}))
    luck = (both["plain"] - both["adjusted"])[:, 0]
    assert abs(luck.mean()) < 3 * luck.std() / len(luck) ** 0.5
    assert both["adjusted"][:, 0].var() < both["plain"][:, 0].astype(float).var()
