from pathlib import Path

import numpy as np
import pytest

from cubelab._harness.game.board import boards_of, keys_of
from cubelab._harness.game.ids import check_board
from cubelab._harness.nets import weights
from cubelab._harness.nets.deep.forward import outputs_of
from cubelab._harness.nets.deep.tactics import TACTICS, list_tactics
from cubelab._harness.nets.deep.weights import load_player, matrices_of, quantize
from cubelab._harness.nets.inputs import inputs_of
from cubelab._harness.training.strong import starts
from cubelab._harness.training.strong.checkpoints import Checkpoints
from cubelab._harness.training.strong.self_play import LABEL_UNIT, Pairs

torch = pytest.importorskip("torch")


def test_the_kernels_give_the_gradient_that_pytorch_does(games):
    from cubelab._harness.training.strong import learner

    rng, some = np.random.default_rng(0), games.boards[:300]
    matrices = matrices_of(quantize(learner.random_matrices((128, 64, 64), rng)))
    labels = np.hstack([games.probabilities[:300], np.zeros((300, 4))]) / LABEL_UNIT
    keys, labels = keys_of(some).reshape(150, 2, -1), labels.astype(np.int16).reshape(150, 2, -1)
    batch = Pairs(keys, labels, rng.random(150) < 0.5)
    ours = learner.DeepLearner(matrices)
    ours.gradient(batch)

    first, *later = theirs = [torch.tensor(each, requires_grad=True) for each in matrices]
    tactics = np.zeros((300, TACTICS), np.int16)
    for position, row in zip(some, tactics, strict=True):
        list_tactics(position, row)
    sums = first[inputs_of(some)[0].astype(int)].sum(dim=1) + first[-1]
    squares = sums.relu() ** 2
    rounded = squares + ((squares * 1024).floor() / 1024 - squares).detach()
    x = torch.hstack([rounded, torch.tensor(tactics / 1024)])
    for matrix in later:
        outputs = x @ matrix[:-1] + matrix[-1]
        x = outputs.relu()
    wanted = torch.tensor(labels.reshape(300, -1)) * LABEL_UNIT
    some = torch.tensor(boards_of(keys.reshape(300, -1)))
    learner.loss(outputs.float(), some, wanted, torch.tensor(batch.rivals)).backward()
    for a, b in zip(ours.matrices, theirs, strict=True):
        assert (a.grad - b.grad).norm() < 0.04 * b.grad.norm()


def test_soap_solves_a_badly_scaled_regression_that_adam_does_not():
    from cubelab._harness.training.strong.soap import Soap

    generator = torch.Generator().manual_seed(0)
    mixing = torch.linalg.qr(torch.randn(20, 20, generator=generator))[0]
    x = torch.randn(400, 20, generator=generator) * torch.logspace(0, -3, 20) @ mixing
    truth, distances = torch.randn(20, 5, generator=generator), []
    for use_soap in (True, False):
        matrix = torch.zeros(20, 5, requires_grad=True)
        soap, adam = Soap(matrix, 0), torch.optim.Adam([matrix], 0.05)
        for step in range(400):
            matrix.grad, rate = None, 0.05 * (1 - step / 400)
            (x @ (matrix - truth)).square().mean().backward()
            adam.param_groups[0]["lr"] = rate
            soap.step(rate) if use_soap else adam.step()
        distances.append(float((matrix.detach() - truth).norm()))
    assert distances[0] < distances[1] / 3


@pytest.mark.parametrize("kind", starts.KINDS)
def test_every_rare_start_is_a_legal_position(kind):
    rng = np.random.default_rng(0)
    drawn = [starts.rare_start(kind, rng) for _ in range(300)]
    for position in drawn:
        check_board(position)
    assert len({position.tobytes() for position in drawn}) > 250


def test_a_course_goes_on_after_a_stop_and_a_further_one_needs_only_its_weights(
    cli, monkeypatch, games
):
    monkeypatch.setattr("cubelab._harness.training.strong.course.WIDTHS", [(128, 64, 64)] * 2)
    train, write = ("train", "strong", "--effort", 0.002), Checkpoints.write
    cli(*train, "--out", "whole.npz", "--jobs", 1)

    def write_and_stop(kept, name, value):
        write(kept, name, value)
        if name == "state" and value[0] == 2:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Checkpoints, "write", write_and_stop)
        cli(*train, "--out", "parts.npz", code=130)
    assert "going on after round 2" in cli(*train, "--out", "parts.npz").err
    whole, parts = (weights.read_arrays(Path(name)) for name in ("whole.npz", "parts.npz"))
    assert all(np.array_equal(whole[key], parts[key]) for key in whole)

    cli(*train, "--from", "whole.npz", "--out", "second.npz")
    assert weights.read_arrays(Path("second.npz"))["courses"] == 2
    assert len(list(Path().iterdir())) == 3
    wins = outputs_of(load_player(Path("second.npz")), games.boards)[:, 0]
    assert np.corrcoef(wins, games.probabilities[:, 0])[0, 1] > 0.7
    refused = cli(*train, "--from", weights.FOLDER / "fast.npz", code=2).err
    assert "does not hold weights of strong" in refused
