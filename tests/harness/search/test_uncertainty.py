"""The error that an answer claims for its own position."""

import json

import numpy as np
import pytest

from cubelab._harness.game.ids import Situation, parse_position
from cubelab._harness.search.uncertainty import expected_errors, leverage
from cubelab._harness.training import errors
from cubelab._strategies.core.rules import Rules, at_score
from cubelab._strategies.core.scores import Score
from support import DATA

MISJUDGED = DATA / "pasted" / "misjudged.txt"
OPENING = "4HPwATDgc/ABMA"


def test_a_large_error_is_rare_in_ordinary_play_and_a_search_lessens_it(games):
    situations = [Situation(board) for board in games.boards[::37][:150]]
    searched, unsearched = (np.array(expected_errors(situations, plies)) for plies in (2, 0))
    assert searched[:, -1].mean() < 0.03
    assert np.median(searched[:, 1]) < np.median(unsearched[:, 1]) < 0.05


def test_a_positions_error_does_not_depend_on_its_batch(games):
    situations = [Situation(board) for board in games.boards[5:60:9]]
    alone = [expected_errors([each])[0] for each in situations]
    assert np.allclose(expected_errors(situations), alone)


def test_an_error_grows_where_a_double_more_than_doubles_the_stake():
    def at(*aways):
        return leverage(
            Situation(parse_position(OPENING).board, rules=at_score(Rules(), Score(*aways)))
        )

    assert at(25, 25) == pytest.approx([1, 1, 1], abs=0.05)
    assert at(2, 2)[1] > 1.1


def test_the_fit_finds_the_weights_that_made_the_errors():
    rng = np.random.default_rng(0)
    terms, weights = rng.exponential(1e-4, (5000, 2)) * [1, 5], np.outer([2, 0.5], [1, 3, 0.5])
    noise = np.full((5000, 3), 0.01)
    misses = rng.normal(0, np.sqrt(terms @ weights)) + rng.normal(0, noise)
    assert errors.fitted_weights(terms, misses, noise) == pytest.approx(weights, rel=0.15)


def test_analyze_rolls_out_the_positions_that_a_search_misjudges(cli):
    def answers(*options):
        found = json.loads(cli("analyze", MISJUDGED, "--json", "--jobs", 1, *options).out)
        return [position["answer"] for position in found["positions"]]

    # These are by long rollouts: each double/take, and the third position's no double.
    rollouts = np.array([0.525, -0.158, 0.567, 1.389])
    for options, rolled_out in (((), True), (("--trials", 0), False)):
        found = answers(*options)
        # The nets agree about the third position. Its trouble is the live cube at its score.
        assert all(x["nets_disagree"] and bool(x["trials"]) == rolled_out for x in found[:2])
        misses = np.abs([*(x["double_take"] for x in found), found[2]["no_double"]] - rollouts)
        claimed = np.array([*(x["double_take_error"] for x in found), found[2]["no_double_error"]])
        assert (misses < (0.08 if rolled_out else 3 * claimed)).all()


def test_a_question_about_a_move_does_not_wait_for_that_rollout(cli):
    position = MISJUDGED.read_text().split()[0]
    said = " ".join(cli("analyze", position, "--dice", 61, "--plies", 1).out.split())
    assert "The nets disagree about this position, so a rollout would do better." in said


def test_the_weights_can_be_fitted_again(cli, monkeypatch):
    pytest.importorskip("torch")
    monkeypatch.setattr(errors, "_TRIALS", 12)
    cli("train", "errors", "--effort", 0.02, "--jobs", 1, "--out", "errors.npz")
    with np.load("errors.npz") as file:
        assert file["weights"].shape == (3, 8, 3) and (file["weights"] > 0).all()
