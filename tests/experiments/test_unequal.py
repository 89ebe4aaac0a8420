"""Two bots that play each other, a bot of any strength, and models that know of an edge."""

import json
from pathlib import Path

import numpy as np
import pytest

import cubelab
from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.game.board import START, points_won
from cubelab._harness.game.dice import roll
from cubelab._harness.game.match_equities import read_match_equities
from cubelab._harness.users.bots import parse_evaluator
from cubelab._strategies.core.scores import Score
from support import EXAMPLE, QUICK, strategy

PAIR = {"evaluator": "strong", "opponent_evaluator": "strong:pr=16", "jobs": 1}
EARLY = "XGID=-b----E-C---eE---c-e----B-:0:0:1:00:0:0:0:0:10"


def test_each_bot_moves_for_its_own_side_and_opens_half_of_the_games():
    bots = [load_evaluator(parse_evaluator(name)) for name in ("strong", "strong:pr=16")]
    expected = []
    for game in range(12):
        board, turn = START, 0
        while not points_won(board):
            mover = bots[(game + turn) % 2]
            board = mover.play_all(board[None], np.array([roll(1, game, turn)]))[0][0]
            turn += 1
        expected.append(points_won(board) * (1 if (game + turn) % 2 else -1))
    scores = cubelab.load_scores("no-cube", "no-cube", 12, **PAIR)
    assert scores.plain.tolist() == expected
    assert scores.points_a_opens.notna().tolist() == [True, False] * 6
    assert scores.points_b_opens.notna().tolist() == [False, True] * 6


@pytest.mark.parametrize("live", [False, True])
def test_luck_is_taken_out_without_bias_and_the_better_bot_wins(live):
    found = cubelab.duel("janowski", "janowski", games=1000, live=live, **PAIR)
    assert found.ppg > 0.4 and found.se < found.plain_se / 2
    assert abs(found.ppg - found.plain_ppg) < 3 * found.plain_se


def test_the_same_bot_in_both_seats_is_one_bot():
    settings = {"games": 100, "evaluator": "fast", "jobs": 1}
    alone = cubelab.duel("gnubg", "keith", **settings)
    assert cubelab.duel("gnubg", "keith", opponent_evaluator="fast", **settings).ppg == alone.ppg


def test_a_sweep_replays_the_games_that_a_duel_recorded(monkeypatch):
    duel = cubelab.duel("janowski:edge=0.2", "janowski", games=1000, **PAIR)
    monkeypatch.setattr("cubelab._harness.bots.pair.PairOfBots.record", None)
    points = cubelab.sweep(
        "janowski", "edge", [-0.2, 0, 0.2], opponent="janowski", games=1000, degree=2, **PAIR
    ).points
    assert points.ppg[2] == pytest.approx(duel.ppg) and points.ppg.is_monotonic_increasing


def test_the_best_reply_takes_deeper_against_a_weak_player_but_not_in_a_race():
    found = cubelab.exploit("learned", games=1000, **PAIR)
    points = found.points.set_index("positions")
    assert found.gain.low > 0.05 and points.takes_up_to["early"] > 1.2
    assert points.takes_up_to["race"] == pytest.approx(1, abs=0.05)


def test_a_users_bot_can_take_either_seat():
    own = f"{EXAMPLE.parent / 'example_evaluator.py'}:Counting"
    for seats, sign in (((own, "fast"), -1), (("fast", own), 1)):
        bots = dict(zip(("evaluator", "opponent_evaluator"), seats, strict=True))
        found = cubelab.duel("no-cube", "no-cube", games=60, luck=False, jobs=1, **bots)
        assert sign * found.ppg > 0.5


