"""Fitting a model's parameters to searched equities."""

import json
from pathlib import Path

import numpy as np
import pytest

import cubelab
from cubelab._harness.stats.minimum import errors_of_minimum
from support import DATA

GAMES = {"games": 300, "evaluator": "fast", "jobs": 1}


class Shifted:
    """Its best shift is negative, since Janowski's best x is well below 1."""

    def __init__(self, shift=0.0):
        self.shift = shift

    def equities(self, positions):
        return cubelab.janowski_equities(positions, np.clip(0.9 + self.shift, 0, 1))


def test_the_error_of_a_minimum_is_that_of_a_regression_with_uneven_noise():
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(4000), rng.normal(1, 1, 4000)])
    y = x @ [2, 3] + rng.normal(size=4000) * np.abs(x[:, 1])
    best = np.linalg.lstsq(x, y)[0]
    inverse = np.linalg.inv(x.T @ x)
    whites = np.sqrt(np.diag(inverse @ (x.T * (y - x @ best) ** 2) @ x @ inverse))
    found = errors_of_minimum(lambda at: (y - x @ at[:2]) ** 2, np.append(best, 7), np.full(3, 0.1))
    assert found[:2] == pytest.approx(whites, rel=1e-3)
    assert found[2] == np.inf  # The loss does not depend on it.


def test_a_fit_finds_the_same_model_however_it_is_written():
    built_in = cubelab.fit("janowski", {"x": 0.5}, out="out", **GAMES)
    own = cubelab.fit(Shifted, {"shift": 0.05}, **GAMES)
    value, low, high = built_in.optima.loc["x"]
    assert 0.6 < low < value < high < 0.8 and built_in.best == f"janowski:x={value}"
    assert 0.9 + own.optima.value["shift"] == pytest.approx(value, abs=0.005)
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["best"] == built_in.best and summary["optima"][0]["low"] == low
    assert summary["loss"]["value"] == built_in.loss and summary["results"]["gain"]["low"] > 0


def test_the_loss_is_measured_on_other_games_than_the_fit():
    one, other = (cubelab.fit("janowski", {"x": 0.7}, test_seed=x, **GAMES) for x in (2, 3))
    assert one.best == other.best and one.loss != other.loss


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"strategy": "keith", "start": {"bias": 0.01}}, "use the kind tune"),
        ({"strategy": "janowski"}, "give strategy and start"),
        ({"strategy": "janowski", "start": {"y": 1}}, "parameter of janowski"),
        ({"strategy": "janowski", "start": {"x": 0.7}, "test_seed": 1}, "equals seed"),
    ],
)
def test_a_fit_that_cannot_be_made_is_refused(fields, message):
    with pytest.raises(cubelab.InputError, match=message):
        cubelab.run({"kind": "fit", **fields}, **GAMES)


def test_a_result_of_the_kind_clock_fit_still_opens(cli):
    old = cubelab.load_results(DATA / "results-0.3.0" / "clock-fit")
    assert len(old.tables["fits"]) == 3 and "local=net" in old.summary["best"]
    cli("figures", old.folder, "--out", "out")
    assert "base=11.4" in Path("out/the-fitted-values.tex").read_text()
