"""A double cannot lose where any loss ends the match: every built-in makes it."""

import numpy as np
import pytest

import cubelab
from cubelab._harness.replay.flags import decided
from cubelab._harness.search.source import positions_of
from cubelab._strategies.core.positions import DOUBLES, REDOUBLES, TAKES, TIE, at_cube
from cubelab._strategies.core.rules import Rules, at_score
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.stakes import Cube
from cubelab._strategies.core.strategy import Model, shown_to
from support import STRATEGIES, installed_gnubg, strategy


def scores_up_to(length):
    """Each score and cube at which only the opponent would win the match by a single game."""
    return [
        (Score(away, opponent_away), cube)
        for cube in (1, 2, 4, 8, 16)
        for away in range(cube + 1, length + 1)
        for opponent_away in range(1, cube + 1)
    ]


def check(spec, games, rows, scores):
    player = strategy(spec)
    for score, cube in scores:
        rules = at_score(Rules(), score)
        positions = at_cube(
            positions_of(games.boards[rows], games.probabilities[rows], rules), cube
        )
        doubling = DOUBLES if cube == 1 else REDOUBLES
        doubles, takes = decided(player, positions, (doubling, TAKES)).T
        plays_on_for_a_gammon = ~takes & (positions.boards[:, 0].sum(axis=1) == 15)
        assert (doubles | plays_on_for_a_gammon).all(), (score, cube)
        if isinstance(player, Model):
            choices = player.choices(shown_to(player, positions))
            held = choices.held(Cube.of_roller(cube))
            assert (held <= choices.double_take + TIE).all(), (score, cube)


# People often miss such a double, and so does `human`.
@pytest.mark.parametrize("spec", [x for x in STRATEGIES if x not in ("no-cube", "best", "human")])
def test_a_double_that_cannot_lose_is_made_at_every_such_score(spec, games):
    every_score = spec == "janowski:x=0.7"
    check(spec, games, np.s_[::100], scores_up_to(25 if every_score else 7))


@pytest.mark.parametrize("spec", ["best", "janowski-closed:plies=1"])
def test_a_search_makes_it_too(spec, games):
    for first, score in enumerate(scores_up_to(5)):
        check(spec, games, np.s_[first * 7 :: 1500], [score])


def test_the_program_makes_it_too(games):
    installed_gnubg()
    check("gnubg-program:plies=0", games, np.s_[::400], [(Score(5, 1), 1), (Score(6, 2), 2)])


def test_a_trailer_who_would_be_passed_may_still_play_on_for_the_gammon(games):
    # At 2 away a gammon wins the match, and a pass only levels the score.
    rows = np.flatnonzero(games.probabilities[:, 1] > 0.7)[:20]
    rules = at_score(Rules(), Score(2, 1))
    positions = positions_of(games.boards[rows], games.probabilities[rows], rules)
    assert len(rows) and not decided(strategy("learned"), positions, (DOUBLES, TAKES)).any()


def test_a_rollout_makes_it_too_whatever_its_noise():
    opening = "XGID=-b----E-C---eE---c-e----B-"
    ids = [f"{opening}:0:0:1:00:4:8:0:9:10", f"{opening}:1:1:1:00:6:7:0:9:10"]
    found = cubelab.rollout(ids, 36, jobs=1)
    assert list(found.action) == ["double, take", "redouble, take"]
    assert (found.no_double <= found.double_take).all()
