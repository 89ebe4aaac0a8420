"""The net of `strong`, against plain arithmetic and plain lists of moves."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cubelab
from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.duels.strength import cubeless_match
from cubelab._harness.game.board import START, is_over, points_won
from cubelab._harness.game.dice import ROLL_WEIGHTS, ROLLS
from cubelab._harness.game.dice import roll as roll_at
from cubelab._harness.game.moves import successors
from cubelab._harness.nets import weights
from cubelab._harness.nets.deep.choosing import Shortlist, filter_moves
from cubelab._harness.nets.deep.forward import outputs_of
from cubelab._harness.nets.deep.tactics import SIDE_TACTICS, TACTICS, list_tactics
from cubelab._harness.nets.deep.weights import matrices_of, matrix_shapes, quantize, shipped_net_set
from cubelab._harness.nets.inputs import inputs_of
from cubelab._harness.search.bearoffs import exact_cubeless, is_solved
from cubelab._harness.work.pool import Pool
from support import board, boards

PLAYER = shipped_net_set("strong")
DEEPER = quantize(
    [np.random.default_rng(0).normal(0, 0.1, x) for x in matrix_shapes([256, 192, 128, 128, 128])]
)


def equity(probabilities):
    return np.asarray(probabilities, float)[..., :5] @ [2, 1, 1, -1, -1] - 1


def tactics(position):
    list_tactics(position, out := np.zeros(TACTICS, np.int16))
    return out


@given(boards())
def test_the_vector_code_matches_plain_matrix_arithmetic(position):
    """The plain sums are in floating point, so this also shows that no 16-bit sum wraps round."""
    (inputs,), (phase,) = inputs_of(position[None])
    first, *later = matrices_of(PLAYER.nets[phase])
    sums = first[inputs].sum(axis=0) + first[-1]
    x = np.append(np.floor(sums.clip(0, 5792 / 1024) ** 2 * 1024), tactics(position)) / 1024
    for matrix in later:
        logits = x @ matrix[:-1] + matrix[-1]
        x = np.clip(np.floor(logits * 1024), 0, 32767) / 1024
    (found,) = outputs_of(PLAYER, position[None])
    assert found[0] == pytest.approx(1 / (1 + np.exp(-logits[0])), abs=1e-5)
    assert found[5:] == pytest.approx(logits[5:] / 10, abs=1e-6)


@given(boards())
def test_a_deeper_net_matches_plain_matrix_arithmetic_too(position):
    (inputs,), _ = inputs_of(position[None])
    first, *later = matrices_of(DEEPER)
    sums = first[inputs].sum(axis=0) + first[-1]
    x = np.append(np.floor(sums.clip(0, 5792 / 1024) ** 2 * 1024), tactics(position)) / 1024
    for matrix in later:
        logits = x @ matrix[:-1] + matrix[-1]
        x = np.clip(np.floor(logits * 1024), 0, 32767) / 1024
    (found,) = outputs_of(PLAYER._replace(nets=(DEEPER, DEEPER)), position[None])
    assert found[5:] == pytest.approx(logits[5:] / 10, abs=1e-6) and np.ptp(logits) > 0.01


def test_weights_survive_being_made_floats_again():
    for net in (*PLAYER.nets, DEEPER):
        assert all(map(np.array_equal, quantize(matrices_of(net)), net))


def test_the_count_of_shots_is_that_of_the_legal_moves(games):
    """It may count a hit that the duty to play both dice forbids, which is rare."""
    ours, true = [], []
    for position in games.boards[:1200:3]:
        on_bar = [successors(position, *roll)[1][:, 1, 24].max() for roll in ROLLS]
        true.append(round(36 * ROLL_WEIGHTS[np.greater(on_bar, position[0, 24])].sum()))
        ours.append(tactics(position)[SIDE_TACTICS + 48] // 48)
    assert np.count_nonzero(true) > 150
    assert np.greater_equal(ours, true).all() and np.mean(np.equal(ours, true)) > 0.99


@given(boards(), st.sampled_from(ROLLS.tolist()))
def test_a_weighed_move_is_legal_and_has_the_outputs_of_a_full_evaluation(position, roll):
    after, outputs, equities = filter_moves(PLAYER, position[None], [roll], Shortlist(8, np.inf))
    used, legal = np.isfinite(equities[0]), successors(position, *roll)[1]
    assert used.sum() == min(len(legal), 8)
    assert all((legal == each).all(axis=(1, 2)).any() for each in after[0, used])
    assert np.array_equal(outputs[0, used], outputs_of(PLAYER, after[0, used]))
    assert equities[0, used] == pytest.approx(-equity(outputs[0, used]))


def test_the_scout_seldom_keeps_the_best_move_from_the_net(games):
    bot, lost = cubelab.evaluator("strong"), []
    for position, dice in zip(games.boards[:1500], games.dice, strict=False):
        chosen = equity(bot.evaluate(bot.play([position], [dice])))[0]
        lost.append(chosen - equity(bot.evaluate(successors(position, *dice)[1])).min())
    assert min(lost) >= -1e-6 and np.mean(lost) < 3e-4


@pytest.mark.parametrize(("name", "count"), [("strong", 12), ("strong-1ply", 2), ("gnubg-nn", 5)])
def test_games_played_together_equal_those_played_a_move_at_a_time(name, count):
    bot = load_evaluator(name)
    games, row = bot.record(2, 40, count), 0
    for game in range(count):
        position, turn = START.tolist(), 0
        while any(position[0]):
            dice = roll_at(2, 40 + game, turn)
            assert (games.boards[row].tolist(), tuple(games.dice[row])) == (position, dice)
            assert games.probabilities[row].tolist() == list(bot.probabilities(position))
            position, turn, row = np.array(bot.play(position, *dice)).tolist(), turn + 1, row + 1
        assert games.offsets[game + 1] == row
        assert games.points[game] == points_won(np.array(position, np.int8))


def test_a_ply_of_search_is_the_mean_over_the_rolls(games):
    plain, searching = cubelab.evaluator("strong"), cubelab.evaluator("strong-1ply")
    some = games.boards[:600:7]
    replies = [equity(plain.evaluate(plain.play(some, [roll] * len(some)))) for roll in ROLLS]
    assert np.abs(equity(searching.evaluate(some)) + ROLL_WEIGHTS @ replies).mean() < 1e-3


def test_it_is_near_the_exact_bearoffs_and_is_no_weaker_than_fast(games):
    solved = games.boards[is_solved(games.boards)]
    errors = equity(outputs_of(PLAYER, solved)) - exact_cubeless(solved)
    assert len(solved) > 150 and np.abs(errors).mean() < 0.01
    match = cubeless_match(Pool(1), "strong", "fast", 600)
    assert match.interval().high > 0 and match.se[0] < 0.02


def test_all_the_weights_are_small_enough():
    sizes = [path.stat().st_size for path in weights.FOLDER.glob("*.npz")]
    assert max(sizes) < 4e6 and sum(sizes) < 6e6


@pytest.mark.parametrize("name", ["strong", "fast", "gnubg-nn"])
def test_a_user_can_play_a_game_out_with_any_bot(name):
    bot, rng, position = cubelab.evaluator(name), np.random.default_rng(0), START[None].tolist()
    assert bot.evaluate(position)[0, 0] == pytest.approx(0.525, abs=0.01)
    while not is_over(np.array(position))[0]:
        position = bot.play(position, rng.integers(1, 7, (1, 2)))
    assert bot.evaluate(position)[0, 0] == 0
    assert bot.evaluate([board({20: 15}, {})]).tolist() == [[0, 0, 0, 1, 1]]
    assert bot.play(np.zeros((0, 2, 25)), np.zeros((0, 2))).shape == (0, 2, 25)


@pytest.mark.parametrize(
    ("position", "dice", "words"),
    [
        (START, [[1, 2]], "it must be n × 2 × 25"),
        ([START], [[0, 2]], r"dice\[0\] holds 0"),
        ([START], [[1, 2]] * 2, "one for each"),
        ([START, 2 * START], [[1, 2]] * 2, r"boards\[1\]: .*30 checkers"),
        ([board({1: 1}, {24: 1})], [[1, 2]], "both sides"),
        ([board({1: 1}, {})], [[1, 2]], "game is over"),
        ([START / 2], [[1, 2]], "whole number"),
    ],
)
def test_a_bot_refuses_what_is_not_a_board_or_a_roll(position, dice, words):
    with pytest.raises(cubelab.InputError, match=words):
        cubelab.evaluator().play(position, dice)
