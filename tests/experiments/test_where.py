"""Strategies that are confined to a part of the game."""

import json
from pathlib import Path

import numpy as np
import pytest

import cubelab
from support import QUICK

FAST = {"evaluator": "fast", "jobs": 1}
PLAIN = {"games": 300, "luck": False, **FAST}
EARLY, LATE = "janowski:x=0.2", "janowski:x=0.9"


def played_by_hand(inside, outside, holds, rules):
    """The score, and the share of the turns with a decision at which the condition held."""
    turns, positions = (
        cubelab.load_games(300, **FAST),
        cubelab.load_positions(300, **FAST, rules=rules),
    )
    rows = positions.to_frame().to_dict("records")
    said = [cubelab.strategy(spec).decide(positions) for spec in (outside, inside)]
    total, held = 0, []
    for _, game in turns.groupby("game"):
        for seat in (0, 1):
            cube, owner, winner = 1, None, (len(game) - 1) % 2
            points = abs(game.result.iloc[-1])
            for turn, row in list(enumerate(game.index))[1:]:
                if owner not in (None, turn % 2):
                    continue
                held.append(holds(rows[row] | {"turn": turn, "cube": cube}))
                roller, other = (said[held[-1] and side % 2 == seat] for side in (turn, turn + 1))
                if not (roller.double if cube == 1 else roller.redouble)[row]:
                    continue
                if not other.take[row]:
                    winner, points = turn % 2, 1
                    break
                cube *= 4 if rules.beavers and other.beaver[row] else 2
                owner = 1 - turn % 2
            total += cube * points * (1 if winner == seat else -1)
    return total / 600, np.mean(held)


@pytest.mark.parametrize(
    ("where", "holds", "rules"),
    [
        ("race and pips >= 20", lambda x: x["race"] and x["pips"] >= 20, cubelab.Rules()),
        ("cube == 2 or turn < 9", lambda x: x["cube"] == 2 or x["turn"] < 9, cubelab.Rules()),
        (
            "cube != 2 and p < 0.9",
            lambda x: x["cube"] != 2 and x["p"] < 0.9,
            cubelab.Rules(beavers=True),
        ),
    ],
)
def test_a_duel_is_the_one_played_turn_by_turn(where, holds, rules):
    duel = cubelab.duel(LATE, EARLY, where=where, rules=rules, **PLAIN)
    assert (duel.ppg, duel.where_share) == pytest.approx(played_by_hand(LATE, EARLY, holds, rules))
    assert duel.se > 0 and duel.disagreements.xgid.str.endswith(":10").all()


@pytest.mark.parametrize(
    ("strategy", "rules"),
    [
        ("learned:plies=1", cubelab.Rules(jacoby=True, beavers=True)),
        (EARLY, cubelab.Rules(cube_limit=4)),
        ("keith", cubelab.Rules(match=3)),
    ],
)
def test_a_condition_that_always_holds_changes_nothing(strategy, rules):
    options = {"games": 60, "rules": rules, **FAST}
    whole = cubelab.duel(strategy, LATE, **options)
    confined = cubelab.duel(strategy, LATE, where="cube >= 1", **options)
    assert (confined.se, confined.plain_se) == (whole.se, whole.plain_se) != (0, 0)
    assert (confined.where_share, whole.where_share) == (1, None)
    assert confined.warnings == whole.warnings


def test_in_a_match_it_is_the_class_that_mixes_the_two():
    early, late = cubelab.strategy(EARLY), cubelab.strategy(LATE)

    class Early:
        plays_matches = True
        decide = staticmethod(early.decide)

    class Mixed:
        plays_matches = True

        def decide(self, positions):
            trails = positions.score.away > positions.score.opponent_away
            held = positions.race if positions.stakes.cube == 2 else trails
            return np.where(held, early.decide(positions), late.decide(positions))

    where = "cube == 2 and race or cube != 2 and away > opponent_away"
    confined = cubelab.duel(Early, LATE, where=where, match=4, **PLAIN)
    mixed = cubelab.duel(Mixed, LATE, match=4, **PLAIN)
    assert confined.mwc == mixed.mwc != 0.5
    assert confined.by_score.equals(mixed.by_score)


def test_in_a_match_the_share_counts_each_score_as_often_as_it_comes():
    results = cubelab.load_games(300, **FAST).groupby("game").result.last().abs()
    shares = results.value_counts(normalize=True)

    def sides_with_a_cube(a, b, crawford):
        """Summed over the games that a match without doubles goes on to from this score."""
        if min(a, b) <= 0:
            return 0
        later = [(x, y, share) for n, share in shares.items() for x, y in ((a - n, b), (a, b - n))]
        return (not crawford) * ((a > 1) + (b > 1)) + sum(
            share / 2 * sides_with_a_cube(x, y, min(x, y) == 1 < min(a, b)) for x, y, share in later
        )

    duel = cubelab.duel("no-cube", "no-cube", where="away + opponent_away == 6", match=3, **PLAIN)
    assert duel.where_share == pytest.approx(2 / sides_with_a_cube(3, 3, False))


