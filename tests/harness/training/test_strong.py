from pathlib import Path

import numpy as np
import pytest

from cubelab._harness.game.board import boards_of, keys_of
from cubelab._harness.game.ids import check_board
from cubelab._harness.nets import weights
from cubelab._harness.nets.deep.forward import outputs_of
from cubelab._harness.nets.deep.weights import (
    load_net_set,
    matrices_of,
    shipped_net_set,
    widths_of,
)
from cubelab._harness.nets.inputs import inputs_of
from cubelab._harness.search.expectimax import Search
from cubelab._harness.store.journal import Journal
from cubelab._harness.training.strong import starts
from cubelab._harness.training.strong.self_play import LABEL_UNIT, Pairs, lesson

torch = pytest.importorskip("torch")


@pytest.mark.parametrize("features", ["", "+avx512bf16"])
def test_the_learner_computes_what_the_compiled_net_does(games, monkeypatch, features):
    from cubelab._harness.training.learner import roller_chances
    from cubelab._harness.training.strong import evaluation

    monkeypatch.setattr("cubelab._harness.training.soap.target", lambda: ("", features))
    boards = games.boards[inputs_of(games.boards)[1] == 0][:200]
    learner = evaluation.EvaluationLearner(matrices_of(shipped_net_set().nets[0]))
    ours = roller_chances(learner.outputs(boards), boards).detach().numpy()
    assert np.abs(ours - outputs_of(shipped_net_set(), boards)[:, :5]).max() < 0.005


@pytest.mark.parametrize("second_width", [64, 192])
def test_the_sparse_layers_have_the_values_and_gradients_of_whole_matrices(games, second_width):
    from cubelab._harness.training.learner import checker_inputs
    from cubelab._harness.training.strong.sparse_layers import SparseLayers

    boards, price, generator = games.boards[:700], 50.0, torch.Generator().manual_seed(0)
    shapes = (331, 256), (256 + 129, second_width), (700, second_width)
    first, second, slopes = (0.1 * torch.randn(shape, generator=generator) for shape in shapes)
    layers = first.requires_grad_(), second.requires_grad_()
    units = (checker_inputs(boards) @ first[:-1] + first[-1]).relu()
    whole = units.square() @ second[:256]
    sparse, activity = SparseLayers.apply(first, second, inputs_of(boards)[0], price)
    torch.testing.assert_close(sparse, whole, atol=1e-4, rtol=1e-4)
    assert np.allclose(activity.detach(), (units > 0).float().mean(dim=0), atol=0.002)
    wanted = torch.autograd.grad((whole * slopes).sum() + price * units.mean(), layers)
    found = torch.autograd.grad((sparse * slopes).sum(), layers)
    torch.testing.assert_close(found, wanted, atol=1e-3, rtol=1e-3)


def test_a_net_of_any_depth_learns(games):
    from cubelab._harness.training.strong import evaluation

    labels = np.hstack([games.probabilities[:600], np.zeros((600, 4))]) / LABEL_UNIT
    keys = keys_of(games.boards[:600]).reshape(300, 2, -1)
    batch = Pairs(keys, labels.astype(np.int16).reshape(300, 2, -1), np.zeros(300, bool))
    for widths in ((128, 64), (128, 64, 64, 64, 64)):
        matrices = evaluation.random_evaluation_net(widths, np.random.default_rng(0))
        learner = evaluation.EvaluationLearner(matrices)
        for _ in range(100):
            evaluation.learn_pairs(learner, batch, 3e-3)
        wins = learner.outputs(games.boards[:600])[:, 0].sigmoid().detach()
        assert np.corrcoef(wins, games.probabilities[:600, 0])[0, 1] > 0.95


def test_soap_solves_a_badly_scaled_regression_that_adam_does_not():
    from cubelab._harness.training.soap import Soap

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


def test_games_start_at_legal_variations_of_misjudged_positions(games):
    misjudged = games.boards[10:40]
    boards, is_varied = starts.starting_boards(500, misjudged, np.random.default_rng(0))
    for position in boards:
        check_board(position)
    moved = np.abs(boards[is_varied, None] - misjudged).sum(axis=(2, 3)).min(axis=1) // 2
    assert 50 < len(moved) < 150 and moved.max() == 3 and moved.mean() > 1


