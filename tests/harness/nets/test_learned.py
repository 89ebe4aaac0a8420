from dataclasses import replace

import numpy as np
import pytest

import cubelab
from cubelab._harness.nets import weights
from cubelab._harness.search.expectimax import Search
from cubelab._harness.search.source import positions_of
from cubelab._harness.search.states import net_outputs, state_equities
from cubelab._strategies.core.cube_levels import CubeLevel
from cubelab._strategies.core.rules import Rules, at_score
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.stakes import Cube
from support import strategy


@pytest.mark.parametrize("jacoby", [False, True])
def test_the_strategy_has_the_equities_that_the_net_was_trained_on(games, jacoby):
    positions = positions_of(games.boards, games.probabilities, Rules(jacoby))
    trained = state_equities(net_outputs(games.boards))[[4 * jacoby, 1, 2]]
    assert np.allclose(strategy("learned:trust=0").equities(positions), trained, atol=1e-5)


@pytest.mark.parametrize("jacoby", [False, True])
def test_the_search_of_every_state_at_once_is_that_of_the_strategy(games, jacoby):
    boards, probabilities = games.boards[:400:20], games.probabilities[:400:20]
    searched = strategy("learned:plies=2").equities(
        positions_of(boards, probabilities, Rules(jacoby))
    )
    at_once = Search().values(boards, 2)[[5 + 4 * jacoby, 6, 7]]
    # Only the strategy holds its leaves to what the rules allow.
    assert np.allclose(searched, at_once, atol=4e-3)


def test_it_beats_janowski_on_games_that_it_never_saw():
    duel = cubelab.duel("learned", games=3000, seed=5, evaluator="fast", jobs=1)
    assert duel.ppg > 3 * duel.se


def test_all_the_weights_are_under_six_megabytes():
    assert sum(path.stat().st_size for path in weights.FOLDER.glob("*.npz")) < 6e6


@pytest.mark.parametrize("aways", [(2, 4), (4, 2), (2, 2), (3, 5), (7, 7)])
def test_a_cube_that_need_not_be_turned_never_harms_its_owner(games, aways):
    rules = at_score(Rules(), Score(*aways))
    usual = CubeLevel.of(positions_of(games.boards, games.probabilities, rules))
    level = replace(usual, may_play_on=True)
    centered, owned, unavailable = (level.live(cube) for cube in Cube)
    assert (unavailable <= level.dead + 1e-9).all() and (level.dead <= owned + 1e-9).all()
    assert (unavailable <= centered + 1e-9).all() and (centered <= owned + 1e-9).all()
    if aways == (2, 4):  # Here the usual formula does harm the owner.
        assert (usual.live(Cube.OWNED) < usual.dead - 0.05).any()
