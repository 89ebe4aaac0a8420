"""Search and the table of bearoffs, against a plain recursion and GNU Backgammon's database."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cubelab
from cubelab._harness.game.board import points_won
from cubelab._harness.game.dice import ROLL_WEIGHTS, ROLLS, mean_over_rolls
from cubelab._harness.game.ids import parse_position
from cubelab._harness.game.moves import successors
from cubelab._harness.nets.deep.choosing import Shortlist
from cubelab._harness.nets.deep.forward import outputs_of
from cubelab._harness.nets.deep.weights import shipped_net_set
from cubelab._harness.replay.flags import settled_flags
from cubelab._harness.replay.seatings import replay
from cubelab._harness.replay.shard import Shard
from cubelab._harness.search.bearoffs import exact_cubeless, exact_equities, is_solved
from cubelab._harness.search.expectimax import NetMoveFilter, Search
from cubelab._harness.search.leaf_evaluators import ByModel
from cubelab._harness.search.source import leaf_positions, positions_of, searched_choices
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.core.positions import at_cube
from cubelab._strategies.core.rules import Rules, at_score
from cubelab._strategies.core.scores import KAZAROSS, Score
from cubelab._strategies.core.stakes import Cube, Stakes
from support import DATA, EXAMPLE, QUICK, board, strategy

EVERY_RULE = [
    Rules(),
    Rules(jacoby=True),
    Rules(beavers=True),
    Rules(cube_limit=2),
    Rules(True, True, 4),
    Rules(beavers=True, cube_limit=8),
]


class Eager:
    """It prizes the opponent's cube, so that beavers and doubles from behind do arise."""

    def equities(self, positions):
        equity = positions.p * positions.w - (1 - positions.p) * positions.l
        return equity - 0.5, equity - 0.4, equity


def doubled(value, cube, rules):
    """The roller's points after a double and the best answer. `value(cube)` is after a take."""
    answers = [cube, value(2 * cube)]
    if rules.beavers and 4 * cube <= (rules.cube_limit or np.inf):
        answers.append(value(4 * cube))
    return min(answers)


def board_of(key):
    return np.frombuffer(key, np.int8).reshape(2, 25)


@cache
def best_replies(key):
    """For each roll: its weight, the board after the best move, and the chances there."""
    after, outputs, _ = Search().best_of_each_roll(board_of(key)[None])
    return list(zip(ROLL_WEIGHTS, after, outputs[:, :5], strict=True))


@cache
def boards_after(key):
    """For each roll: every board that it can lead to."""
    return [successors(board_of(key), *dice)[1] for dice in ROLLS]


def points(model, rules, position, probabilities, plies, cube, owner, may_double):
    """A money game, in points, one position at a time. `owner` is 1 for the roller, −1 or 0."""
    if won := points_won(position):
        return -1 if rules.jacoby and not owner else -won * cube
    dead = cube == rules.cube_limit

    def without_doubling(cube, owner):
        if plies:
            return -sum(
                weight * points(model, rules, *reply, plies - 1, cube, -owner, True)
                for weight, *reply in best_replies(position.tobytes())
            )
        leaf = positions_of(position[None], [probabilities], rules)
        if cube == rules.cube_limit:
            return cube * (leaf.p * leaf.w - (1 - leaf.p) * leaf.l)[0]
        if owner < 0:
            return cube * model.allowed_equities(leaf).unavailable[0]
        return cube * model.choices(at_cube(leaf, cube))[owner][0]

    held = without_doubling(cube, owner)
    if not may_double or dead or owner < 0:
        return held
    return max(held, doubled(lambda to: without_doubling(to, -1), cube, rules))


@pytest.mark.parametrize("rules", EVERY_RULE, ids=str)
@pytest.mark.parametrize(
    ("model", "plies"), [("janowski", 2), (Eager, 2), ("jump-linear:alpha=0.1", 1)]
)
def test_search_equals_a_plain_recursion(games, rules, model, plies):
    model = strategy(model)
    near_the_end = board({1: 2, 3: 1}, {6: 10, 9: 4, 20: 1})  # Some lines end, some in gammons.
    in_window = games.boards[np.abs(games.probabilities[:, 0] - 0.72) < 0.01][:1]
    for position in (near_the_end, *in_window):

        @cache
        def plain(cube, owner, position=position):
            return points(model, rules, position, None, plies, cube, owner, False)

        for cube, owner in ((1, 0), (2, 1))[: 1 if rules.cube_limit == 2 else 2]:
            leaf_evaluator = ByModel(Stakes.of(rules, cube), model=model, positions=leaf_positions)
            found = searched_choices(leaf_evaluator, position[None], plies)[0]
            assert found[owner] == pytest.approx(plain(cube, owner) / cube, abs=1e-9)
            taken = doubled(lambda to: plain(to, -1), cube, rules) / cube
            assert min(found[3], 1) == pytest.approx(taken, abs=1e-9)


