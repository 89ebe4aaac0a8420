"""A strategy is shown the real cube, the real rules and the real turn, wherever it plays."""

import json
from pathlib import Path

import numpy as np
import pytest

import cubelab
from cubelab import Rules
from cubelab._harness.game.ids import Situation, xgid
from cubelab._harness.search.leaf_evaluators import ByModel
from cubelab._harness.search.source import leaf_positions, searched_choices
from cubelab._strategies.core.positions import at_cube
from cubelab._strategies.core.stakes import Cube, Stakes
from cubelab._strategies.core.strategy import Model
from support import board

FAST = {"evaluator": "fast", "jobs": 1}
PLAIN = {"games": 200, "luck": False, **FAST}
WILD = cubelab.strategy("janowski:x=0.1")
RACE = board({6: 4, 5: 4, 8: 3, 9: 2}, {6: 5, 5: 4, 8: 3, 9: 2})


def timid(cube_of, least):
    """Return a class that doubles wildly, and passes once the cube has reached some value."""

    class Timid:
        def decide(self, positions):
            double = positions.p > 0.55
            return double, double, (positions.p < 0.8) & (cube_of(positions) < least)

    return Timid


READERS = {
    "stakes": lambda positions: positions.stakes.cube,
    "frame": lambda positions: positions.to_frame().cube.to_numpy(),
}
Bold = timid(lambda _: 1, 2)


def played_by_hand(least):
    """The score of `timid` against `Bold`."""
    total = 0
    for _, game in cubelab.load_games(200, **FAST).groupby("game"):
        for seat in (0, 1):
            cube, owner, winner, points = (
                1,
                None,
                (len(game) - 1) % 2,
                abs(int(game.result.iloc[-1])),
            )
            for turn, p in list(enumerate(game.win))[1:]:
                if owner in (None, turn % 2) and p > 0.55:
                    if p >= 0.8 or (turn % 2 != seat and cube >= least):
                        winner, points = turn % 2, 1
                        break
                    cube, owner = 2 * cube, 1 - turn % 2
            total += cube * points * (1 if winner == seat else -1)
    return total / 400


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("least", [2, 8])
@pytest.mark.parametrize("limit", [None, 2**20])
def test_a_duel_is_the_one_played_turn_by_turn(reader, least, limit):
    duel = cubelab.duel(timid(READERS[reader], least), Bold, rules=Rules(cube_limit=limit), **PLAIN)
    assert duel.ppg == pytest.approx(played_by_hand(least)) and duel.ppg != 0


def test_a_live_duel_and_a_grade_are_those_with_the_passes_confined():
    reads, passes = timid(READERS["stakes"], 2), timid(lambda _: 2, 2)
    confined = cubelab.duel(passes, Bold, where="cube >= 2", live=True, **PLAIN)
    assert cubelab.duel(reads, Bold, live=True, **PLAIN).ppg == confined.ppg != 0
    errors = cubelab.load_errors(reads, **FAST)
    takes = errors[(errors.decision == "take") & (errors.p < 0.8)]
    assert (takes.played == np.where(takes.cube >= 2, "pass", "take")).all()
    assert set(takes.played) == {"pass", "take"}


def test_a_rollout_and_an_outcome_know_the_cube():
    def rolled(strategy, cube):
        position = xgid(Situation(RACE, Cube.OWNED, cube, Rules(cube_limit=1024)))
        return cubelab.rollout(position, 72, strategy=strategy, luck=False, jobs=1).no_double[0]

    from_four, from_eight = (timid(READERS["stakes"], least) for least in (4, 8))
    assert rolled(from_four, 2) == rolled(from_eight, 4) != rolled(from_four, 4)
    assert rolled(from_four, 2) != rolled(Bold, 2)
    reads, passes = (
        cubelab.load_outcomes(20, timid(cube_of, 2), luck=False, **FAST)
        for cube_of in (READERS["stakes"], lambda _: 2)
    )
    assert reads.owned.equals(passes.owned) and not reads.centered.equals(passes.centered)


def test_a_search_shows_its_leaves_the_cube_of_their_own_line():
    def index_at(cube):
        return 0.9 if cube < 4 else 0.1

    class Mine:
        def equities(self, positions):
            return cubelab.janowski_equities(positions, index_at(positions.stakes.cube))

    class ByLevel(Model):
        """The same, told its cube by a limit that is too far away to matter."""

        def equities(self, positions):
            raise NotImplementedError

        def at_each_level(self, positions, cube_levels):
            cubes = (2**10 >> stakes.doubles_left for stakes in cube_levels)
            return [cubelab.janowski_equities(positions, index_at(cube)) for cube in cubes]

    searching = cubelab.strategy(Mine).spec.given({"plies": 1}).build()
    batch = cubelab.positions(xgid(Situation(RACE)), rules=Rules())
    found = []
    for cube in (1, 2, 4):
        stakes = Stakes.of(Rules(cube_limit=2**10), cube)
        leaf_evaluator = ByModel(stakes, model=ByLevel(), positions=leaf_positions)
        centered, owned, _, double_take, _ = searched_choices(leaf_evaluator, RACE[None], 1)[0]
        found.append(np.ravel(searching.choices(at_cube(batch, cube))[:3]).tolist())
        assert found[-1] == pytest.approx([centered, owned, double_take], abs=1e-6)
    assert found[0] != found[1] != found[2]


