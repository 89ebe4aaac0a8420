"""A program that was written against a release goes on printing what it did then."""

import json
import subprocess
import sys

import pytest

from support import DATA


def assert_kept(old, new, where):
    """Later releases may add keys, and nothing else."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_kept(value, new[key], f"{where}.{key}")
    elif isinstance(old, list):
        for i, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, f"{where}[{i}]")
    else:
        assert new == (pytest.approx(old, rel=1e-7) if isinstance(old, float) else old), where


def test_the_program_for_0_1_0_prints_what_it_did():
    done = subprocess.run(
        [sys.executable, DATA / "program-for-0.1.0.py"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    old = json.loads((DATA / "program-for-0.1.0.json").read_text())
    assert len(old) > 12
    assert_kept(old, json.loads(done.stdout), "")
