"""Our bgsage against bgsage's own analyzer, and the games that were stored without its database."""

import json
import shutil

import bgsage
import numpy as np
import pandas as pd
import pytest

import cubelab
from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.bots.sage import to_sage
from cubelab._harness.game.ids import parse_position
from cubelab._strategies.core.boards import is_bearoff, is_race
from support import DATA, shard_files


def test_it_judges_and_moves_as_the_analyzer_does_in_every_phase():
    analyzer, games = bgsage.BgBotAnalyzer(cubeful=False), load_evaluator("bgsage").record(1, 0, 25)
    phases = 1 * is_race(games.boards) + is_bearoff(games.boards)
    for phase in range(3):
        rows = np.flatnonzero((phases == phase) & (games.turns_left > 1))
        assert len(rows) > 30
        for row in rows[:: len(rows) // 30]:
            board = to_sage(games.boards[row].tolist(), 1)
            if moves := analyzer.checker_play(board, *games.dice[row].tolist()).moves:
                played = to_sage(games.boards[row + 1].tolist(), 0)
                assert next(m for m in moves if list(m.board) == played).equity == moves[0].equity
        for row in rows[:: len(rows) // 6]:  # Each of these calls loads the nets again.
            theirs = analyzer.cube_action(to_sage(games.boards[row].tolist(), 1)).probs.to_list()
            assert games.probabilities[row] == pytest.approx(theirs, abs=1e-5)


def test_it_sees_a_certain_win_and_takes_an_immediate_one():
    assert cubelab.positions("AwAAGAAAAAAAAA", "bgsage").p == pytest.approx([1])
    after = load_evaluator("bgsage").play(parse_position("u7kBAKAAAAAAAA").board.tolist(), 2, 1)
    assert not any(after[0])


def test_games_stored_without_the_database_stay_whole_under_their_own_name(cli):
    shutil.copytree(DATA / "store-format-1-bgsage", "s")
    (file,) = shard_files("s")
    before, plain = file.read_bytes(), pd.read_parquet(file).drop(columns="position")
    new = cubelab.load_games(6, evaluator="bgsage", store="s", jobs=1)
    cli("store", "prune", "--store", "s")
    cli("store", "verify", "--store", "s")
    listed = json.loads(cli("store", "list", "--store", "s", "--json").out)["series"]
    assert sorted(each["evaluator"] for each in listed) == ["bgsage", "bgsage-no-bearoffs"]
    cli("store", "prune", "--evaluator", "bgsage", "--store", "s")
    old = cubelab.load_games(6, evaluator="bgsage-no-bearoffs", store="s", jobs=1)
    pd.testing.assert_frame_equal(old.drop(columns="position_id"), plain)
    assert file.read_bytes() == before and not old.equals(new)
