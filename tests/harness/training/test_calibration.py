"""Fitting a net's last layer to how its own games end."""

import numpy as np
import pytest

from cubelab._harness.nets.deep.forward import outputs_of
from cubelab._harness.nets.deep.weights import matrices_of, quantize, shipped_net_set

pytest.importorskip("torch")

from cubelab._harness.training.strong.calibration import calibrated


@pytest.mark.parametrize("scale", [0.85, 1.15])
def test_it_corrects_a_net_that_is_too_unsure_or_too_sure(scale, games):
    sound = shipped_net_set()
    (*hidden, last), race = matrices_of(sound.nets[0]), sound.nets[1]
    spoilt = sound._replace(nets=(quantize([*hidden, scale * last]), race))

    def error(net_set):
        wins = (outputs_of(each, games.boards[:3000])[:, 0] for each in (net_set, sound))
        return np.abs(np.subtract(*wins)).mean()

    assert error(calibrated(spoilt, 400, seed=1, cores=1)) < 0.4 * error(spoilt)
