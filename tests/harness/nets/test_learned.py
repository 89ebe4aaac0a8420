import numpy as np
import pytest

import cubelab
from cubelab._harness.game.dice import ROLL_WEIGHTS, ROLLS
from cubelab._harness.game.moves import successors
from cubelab._harness.nets import weights
from cubelab._harness.nets.features import RICH_INPUTS, rich_inputs_of
from cubelab._harness.nets.forward import OUTPUT_UNIT, forward
from cubelab._harness.nets.inputs import INPUTS_ON
from cubelab._harness.nets.learned_net import learned_outputs, shipped_learned
from cubelab._harness.search.source import positions_of
from cubelab._harness.search.states import backed_up, learned_judge, state_equities
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.core.rules import Rules


def test_the_compiled_net_matches_plain_arithmetic_whatever_came_before(games):
    after = np.concatenate([successors(each, 4, 2)[1] for each in games.boards[::150]])
    inputs, phases = rich_inputs_of(after)
    for phase, net in enumerate(shipped_learned()):
        own = inputs[phases == phase]
        x = np.array([np.bincount(on, minlength=RICH_INPUTS) for on in own])
        for depth, (matrix, bias) in enumerate(weights.layers_of(net, 0, 9)):
            sums = x @ matrix.T + bias
            assert depth or np.abs(sums).max() < 32  # The first layer would wrap round.
            x = np.clip(np.floor(sums * 1024), 0, 32767) / 1024
        assert forward(net, own, np.zeros(len(own), np.int8))[:, :9] * OUTPUT_UNIT == pytest.approx(
            sums
        )


def test_the_count_of_shots_is_the_move_generators(games):
    boards = games.boards[:2000:9]
    counted = (rich_inputs_of(boards)[0][:, INPUTS_ON + 7] - weights.INPUTS) % 13
    hitting = [
        [(successors(each, *dice)[1][:, 1, 24] > each[0, 24]).any() for dice in ROLLS]
        for each in boards
    ]
    shots = np.rint(36 * (hitting @ ROLL_WEIGHTS))
    # The count takes no account of the rule that both dice must be played.
    assert np.mean(counted == (shots + 2) // 3) > 0.98 and counted.max() > 8


@pytest.mark.parametrize("jacoby", [False, True])
def test_the_strategy_has_the_equities_that_the_net_was_trained_on(games, jacoby):
    positions = positions_of(games.boards, games.probabilities, Rules(jacoby))
    trained = state_equities(learned_outputs(games.boards, deciding=True))[[4 * jacoby, 1, 2]]
    assert np.allclose(
        complete_spec("learned:trust=0").build().equities(positions), trained, atol=1e-5
    )


def test_the_specialist_is_nearer_to_a_backup_than_the_general_net(games):
    general, mixed = (
        state_equities(learned_outputs(games.boards, deciding=each))[2] for each in (False, True)
    )
    rows = np.flatnonzero(general != mixed)
    truth = backed_up(learned_judge(0.15), games.boards[rows])[7]
    assert len(rows) > 1000
    assert np.std(mixed[rows] - truth) < 0.9 * np.std(general[rows] - truth)


def test_it_beats_janowski_on_games_that_it_never_saw():
    duel = cubelab.duel("learned", games=4000, seed=5, evaluator="fast", jobs=1)
    assert duel.ppg > 3 * duel.se


def test_its_weights_are_under_one_and_a_half_megabytes():
    assert sum(path.stat().st_size for path in weights.FOLDER.glob("learned*.npz")) < 1.5e6
