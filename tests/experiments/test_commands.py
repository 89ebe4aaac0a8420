import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from support import QUICK, finish, start

OPENING = "4HPwATDgc/ABMA"
XGID = "XGID=-a-B--E-B-a-dDB--b-bcb----:1:1:1:00:0:0:0:0:10"


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("duel nobody gnubg", "unknown strategy 'nobody'"),
        ("duel gnubg janowski:x=2", "from 0 to 1"),
        ("duel gnubg gnubg --games 1", "--games"),
        ("duel gnubg gnubg --games 9 --target-se 0.1", "only one"),
        ("duel gnubg gnubg --jobs 0", "jobs must be"),
        ("duel gnubg gnubg --cube-limit 3", "power of two"),
        ("record --games 9 --evaluator fsat", "did you mean 'fast'"),
        ("record --games 9 --seed -1", "--seed"),
        ("paper --set games=0", "games:"),
        ("run sweep-liner", "did you mean 'sweep-linear'"),
        ("run missing.toml", "cannot read the config missing.toml"),
        ("run duel --set sed=2", "did you mean 'seed'"),
        ("model no-cube", "not equities"),
        ("model gnubg --W 0.5", "--W"),
        ("model gnubg --plot x.doc", ".png"),
        ("analyze", "give a position"),
        ("analyze missing.txt", "cannot read"),
        ("analyze --probs 0.5,0.1", "five numbers"),
        ("analyze --probs 170,20,1,5,0", "win: 1.7 is out of range"),
        ("analyze --probs 0.7,0.2,0,0.2,0.1,0", "do not add up"),
        ("analyze --probs 0.5,0.6,0,0,0", "win_gammon is 0.6"),
        ("analyze --probs 0.9,0,0,0.2,0", "lose_gammon is 0.2"),
        ("analyze --probs 0.7,0,0,0,0 --strategy jump-local", "needs a position"),
        (f"analyze {OPENING} --cube sideways", "--cube"),
    ],
)
def test_bad_input_gets_one_line_and_code_2_before_any_game(cli, monkeypatch, command, words):
    monkeypatch.setenv("CUBELAB_STORE", "untouched")
    printed = cli(*command.split(), code=2)
    assert words in printed.err and printed.err.count("\n") == 1
    assert not printed.out and not list(Path().iterdir())


def test_help_imports_nothing_heavy():
    traced = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "cubelab", "--help"],
        capture_output=True,
        text=True,
    )
    assert "analyze" in traced.stdout and "typer" in traced.stderr
    assert not re.search(
        r"\| +(numpy|numba|pandas|scipy|matplotlib|pyarrow|pydantic|gnubg_nn)\n", traced.stderr
    )


def test_a_second_call_compiles_nothing_and_a_stray_gnubghome_is_harmless(cli):
    here = cli("analyze", XGID, "--json").out
    environment = {
        **os.environ,
        "NUMBA_DEBUG_CACHE": "1",
        "GNUBGHOME": "nowhere",
        "GNUBGWEIGHTS": "none",
    }
    finish(start("analyze", XGID))
    out, _ = finish(start("analyze", XGID, "--json", env=environment))
    assert "data loaded" in out and "data saved" not in out
    assert out.endswith(here)


def test_piped_output_has_no_bars_or_colour():
    out, err = finish(start("record", "--games", 600, *QUICK, "--store", "s", "--json"))
    assert (json.loads(out)["games"], err) == (600, "")


def test_play_prints_a_whole_game(cli):
    text = cli("play", "gnubg", "janowski:x=0.3", "--seed", 3).out
    game = json.loads(cli("play", "gnubg", "janowski:x=0.3", "--seed", 3, "--json").out)
    moves = re.findall(
        r"^ *\d+\. [AB] [1-6]{2}: ((?:(?:bar|\d+)(?:/(?:\d+\*?|off))+(?:\(\d\))? ?)+|cannot move)$",
        text,
        re.M,
    )
    assert len(moves) == sum(turn["dice"] is not None for turn in game["turns"]) > 5
    assert "doubles to 2" in text and f"{game['winner']} wins {game['points']} point" in text


