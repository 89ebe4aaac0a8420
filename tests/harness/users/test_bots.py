"""Users' own bots."""

import json
from pathlib import Path

import numpy as np
import pytest

import cubelab
from cubelab._harness.bots.own import probe
from cubelab._harness.store.folder import Store
from cubelab._harness.store.upkeep import holdings

WRAPPER = """
import numpy as np
import cubelab

class Mine:
    def __init__(self, noise=0.0):
        self.bot, self.noise = cubelab.evaluator("fast"), noise

    def evaluate(self, boards):
        five = self.bot.evaluate(boards)
        pips = boards[:, 1] @ np.arange(1, 26)
        room = np.minimum(five[:, 0] - five[:, 1], 1 - five[:, 0] - five[:, 3])
        five[:, 0] += self.noise * np.sin(pips) * room
        return five
"""
WEIGHTED = WRAPPER.replace("), noise", "), np.load(__file__ + '.npy')[0]")


def duel(cli, bot, *more, code=0):
    words = "duel", "gnubg", "no-cube", "--games", 20, "--no-luck", "--store", "store", "--json"
    found = cli(*words, "--evaluator", bot, *more, code=code)
    return found.err if code else json.loads(found.out)["ppg"]


def test_a_bot_with_the_probabilities_of_ours_plays_its_games():
    class Mine:
        evaluate = staticmethod(cubelab.evaluator("fast").evaluate)

    class Moving(Mine):
        play = staticmethod(cubelab.evaluator("fast").play)

    ours = cubelab.load_games(10, evaluator="fast", jobs=1)
    assert cubelab.load_games(10, evaluator=Moving(), jobs=1).equals(ours)
    # Where moves tie, as in a decided game, it may choose another.
    mine = cubelab.load_games(10, evaluator=Mine, jobs=1)
    early = [each[each.turn < 12].position_id.tolist() for each in (ours, mine)]
    assert early[0] == early[1]


def test_workers_play_the_same_games_and_the_config_runs_again(cli):
    Path("mine.py").write_text(WRAPPER)
    words = "duel", "gnubg", "no-cube", "--games", 120, "--no-luck", "--json"
    words += "--evaluator", "mine.py:Mine:noise=0.1"
    one = json.loads(cli(*words, "--jobs", 1, "--store", "a", "--out", "out").out)
    two = json.loads(cli(*words, "--jobs", 2, "--store", "b").out)
    again = json.loads(cli("run", "out/config.toml", "--store", "a", "--json").out)
    assert one == two and again["results"]["ppg"]["value"] == one["ppg"]
    assert list(again["strategy_files"]) == ["../../out/files/mine.py"]


def test_any_edit_to_its_code_or_its_weights_gets_new_games(cli):
    Path("mine.py").write_text(WEIGHTED)
    for weights, code, series in (
        ([0.0, 0], WEIGHTED, 1),
        ([0.0, 0], WEIGHTED, 1),
        ([0.3, 0], WEIGHTED, 2),
        ([0.3, 1], WEIGHTED, 3),  # An edit that shows in none of its answers so far.
        ([0.3, 1], WEIGHTED + "# An edit.", 4),
    ):
        np.save("mine.py.npy", weights)
        Path("mine.py").write_text(code)
        duel(cli, "mine.py:Mine", "--jobs", 1)
        assert len(holdings(Store("store"))) == series
    cli("store", "prune", "--evaluator", "mine.py:Mine", "--store", "store")
    assert not holdings(Store("store"))


def test_a_change_that_only_stored_games_show_is_refused():
    class Mine:
        changed = False

        def evaluate(self, boards):
            probabilities = cubelab.evaluator("fast").evaluate(boards)
            probabilities[[board.tobytes() == target for board in boards], 0] += 0.01 * Mine.changed
            return probabilities

    target = cubelab.load_positions(2, evaluator="fast", jobs=1).boards[6].tobytes()
    assert target not in {board.tobytes() for board in probe().boards}
    cubelab.record(2, evaluator=Mine, store="store", jobs=1)
    Mine.changed = True
    with pytest.raises(cubelab.InputError, match="has changed since its games were stored"):
        cubelab.load_games(2, evaluator=Mine, store="store", jobs=1)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("return five[:, :4]", "it must be (1"),
        ("return np.where(boards[:, 1, 24:] > 1, np.nan, five)", "NaN"),
        ("return 100 * five", "from 0 to 1"),
        ("return five[:, [1, 0, 2, 3, 4]]", "gammons are above wins"),
        ("return self.bot.evaluate(boards[:, ::-1])", "from the wrong side"),
        ("return five + np.random.rand(*five.shape) / 100", "whatever is random"),
        ("return 1 / int(boards[:, 0, 24].max() < 2) * five", "raised ZeroDivisionError"),
        ("return five\n    def play(self, b, d): return b", "illegal move"),
        ("return five\n    def play(self, b, d): return self.bot.play(b, d)[:, ::-1]", "turn the"),
    ],
)
def test_a_fault_is_named_with_a_position_before_any_game(cli, code, message):
    Path("mine.py").write_text(WRAPPER.replace("return five", code))
    (line,) = duel(cli, "mine.py:Mine", code=2).splitlines()
    assert message in line and not Path("store/games").exists()
    board = cubelab.positions(line.split("at position ")[1][:14]).boards[0]
    assert "NaN" not in message or board[1, 24] > 1
    assert "raised" not in message or board[0, 24] > 1


def test_a_bot_is_rated_against_ours(cli):
    def rate(*words):
        return json.loads(cli("rate", *words, "--jobs", 1, "--json").out)

    cli("init", "evaluator")
    weak = rate("evaluator.py:Counting", "--against", "fast", "--games", 40)
    assert -3 < weak["low"] < weak["high"] < -0.3
    assert rate("fast", "--against", "fast", "--games", 10)["ppg"] == 0
    one, other = (rate(a, "--against", b, "--games", 300) for a, b in PAIRS)
    assert one["low"] > 0 and one["ppg"] == -other["ppg"] and one["se"] < 0.02


PAIRS = ("strong", "fast"), ("fast", "strong")
