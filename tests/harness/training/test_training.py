"""Training in miniature. It needs the `train` extra, which CI installs."""

from pathlib import Path

import numpy as np
import pytest

from cubelab._harness.nets import weights
from cubelab._harness.nets.forward import evaluate

pytest.importorskip("torch")


def test_the_hand_written_gradient_matches_autograd(games):
    import torch

    from cubelab._harness.nets.inputs import inputs_of
    from cubelab._harness.training import fit

    boards, labels = games.boards[:8192], games.probabilities[:8192]
    layers = weights.layers_of(weights.quantize([fit.random_layers(np.random.default_rng(0))]), 0)

    def loss(outputs, _, wanted):
        return ((outputs - wanted) ** 2).mean()

    learner = fit.Learner(layers, loss, decay=0)
    learner.gradient(boards, labels)
    plain = [[torch.tensor(part.T, requires_grad=True) for part in layer] for layer in layers]
    on = [np.bincount(inputs, minlength=weights.INPUTS) for inputs in inputs_of(boards)[0]]
    x = wide = (torch.tensor(np.array(on, float)) @ plain[0][0] + plain[0][1]).relu()
    for matrix, bias in plain[1:]:
        x = x.relu() @ matrix + bias
    (loss(x, None, torch.tensor(labels)) + fit.ACTIVITY_PRICE * wide.mean()).backward()
    for ours, (matrix, _) in zip(learner.weights, plain, strict=True):
        assert matrix.grad.abs().max() > 1e-3
        assert np.allclose(ours.grad, matrix.grad, atol=2e-5)
    for ours, (_, bias) in zip(learner.biases, plain, strict=True):
        assert np.allclose(ours.grad, bias.grad, atol=2e-5)


def test_our_muon_takes_pytorchs_steps_in_either_format():
    import torch

    from cubelab._harness.training.muon import Muon

    start, *gradients = torch.randn(4, 60, 24, generator=torch.Generator().manual_seed(0))
    for number_format in (torch.float32, torch.bfloat16):
        a, b = start.clone().requires_grad_(), start.clone().requires_grad_()
        ours, theirs = (
            Muon([a], 0.1),
            torch.optim.Muon([b], 0.1, 0.1, adjust_lr_fn="match_rms_adamw"),
        )
        ours.number_format = number_format
        for gradient in gradients:
            a.grad, b.grad = gradient.clone(), gradient.clone()
            ours.step(0.1)
            theirs.step()
        assert (a - b).norm() < 0.03 * (b - start).norm()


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