def test_strategies_lists_parameters_and_sources(cli):
    listed = {
        item["name"]: item for item in json.loads(cli("strategies", "--json").out)["strategies"]
    }
    assert list(listed["janowski"]["parameters"]) == ["x", "x1", "x2"]
    assert all(item["source"] and "(" not in item["description"][:12] for item in listed.values())


def test_model_prints_points_and_equities_and_draws_them(cli):
    words = (
        "model",
        "jump-exact:alpha=0.08,jumps=gaussian",
        "--W",
        1.2,
        "--L",
        1.1,
        "--p",
        "100%",
        "--p",
        0,
    )
    model = json.loads(cli(*words, "--plot", "m.png", "--json").out)
    assert model["points"]["double"] == pytest.approx(0.6785, abs=1e-3)
    assert [row["owned"] for row in model["equity"]] == pytest.approx([1.2, -1.1])
    assert Path("m.png").read_bytes().startswith(b"\x89PNG")
    assert "stands in" in cli("model", "jump-local").out


def test_analyze_takes_probabilities_without_a_position(cli):
    said = json.loads(
        cli(
            "analyze",
            "--probs",
            "70%,0,0,0,0",
            "--strategy",
            "janowski:x=0",
            "--cube",
            "all",
            "--json",
        ).out
    )
    assert [row["action"] for row in said["strategies"]] == [
        "double, take",
        "redouble, take",
        "cannot double",
    ]
    assert [row["no_double"] for row in said["strategies"]] == pytest.approx([0.4] * 3)
    assert said["strategies"][0]["double_take"] == pytest.approx(0.8)


def test_analyze_draws_the_board_and_reads_an_xgid_that_starts_with_a_dash(cli):
    text = cli("analyze", XGID.removeprefix("XGID=")).out
    assert "X, on roll: 132 pips" in text and "Cube owned" in text and "by look-ahead" in text


def test_a_file_of_positions_gives_a_csv_however_it_was_saved(cli):
    Path("clean.txt").write_text(f"{OPENING}:cAkAAAAAAAAE\n{XGID}\n")
    messy = f"Position\r\n# café\r\nposition id: {OPENING} \r\nMatch ID: cAkAAAAAAAAE\r\n"
    messy += f'\r\n"{XGID}",\r\n'
    clean = cli("analyze", "clean.txt", "--strategy", "gnubg").out
    assert list(pd.read_csv(io.StringIO(clean)).cube) == ["centered", "owned"]
    for encoding in ("utf-16", "cp1252", "utf-8-sig"):
        Path("messy.txt").write_bytes(messy.encode(encoding))
        assert cli("analyze", "messy.txt", "--strategy", "gnubg").out == clean
    Path("bad.txt").write_bytes(f"{OPENING}\nкуб\n{OPENING[1:]}\n".encode("cp1251"))
    assert re.findall(r"bad.txt, line (\d)", cli("analyze", "bad.txt", code=2).err) == ["3"]


def test_analyze_leads_with_one_answer_marks_the_models_that_differ_and_draws_it(cli):
    bearoff = "XGID=-C--------------------b---:1:1:1:00:0:0:0:0:10"
    text = cli("analyze", bearoff, "--plot", "b.png").out
    assert text.startswith("Answer, with the cube owned: redouble, take")
    assert (
        "not doubling costs 0.213" in text and "passing costs 0.574" in text and "is exact" in text
    )
    assert text.count("no redouble, take *") == 8 and "by gnubg-nn at 0-ply" in text
    assert Path("b.png").read_bytes().startswith(b"\x89PNG")
    found = json.loads(cli("analyze", OPENING, "--strategy", "best:plies=3", "--json").out)
    assert found["answer"].items() > (found["strategies"][0] | {"exact": False}).items()
    assert 0 < found["answer"]["doubling_error"] < 0.03 and not found["answer"]["rollout"]
    close = cli("analyze", "XGID=--ABaCBCB-B-a-------bdbbc-:0:0:1:00:0:0:0:0:10", "--jacoby").out
    assert "cubelab rollout XGID=--ABaCBCB-B-a-------bdbbc-:0:0:1:00:0:0:1:0:10" in close
    assert "doubling costs" in cli("analyze", OPENING).out
    assert "cannot double" in cli("analyze", OPENING, "--cube", "unavailable").out.splitlines()[0]
