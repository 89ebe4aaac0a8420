"""The trial that foretells a run's length, on a machine whose costs are known."""

from types import SimpleNamespace

import pytest

from cubelab._harness.work import timing


@pytest.mark.parametrize("slow_call", range(6))
def test_a_cost_that_is_paid_once_is_not_charged_to_every_game(monkeypatch, slow_call):
    """A kernel is compiled, or a table built, by whichever game first needs it."""
    calls = []

    def seconds(jobs, task, count):
        calls.append(count)
        return 0.05 + 0.01 * count + 8 * (len(calls) - 1 == slow_call)

    monkeypatch.setattr(timing, "_seconds", seconds)
    found = timing.time_jobs([], 2000, SimpleNamespace(games=500))
    assert found.a_game == pytest.approx(0.01 + 0.05 / 500)
    assert found.start == pytest.approx(8)
