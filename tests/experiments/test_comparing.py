"""Comparing results, and running every combination of some settings."""

import json
import shutil
from pathlib import Path

import pytest

import cubelab
from cubelab._experiments.running.varying import parse_vary
from cubelab._harness.stats.samples import Z95
from support import DATA, QUICK, ROOT

A, B = "janowski:x=0.4", "janowski:x=0.45"
GAMES = {"evaluator": "fast", "jobs": 1, "luck": False}
SWEEP = """
kind = "sweep"
strategy = "janowski"
parameter = "x"
values = [0.3, 0.5, 0.7, 0.9]
degree = 2
games = 300
luck = false
evaluator = "fast"

[vary]
rules.jacoby = [false, true]
"""


@pytest.fixture(scope="module")
def duels(tmp_path_factory):
    folder = tmp_path_factory.mktemp("duels")
    for name, strategy, more in (("a", A, {}), ("b", B, {}), ("short", A, {"games": 100})):
        cubelab.duel(strategy, out=folder / name, **GAMES | {"games": 300} | more)
    cubelab.duel(A, games=300, seed=2, out=folder / "seed", **GAMES)
    return folder


def difference(a, b):
    (row,) = cubelab.compare(a, b).differences.itertuples()
    return row


def test_runs_on_the_same_games_get_the_error_of_their_differences_game_by_game(duels):
    rivals = {"kind": "gauntlet", "strategies": [A, B], "opponents": ["janowski:x=0.7"]}
    both = cubelab.run(rivals, games=300, **GAMES).tables["gauntlet"].iloc[1]
    found = difference(duels / "a", duels / "b")
    assert found.paired and found.high > found.low
    expected = both.over_first, both.over_first_low, both.over_first_high
    assert (found.value, found.low, found.high) == pytest.approx(expected, abs=1e-7)
    assert difference(duels / "short", duels / "a").paired


def test_runs_on_other_games_are_unpaired(duels):
    a, b = (cubelab.load_results(duels / name).tables["duel"].se[0] for name in ("a", "seed"))
    found = difference(duels / "a", duels / "seed")
    assert not found.paired
    assert found.high - found.value == pytest.approx(Z95 * (a**2 + b**2) ** 0.5)


def test_the_command_plays_no_game_and_says_which_interval_it_gives(cli, duels, monkeypatch):
    monkeypatch.setenv("CUBELAB_STORE", "nowhere")
    paths = [str(duels / name) for name in ("a", "b", "seed")]
    document = json.loads(cli("compare", *paths, "--json").out)
    assert [run["settings"] for run in document["runs"]] == [
        {"seed": 1, "strategy": A},
        {"seed": 1, "strategy": B},
        {"seed": 2, "strategy": A},
    ]
    assert document["runs"][0]["id"] == cubelab.load_results(paths[0]).id
    pairs = [(x["a"], x["b"], x["paired"]) for x in document["differences"]]
    assert pairs == [(*paths[:2], True), (paths[0], paths[2], False), (*paths[1:], False)]
    report = Path("runs/comparison/README.md").read_text()
    assert "Paired (2 less 1), since they share their 300 games." in report
    assert "may be far too narrow" in report
    assert Path("runs/comparison/comparison.png").stat().st_size and not Path("nowhere").exists()


def test_a_lost_file_of_traces_leaves_an_unpaired_interval(duels):
    shutil.copytree(duels / "b", "b")
    for data in (b"", (duels / "a" / "pairing.npz").read_bytes()):
        Path("b/pairing.npz").write_bytes(data)
        assert not difference(duels / "a", "b").paired


def test_results_of_earlier_releases_are_compared_unpaired(duels):
    old = cubelab.load_results(DATA / "result-format-1")
    found = difference(old, duels / "a")
    new = cubelab.load_results(duels / "a").results.value["ppg"]
    assert not found.paired and found.value == pytest.approx(new - old.results.value["ppg"])
    for folder in sorted(path.parent for path in (ROOT / "results").glob("*/summary.json")):
        assert not cubelab.compare(folder, folder).differences.value.abs().sum()


