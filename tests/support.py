"""Helpers that the tests share."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from cubelab._harness.search.program import find_program
from cubelab._harness.store.journal import Journal
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.registry import BUILT_IN

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
EXAMPLE = ROOT / "configs" / "example_strategy.py"
#: Options for a quick run in the test's own process.
QUICK = ("--evaluator", "fast", "--jobs", "1")
MODELS = [
    "janowski:x=0.7",
    "janowski:x1=0.6,x2=0.8",
    "janowski-closed:x=0.7",
    "gnubg",
    "jump-linear:alpha=0.096",
    "jump-linear-2012:alpha=0.113",
    "jump-nonlinear:alpha=0.091",
    "jump-exact:alpha=0.08",
    "jump-linear:alpha=0.09,alpha_race=0.15,local=net,scale=1.24",
    "jump-local",
]
#: Those, and every other built-in that needs no parameter, so that a new one is tested at once.
STRATEGIES = MODELS + [
    name for name in BUILT_IN if not any(spec.partition(":")[0] == name for spec in MODELS)
]
STRATEGIES.remove("reply")  # It needs a file, and has tests of its own.
STRATEGIES.remove("gnubg-program")  # It may not be installed, and has tests of its own.


def installed_gnubg():
    """The path of GNU Backgammon. The test is skipped if it is not there."""
    try:
        return find_program()
    except InputError:
        pytest.skip("GNU Backgammon is not installed")


def strategy(text):
    return complete_spec(text).build()


def board(roller, opponent):
    """A board from each side's {point: checkers}, counting from 1; the bar is 25."""
    counts = np.zeros((2, 25), np.int8)
    for side, points in ((1, roller), (0, opponent)):
        for point, checkers in points.items():
            counts[side, point - 1] = checkers
    return counts


@st.composite
def boards(draw):
    """Legal, unfinished boards: often all at home, on the bar, or behind a wall of points."""
    counts = np.zeros((2, 25), np.int8)
    for side in (1, 0):
        free = [p for p in range(24) if not counts[1 - side, 23 - p]] + [24]
        zone = draw(
            st.sampled_from(
                [range(6), range(8), range(25), [*range(6), 24], [*range(4), *range(18, 25)]]
            )
        )
        points = st.sampled_from([p for p in free if p in zone] or free)
        for point, stack in draw(
            st.lists(st.tuples(points, st.integers(1, 3)), min_size=1, max_size=10)
        ):
            counts[side, point] += min(stack, 15 - counts[side].sum())
    return counts


def start(*words, **options):
    """`cubelab` as a process of its own."""
    command = [sys.executable, "-m", "cubelab", *map(str, words)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def finish(process, code=0):
    out, err = process.communicate(timeout=240)
    assert process.returncode == code, err
    assert "Traceback" not in err
    return out, err


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def saved_pieces(monkeypatch, prefix, stop_after=None):
    """Return a list that gathers the keys with a prefix, as a journal saves their pieces."""
    keys, write = [], Journal.write

    def write_and_note(journal, key, piece):
        write(journal, key, piece)
        if key.startswith(prefix):
            keys.append(key)
            if len(keys) == stop_after:
                raise KeyboardInterrupt

    monkeypatch.setattr(Journal, "write", write_and_note)
    return keys


def interrupted(monkeypatch, run, prefix, after):
    """Stop a run, as by Ctrl-C, once it has saved so many pieces."""
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        saved_pieces(patch, prefix, after)
        run()


def shard_files(store):
    return sorted(Path(store).glob("games/*/*/games/*.parquet"))


def small_benchmark():
    """Three checker plays and three cube positions, from two games, in the format of Higgins'."""
    start = [0, -2, 0, 0, 0, 0, 5, 0, 3, 0, 0, 0, -5, 5, 0, 0, 0, -3, 0, -5, 0, 0, 0, 0, 2, 0]

    def move(equity, *steps):
        board = list(start)
        for source, target in steps:
            board[source] -= 1
            board[target] += 1
        return {"board": board, "cubeless_equity": equity}

    def checker(seed, dice, *moves):
        return {"kind": "checker", "seed": seed, "board": start, "dice": dice, "moves": moves}

    def cube(seed, no_double, double_take, has_double, has_take):
        return {
            **{"kind": "cube", "seed": seed, "board": start, "tier": "rollout"},
            **{"cube_owner": "centered", "cube_value": 1},
            **{"equity_nd": no_double, "equity_dt": double_take},
            **{"has_double": has_double, "has_take": has_take},
        }

    five_point, split = ((8, 5), (6, 5)), ((24, 23), (13, 10))
    return {
        "decisions": [
            checker(1, [3, 1], move(0.2, *five_point), move(0, *split)),
            checker(2, [3, 1], move(0.18, *five_point), move(0.2, *split)),
            checker(2, [6, 1], move(0, (24, 18), (24, 23)), move(-0.1, (13, 7), (24, 23))),
            cube(1, 0.6, 0.7, has_double=True, has_take=True),
            cube(1, 0.8, 1.3, has_double=False, has_take=True),
            cube(2, 1.1, 1.5, has_double=True, has_take=False),
        ]
    }
