"""Live play, replay, and their agreement."""

from functools import partial

import numpy as np
import pytest

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.game.dice import roll
from cubelab._harness.game.walk import BEAVER, PASS, TAKE
from cubelab._harness.live.sessions import play_live
from cubelab._harness.replay.shard import Shard
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.core.positions import Decisions
from cubelab._strategies.core.rules import MAX_CUBE, Rules
from support import EXAMPLE, STRATEGIES, board

BOT = load_evaluator("gnubg-nn")
ALL_RULES = Rules(jacoby=True, beavers=True, cube_limit=4)


class Always:
    def __init__(self, double=False, redouble=False, take=True, beaver=False):
        self.answers = Decisions(double, redouble, take, beaver)

    def decide(self, positions):
        return self.answers


QUIET, EAGER = Always(), Always(double=True, redouble=True)


def scripted(opener, second, rules=None, position=None):
    """With 21 at every turn, the opener bears off six checkers in turns 0, 2 and 4."""
    position = board({1: 6}, {6: 10}) if position is None else position
    players = complete_spec(opener).build(), complete_spec(second).build()
    game = play_live(BOT, players, lambda turn: (2, 1), rules or Rules(), position)
    return game.score, [turn.action for turn in game.turns if turn.action]


@pytest.mark.parametrize(
    ("opener", "second", "rules", "expected"),
    [
        (QUIET, QUIET, None, (1, [])),
        (EAGER, QUIET, None, (2, [TAKE])),  # Once given away, the cube is not ours to turn.
        (EAGER, Always(take=False), None, (1, [PASS])),
        (Always(take=False), EAGER, None, (-1, [PASS])),
        (EAGER, EAGER, None, (16, [TAKE] * 4)),  # At every turn but the opening one.
        (EAGER, Always(double=True, take=False), None, (2, [TAKE, PASS])),
        (Always(double=True), EAGER, None, (2, [TAKE])),
        (EAGER, EAGER, Rules(cube_limit=4), (4, [TAKE, TAKE])),
        (EAGER, EAGER, Rules(cube_limit=1), (1, [])),
        (Always(beaver=True), EAGER, None, (2, [TAKE])),
        (Always(beaver=True), EAGER, Rules(beavers=True), (4, [BEAVER])),
        (
            Always(redouble=True, beaver=True),
            Always(double=True),
            Rules(beavers=True),
            (8, [BEAVER, TAKE]),
        ),
        (Always(beaver=True), EAGER, Rules(beavers=True, cube_limit=2), (2, [TAKE])),
    ],
)
def test_every_cube_action(opener, second, rules, expected):
    assert scripted(opener, second, rules) == expected


@pytest.mark.parametrize(
    ("loser", "points"), [({6: 14}, 1), ({13: 15}, 2), ({19: 15}, 3), ({18: 15}, 2), ({25: 15}, 3)]
)
def test_every_kind_of_win(loser, points):
    position = board({1: 4}, loser)
    assert scripted(QUIET, QUIET, None, position)[0] == points
    assert scripted(QUIET, QUIET, Rules(jacoby=True), position)[0] == 1
    assert scripted(QUIET, EAGER, Rules(jacoby=True), position)[0] == 2 * points


def assert_live_equals_replay(games, a, b, rules, numbers):
    a, b = complete_spec(a), complete_spec(b)
    replayed = Shard(games, rules).replay(a, b).scores
    for game in numbers:
        dice = partial(roll, 7, game)
        assert play_live(BOT, (a.build(), b.build()), dice, rules).score == replayed[0, game]
        assert play_live(BOT, (b.build(), a.build()), dice, rules).score == -replayed[1, game]


@pytest.mark.parametrize("first", range(0, len(STRATEGIES), 2))
def test_live_play_and_replay_agree_game_for_game(games, first):
    a, b = STRATEGIES[first], STRATEGIES[first - 3]
    assert_live_equals_replay(games, a, b, Rules(), range(35))
    assert_live_equals_replay(games, a, b, ALL_RULES, range(100, 115))


def test_they_agree_for_reckless_players_and_for_the_look_ahead(games):
    reckless = f"{EXAMPLE}:Thresholds:double=0.45"
    assert_live_equals_replay(
        games, reckless, "gnubg", Rules(beavers=True, cube_limit=64), range(30)
    )
    assert_live_equals_replay(
        games, "jump-linear:alpha=0.09,local=lookahead", "gnubg", Rules(), range(10)
    )


@pytest.mark.parametrize("spec", STRATEGIES)
def test_a_strategy_against_itself_scores_exactly_zero(games, spec):
    played = Shard(games, ALL_RULES).replay(complete_spec(spec), complete_spec(spec))
    assert played.scores.all()
    assert not played.plain.any()


def test_endless_doubling_cannot_overflow(games):
    played = Shard(games, Rules()).replay(complete_spec(EAGER), complete_spec(EAGER))
    assert np.abs(played.scores).max() <= 3 * MAX_CUBE == 3 * int(played.stakes.max())


@pytest.mark.parametrize("rules", [Rules(), ALL_RULES])
def test_a_users_janowski_plays_exactly_as_ours(games, rules):
    shard, opponent = Shard(games, rules), complete_spec("gnubg")
    own, ours = (
        shard.replay(complete_spec(f"{name}:x=0.6"), opponent)
        for name in (f"{EXAMPLE}:Interpolating", "janowski")
    )
    assert np.array_equal(own.scores, ours.scores)
    assert ours.plain.any()
