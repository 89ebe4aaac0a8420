"""Replay against a money game written again from the paper, in plain Python, sharing no code."""

import numpy as np

from cubelab._harness.replay.shard import Shard
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.core.rules import Rules


def janowski(p, w, l, x=0.7):
    take, cash, dead = (l - 0.5) / (w + l + 0.5), (l + 1) / (w + l + 0.5), p * w - (1 - p) * l
    live = (
        np.interp(p, [0, take, cash, 1], [-l, -1, 1, w]),
        np.interp(p, [0, cash, 1], [-l, 1, w]),
        np.interp(p, [0, take, 1], [-l, -1, w]),
    )
    return [x * equity + (1 - x) * dead for equity in live]


def linear(p, w, l, a=0.06):
    s = w + l + 0.5
    b_o = s - a / 4 * s**2 / ((w - 0.5) * (l + 1))
    b_u = s - a / 4 * s**2 / ((l - 0.5) * (w + 1))
    take, cash = (l - 0.5) / b_o, 1 - (w - 0.5) / b_u
    ends = -1 + a / 6 * s * (l + 1) / (l - 0.5), 1 - a / 6 * s * (w + 1) / (w - 0.5)
    middle = np.interp([take, cash], [(l - 0.5) / s, (l + 1) / s], ends)
    return (
        np.interp(p, [0, take, cash, 1], [-l, *middle, w]),
        np.interp(p, [0, cash, 1], [-l, b_o * cash - l, w]),
        np.interp(p, [0, take, 1], [-l, w - b_u * (1 - take), w]),
    )


def openers_score(turns, points, players):
    cube, owner = 1, None
    for turn, (p, win_gammon, win_back, lose_gammon, lose_back) in enumerate(turns):
        roller = turn % 2
        if turn and owner in (None, roller):
            w = (p + win_gammon + win_back) / p if p else 1
            l = (1 - p + lose_gammon + lose_back) / (1 - p) if p < 1 else 1
            centered, owned, unavailable = players[roller](p, w, l)
            if min(2 * unavailable, 1) >= (centered if owner is None else owned) - 1e-9:
                if players[1 - roller](p, w, l)[2] >= 0.5:
                    return -cube if roller else cube
                cube, owner = 2 * cube, 1 - roller
    return -cube * points if roller else cube * points


def test_replay_matches_a_second_implementation(games):
    pair = complete_spec("jump-linear:alpha=0.06"), complete_spec("janowski:x=0.7")
    scores = Shard(games, Rules()).replay(*pair).scores
    for game, turns in enumerate(np.split(games.probabilities, games.offsets[1:-1])):
        recorded = turns.tolist(), int(games.points[game])
        assert scores[0, game] == openers_score(*recorded, (linear, janowski))
        assert scores[1, game] == -openers_score(*recorded, (janowski, linear))
    assert np.count_nonzero(scores.sum(axis=0)) > 30