def test_what_cannot_be_compared_says_why(cli, duels):
    for words, message in {
        (duels / "a",): "2 to 64 results",
        (duels / "a", "absent"): "absent holds no summary.json",
        (duels / "a", duels / "b", "--out", duels / "a"): "give another --out",
    }.items():
        assert message in cli("compare", *words, code=2).err


def test_a_configs_table_is_varied_and_a_second_run_plays_only_what_is_missing(cli):
    Path("x.toml").write_text(SWEEP)
    assert "The 2 runs need" in cli("run", "x.toml", "--check", "--jobs", 1).out
    found = cubelab.run("x.toml", jobs=1)
    assert list(found.runs["rules.jacoby"]) == [False, True] and found.differences.paired.all()
    plain, jacoby = map(Path, found.runs.path)
    written = (plain / "summary.json").stat().st_mtime_ns
    (jacoby / "summary.json").unlink()
    printed = cli("run", "x.toml", "--jobs", 1, "--json")
    assert "Finished already: 1 of 2 runs" in printed.err
    assert (plain / "summary.json").stat().st_mtime_ns == written
    (again,) = json.loads(printed.out)["differences"]
    assert again["value"] == pytest.approx(found.differences.value[0])


def test_every_combination_is_run(cli):
    words = "--vary", "cube-limit=none,2", "--vary", f"strategy={A},no-cube", "--out", "out"
    out = cli("duel", A, "gnubg", "--games", 40, *words, *QUICK, "--json").out
    assert [tuple(run["settings"].values()) for run in json.loads(out)["runs"]] == [
        (A, None),
        ("no-cube", None),
        (A, 2),
        ("no-cube", 2),
    ]


def test_commas_within_a_value_part_nothing():
    given = "strategy=jump-linear:alpha=9%,local=net, gnubg", "values=[1,2,3],[4,5,6]", "BOT=a,b"
    assert parse_vary(given) == {
        "strategy": ["jump-linear:alpha=9%,local=net", "gnubg"],
        "values": [[1, 2, 3], [4, 5, 6]],
        "evaluator": ["a", "b"],
    }


def test_a_fault_in_any_combination_shows_before_a_game_is_played(cli):
    for words, message in {
        ("--vary", "seed"): "give a key and its values",
        ("--vary", "seed=1"): "at least two values",
        ("--vary", "games=10,000,20,000"): "like 10k",
        ("--vary", "games=1k,1000"): "give the same run",
        ("--vary", "evaluator=fast,strang"): "with evaluator = strang",
        ("--vary", "sed=1,2"): "seed",
        ("--vary", "jacoby=true,false", "--jacoby"): "both set and varied",
    }.items():
        assert message in cli("run", "duel", "--store", "s", *words, code=2).err
    assert not Path("s").exists() and not Path("runs").exists()


def test_what_duel_and_sweep_return_is_compared_as_their_folders_are():
    games = {"games": 300, "evaluator": "fast", "jobs": 1}
    duels = [cubelab.duel(f"janowski:x={x}", out=f"duel-{x}", **games) for x in (0.3, 0.5)]
    in_memory, saved = cubelab.compare(duels), cubelab.compare("duel-0.3", "duel-0.5")
    ends = ["value", "low", "high"]
    assert in_memory.differences[ends].values == pytest.approx(saved.differences[ends].values, 1e-4)
    assert in_memory.differences.paired.all()
    sweeps = [
        cubelab.sweep("janowski", "x", [0.4, 0.6, 0.8, 1], x, **games) for x in ("gnubg", "keith")
    ]
    (difference,) = cubelab.compare(*sweeps).differences.value
    assert difference == pytest.approx(sweeps[1].optimum - sweeps[0].optimum)
