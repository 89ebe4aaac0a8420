"""The chance of winning a match, against matches that a simple loop plays from start to end."""

import json
from functools import cache

import numpy as np
import pytest

import cubelab
from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.duels.scoring import Counts, Scores, Scoring
from cubelab._harness.replay.shard import Shard
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.pool import Pool
from cubelab._strategies.core.rules import Rules

QUICK = {"evaluator": "fast", "jobs": 1}


class Points:
    """It doubles and passes at fixed chances, and doubles sooner when it trails."""

    plays_matches = True

    def __init__(self, double=0.7, cash=0.78):
        self.double, self.cash = double, cash

    def rule(self, p, away, opponent_away):
        return p > self.double - 0.05 * (away - opponent_away), p < self.cash

    def decide(self, positions):
        doubles, takes = self.rule(positions.p, *positions.score[:2])
        return doubles, doubles, takes


RASH, TIMID = Points(0.62, 0.8), Points(0.9, 0.55)


def test_the_recursion_gives_the_share_of_matches_that_are_won():
    games = load_evaluator("fast").record(1, 0, 500)
    wins = np.split(games.probabilities[:, 0].astype(float), games.offsets[1:-1])

    @cache
    def play(game, opener, away, crawford):
        """The winner, and their points."""
        cube, owner, players = 1, None, (RASH, TIMID)
        for turn, p in enumerate(wins[game]):
            roller, other = (opener + turn) % 2, (opener + turn + 1) % 2
            may_double = turn and not crawford and owner != other and cube < away[roller]
            if may_double and players[roller].rule(p, away[roller], away[other])[0]:
                if not players[other].rule(p, away[roller], away[other])[1]:
                    return roller, cube
                cube, owner = 2 * cube, other
        return roller, cube * int(games.points[game])

    rng, won, matches = np.random.default_rng(0), 0, 60_000
    draws = iter(rng.integers(1000, size=20 * matches).tolist())
    for _ in range(matches):
        away, crawford = [5, 5], False
        while min(away) > 0:
            winner, points = play(*divmod(next(draws), 2), tuple(away), crawford)
            crawford = min(away) > 1 and away[winner] - points == 1
            away[winner] -= points
        won += winner == 0
    duel = cubelab.duel(RASH, TIMID, games=500, match=5, **QUICK)
    assert abs(duel.plain_mwc - 0.5) > 0.02
    assert duel.plain_mwc == pytest.approx(won / matches, abs=3 * 0.5 / matches**0.5)
    assert abs(duel.mwc - duel.plain_mwc) < 3 * duel.plain_se and duel.se < duel.plain_se / 2


def test_the_intervals_of_short_duels_hold_the_long_ones_result():
    rules, whole, found = Rules(match=3), Counts(), []
    specs = [complete_spec(x) for x in ("no-cube", "janowski:x=0.4", "janowski:x=0.7")]
    job = Scoring([(spec, specs[-1]) for spec in specs[:-1]], luck=False)
    for part in range(100):
        whole.add(counted := job(Shard(load_evaluator("fast").record(3, 100 * part, 100), rules)))
        (alone := Counts()).add(counted)
        found.append(Scores(alone, rules=rules).best)
    means, errors = np.array([(each.mean, each.se) for each in found]).transpose(1, 0, 2)
    held = np.abs(means - Scores(whole, rules=rules).best.mean) < 1.96 * errors
    assert (held.mean(axis=0) >= 0.88).all()
    assert means.std(axis=0) == pytest.approx(errors.mean(axis=0), rel=0.25)


def test_swapping_the_players_turns_every_figure_round(cli):
    def duel(a, b):
        words = "--match", 4, "--games", 100, "--evaluator", "fast", "--jobs", 1, "--json"
        return json.loads(cli("duel", a, b, *words).out)

    one, other, same = duel("gnubg", "no-cube"), duel("no-cube", "gnubg"), duel("gnubg", "gnubg")
    assert one["mwc"] > 0.52 and one["mwc"] + other["mwc"] == pytest.approx(1)
    gains = [[row["gain"] for row in each["by_score"]] for each in (one, other, same)]
    assert np.allclose(gains[0], np.negative(gains[1])) and np.allclose(gains[2], 0)
    assert (same["mwc"], same["se"]) == pytest.approx((0.5, 0), abs=1e-9)
    by_score = {(row["away"], row["opponent_away"]): row["gain"] for row in one["by_score"]}
    # After the Crawford game it is the trailer who has a cube to miss.
    assert by_score[2, 1] > 0.05 > abs(by_score[1, 2]) and by_score[1, 1] == 0


def test_a_class_for_money_runs_as_for_money_with_a_warning():
    class ForMoney:
        def decide(self, positions):
            assert positions.score is None
            return cubelab.strategy("gnubg").decide(positions)

    duel = cubelab.duel(ForMoney, "gnubg", games=300, match=5, **QUICK)
    assert any("ignores the score" in text for text in duel.warnings)
    assert duel.mwc < 0.5 - 2 * duel.se


def test_a_users_model_that_plays_matches_can_be_one_of_ours():
    class Mine:
        plays_matches = True

        def equities(self, positions):
            return cubelab.janowski_equities(positions, 0.7)

    duel = cubelab.duel(Mine, "janowski:x=0.7", games=100, match=5, luck=False, **QUICK)
    assert duel.mwc == pytest.approx(0.5, abs=1e-9)


def test_sweeps_and_tournaments_play_the_same_matches_as_duels():
    settings = {"games": 100, "match": 3, **QUICK}
    duel = cubelab.duel("janowski:x=0.2", **settings)
    swept = cubelab.sweep("janowski", "x", [0.2, 0.6, 0.9], degree=2, out="sweep", **settings)
    assert swept.points.ppg[0] == pytest.approx(duel.mwc - 0.5)
    config = {"kind": "tournament", "strategies": ["janowski:x=0.2", "janowski:x=0.7"]}
    config |= {"games": 100, "evaluator": "fast", "rules": {"match": 3}}
    result = cubelab.run(config, out="robin", jobs=1)
    assert result.tables["pairs"].ppg[0] == pytest.approx(duel.mwc - 0.5)
    assert "mppg" not in (result.folder / "README.md").read_text()


def test_self_play_finds_the_published_match_equities():
    settings = {"games": 500, "evaluator": "fast", "rules.match": 4, "checker_games": 200}
    result = cubelab.run("match-equities", overrides=settings, out="out", jobs=1)
    table = result.tables["match-equities"]
    assert len(table) == 16 and (abs(table.mwc - table.published) < 0.008 + 3 * table.se).all()
    costs = result.tables["checker-play"]
    assert (costs.cost > -2 * costs.se).all() and costs.cost.sum() > 0


@pytest.mark.parametrize("where", [None, "not race"])
def test_a_costly_match_in_one_shard_is_shared_among_the_cores_to_the_same_result(
    where, monkeypatch
):
    tasks, run = [], Pool.run

    def counting(pool, work, items, count):
        tasks.append(count)
        return run(pool, work, items, count)

    def duel(jobs):
        rules, spec = cubelab.Rules(match=3), "janowski:plies=1"
        found = cubelab.duel(spec, games=30, rules=rules, evaluator="fast", where=where, jobs=jobs)
        return found.mwc, found.se

    monkeypatch.setattr(Pool, "run", counting)
    alone = duel(1)
    assert max(tasks) == 1 and alone[0] != 0.5
    assert duel(2) == alone and max(tasks) == 2
