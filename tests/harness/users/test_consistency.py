"""A user's code whose answers vary is refused before any game, and there is a right way."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import cubelab
from support import QUICK

FAST = {"evaluator": "fast", "jobs": 1}
VARYING = """
import numpy as np
import cubelab

def random(at): return np.random.uniform(0.05, 0.15, len(at))
def seeded(at): return np.random.default_rng(0).uniform(0.05, 0.15, len(at))
def centred(at): return np.clip(0.1 + at.volatility() - at.volatility().mean(), 0, 1)
def peeking(at): return 0.2 * np.roll(at.p, -2)
def at_a_score(at): return random(at) if at.score else 0.1 + 0 * at.p
def once_doubled(at): return random(at) if at.stakes.cube > 1 else 0.1 + 0 * at.p
def coin(at): return random(at) > 0.1

class Model:
    plays_matches = True

    def __init__(self, how, size=5.0):
        self.how, self.size = globals()[how], size

    def equities(self, at):
        return cubelab.janowski_equities(at, 0.9 - self.size * self.how(at))

class Rule:
    def __init__(self, how):
        self.how = globals()[how]

    def decide(self, at):
        double = at.p > 0.6 + self.how(at)
        return double, double, at.p < 0.78
"""


@pytest.fixture(autouse=True)
def varying():
    Path("my.py").write_text(VARYING)


@pytest.mark.parametrize("how", ["random", "seeded", "centred", "peeking", "once_doubled"])
@pytest.mark.parametrize(
    "form",
    [
        "my.py:Model:how={}",
        "my.py:Rule:how={}",
        "my.py:Model:how={},plies=1",
        "jump-local:local=my.py:{}",
    ],
)
def test_answers_that_vary_are_refused_with_a_position(cli, form, how):
    said = cli("duel", form.format(how), "gnubg", *QUICK, "--store", "store", code=2).err
    assert ("noise=" in said and "Positions.uniform" in said) == (how in ("random", "once_doubled"))
    assert len(cubelab.positions(said.partition("at position ")[2][:14])) == 1
    assert not list(Path().glob("store/games/*"))


def test_every_way_to_name_such_code_refuses_it():
    for run in (
        lambda: cubelab.duel("my.py:Model:how=at_a_score", match=3),
        lambda: cubelab.sweep("my.py:Model:how=random", "size", [0, 1, 2, 3]),
        lambda: cubelab.tune("my.py:Model:how=random", {"size": (0, 3)}),
        lambda: cubelab.grade("my.py:Rule:how=random"),
        lambda: cubelab.rollout("4HPwATDgc/ABMA", strategy="my.py:Rule:how=random"),
        lambda: cubelab.duel("gnubg", where="my.py:coin"),
        lambda: cubelab.duel("gnubg", classes="my.py:coin"),
    ):
        with pytest.raises(cubelab.InputError, match="when it was asked again"):
            run()


def test_uniform_looks_random_and_depends_on_the_board_and_the_seed_alone():
    positions = cubelab.load_positions(300, **FAST)
    rows = np.unique(positions.boards, axis=0, return_index=True)[1]
    first, second = (positions[rows].uniform(seed) for seed in (0, 1))
    assert np.array_equal(positions.uniform()[rows], first) and 0 <= first.min() < first.max() < 1
    assert stats.kstest(first, "uniform").pvalue > 0.001
    for other in (second, np.roll(first, 1), positions.p[rows]):
        assert abs(np.corrcoef(first, other)[0, 1]) < 4 / np.sqrt(len(rows))


def test_other_probabilities_keep_the_boards_and_the_stakes():
    batch = cubelab.positions("XGID=-a-B--E-B-a-dDB--b-bcb----:1:1:1:00:0:0:0:7:10")
    assert batch.p[0] != 0.5
    other = batch.with_probabilities([[0.5, 0.25, 0, 0, 0]])
    assert (other.p[0], other.w[0], other.stakes.cube, other.score) == (0.5, 1.5, 2, batch.score)
    assert np.array_equal(other.boards, batch.boards)
    for wrong in ([[50, 25, 0, 0, 0]], np.zeros((2, 5))):
        with pytest.raises(cubelab.InputError, match="probabilities"):
            batch.with_probabilities(wrong)
