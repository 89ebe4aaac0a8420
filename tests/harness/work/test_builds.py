"""Games from another build of a bot are never mixed with this one's."""

from pathlib import Path

import numpy as np
import pytest

import cubelab
from cubelab._harness.bots.base import Evaluator
from cubelab._harness.bots.gnubg import GnubgNet
from cubelab._harness.game.moves import successors
from support import shard_files


def other_moves(patch):
    play = GnubgNet.play

    def now_and_then(self, board, *dice):
        if dice == (6, 2):
            return successors(np.array(board), *dice)[1][-1].tolist()
        return play(self, board, *dice)

    patch.setattr(GnubgNet, "play", now_and_then)


def other_probabilities(patch):
    probabilities = GnubgNet.probabilities
    patch.setattr(
        GnubgNet,
        "probabilities",
        lambda self, board: [0.999 * p for p in probabilities(self, board)],
    )


@pytest.mark.parametrize("change", [other_moves, other_probabilities])
def test_another_builds_games_are_read_with_a_warning_and_never_extended(monkeypatch, cli, change):
    with monkeypatch.context() as patch:
        change(patch)
        theirs = cubelab.duel("gnubg", games=30, store="s", jobs=1)
    assert not any("another build" in warning for warning in theirs.warnings)
    before = shard_files("s")[0].read_bytes()
    ours = cubelab.duel("gnubg", games=30, store="s", jobs=1, out="out")
    assert ours.ppg == theirs.ppg and "another build" in ours.warnings[0]
    assert "another build" in Path("out/README.md").read_text()
    for games in (31, 600):
        error = cli("record", "--games", games, "--store", "s", "--jobs", 1, code=2).err
        assert "never mixed" in error and "--store" in error
    assert [path.read_bytes() for path in shard_files("s")] == [before]


def test_a_series_that_was_extended_elsewhere_is_noticed(monkeypatch):
    cubelab.record(500, store="s", jobs=1)
    with monkeypatch.context() as patch:
        record = Evaluator.record
        patch.setattr(GnubgNet, "record", lambda *given: other_moves(patch) or record(*given))
        cubelab.record(530, store="s", jobs=1)
    assert (
        "another move in game 5" in cubelab.duel("gnubg", games=530, store="s", jobs=1).warnings[0]
    )
