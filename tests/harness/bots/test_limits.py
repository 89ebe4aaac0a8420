"""Bots under threads, and in games that cannot end."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cubelab
from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.game.ids import Situation
from cubelab._harness.rollouts.trials import Trials
from cubelab._harness.users.specs import complete_spec
from support import board

CLOSED = {**dict.fromkeys(range(1, 7), 2), 25: 1}


@pytest.mark.parametrize("name", ["fast", "strong", "gnubg-nn", "bgsage"])
def test_threads_play_as_one_does(games, name):
    count = 6000 if name in ("fast", "strong") else 200
    bot, boards, dice = cubelab.evaluator(name), games.boards[:count], games.dice[:count]
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(lambda _: bot.play(boards, dice), range(8)))
    assert (np.array(found) == bot.play(boards, dice)).all()


@pytest.mark.parametrize("command", ["analyze", "rollout"])
def test_a_position_in_which_nobody_can_ever_move_is_refused(cli, command):
    name = "XGID=aBBBBBBB----------bbbbbbbA:0:0:1:00:0:0:0:0:10"
    assert "neither can ever move" in cli(command, name, code=2).err


def test_a_game_that_does_not_end_is_stopped(monkeypatch):
    monkeypatch.setattr("cubelab._harness.game.games.MAX_TURNS", 200)
    with pytest.raises(cubelab.CubelabError, match="has not ended after 200 turns"):
        Trials(complete_spec("gnubg"))(Situation(board(CLOSED, CLOSED)), 0, 2)
    bot = load_evaluator("gnubg-nn")
    monkeypatch.setattr(type(bot), "play", lambda self, rows, *dice: rows[::-1])
    with pytest.raises(cubelab.CubelabError, match="has not ended"):
        bot.record(1, 0, 1)
