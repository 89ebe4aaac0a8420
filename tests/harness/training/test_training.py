"""Training in miniature. It needs the `train` extra, which CI installs."""

from pathlib import Path

import numpy as np
import pytest

from cubelab._harness.nets import weights
from cubelab._harness.nets.forward import evaluate

pytest.importorskip("torch")


def test_the_scouts_file_has_an_order_for_each_phase(cli):
    cli("train", "scout", "--effort", 0.001, "--out", "scout.npz")
    ours, shipped = (
        weights.read_arrays(folder / "scout.npz") for folder in (Path(), weights.FOLDER)
    )
    assert ours["order"].shape == shipped["order"].shape
    assert (np.sort(ours["order"]) == np.arange(weights.WIDE)).all()


def test_one_command_trains_a_net_that_has_learnt_something(cli, games):
    cli("train", "fast", "--effort", 0.002, "--out", "net.npz")
    wins = evaluate(weights.load(Path("net.npz")), games.boards)[:, 0]
    assert np.corrcoef(wins, games.probabilities[:, 0])[0, 1] > 0.7


def test_a_seed_fixes_the_volatility_net(cli):
    for name, seed in (("a", 5), ("b", 5), ("c", 6)):
        cli(
            "train",
            "volatility",
            "--effort",
            1e-4,
            "--seed",
            seed,
            "--jobs",
            1,
            "--out",
            f"{name}.npz",
        )
    a, b, c = (weights.load(Path(f"{name}.npz")).later for name in "abc")
    assert np.array_equal(a, b) and not np.array_equal(a, c)


@pytest.mark.parametrize("command", [("train", "strong"), ("analyze", "4HPwATDgc/ABMA")])
def test_a_folder_for_out_is_refused_before_the_work(cli, command):
    assert "is a folder" in cli(*command, "--out", ".", code=2).err