def match_chance(model, score, position, probabilities, plies, cube, owner, may_double):
    """The roller's chance of the match, one position at a time, with every legal move evaluated."""

    def after(points):
        return KAZAROSS.chance(score.after(points))

    if won := points_won(position):
        return after(-won * cube)

    def best_move(dice, cube):
        moved = successors(position, *dice)[1]
        theirs = outputs_of(shipped_net_set(), moved)[:, :5].astype(float)
        lose, lose_gammon, lose_backgammon, win_gammon, win_backgammon = theirs.T
        endings = {1: 1 - lose - win_gammon, 2: win_gammon - win_backgammon, 3: win_backgammon}
        endings |= {-1: lose - lose_gammon, -2: lose_gammon - lose_backgammon, -3: lose_backgammon}
        chances = sum(often * after(points * cube) for points, often in endings.items())
        return moved[chances.argmax()], theirs[chances.argmax()]

    def without_doubling(cube, owner):
        if plies:
            replies = [best_move(dice, cube) for dice in ROLLS]
            return 1 - ROLL_WEIGHTS @ [
                match_chance(model, score.turned, *reply, plies - 1, cube, -owner, True)
                for reply in replies
            ]
        leaf = at_cube(
            positions_of(position[None], [probabilities], at_score(Rules(), score)), cube
        )
        equity = model.allowed_equities(leaf)[owner][0]
        return (after(cube) * (1 + equity) + after(-cube) * (1 - equity)) / 2

    held = without_doubling(cube, owner)
    if not may_double or owner < 0 or score.crawford or cube >= score.away:
        return held
    return max(held, min(after(cube), without_doubling(2 * cube, -1)))