def test_a_strategy_is_never_asked_outside_the_condition():
    class RacesOnly:
        def decide(self, positions):
            assert positions.race.all()
            return cubelab.strategy("keith").decide(positions)

    own = cubelab.duel(RacesOnly, "gnubg", where=lambda positions: positions.race, **PLAIN)
    assert own.ppg == cubelab.duel("keith", "gnubg", **PLAIN).ppg != 0


def test_every_kind_plays_the_same_duel():
    options = {"where": "contact", **PLAIN}
    duel, back = (cubelab.duel(*pair, **options).ppg for pair in ((EARLY, LATE), (LATE, EARLY)))
    swept = cubelab.sweep("janowski", "x", [0.2, 0.5, 0.8], LATE, degree=2, **options)
    assert swept.points.ppg[0] == duel and 0.5 < swept.where_share < 1
    tuned = cubelab.tune("janowski", {"x": (0.5, 0.9)}, LATE, **options)
    assert tuned.ppg == cubelab.duel(tuned.best, LATE, seed=2, **options).ppg
    config = {"where": "contact", "games": 300, "luck": False, "evaluator": "fast"}
    gauntlet = config | {"kind": "gauntlet", "strategies": [EARLY], "opponents": [LATE]}
    assert cubelab.run(gauntlet, jobs=1).tables["gauntlet"].ppg[0] == pytest.approx(duel)
    tournament = cubelab.run(config | {"kind": "tournament", "strategies": [EARLY, LATE]}, jobs=1)
    assert tournament.tables["pairs"].ppg.tolist() == pytest.approx([duel, back])
    assert tournament.results.value[EARLY] == pytest.approx((duel - back) / 2)


def test_a_function_in_a_file_runs_on_workers_and_its_report_runs_again(cli):
    Path("parts.py").write_text("def long_races(x):\n    return x.race & (x.pips[:, 1] >= 20)\n")
    duel = "duel", "keith", "gnubg", "--games", 1000, "--no-luck"
    written = json.loads(cli(*duel, *QUICK, "--where", "race and pips >= 20", "--json").out)
    printed = cli(*duel, *QUICK, "--where", "parts.py:long_races", "--out", "first").out
    again = json.loads(cli("run", "first/config.toml", "--jobs", 2, "--json").out)
    assert again["results"]["ppg"]["value"] == written["ppg"] != 0
    assert again["where"]["share"] == written["where"]["share"]
    assert [Path(name).name for name in again["strategy_files"]] == ["parts.py"]
    sentence = f"held at {written['where']['share']:.1%} of"
    assert sentence in " ".join(printed.split()) and sentence in Path("first/README.md").read_text()


def test_a_condition_that_never_holds_is_warned_of(cli):
    duel = "duel", EARLY, LATE, *QUICK, "--games", 100, "--json"
    found = json.loads(cli(*duel, "--where", "p > 70").out)
    (warning,) = found["warnings"]
    assert "never held" in warning and found["ppg"] == found["where"]["share"] == 0
    assert "where" not in json.loads(cli(*duel).out)


def test_bad_conditions_are_refused(cli):
    Path("parts.py").write_text("def chances(x):\n    return x.p\n")
    duel = "duel", EARLY, LATE, *QUICK, "--games", 10, "--where"
    for words, message in {
        (*duel, "rase"): "--where: unknown column 'rase': did you mean 'race'",
        (*duel, "parts.py:chances"): "must return True or False",
        (*duel, "parts.py"): "mine.py:where",
        ("run", "sweep", "--set", "where=pips"): "where: pips is a number",
        ("paper", "--where", "race"): "is about the whole game",
        ("paper", "--set", "linear.where=race"): "linear.where",
    }.items():
        assert message in cli(*words, code=2).err


@pytest.mark.parametrize(
    ("where", "fix"),
    [
        ("max(p, 0,7) > 0.7", "write 0.7"),
        ("p > 0,7", "write 0.7"),
        ("pips > 1,000", "write 1000"),
        ("pips in (1,000, 5)", "write 1000"),
    ],
)
def test_a_comma_within_a_number_is_refused_as_ambiguous(cli, where, fix):
    said = cli("duel", EARLY, LATE, "--where", where, code=2).err
    assert "ambiguous" in said and fix in said


def test_a_comma_that_can_only_separate_is_read_so():
    def share(where):
        return cubelab.duel(EARLY, LATE, where=where, **PLAIN).where_share

    tight = share("cube in (1,4) and bar in [0,1] and min(p,0.7,0.8) > 0.6 and max(off,2) < 9")
    assert tight == share("(cube == 1 or cube == 4) and bar < 2 and p > 0.6 and off < 9") > 0
