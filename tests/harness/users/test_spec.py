import json
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.registry import BUILT_IN
from support import EXAMPLE, QUICK, finish, start


def test_case_spaces_and_percent_signs_do_not_matter():
    assert complete_spec(" Jump_Linear : ALPHA = 9.1 % , local=NET ") == complete_spec(
        "jump-linear:alpha=0.091,local=net"
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("jump-liner:alpha=0.1", "did you mean 'jump-linear'"),
        ("jump-linear:alfa=0.1", "did you mean 'alpha'"),
        ("jump-linear", "alpha is missing"),
        ("jump-linear:alpha=9.1", "write 9.1% or 0.091"),
        ("jump-linear:alpha=0,091", "decimal comma: write alpha=0.091"),
        ("jump-linear:alpha=nan", "not a number"),
        ("janowski:x=-1", "from 0 to 1"),
        ("janowski:x1=0.7", "both x1 and x2"),
        ("janowski:x=0.7,x=0.6", "twice"),
        ("janowski:0.7", "needs a name"),
        ("nowhere.py:Mine", "cannot read"),
        (f"{EXAMPLE}:Threshold", "did you mean 'Thresholds'"),
        (f"{EXAMPLE}:Thresholds:dubble=1", "did you mean 'double'"),
    ],
)
def test_a_bad_spec_names_the_fix(text, words):
    with pytest.raises(InputError, match=words):
        complete_spec(text)


words = st.sampled_from(
    [*BUILT_IN, "alpha", "x", "local", "net", "buckets", "0.1", "1e999", "%", "a.py", *":=,,:= "]
)


@settings(max_examples=500)
@given(st.lists(words | st.text(max_size=3), max_size=9).map("".join))
def test_any_text_gives_a_spec_that_reads_back_or_our_own_error(text):
    with suppress(InputError):
        spec = complete_spec(text)
        assert complete_spec(str(spec)) == spec


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (
            "assert (s.p < 0.9).all(), 'too sure'; return s.p, s.p, s.p",
            r"AssertionError: too sure (line 4) at position ",
        ),
        (
            "return s.p, np.where(s.p > 0.9, np.nan, s.p), s.p",
            "returned NaN for owned, which must be a finite number at position ",
        ),
        ("return s.p, s.p, s.p[:3]", "unavailable of shape (3,)"),
        ("return s.p", "one array for each of centered, owned, unavailable"),
        ("s.p[:] = 0", "read-only"),
        ("raise SystemExit", "raised SystemExit"),
        ("return (", "SyntaxError"),
    ],
)
def test_a_fault_in_a_users_strategy_is_named(cli, body, words):
    Path("mine.py").write_text(
        f"import numpy as np\nclass Mine:\n  def equities(self, s):\n    {body}\n"
    )
    error = cli("duel", "mine.py:Mine", "gnubg", "--games", 20, *QUICK, code=2).err
    assert "mine.py:Mine" in error and words in error
    if words.endswith("position "):
        culprit = cli(
            "analyze", error.split()[-1], "--evaluator", "fast", "--strategy", "gnubg", "--json"
        ).out
        assert json.loads(culprit)["probabilities"][0] >= 0.9


def test_a_users_strategy_runs_in_workers_from_a_folder_with_our_names(cli):
    for name in ("experiments", "harness"):
        Path(name).mkdir()
        Path(name, "__init__.py").write_text("raise ImportError('not yours')")
    Path("strategies.py").write_text(EXAMPLE.read_text() + "\nprint('hello')\n")
    rest = "gnubg", "--games", 1000, "--evaluator", "fast", "--json"
    theirs = json.loads(
        finish(start("duel", "strategies.py:Interpolating:x=0.6", *rest, "--jobs", 2))[0]
    )
    ours = json.loads(cli("duel", "janowski:x=0.6", *rest, "--jobs", 1).out)
    assert (theirs["ppg"], theirs["se"]) == (ours["ppg"], ours["se"]) != (0, 0)