def test_a_search_whose_leaves_alone_read_the_cube_is_asked_at_each():
    Path("mine.py").write_text(
        "import cubelab\nclass Mine:\n  def equities(self, at):\n"
        "    low = at._turns is None and at.stakes.cube > 1\n"
        "    return cubelab.janowski_equities(at, 0.0 if low else 0.7)"
    )
    alone = cubelab.duel("mine.py:Mine:plies=1", **PLAIN)
    at_each_cube = cubelab.duel("mine.py:Mine:plies=1", where="cube >= 1", **PLAIN)
    assert alone.ppg == at_each_cube.ppg != cubelab.duel("janowski:plies=1", **PLAIN).ppg


@pytest.mark.parametrize("live", [False, True])
def test_a_strategy_that_never_reads_the_cube_is_asked_once_for_all_its_values(live):
    class Counting:
        def decide(self, positions):
            assert positions.stakes.doubled_wins == (2, 4, 6) and not positions.last_double
            calls.append(len(positions))
            return WILD.decide(positions)

    calls = []
    counting = cubelab.strategy(Counting)
    cubelab.duel(counting, Bold, live=live, **PLAIN)
    trial = sum(calls[: calls.index(1) + 2])
    turns = len(cubelab.load_games(200, **FAST))
    assert sum(calls) - trial == turns or (live and sum(calls) - trial < 2 * turns)


@pytest.mark.parametrize("rules", [Rules(True, True, 64), Rules(jacoby=True), Rules(match=5)])
def test_every_attribute_agrees_with_the_rules_of_the_run(rules):
    seen = set()

    class Watching:
        plays_matches = True

        def equities(self, positions):
            # Where these fail in the trial, which has rules of its own, that is passed over.
            stakes, shown = positions.stakes, positions.rules
            assert (shown.cube_limit, shown.match) == (rules.cube_limit, rules.match)
            assert positions.last_double == (2 * stakes.cube == rules.cube_limit)
            assert rules.match or (stakes.wins[1] == 1) == (stakes.cube == 1)
            seen.add(stakes.cube)
            return cubelab.janowski_equities(positions, 0.1)

    searching = cubelab.strategy(Watching).spec.given({"plies": 1})
    config = {"rules": rules, "where": "cube < 2000", **PLAIN, "games": 4}
    for live in (False, True):
        cubelab.duel(searching, Bold, live=live, **config)
    assert seen >= {1, 2, 4}


def test_a_strategy_for_money_sees_the_cube_of_a_match_and_the_turn_of_play(cli):
    reads, passes = timid(READERS["stakes"], 2), timid(lambda _: 2, 2)
    options = {"match": 5, **PLAIN, "games": 50}
    confined = cubelab.duel(passes, Bold, where="cube >= 2", **options)
    assert cubelab.duel(reads, Bold, **options).mwc == confined.mwc != 0.5
    Path("mine.py").write_text(
        "class Fifth:\n  def decide(self, at): return at.to_frame().turn == 5, False, True"
    )
    game = json.loads(cli("play", "mine.py:Fifth", "mine.py:Fifth", "--json").out)
    assert [i for i, turn in enumerate(game["turns"]) if turn["answer"]] == [5]


def test_a_batch_of_ids_gives_each_its_own_cube_and_so_do_a_duels_classes():
    ids = [xgid(Situation(RACE, Cube.of_roller(x), x, Rules(match=7))) for x in (1, 2, 4)]
    batch, alone = cubelab.positions(ids), [cubelab.positions(each) for each in ids]
    assert batch.stakes.cube.tolist() == [1, 2, 4] and batch[2].stakes.cube == 4
    assert batch.stakes.wins[1].tolist() == [each.stakes.wins[1] for each in alone]
    one_by_one = np.hstack([cubelab.janowski_equities(each, 0.7) for each in alone])
    assert np.array_equal(cubelab.janowski_equities(batch, 0.7), one_by_one)
    duel = cubelab.duel(
        timid(READERS["stakes"], 2), Bold, classes=lambda at: at.to_frame().cube, **PLAIN
    )
    assert "1" not in set(duel.classes["class"]) and "2" in set(duel.classes["class"])
