"""Live duels, against a plain loop that plays one game at a time."""

import json
from dataclasses import replace

import numpy as np
import pytest

import cubelab
from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.duels import live, tallies
from cubelab._harness.duels.driving import score
from cubelab._harness.duels.scoring import Scoring
from cubelab._harness.duels.sources import by_phase
from cubelab._harness.game.board import START, points_won
from cubelab._harness.game.dice import roll
from cubelab._harness.live.branching import Branching
from cubelab._harness.search.expectimax import Criterion, Search
from cubelab._harness.search.ranking import cubeful_evaluator
from cubelab._harness.search.source import positions_of
from cubelab._harness.store.journal import journals
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.plan import Plan
from cubelab._harness.work.runner import Runner
from cubelab._strategies.core.positions import at_cube
from cubelab._strategies.core.rules import Rules, at_score, turned_rules
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.stakes import Cube, Stakes
from support import EXAMPLE

STRONG = load_evaluator("strong")
SEED = 5
LIVE = {"live": True, "evaluator": "strong", "jobs": 1}
RECKLESS = f"{EXAMPLE}:Thresholds:double=0.55"


def plain_game(opener, second, openers_rules, number):
    """The opener's points, from one game that is played turn by turn with nothing shared."""
    players, rules = (opener, second), (openers_rules, turned_rules(openers_rules))
    board, probabilities, value, owner = START, STRONG.evaluate_all(START[None]), 1, None
    for turn in range(1000):
        roller, other = turn % 2, 1 - turn % 2
        sign, own = (1, -1)[roller], rules[roller]
        if turn and owner != other and Stakes.of(own, value).may_double(Cube.OWNED):
            position = at_cube(positions_of(board[None], probabilities, own), value)
            ours, theirs = players[roller].decide(position), players[other].decide(position)
            if np.all(ours.double if owner is None else ours.redouble):
                if not np.all(theirs.take):
                    return sign * value
                beavers = Stakes.of(own, value).may_beaver and np.all(theirs.beaver)
                value, owner = value * (4 if beavers else 2), other
        cube = {None: Cube.CENTERED, roller: Cube.OWNED, other: Cube.UNAVAILABLE}[owner]
        leaf_evaluator = cubeful_evaluator(Stakes.of(own))
        state = leaf_evaluator.place(Stakes.of(own, value), cube)
        dice = np.array([roll(SEED, number, turn)])
        moves = Search(leaf_evaluator, Criterion.CUBEFUL, STRONG.move_filter).value_moves(
            board[None], dice, [state]
        )
        board = moves.candidates.after[0, moves.best[0, 0]]
        probabilities = moves.candidates.outputs[:, moves.best[0, 0], :5]
        if points := points_won(board):
            return sign * value * (1 if own.jacoby and owner is None else points)


@pytest.mark.parametrize(
    ("rules", "specs", "games"),
    [
        (Rules(), ["janowski:x=0.2", "janowski:x=1", "best:plies=1"], 6),
        (Rules(jacoby=True, beavers=True, cube_limit=8), [RECKLESS, "gnubg", "no-cube"], 8),
        (at_score(Rules(), Score(5, 3)), ["janowski:x=0.4", "janowski:x=1"], 4),
    ],
)
def test_the_branching_loop_plays_the_games_of_a_plain_one(rules, specs, games):
    strategies = [complete_spec(spec).build() for spec in specs]
    seatings = np.array([(a, b) for a in range(len(specs)) for b in range(len(specs)) if a != b])
    together = Branching(STRONG, strategies, seatings, rules, np.arange(games))
    together.play_out(SEED, luck=False)
    expected = [
        [plain_game(strategies[a], strategies[b], rules, number) for number in range(games)]
        for a, b in seatings
    ]
    assert together.points.tolist() == expected
    assert len(np.unique(expected, axis=0)) > 1 and np.abs(expected).max() > 1


def scored(pairs, games=300, jobs=1, counters=(), **plan):
    job = Scoring([tuple(map(complete_spec, pair)) for pair in pairs], True, counters)
    return score(Runner(jobs=jobs), Plan(games, SEED, "strong", live=True, **plan), job, "test")


def test_luck_has_no_mean_and_takes_most_of_the_noise_away():
    scores = scored([("janowski:x=0.1", "learned")], 2000)
    luck = replace(scores.plain, sums=scores.plain.sums - scores.best.sums)
    assert abs(luck.mean[0]) < 3 * luck.se[0]
    assert scores.best.se[0] < scores.plain.se[0] / 4
    assert scores.best.interval().high < -0.03


def test_a_pair_scores_the_same_alone_as_in_a_sweep():
    pairs = [(f"janowski:x={x}", "gnubg") for x in (0.2, 0.6, 1)]
    alone, together = scored(pairs[1:2], 150), scored(pairs, 150)
    assert alone.plain.sums.any()
    assert np.array_equal(alone.plain.sums[:, 0], together.plain.sums[:, 1])
    assert np.allclose(alone.best.sums[:, 0], together.best.sums[:, 1], rtol=0, atol=1e-12)


def test_games_are_played_once_until_the_strategies_disagree(monkeypatch):
    candidates, move_filter = [], STRONG.move_filter
    monkeypatch.setattr(
        STRONG, "move_filter", lambda *x: candidates.append(len(x[0])) or move_filter(*x)
    )
    scored([("janowski", "janowski")], 100)
    one_seating = sum(candidates)
    scored([(f"janowski:x={x}", "janowski") for x in (0.68, 0.69, 0.71, 0.72)], 100)
    assert one_seating <= sum(candidates) - one_seating < 1.2 * one_seating