@pytest.mark.parametrize(
    ("score", "cube", "plies"),
    [
        (Score(4, 2), 1, 2),
        (Score(2, 4), 1, 1),
        (Score(7, 5), 2, 1),
        (Score(2, 1, True), 1, 1),
        (Score(3, 1), 1, 1),
    ],
    ids=str,
)
def test_search_at_a_score_equals_a_plain_recursion(games, score, cube, plies):
    model, stakes = strategy("janowski"), Stakes.of(at_score(Rules(), score), cube)
    every_move = NetMoveFilter(Shortlist(150, np.inf))
    leaf_evaluator = ByModel(stakes, model=model, positions=leaf_positions)
    search = Search(leaf_evaluator, move_filter=every_move, reply_filter=every_move)
    near_the_end = board({1: 2, 3: 1}, {6: 10, 9: 4, 20: 1})
    in_window = games.boards[np.abs(games.probabilities[:, 0] - 0.72) < 0.01][0]
    for position in (near_the_end, in_window):
        equities = search.values(position[None], plies)[5:, 0]
        for owner, state in ((cube // 2, Cube.of_roller(cube)), (-1, Cube.UNAVAILABLE)):
            plain = match_chance(model, score, position, None, plies, cube, owner, False)
            # Where two moves are nearly alike, the search breaks the tie by their worth for money.
            found = stakes.chance(equities[leaf_evaluator.place(stakes, state)])
            assert found == pytest.approx(plain, abs=2e-5)


def test_the_table_matches_gnu_backgammons():
    reference = pd.read_csv(DATA / "exact-bearoffs.csv")
    situations = [parse_position(xgid) for xgid in reference.xgid]
    boards = np.array([s.board for s in situations])
    dead, (centered, owned, unavailable) = exact_cubeless(boards), exact_equities(boards, Stakes())
    held = np.where([s.cube == Cube.OWNED for s in situations], owned, centered)
    ours = np.column_stack([(dead + 1) / 2, held, 2 * unavailable])
    # The program's table is in 16 bits, and double/take has its rounding twice over.
    assert len(ours) == 200
    assert (np.abs(ours - reference.iloc[:, 1:].to_numpy()) / [1, 1, 2]).max() < 1.1e-4


@pytest.mark.parametrize("limit", [2, 4, 8])
def test_the_table_under_a_cube_limit_matches_a_plain_recursion(limit):
    @cache
    def value(key, cube, owner):
        total = 0
        for weight, afters in zip(ROLL_WEIGHTS, boards_after(key), strict=True):
            options = []
            for after in afters:
                reply = -cube if points_won(after) else value(after.tobytes(), cube, -owner)
                if not points_won(after) and owner <= 0 and cube < limit:
                    reply = max(reply, min(cube, value(after.tobytes(), 2 * cube, -1)))
                options.append(-reply)
            total += weight * max(options)
        return total

    position = board({6: 2, 2: 1}, {5: 2, 4: 1})
    plain = [value(position.tobytes(), 1, owner) for owner in (0, 1, -1)]
    found = np.ravel(exact_equities(position[None], Stakes.of(Rules(cube_limit=limit))))
    assert found == pytest.approx(plain, abs=1e-6)


@pytest.mark.parametrize("left", [None, 1])
def test_a_search_to_the_end_agrees_with_the_table(left):
    boards = np.array([board({1: 3}, {2: 2}), board({1: 4}, {1: 3}), board({6: 1}, {1: 4})])
    stakes = Stakes(doubles_left=left)
    leaf_evaluator = ByModel(
        stakes, False, model=strategy("janowski:x=0"), positions=leaf_positions
    )
    found = searched_choices(leaf_evaluator, boards, 4)
    assert found[:, :3] == pytest.approx(np.transpose(exact_equities(boards, stakes)), abs=1e-6)


def test_the_table_holds_six_checkers_a_side_and_no_more():
    sides = {6: 6}, {6: 7}, {7: 1}
    assert list(is_solved(np.array([board(side, {1: 1}) for side in sides]))) == [
        True,
        False,
        False,
    ]
    assert list(is_solved(np.array([board({1: 1}, side) for side in sides]))) == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize("spec", ["best", "gnubg:plies=1", f"{EXAMPLE}:Interpolating:plies=2"])
def test_a_search_gets_right_the_bearoff_that_every_formula_misses(spec):
    (row,) = cubelab.analyze(
        "XGID=-C--------------------b---:1:1:1:00:0:0:0:0:10", spec
    ).itertuples()
    assert (row.no_double, row.double_take) == pytest.approx((0.213, 0.426), abs=1e-3)
    assert row.action == "redouble, take"


def test_the_shortlist_seldom_misses_the_best_move(games):
    quick, full = (
        search.best_of_each_roll(games.boards[:600])[1][:, :5].reshape(600, len(ROLLS), 5)
        @ [2, 1, 1, -1, -1]
        for search in (Search(), Search(move_filter=NetMoveFilter(Shortlist(200, np.inf))))
    )
    assert (quick >= full - 1e-6).all()
    assert 0 < mean_over_rolls(quick - full).mean() < 0.0015


@pytest.mark.parametrize("rules", [Rules(), Rules(True, True, 4)], ids=str)
def test_replay_searches_only_what_it_reaches_and_decides_as_if_it_had_searched_all(games, rules):
    games, pair = games.head(20), [complete_spec(s) for s in ("best", "janowski:x=0.2,plies=1")]
    lazy, eager = Shard(games, rules), Shard(games, rules)
    played = lazy.replay(*pair)
    full = replay(games, *(settled_flags(spec.build(), eager.positions) for spec in pair), rules)
    assert np.array_equal(played.actions, full.actions) and played.plain.any()

    def searched(shard):
        columns = shard.source.columns.items()
        return sum(
            np.isfinite(c.values[:, 0]).sum() for topic, c in columns if topic.kind == "search"
        )

    assert 0 < searched(lazy) < 0.7 * searched(eager)


def test_the_screen_changes_few_decisions_and_a_wide_one_none(games):
    positions = positions_of(games.boards, games.probabilities, Rules())[:1500]
    searching = cubelab.strategy("janowski:plies=1")
    everywhere = cubelab.decisions(positions, searching.equities(positions))[:3]
    wide = cubelab.strategy("janowski:plies=1,margin=100").decide(positions)[:3]
    unsearched = cubelab.strategy("janowski").decide(positions)[:3]
    # Where a pass and playing on are both worth exactly 1, either will do.
    counts = [
        (np.not_equal(each, everywhere) & (positions.p < 0.9)).sum()
        for each in (wide, searching.decide(positions)[:3], unsearched)
    ]
    assert counts[0] == 0 and counts[1] < counts[2] / 5


def test_searched_values_are_stored_and_are_the_same_for_any_jobs(monkeypatch):
    def duel(spec="gnubg:plies=1", **options):
        found = cubelab.duel(spec, games=600, evaluator="fast", luck=False, **options)
        return found.ppg, found.se

    first = duel(store="one", jobs=1)
    assert duel(store="two", jobs=2) == first
    monkeypatch.setattr(Search, "value_moves", lambda *_: pytest.fail("it searched"))
    assert duel(store="two", jobs=1) == first
    for other in ({"rules": Rules(jacoby=True)}, {"spec": "janowski:plies=1"}):
        with pytest.raises(pytest.fail.Exception):
            duel(store="two", jobs=1, **other)


def test_a_users_model_searches_as_ours_and_keeps_a_parameter_of_its_own_named_plies(cli):
    own, ours = (
        cubelab.duel(f"{name}:x=0.6,plies=1", games=100, evaluator="fast", jobs=1)
        for name in (f"{EXAMPLE}:Interpolating", "janowski")
    )
    assert own.ppg == ours.ppg != 0
    Path("own.py").write_text(EXAMPLE.read_text().replace("x: float = 0.7", "plies=9, x=0.7"))
    duel = "duel", "own.py:Interpolating:plies=8", "janowski", "--games", 50, *QUICK, "--json"
    assert json.loads(cli(*duel).out)["differing_games"] == 0


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("duel janowski:plies=7 gnubg", "about 2.4 hours for each close decision"),
        ("duel janowski:plies=1.5 gnubg", "whole number"),
        ("duel keith:plies=1 gnubg", "only decisions"),
        ("duel janowski:margin=0.5 gnubg", "add plies"),
        ("analyze --probs 0.7,0,0,0,0 --strategy janowski:plies=1", "needs a position"),
        ("analyze --probs 0.7,0,0,0,0 --strategy learned", "needs a position"),
        ("model best", "needs a position"),
    ],
)
def test_a_search_that_cannot_be_made_says_why(cli, command, words):
    assert words in cli(*command.split(), code=2).err