@pytest.mark.parametrize("live", [False, True])
def test_a_table_for_unequal_players_is_computed_and_read_again(live):
    settings = {"kind": "match-equities", "games": 100, "live": live, "rules": {"match": 3}}
    bots = {key: PAIR[key] for key in ("evaluator", "opponent_evaluator")}
    cubelab.run(settings | bots | {"strategy": "janowski"}, out="table", jobs=1)
    table = read_match_equities(Path("table/table.xml"))
    level, ahead = Score(3, 3), Score(2, 3)
    assert 0.58 < table.chance(level) < table.chance(ahead)
    assert table.turned.chance(ahead.turned) == pytest.approx(1 - table.chance(ahead))
    # Without a cube the table changes no play of a replay, so it cannot change who wins.
    own, usual = (
        cubelab.duel("no-cube", "no-cube", games=100, match=3, rules=rules, live=live, **PAIR)
        for rules in (cubelab.Rules(met="table/table.xml"), None)
    )
    assert live or own.plain_mwc == pytest.approx(usual.plain_mwc)
    assert own.mwc == pytest.approx(usual.mwc, abs=3 * np.hypot(own.se, usual.se))
    with pytest.raises(cubelab.InputError, match="table for equal players"):
        cubelab.run("tournament", match=3, overrides={"rules.met": "table/table.xml"})


def test_jacobs_and_trices_table_is_read():
    if not (path := Path("/usr/share/gnubg/met/jac100.xml")).exists():
        pytest.skip("GNU Backgammon's tables are not installed")
    table = read_match_equities(path)
    assert [table.chance(Score(x, x)) for x in (1, 3, 5, 7)] == [0.52, 0.545, 0.561, 0.574]


def test_a_review_rates_a_weakened_bot_at_its_pr(cli):
    cli("play", "gnubg", "gnubg", "--evaluator", "strong:pr=12", "--games", 40, "--out", "m.mat")
    found = json.loads(cli("review", "m.mat", "--trials", 0, "--jobs", 1, "--json").out)
    costs = np.array([move["cost"] for move in found["moves"] if move["counted"]])
    error = 500 * costs.std() / np.sqrt(len(costs))
    assert error < 1 and 500 * costs.mean() == pytest.approx(12, abs=3 * error)


def test_an_edge_counts_most_early_and_hardly_in_a_race():
    positions = cubelab.load_positions(200, evaluator="fast", jobs=1)
    positions = positions[(positions.p > 0.4) & (positions.p < 0.6)]
    equal, better = (strategy(x).equities(positions) for x in ("janowski", "janowski:edge=0.2"))
    gains = better.unavailable - equal.unavailable
    assert (gains > 0).all() and gains[positions.race].mean() < 0.02
    assert gains[positions.pips.min(axis=1) > 160].mean() == pytest.approx(0.25, abs=0.05)


def test_the_better_player_takes_more_and_the_weaker_one_less():
    positions = cubelab.load_positions(200, evaluator="fast", jobs=1)
    weaker, equal, better = (
        strategy(f"learned:edge={edge}").decide(positions).take for edge in (-0.3, 0, 0.3)
    )
    assert (weaker <= equal).all() and (equal <= better).all()
    assert weaker.sum() + 50 < equal.sum() < better.sum() - 50


def test_analyze_shows_the_action_for_equal_players_beside_the_adjusted_one(cli):
    found = json.loads(cli("analyze", EARLY, "--edge", 0.4, "--trials", 0, "--json").out)
    assert found["with_edge"]["double_take"] > found["answer"]["double_take"] + 0.4
    said = cli("analyze", EARLY, "--edge", -0.4, "--trials", 0).out
    assert "Equal" in said and "The roller's edge is -0.4" in said


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["duel", "gnubg", "gnubg", "--opponent-evaluator", "strong:pr=0.2"], "from 2 to 25"),
        (["duel", "gnubg", "gnubg", "--opponent-evaluator", "strong:pr=90"], "from 2 to 25"),
        (["duel", "gnubg", "gnubg", "--opponent-evaluator", "fast:pr=8"], "strong:pr=8"),
        (["duel", "learned:edge=0.9", "gnubg"], "0.5"),
        (["duel", "human:edge=0.1", "gnubg"], "drop edge"),
        (["run", "tournament", "--opponent-evaluator", "strong"], "one bot for both seats"),
    ],
)
def test_bad_input_gets_one_message(words, said, cli):
    error = cli(*words, *QUICK, code=2).err
    assert said in error and error.count("\n") == 1


def test_analyze_refuses_an_edge_beyond_the_fit(cli):
    assert "beyond what the model was fitted for" in cli("analyze", EARLY, "--edge", 2, code=2).err
