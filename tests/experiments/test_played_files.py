"""What `play --out` writes: files that GNU Backgammon reads as they were played."""

import json
import re
import subprocess
from pathlib import Path

import pytest

from cubelab._experiments.reporting.jellyfish import player_name
from support import installed_gnubg

PLAYERS = "janowski:x=0.2", "jump-nonlinear:alpha=0.03,alpha_race=0.2", "--evaluator", "fast"
SHORT = "play", "gnubg", "janowski", "--evaluator", "fast", "--match", 1, "--out"


def as_played(session):
    """For each game: the winner, the points, and each roll and cube action with its player."""
    games = []
    for game in session["games"]:
        events = []
        for turn in game["turns"]:
            player, other = turn["player"], "B" if turn["player"] == "A" else "A"
            events += {
                None: [],
                "takes": [(player, "double"), (other, "take")],
                "passes": [(player, "double"), (other, "drop")],
                "beavers": [(player, "double"), (other, "double"), (player, "take")],
            }[turn["answer"]]
            if turn["dice"]:
                events.append((player, f"{max(turn['dice'])}{min(turn['dice'])}"))
        games.append((game["winner"], game["points"], events))
    return games


def as_saved_by_gnubg(sgf):
    side = {"W": "A", "B": "B"}
    games = []
    for game in sgf.split("(;FF[4]")[1:]:
        winner, points = re.search(r"RE\[([WB])\+(\d+)\]", game).groups()
        events = re.findall(r";([WB])\[(double|take|drop|\d\d)", game)
        games.append((side[winner], int(points), [(side[x], event) for x, event in events]))
    return games


@pytest.mark.parametrize(
    "rules",
    [
        ("--match", 5, "--games", 4),
        ("--games", 8),
        ("--games", 12, "--jacoby", "--beavers", "--cube-limit", 8),
    ],
)
def test_gnu_backgammon_reads_the_same_games_doubles_and_score(cli, rules):
    sessions = json.loads(cli("play", *PLAYERS, *rules, "--out", "m.mat", "--json").out)["sessions"]
    commands = ["set player 0 human", "set automatic game off", "set confirm new off"]
    commands.append(f"set jacoby {'on' if '--jacoby' in rules else 'off'}")
    for session in sessions:
        commands += [f"import mat {session['file']}", "show score"]
        commands.append(f"save match {session['file']}.sgf")
    said = subprocess.run(
        [installed_gnubg(), "--tty", "--quiet", "--no-rc"],
        input="\n".join([*commands, ""]),
        env={"HOME": str(Path.cwd()), "LC_ALL": "C"},
        capture_output=True,
        text=True,
    ).stdout
    assert "WARNING" not in said and "Unrecognised" not in said
    for session in sessions:
        assert as_saved_by_gnubg(Path(f"{session['file']}.sgf").read_text()) == as_played(session)
        assert re.search(r"is: A_\S+ {}, B_\S+ {} ".format(*session["score"]), said)
    last_events = {game[2][-1] for session in sessions for game in as_played(session)}
    assert ("A", "drop") in last_events


def test_a_session_that_gnu_backgammon_would_score_by_the_jacoby_rule_says_so(cli):
    words = "play", "no-cube", "no-cube", "--evaluator", "fast", "--games", 8, "--out", "m.mat"
    assert "set jacoby off" in cli(*words).out
    assert "set jacoby off" not in cli(*words, "--jacoby").out


def test_different_strategies_keep_different_names(cli):
    long = "jump-nonlinear:alpha=0.091,alpha_race=0.15,local=net,measure=mean,scale="
    specs = ["jump-nonlinear:alpha=0.03", "jump-nonlinear:alpha=0.20", f"{long}1.2", f"{long}1.3"]
    specs += ["old/own.py:Mine", "new/own.py:Mine", "own.py:Mine", "甲.py:Mine", "乙.py:Mine"]
    names = [player_name("A", spec) for spec in specs]
    assert len(set(names)) == len(specs)
    assert names[0] == "A_jump-nonlinear_alpha=0.03"
    cli("play", specs[2], specs[1], "--evaluator", "fast", "--out", "m.mat")
    assert f" {names[2]} : 0 B_jump-nonlinear_alpha=0.20 : 0" in Path("m.mat").read_text()


def test_a_shorter_run_leaves_none_of_an_earlier_runs_matches(cli):
    cli(*SHORT, "m.mat", "--games", 4)
    Path("m-2024.mat").write_text("mine")
    assert "Removed m-4.mat" in cli(*SHORT, "m.mat", "--games", 2, "--seed", 2).err
    assert {path.name for path in Path().glob("*.mat")} == {"m.mat", "m-2.mat", "m-2024.mat"}


@pytest.mark.parametrize("origin", ["another's", "edited", "renamed", "named"])
def test_a_file_that_the_user_did_not_name_is_never_lost(cli, origin):
    cli(*SHORT, "m.mat", "--games", 2)
    second = Path("m-2.mat")
    if origin == "named":
        cli(*SHORT, second)
    elif origin == "renamed":
        cli(*SHORT, "other.mat", "--games", 2)
        Path("other-2.mat").replace(second)
    else:
        second.write_text(second.read_text() + "; A note.\n" if origin == "edited" else "mine")
    before = Path("m.mat").read_bytes(), second.read_bytes()
    assert "m-2.mat" in cli(*SHORT, "m.mat", "--games", 2, "--seed", 2, code=2).err
    assert (Path("m.mat").read_bytes(), second.read_bytes()) == before
    warned = "m-2.mat is of another run" in cli(*SHORT, "m.mat", "--seed", 2).err
    assert second.read_bytes() == before[1] and warned == (origin != "another's")
