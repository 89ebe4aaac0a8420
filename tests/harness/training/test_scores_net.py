"""The net for scores: what it has learnt, and that it can be taught again."""

import numpy as np
import pandas as pd
import pytest

import cubelab
from cubelab._harness.nets.weights import read_arrays, shipped_score_layers
from cubelab._harness.search import source
from support import DATA


@pytest.mark.parametrize("net", ["strong", "deep"])
def test_it_brings_learned_nearer_to_gnu_backgammons_four_plies(monkeypatch, net):
    theirs = pd.read_csv(DATA / "gnubg-4ply-at-scores.csv")[::10]

    def miss():
        ours, names = (
            cubelab.analyze(theirs.xgid, f"learned:net={net}"),
            ["no_double", "double_take"],
        )
        return np.abs(ours[names].to_numpy() - theirs[names].to_numpy()).mean()

    with_it, (*hidden, last) = miss(), shipped_score_layers(net)
    monkeypatch.setattr(source, "shipped_score_layers", lambda _: [*hidden, np.zeros_like(last)])
    assert with_it < miss()


def test_training_writes_layers_of_the_shipped_shapes(cli):
    pytest.importorskip("torch")
    cli("train", "scores", "--effort", 0.01, "--jobs", 1, "--out", "scores.npz")
    layers = list(read_arrays("scores.npz").values())
    assert [x.shape for x in layers] == [x.shape for x in shipped_score_layers("strong")]
    assert np.isfinite(layers[-1]).all() and layers[-1].any()
