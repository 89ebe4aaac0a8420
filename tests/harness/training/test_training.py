"""Training in miniature. It needs the `train` extra, which CI installs."""

from pathlib import Path

import numpy as np
import pytest

from cubelab._harness.bots.net import weights
from cubelab._harness.bots.net.forward import evaluate

pytest.importorskip("torch")


def test_the_hand_written_gradient_matches_autograd(games):
    import torch

    from cubelab._harness.bots.net.forward import list_inputs, scratch
    from cubelab._harness.training import fit

    boards, labels = games.boards[: fit.BATCH], games.probabilities[: fit.BATCH]
    layers = fit.random_layers(np.random.default_rng(0))

    def loss(outputs, _, wanted):
        return ((outputs - wanted) ** 2).mean()

    learner = fit.Learner(layers, loss, decay=0)
    learner._optimizers = ()
    learner.step(boards, labels, 0)
    swaps, inputs = scratch().swaps, []
    for position in boards:
        list_inputs(position, swaps)
        inputs.append(np.bincount(swaps[:, 1], minlength=weights.INPUTS))
    first = torch.tensor(layers[0][0].T, requires_grad=True)
    x = wide = (torch.tensor(np.array(inputs, float)) @ first).relu()
    for matrix, _ in layers[1:]:
        x = x.relu() @ torch.tensor(matrix.T)
    (loss(x, None, torch.tensor(labels)) + fit._ACTIVITY_PRICE * wide.mean()).backward()
    assert np.allclose(learner._weights[0].grad, first.grad, atol=2e-5)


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
