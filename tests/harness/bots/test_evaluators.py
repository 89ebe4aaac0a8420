import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from cubelab._harness.bots.base import Evaluator
from cubelab._harness.bots.registry import EVALUATORS, load_evaluator
from cubelab._harness.duels.strength import cubeless_match
from cubelab._harness.game.board import START, points_won
from cubelab._harness.game.dice import ROLLS, roll, roll_index
from cubelab._harness.game.moves import successors
from cubelab._harness.machine.compiled import instruction_set
from cubelab._harness.nets import weights
from cubelab._harness.nets.forward import evaluate
from cubelab._harness.nets.inputs import inputs_of
from cubelab._harness.work.pool import Pool
from support import board

STRONGS_GAMES = "70ed2b23de6547064c8679f139391834", "9b94e2a66f1c47b9d1c0134d9f914f70"


def equity(probabilities):
    return np.asarray(probabilities) @ [2, 1, 1, -1, -1] - 1


def test_the_dice_pass_chi_square_tests():
    rolls = np.array([[roll(1, game, turn) for turn in (0, 1, 2, 5000)] for game in range(30_000)])
    opening, first, second, late = ((rolls - 1) @ [6, 1]).T
    counts = np.bincount(opening, minlength=36).reshape(6, 6)
    assert not counts.diagonal().any()
    assert stats.chisquare(counts[~np.eye(6, dtype=bool)]).pvalue > 0.001
    for outcomes in (first, late, 36 * first + second, 36 * first[1:] + first[:-1]):
        assert stats.chisquare(np.bincount(outcomes)).pvalue > 0.001
    assert (np.sort(ROLLS[roll_index(rolls[:, 1])]) == np.sort(rolls[:, 1])).all()


@pytest.mark.parametrize("name", EVALUATORS)
def test_every_bot_moves_legally_and_judges_for_the_roller(name, games):
    bot, rows = load_evaluator(name), range(3, 3000, 400 if "ply" in name else 20)
    answers = [
        (bot.probabilities(games.boards[i].tolist()), bot.play(games.boards[i].tolist(), 5, 2))
        for i in rows
    ]
    for i, (probabilities, after) in reversed(list(zip(rows, answers, strict=True))):
        assert (successors(games.boards[i], 5, 2)[1] == after).all(axis=(1, 2)).any()
        assert probabilities[0] == pytest.approx(games.probabilities[i, 0], abs=0.12)
        # The order of the calls does not matter.
        assert np.array_equal(bot.play(games.boards[i].tolist(), 5, 2), after)
        assert np.array_equal(bot.probabilities(games.boards[i].tolist()), probabilities)
    assert np.array_equal(bot.play(START.tolist(), 3, 1)[0][4:8], [2, 4, 0, 2])


def test_bgsage_records_whole_games():
    played = load_evaluator("bgsage").record(1, 0, 4)
    assert (played.probabilities[played.offsets[1:] - 1, 0] > 0.05).all()
    assert set(played.points) <= {1, 2, 3}


def test_compiled_games_equal_those_played_a_move_at_a_time():
    fast = load_evaluator("fast")
    quick, slow = fast.record(2, 40, 60), Evaluator.record(fast, 2, 40, 60)
    for name in ("offsets", "points", "keys", "dice", "probabilities"):
        assert np.array_equal(getattr(quick, name), getattr(slow, name))
    longest = int(np.argmax(np.diff(quick.offsets)))  # Alone, it outgrows its first buffer.
    assert np.array_equal(fast.record(2, 40 + longest, 1).keys, quick.keys[quick.game == longest])


def test_the_incremental_search_picks_the_best_fully_evaluated_move(games):
    fast, net = load_evaluator("fast"), weights.shipped("fast")
    for position, dice in zip(games.boards[:1500], games.dice.tolist(), strict=False):
        options = successors(position, *dice)[1]
        if not any(map(points_won, options)):
            chosen = equity(fast.probabilities(fast.play(position.tolist(), *dice)))
            assert chosen == pytest.approx(equity(evaluate(net, options)).min(), abs=1e-6)


def test_the_vector_code_matches_plain_matrix_arithmetic(games):
    net, stored = weights.shipped("fast"), weights.load(weights.FOLDER / "fast.npz")
    layers = [weights.matrices_of(stored, phase) for phase in (0, 1)]
    for position in games.boards[::37]:
        (inputs,), (phase,) = inputs_of(position[None])
        x = np.bincount(inputs, minlength=weights.INPUTS)
        for matrix in layers[phase]:
            logits = x @ matrix[:-1] + matrix[-1]
            x = np.clip(np.floor(logits * 1024), 0, 32767) / 1024  # A unit has 16 bits.
        assert evaluate(net, position[None], conditional=False)[0] == pytest.approx(
            1 / (1 + np.exp(-logits)), abs=1e-5
        )


def test_fast_plays_about_as_well_as_its_teacher():
    match = cubeless_match(Pool(1), "fast", "gnubg-nn", 400)
    assert match.se[0] < 0.02
    assert -0.08 < match.mean[0] < 0.05


def test_the_weights_are_under_a_megabyte():
    assert all(
        (weights.FOLDER / f"{name}.npz").stat().st_size < 1e6 for name in ("fast", "volatility")
    )


def test_a_game_may_last_thousands_of_turns():
    class Dawdler(Evaluator):
        weights, turns = "", 0

        def probabilities(self, rows):
            return [0.5, 0, 0, 0, 0]

        def play(self, rows, *dice):
            self.turns += 1
            return rows if self.turns < 70_000 else board({1: 1}, {}).tolist()

    from cubelab._harness.store.files import decode_games, encode_games

    stored = decode_games(encode_games(Dawdler().record(1, 0, 1), {}))
    assert (len(stored), stored.turn[-1]) == (1, 69_999)


@pytest.mark.parametrize("build", ["native", "AVX2", "portable"])
def test_every_build_plays_the_games_that_stores_hold(build, tmp_path):
    if build == "AVX2" and instruction_set() != "AVX-512":
        pytest.skip("it is the native build here, or cannot run")
    code = (
        "import hashlib\n"
        "from cubelab._harness.nets import vectors\n"
        f"{'vectors._PMADDWD.clear()' * (build == 'portable')}\n"  # That leaves the code for NEON.
        "from cubelab._harness.bots.registry import load_evaluator\n"
        "print(vectors.instruction_set())\n"
        "for bot, count in (('fast', 500), ('strong', 200), ('strong-1ply', 3)):\n"
        "    games = load_evaluator(bot).record(1, 0, count)\n"
        "    print(hashlib.md5(games.probabilities.tobytes() + games.keys.tobytes()).hexdigest())"
    )
    settings = {
        "AVX2": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""},
        "portable": {"XDG_CACHE_HOME": str(tmp_path)},
    }
    environment = os.environ | settings.get(build, {})
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    name = "AVX2" if build == "AVX2" else instruction_set()
    assert printed.split() == [name, "adf776f1e7d54a148df37a320932c0db", *STRONGS_GAMES]
