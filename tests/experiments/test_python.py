"""Building on our strategies and our games, from Python."""

import inspect
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cubelab
from cubelab._harness.replay.outcomes import Outcomes
from cubelab._harness.replay.shard import Shard
from cubelab._harness.users.specs import complete_spec
from support import QUICK, ROOT

FAST = {"evaluator": "fast", "jobs": 1}
OPENING = "4HPwATDgc/ABMA"
XGID = "XGID=-a-BBBC-B---bD---c-cbb-b--:0:0:1:00:0:0:3:0:10"


def test_a_strategy_made_of_two_of_ours_scores_as_each_does_in_its_phase():
    class Mixed:
        keith, local = cubelab.strategy("keith"), cubelab.strategy("jump-local")

        def decide(self, positions):
            return np.where(
                positions.race, self.keith.decide(positions), self.local.decide(positions)
            )

    duel = cubelab.duel(Mixed, "jump-local", games=1000, evaluator="fast", jobs=2)
    by_phase = duel.sources.groupby("phase").se.sum()
    assert by_phase["contact"] == 0 < by_phase["race"] * by_phase["bearoff"]


@pytest.mark.parametrize("rules", [None, cubelab.Rules(True, True, 4)])
def test_the_public_parts_make_janowski_local(rules):
    class Mine:
        ours = cubelab.strategy("janowski-local").spec.build()

        def decide(self, positions):
            x = np.clip(self.ours.x - self.ours.slope * (positions.volatility() - 0.09), 0, 1)
            return cubelab.decisions(positions, cubelab.janowski_equities(positions, x))

    own, ours = (cubelab.duel(s, games=300, rules=rules, **FAST) for s in (Mine, "janowski-local"))
    assert own.ppg == ours.ppg != 0


def test_positions_come_row_for_row_with_games_and_from_their_ids():
    turns, positions = cubelab.load_games(20, **FAST), cubelab.load_positions(20, **FAST)
    frame = positions.to_frame()
    from_ids = cubelab.positions(turns.position_id, "fast").to_frame()
    pd.testing.assert_frame_equal(from_ids, frame.drop(columns="turn"))
    assert np.array_equal(frame.turn, turns.turn)
    assert np.array_equal(frame.win, turns.win)
    assert list(frame.loc[0, ["pips", "opponent_pips", "race", "bearoff"]]) == [
        167,
        167,
        False,
        False,
    ]
    assert 0 < frame.bearoff.mean() < frame.race.mean() and frame.race[frame.bearoff].all()
    assert cubelab.positions(XGID).rules == cubelab.Rules(True, True, 1024)


def test_analyze_gives_the_commands_rows(cli):
    ids = [XGID, OPENING, XGID.replace(":0:0:1:", ":1:1:1:"), XGID]
    Path("ids.txt").write_text("\n".join(ids))
    frame, rows = cubelab.analyze(ids), []
    for text in ids:
        rows += json.loads(cli("analyze", text, "--json").out)["strategies"]
    pd.testing.assert_frame_equal(frame[list(rows[0])], pd.DataFrame(rows))
    quick = json.loads(cli("analyze", "ids.txt", "--no-lookahead", "--json").out)["positions"]
    assert [row for each in quick for row in each["strategies"]] == rows
    assert quick[0]["volatility"]["lookahead"] is None


@pytest.mark.parametrize("rules", [cubelab.Rules(), cubelab.Rules(True, True, 4)])
def test_the_outcome_of_the_opening_turn_is_the_replayed_games_score(games, rules):
    shard, spec = Shard(games, rules), complete_spec("janowski:x=0.2")
    outcomes = Outcomes(spec, luck=False)(shard)
    assert np.array_equal(outcomes[games.turn == 0, 0], shard.replay(spec, spec).scores[0])
    assert np.array_equal(
        outcomes[:, 3], games.points[games.game] * (2 * (games.turns_left % 2) - 1)
    )