def test_a_course_goes_on_after_a_stop_and_a_further_one_needs_only_its_weights(
    cli, monkeypatch, games
):
    monkeypatch.setattr("cubelab._harness.training.strong.course.WIDTHS", [(128, 64, 64)] * 2)
    train, write = ("train", "strong", "--effort", 0.002), Journal.write
    cli(*train, "--out", "whole.npz", "--jobs", 1)

    def stopped_and_resumed(is_last_piece, *options):
        def write_and_stop(kept, name, value):
            write(kept, name, value)
            if is_last_piece(name, value):
                raise KeyboardInterrupt

        with monkeypatch.context() as patch:
            patch.setattr(Journal, "write", write_and_stop)
            cli(*train, *options, "--out", "parts.npz", code=130)
        return cli(*train, *options, "--out", "parts.npz").err

    said = stopped_and_resumed(lambda name, value: name == "state" and value["done"] == 2)
    assert "going on after round 2" in said
    assert Path("parts.npz").read_bytes() == Path("whole.npz").read_bytes()

    # A later course can also be stopped in the rounds that only label.
    monkeypatch.setattr("cubelab._harness.training.strong.course._ONLY_LABELLING", 0.7)
    cli(*train, "--from", "whole.npz", "--out", "second.npz", "--jobs", 1)
    said = stopped_and_resumed(lambda name, _: name == "round-0", "--from", "whole.npz")
    assert "round 0 of" not in said and "round 1 of" in said
    assert Path("parts.npz").read_bytes() == Path("second.npz").read_bytes()
    assert weights.read_arrays(Path("second.npz"))["courses"] == 2
    assert len(list(Path().iterdir())) == 3
    # After so few steps, the correlation is from 0.65 to 0.78, depending on the seed.
    wins = outputs_of(load_net_set(Path("second.npz")), games.boards)[:, 0]
    assert np.corrcoef(wins, games.probabilities[:, 0])[0, 1] > 0.5
    refused = cli(*train, "--from", weights.FOLDER / "fast.npz", code=2).err
    assert "does not hold weights of strong" in refused


def test_a_grown_net_gives_the_same_outputs_and_then_learns(cli, games):
    from cubelab._harness.training.strong.course import grown_net_set

    shipped = weights.FOLDER / "strong1.npz"
    grown = grown_net_set(shipped_net_set(), [1152, 192, 128, 128], seed=1)
    assert widths_of(grown.nets[0]) == [1152, 192, 128, 128]
    before = outputs_of(shipped_net_set(), games.boards)
    assert np.array_equal(outputs_of(grown, games.boards), before)

    train = "train", "strong", "--effort", 0.001, "--from", shipped, "--jobs", 1
    assert "strong:weights=" in cli(*train, "--widths", "1024,128,64,64", "--out", "deep.npz").out
    after = outputs_of(load_net_set(Path("deep.npz")), games.boards)
    assert 0 < np.abs(after - before)[:, 0].mean() < 0.05
    for widths, words in (("512,128,64", "only grow"), ("1024,128,64,128", "the same one")):
        assert words in cli(*train, "--widths", widths, code=2).err


def test_a_lessons_labels_are_near_a_deeper_search_and_name_the_misjudged_boards():
    taught = lesson(shipped_net_set(), 12, False, np.zeros((0, 2, 25)), np.random.default_rng(0))
    contact = taught.pairs[0]
    boards = boards_of(contact.keys[contact.rivals][:40].reshape(80, -1))
    chances = contact.labels[contact.rivals][:40].reshape(80, -1)[:, :5] * LABEL_UNIT
    searched = Search().values(boards, 2)[:5].T
    assert np.abs(chances - searched).mean() < 0.005

    def changes(some):
        return np.abs(Search().backed_up(some)[0] - outputs_of(shipped_net_set(), some)[:, 0])

    assert changes(taught.misjudged).mean() > 2 * changes(boards).mean()
