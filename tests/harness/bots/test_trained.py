"""`strong`, with a net that a user has trained."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import cubelab
from cubelab._harness.nets.weights import FOLDER, read_arrays, to_bytes

SHIPPED = FOLDER / "strong1.npz"


def test_a_copy_of_the_shipped_net_plays_as_strong_does_and_is_kept_with_the_result():
    shutil.copy(SHIPPED, "my, net.npz")
    settings = {"games": 520, "luck": False, "store": "store"}
    own = cubelab.duel(
        "gnubg", evaluator="strong:weights=my, net.npz", out="own", jobs=2, **settings
    )
    assert own.ppg == cubelab.duel("gnubg", evaluator="strong", jobs=1, **settings).ppg != 0
    Path("my, net.npz").unlink()
    again = cubelab.run("own/config.toml", store="store", jobs=1)
    assert again.id == cubelab.load_results("own").id


def test_other_weights_give_other_answers():
    arrays = read_arrays(SHIPPED)
    arrays["contact_last_bias"][0] += 2**21
    Path("net.npz").write_bytes(to_bytes(arrays))
    ours, usual = (
        cubelab.positions("4HPwATDgc/ABMA", evaluator=x).p
        for x in ("strong:weights=net.npz", "strong")
    )
    assert ours - usual == pytest.approx(0.12, abs=0.01)


@pytest.mark.parametrize(
    "damage",
    [
        lambda x: to_bytes(x)[:5000],
        lambda x: to_bytes(x | {"contact_second": x["contact_second"][:, :100]}),
        lambda x: to_bytes(x | {"race_first": x["race_first"].astype(np.float32)}),
        lambda x: (FOLDER / "fast.npz").read_bytes(),
    ],
)
def test_a_file_that_no_kernel_can_read_is_refused(damage, cli):
    Path("net.npz").write_bytes(damage(read_arrays(SHIPPED)))
    said = cli("rate", "strong:weights=net.npz", code=2).err
    assert "net.npz does not hold weights of strong" in said