def test_outcomes_lose_their_luck_and_keep_their_mean_which_is_the_equity():
    positions, game = cubelab.load_positions(1500, **FAST), cubelab.load_games(1500, **FAST).game
    adjusted, plain = (cubelab.load_outcomes(1500, luck=x, **FAST) for x in (True, False))
    near = np.abs(positions.p - 0.65) < 0.1
    luck = (plain - adjusted)[near].groupby(game).sum()
    assert (luck.mean().abs() < 3.5 * luck.sem()).all()
    errors = adjusted.iloc[:, :3] - np.transpose(cubelab.strategy("janowski").equities(positions))
    assert (errors[near].mean().abs() < 0.03).all()
    assert (errors[near].std() < plain[near].std()[:3] / 3).all()


def test_a_duels_sources_and_classes_add_up_to_its_score(cli):
    Path("own.py").write_text(
        "import numpy as np\n"
        "def sort(positions): return np.where(positions.race, '=race', 'contact | <b>')"
    )
    duel = cubelab.duel("keith:double=9", "jump-local", games=1100, classes="own.py:sort", **FAST)
    assert duel.sources.ppg.sum() == pytest.approx(duel.ppg) == duel.classes.ppg.sum()
    assert len(duel.sources) == 9 and (duel.sources.query("decision == 'double'").se > 0).all()
    own, ours = duel.classes.groupby("class").ppg.sum(), duel.sources.groupby("phase").ppg.sum()
    assert own["=race"] == pytest.approx(ours["race"] + ours["bearoff"])

    words = "duel", "keith:double=9", "jump-local", "--games", 1100, "--classes", "own.py:sort"
    text = cli(*words, *QUICK, "--out", "out").out
    assert all(part in text for part in ("bearoff", "=race", "The gap is", "out/README.md"))
    assert "<b>" not in Path("out/README.md").read_text()
    again = cubelab.run("out/config.toml", jobs=2).tables["classes"]
    assert list(again.ppg) == pytest.approx(list(duel.classes.ppg)) and again["class"][0] == "=race"


def some():
    return cubelab.positions([OPENING] * 3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cubelab.positions([OPENING, "nonsense"]), r"ids\[1\]: position 'nonsense'"),
        (lambda: cubelab.analyze([OPENING, np.nan]), r"ids\[1\]: nan is not text"),
        (lambda: cubelab.positions([]), "ids is empty"),
        (lambda: cubelab.positions([OPENING, XGID]), r"ids\[1\] is with the Jacoby rule"),
        (lambda: cubelab.positions(OPENING, "fsat"), "evaluator: .*did you mean 'fast'"),
        (lambda: cubelab.positions(OPENING, rules={"jacoby": True}), "rules: "),
        (lambda: cubelab.analyze(OPENING, ["gnubg", "kieth"]), "did you mean 'keith'"),
        (lambda: cubelab.strategy("jump-linear"), "alpha is missing"),
        (lambda: cubelab.strategy("gnubg").decide([OPENING]), "positions is a list"),
        (lambda: cubelab.Positions([0.5, 0, 0, 0, 0]), r"shape \(5,\)"),
        (lambda: cubelab.janowski_equities(some(), [0.7, 0.6]), r"x has shape \(2,\)"),
        (lambda: cubelab.janowski_equities(None, 0.7), "positions is a NoneType"),
        (lambda: cubelab.decisions(some(), (0, 0)), "three arrays"),
        (lambda: cubelab.decisions(some(), (0, np.nan, 0)), "owned holds"),
        (lambda: cubelab.load_positions(0), "games: "),
        (lambda: cubelab.duel("gnubg", games=50, classes=len, **FAST), r"len returned shape \(\)"),
        (lambda: cubelab.duel("no-cube", games=500, classes=lambda s: s.p, **FAST), "over 100"),
    ],
)
def test_a_bad_argument_is_named(call, words):
    with pytest.raises(cubelab.InputError, match=words):
        call()


def test_the_shared_keywords_show_in_a_signature_and_others_are_refused():
    assert inspect.signature(cubelab.duel).parameters["games"].default == 10_000
    with pytest.raises(TypeError, match="luck"):
        cubelab.record(10, luck=False)


def test_the_version_is_that_of_the_project():
    assert f'version = "{cubelab.__version__}"' in (ROOT / "pyproject.toml").read_text()


def test_load_truth_shows_its_progress_without_a_terminal(capsys):
    cubelab.load_truth(2, evaluator="fast", jobs=1)
    assert "searching" in capsys.readouterr().err
