"""The kind `outside`, on a small benchmark of our own making in the format of Higgins'."""

import gzip
import json
import tarfile
from pathlib import Path

import numpy as np
import pytest

import cubelab
from cubelab._harness.truth.outside import beyond_noise, rating
from support import EXAMPLE, installed_gnubg, small_benchmark

QUICK = {"bots": ["gnubg-nn"], "strategies": ["no-cube"], "program": False, "rollouts": []}
QUICK |= {"second_look": 0, "move_plies": []}


def run(file, **settings):
    cubelab.run("outside", overrides={"file": file, **QUICK, **settings}, out="out", jobs=1)
    return cubelab.load_results("out").tables


def test_the_ratings_are_those_worked_out_by_hand():
    Path("b.json").write_text(json.dumps(small_benchmark()))
    tables = run("b.json")
    # The bot makes the five point with 3-1, which the file puts 0.02 behind another move in
    # one game of the two. Its 6-1 is not listed, and counts as 0.1 behind.
    (checkers,) = tables["checkers"].to_dict("records")
    assert (checkers["decisions"], checkers["unjudged"]) == (3, 1)
    assert checkers["pr"] == pytest.approx(500 * 0.12 / 3)
    # no-cube misses a double worth 0.1, and takes at 1.3. Two more errors are not counted.
    (cube,) = tables["cube"].to_dict("records")
    assert cube["decisions"] == 4
    assert cube["pr"] == pytest.approx(500 * 0.4 / 4)


def test_cubeful_ratings_count_the_real_choices_and_a_second_look_is_graded():
    installed_gnubg()
    benchmark = small_benchmark()
    for play, equities in zip(
        benchmark["decisions"], ((0.3, 0), (0.25, 0.3), (0, 0)), strict=False
    ):
        for move, equity in zip(play["moves"], equities, strict=True):
            move["equity"] = equity
    Path("b.json").write_text(json.dumps(benchmark))
    settings = {"move_plies": [0], "deep_share": "100%", "program": True, "second_look": 36}
    tables = run("b.json", **settings)
    # Everybody makes the five point, which costs 0.05 in one of the two plays that count.
    assert list(tables["moves"].label) == ["analyze, 0 plies", "gnubg-nn"]
    assert list(tables["moves"].pr) == pytest.approx([12.5] * 2)
    assert list(tables["some-moves"].loss_ratio) == pytest.approx([1] * 3)
    assert tables["cube"].set_index("label").pr["best, with a second look"] == pytest.approx(50)


def test_the_package_and_the_compressed_file_give_what_the_plain_one_does():
    text = json.dumps(small_benchmark())
    Path("b.json").write_text(text, encoding="utf-8-sig")
    Path("b.json.gz").write_bytes(gzip.compress(text.encode()))
    with tarfile.open("b.tar.gz", "w:gz") as package:
        package.add("b.json.gz", "bgsage-1/data/money_benchmark/benchmark.json.gz")
    plain = run("b.json")
    for name in ("b.json.gz", "b.tar.gz"):
        assert all(table.equals(plain[key]) for key, table in run(name).items())


def test_a_game_played_twice_over_is_no_surer_than_once():
    rng = np.random.default_rng(0)
    lost, game = rng.exponential(0.01, 400), np.arange(400)
    once = rating(lost, np.ones(400), game).pr
    assert once.se == pytest.approx(500 * lost.std(ddof=1) / 20)
    assert rating(np.tile(lost, 2), np.ones(800), np.tile(game, 2)).pr == pytest.approx(once)


def spoilt(**changes):
    benchmark = small_benchmark()
    benchmark["decisions"][0] |= changes
    return json.dumps(benchmark).encode()


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (None, "No such file"),
        (b"", "Expecting value"),
        (b"{}", "'decisions' is missing"),
        (gzip.compress(spoilt())[:-20], "ended before"),
        (spoilt(dice=[7, 1]), "dice.0"),
        (spoilt(board=[15] * 26), "more than 15"),
    ],
    ids=["missing", "empty", "other JSON", "cut short", "dice", "board"],
)
def test_another_file_is_refused_with_the_way_to_get_the_benchmark(cli, data, said):
    if data is not None:
        Path("b.gz").write_bytes(data)
    message = cli("run", "outside", "--set", "file=b.gz", "--set", "strategies=[]", code=2).err
    assert "b.gz" in message and said in message and "pip download" in message


def test_an_error_beyond_noise_is_that_which_was_put_in():
    rng = np.random.default_rng(0)
    misses = rng.normal(0, 0.03, 4000) + rng.normal(0, 0.04, 4000)
    found = beyond_noise(misses, np.full(4000, 0.04), np.arange(4000))
    assert found.low < 0.03 < found.high < 0.035


def test_the_packages_matches_are_graded_at_their_scores():
    money = small_benchmark()
    # After the Crawford game the trailer should double at once, which a rule for money does not.
    at_score = {"away1": 2, "away2": 1, "equity_nd": -0.1, "equity_dt": 0.0, "has_take": False}
    matches = {"decisions": [money["decisions"][3] | at_score | {"seed": n} for n in (1, 2)]}
    with tarfile.open("b.tar.gz", "w:gz") as package:
        for folder, content in (("money_benchmark", money), ("match_benchmark/5pt", matches)):
            Path("part").write_text(json.dumps(content))
            package.add("part", f"bgsage-1/data/{folder}/benchmark.json.gz")
    table = run("b.tar.gz", strategies=["janowski", f"{EXAMPLE}:Thresholds"])["matches"]
    assert list(table.pr) == pytest.approx([0, 50])


def test_the_packages_backgames_are_rated_by_their_cubeful_equities():
    money = small_benchmark()
    play = {key: value for key, value in money["decisions"][0].items() if key != "seed"}
    # The bot makes the first move, which is 0.04 behind.
    play["moves"] = [x | {"equity": e} for x, e in zip(play["moves"], (0.1, 0.14), strict=True)]
    Path("money.gz").write_bytes(gzip.compress(json.dumps(money).encode()))
    Path("lines").write_text(f"{json.dumps(play)}\n" * 3 + '{"kind": "cube"}\n')
    with tarfile.open("b.tar.gz", "w:gz") as package:
        package.add("money.gz", "bgsage-1/data/money_benchmark/benchmark.json.gz")
        package.add("lines", "bgsage-1/backgame_ref_positions/benchmark/21 backgame rollout.jsonl")
    (row,) = run("b.tar.gz")["backgames"].to_dict("records")
    assert (row["decisions"], row["pr"]) == (3, pytest.approx(20))