@pytest.mark.parametrize("evaluator", ["strong", "fast", "gnubg-nn"])
def test_a_strategy_against_itself_scores_exactly_zero_with_any_bot(evaluator):
    duel = cubelab.duel("gnubg", "gnubg", games=30, **LIVE | {"evaluator": evaluator})
    assert duel.ppg == duel.se == duel.plain_ppg == 0
    assert duel.tallies.loc["wins"].tolist() == [0.5, 0.5] and duel.tallies.loc["doubles", "a"] > 0


def test_in_a_match_it_wins_half_against_itself():
    duel = cubelab.duel("janowski", "janowski", games=10, match=2, **LIVE)
    assert duel.mwc == pytest.approx(0.5, abs=1e-12) and duel.se < 1e-12


def test_the_tallies_agree_with_each_other():
    counters = [tallies.events, tallies.final_cubes, by_phase]
    scores = scored([("janowski:x=0.2", "no-cube")], counters=counters)
    tally = scores.counts.tally
    a, b = (dict(zip(tallies.EVENTS, x, strict=True)) for x in tally["events"].mean.reshape(2, -1))
    assert a["doubles"] == pytest.approx(b["takes"] + b["passes"]) and a["doubles"] > 0.4
    assert a["wins"] + b["wins"] == pytest.approx(1) and b["doubles"] == a["redoubles"] == 0
    assert tally["cubes"].mean[:2] == pytest.approx([1 - b["takes"], b["takes"]])
    assert tally["sources"].mean.sum() == pytest.approx(scores.best.mean[0])


@pytest.mark.parametrize("rules", [Rules(), Rules(match=3)])
def test_the_workers_change_no_number(rules, monkeypatch):
    monkeypatch.setattr(live, "_batch_games", lambda plan: 15)
    one, two = (scored([("janowski:x=0.1", "gnubg")], 40, x, rules=rules) for x in (1, 2))
    assert one.best.sums.any() and np.array_equal(one.best.sums, two.best.sums)


def test_where_confines_the_strategy_and_counts_its_turns():
    always = cubelab.duel("janowski:x=0.2", games=150, where="turn >= 1 and cube >= 1", **LIVE)
    assert always.where_share == 1
    assert always.ppg == pytest.approx(cubelab.duel("janowski:x=0.2", games=150, **LIVE).ppg)
    owned = cubelab.duel("janowski:x=0.2", games=150, where="cube >= 2", **LIVE)
    by_decision = owned.sources.groupby("decision").se.sum()
    assert 0.1 < owned.where_share < 0.6 and by_decision["double"] == 0 < by_decision["redouble"]


def test_the_checkers_are_played_for_the_score():
    """A trailer loses the match by any loss, and so does not bother to save a gammon."""

    def openers_gammons(score):
        players, rules = [complete_spec("no-cube").build()], at_score(Rules(), score)
        games = Branching(STRONG, players, np.array([[0, 0]]), rules, np.arange(1000))
        games.play_out(SEED, luck=False)
        return (games.points > 1).sum()

    trailing = Score(2, 1, crawford=True)
    assert openers_gammons(trailing.turned) > 1.25 * openers_gammons(trailing)


def test_a_stopped_run_goes_on_and_gives_the_same_numbers(monkeypatch, tmp_path):
    monkeypatch.setattr(live, "_batch_games", lambda plan: 20)
    monkeypatch.setattr("cubelab._harness.duels.driving.SECONDS_BETWEEN_SAVES", 0)
    options = {"games": 80, "store": tmp_path / "store", **LIVE}
    whole, count, firsts = cubelab.duel("janowski:x=0.1", **options), live._count, []

    def stopping_once(plan, job, driver, batch):
        firsts.append(batch.first)
        if len(firsts) == 3:
            raise KeyboardInterrupt
        return count(plan, job, driver, batch)

    monkeypatch.setattr(live, "_count", stopping_once)
    with pytest.raises(KeyboardInterrupt):
        cubelab.duel("janowski:x=0.1", **options)
    assert journals(tmp_path / "store")
    resumed = cubelab.duel("janowski:x=0.1", **options)
    assert firsts == [0, 20, 40, 40, 60] and not journals(tmp_path / "store")
    assert (resumed.ppg, resumed.se) == (whole.ppg, whole.se)
    assert resumed.disagreements.equals(whole.disagreements) and len(whole.disagreements)


def test_a_target_is_reached():
    duel = cubelab.duel("janowski:x=0", "janowski:x=1", target_se=0.02, **LIVE)
    assert duel.games == 2000 and 0 < duel.se < 0.02


def test_the_commands_say_which_way_they_played(cli):
    quick = ("--evaluator", "strong", "--games", "20")
    duel = ("duel", "gnubg", "janowski", *quick, "--jobs", "1")
    assert "20 live games" in cli(*duel, "--live").out and "live" not in cli(*duel).out
    plain, cubeful = (
        json.loads(cli("play", "gnubg", "gnubg", *quick, "--json", *live).out)
        for live in ([], ["--live"])
    )
    assert (plain["live"], cubeful["live"]) == (False, True)
    assert plain["sessions"] != cubeful["sessions"]
    assert "for the cube and the score" in cli("play", "gnubg", "gnubg", "--live").out
    assert "live: this kind of experiment cannot" in cli("paper", "--live", code=2).err
    assert "no games to record" in cli("run", "sweep", "--live", "--check", *duel[3:]).out
