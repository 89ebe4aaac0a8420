"""What is checked against the program GNU Backgammon, which CI installs."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cubelab
import support
from cubelab._harness.game.board import START
from cubelab._harness.game.ids import Situation, parse_position, xgid
from cubelab._harness.replay.flags import decided
from cubelab._harness.search import program
from cubelab._harness.search.source import positions_of
from cubelab._strategies.core.boards import is_race
from cubelab._strategies.core.positions import DOUBLES, TAKES
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.formulas import races
from support import DATA, strategy


@pytest.fixture
def gnubg():
    try:
        return program.program()
    except cubelab.InputError:
        if os.environ.get("CI"):
            raise
        pytest.skip("GNU Backgammon is not installed")


def test_it_gives_the_programs_answers_whatever_the_users_settings(gnubg, monkeypatch):
    Path(".gnubg").mkdir()
    Path(".gnubg/gnubgautorc").write_text("set evaluation cubedecision evaluation noise 0.5\n")
    Path("gnubg.wd").write_text("not weights")
    for name, value in {"HOME": Path.cwd(), "LANGUAGE": "de", "LC_ALL": "de_DE.UTF-8"}.items():
        monkeypatch.setenv(name, str(value))
    gnubg.close()  # The next question starts another, in these surroundings.
    reference = pd.read_csv(DATA / "gnubg-cube.csv").dropna().query("double_take > 0")[::3]
    ours = cubelab.analyze(reference.xgid, "gnubg-program:plies=0")
    assert len(ours) > 30 and set(ours.cube) == {"centered", "owned"} and ours.jacoby.any()
    for column in ("no_double", "double_take"):
        assert np.abs(ours[column] - reference[column].to_numpy()).max() < 1e-3


def test_it_plays_a_duel_and_its_answers_are_stored(gnubg, monkeypatch):
    def duel():
        return cubelab.duel("gnubg-program:plies=2,margin=1", games=25, store="s", jobs=1).ppg

    first = duel()
    monkeypatch.setattr("cubelab._harness.search.source.program_choices", None)
    assert duel() == first != 0


def test_a_result_names_its_version_only_if_it_took_part(gnubg, cli):
    assert re.match(r"GNU Backgammon \d\.\d\d", gnubg.version)
    for spec, is_named in (("gnubg-program:plies=0", True), ("gnubg", False)):
        cli("duel", spec, "janowski", "--games", 4, "--jobs", 1, "--out", "out", "--force")
        assert (gnubg.version in Path("out/README.md").read_text()) == is_named


def test_without_the_program_it_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda _: None)
    assert "apt install gnubg" in cli("duel", "gnubg-program", "gnubg", "--store", "s", code=2).err
    assert not Path("s").exists()


@pytest.mark.parametrize("rule", ["keith", "isight", "thorp"])
def test_a_race_rule_counts_and_decides_as_the_program_does(gnubg, games, rule):
    close = is_race(games.boards) & (np.abs(games.probabilities[:, 0] - 0.7) < 0.2)
    boards = games.boards[close][:300]
    counts = getattr(races, f"{rule}_counts")(boards)
    # Unlike Keith, the program does not round the seventh down, which moves two thresholds by one.
    spec = "keith:double=3,redouble=2" if rule == "keith" else rule
    decided = np.transpose(cubelab.strategy(spec).spec.build().by_count(boards))
    for board, (trailer, leader), ours in zip(boards, counts, decided, strict=True):
        said = gnubg.ask(f"set xgid {xgid(Situation(board))}", f"show {rule}")
        theirs = [re.search(rf"{who} +\w?: (\d+)", said)[1] for who in ("Leader", "Trailer")]
        assert [leader, trailer] == list(map(int, theirs)), said
        if rule != "keith" or leader % 7:  # A whole seventh falls to its floating-point error.
            verdict = said.strip().splitlines()[-1]
            doubles = "No Double" not in verdict
            takes = "Take" in verdict
            assert list(ours) == [doubles, verdict.startswith("Redouble") or not takes, takes], said
    assert len(np.unique(decided, axis=0)) == 4


def test_its_rollout_agrees_with_ours_and_leaves_its_decisions_alone(gnubg):
    situation = parse_position("XGID=-BBBBBB------------bbbbbb-:0:0:1:00:0:0:0:0:10")
    before = program.program_choices(situation.board[None], 0, 1, cubelab.Rules())
    *theirs, _, se = program.program_rollout(216, 1, situation)
    ours = cubelab.rollout(xgid(situation), 432, jobs=1)
    assert 0 < se < 0.02
    assert theirs == pytest.approx([ours.no_double[0], ours.double_take[0]], abs=3 * se + 0.01)
    assert np.array_equal(
        before, program.program_choices(situation.board[None], 0, 1, cubelab.Rules())
    )


def test_the_check_of_rollouts_runs(gnubg, cli):
    checks = "program", "table", "flattery", "unfamiliar"
    sizes = (f"--set={name}={{positions=2,trials=36}}" for name in checks)
    others = "--set=other_bot=gnubg-nn", "--set=ours=learned", "--set=opponent=janowski"
    cli("run", "rollout-check", *sizes, *others, "--jobs", 1, "--out", "out")
    found = cubelab.load_results("out")
    assert [len(found.tables[name]) for name in checks[:3]] == [2, 2, 2]
    assert list(found.tables["errors"]["count"]) == [2] * 8
    assert found.summary["results"]["lead"]["low"] > 0


def test_a_position_that_it_refuses_is_not_answered_with_the_one_before(gnubg):
    closed = {**dict.fromkeys(range(1, 7), 2), 25: 1}
    program.program_choices(START[None], 0, 1, cubelab.Rules())
    with pytest.raises(cubelab.CubelabError, match="did not take the position"):
        program.program_choices(support.board(closed, closed)[None], 0, 1, cubelab.Rules())


def test_it_makes_every_decision_unless_it_is_given_a_margin(gnubg, games, monkeypatch):
    asked = []

    def always_a_pass(boards, plies, value, rules):
        asked.append(len(boards))
        return np.full((len(boards), 2), [1.5, 2.0])

    monkeypatch.setattr("cubelab._harness.search.source.program_choices", always_a_pass)
    positions = positions_of(games.boards[:300], games.probabilities[:300], Rules())
    own = decided(strategy("gnubg-program"), positions, (DOUBLES, TAKES))
    assert asked == [300] and not own[:, 1].any()
    helped = decided(strategy("gnubg-program:margin=1"), positions, (DOUBLES, TAKES))
    assert helped[:, 1].mean() > 0.5
