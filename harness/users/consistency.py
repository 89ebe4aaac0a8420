"""Trying a user's strategy or function before any game, to refuse one whose answers vary.

A score is only repeatable, and only fair, if each answer depends on its own position alone.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from cubelab._strategies.arrays import Bools, Ints
from cubelab._strategies.core.positions import (
    CubeWatch,
    Positions,
    at_cube,
    at_turns,
    under_rules,
)
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.functions import UsersFunction
from cubelab._strategies.specs.spec import Spec

from ..bots.own import ROUNDING, probe
from ..game.ids import position_id
from ..search.source import positions_of

#: A function from a batch to an array whose last axis has a value for each position.
Ask = Callable[[Positions], Any]

_RANDOM = (
    "it gave another answer when it was asked again, so it is random or keeps some state. To be "
    "random in a way that repeats, draw on `positions.uniform(seed)` (see Positions.uniform), or "
    "let cubelab misjudge the chances for it, with noise=2% in the strategy's spec"
)
_BY_BATCH = (
    "among other positions it gave another answer, so its answers depend on the batch. Work each "
    "one out from its own position alone: take no mean over the batch, call `net.eval()` on a "
    "net, and draw random numbers from `positions.uniform(seed)`"
)
#: Strategies that heed the score are also tried at the start of a match of this length.
_MATCH_LENGTH = 5


@cache
def _positions() -> Positions:
    games = probe()
    return at_turns(positions_of(games.boards, games.probabilities, Rules()), games.turn)


def _other_batches(positions: Positions) -> Iterator[Ints]:
    """Yield the rows of some batches: all of them shuffled, and then some parts. The parts are
    unlike the whole, so that any statistic of the batch changes."""
    yield np.random.default_rng(0).permutation(len(positions))
    by_chance = np.argsort(positions.p, kind="stable")
    yield by_chance[len(positions) // 2 :]
    near_a_double = by_chance[np.abs(positions.p[by_chance] - 0.72) < 0.1]
    yield near_a_double
    yield from near_a_double[[0, -1], None]


def _differs(first: Any, second: Any) -> Bools:
    """Return whether each position's answers differ by more than rounding."""
    if first.dtype.kind == second.dtype.kind == "f":
        same = np.isclose(first, second, rtol=0, atol=ROUNDING, equal_nan=True)
    else:
        same = first == second
    return np.asarray(~np.atleast_2d(same).all(axis=0))


def _fault(ask: Ask, positions: Positions) -> tuple[str, int] | None:
    """Return the first fault that shows, and the row of a position that shows it."""
    # Code that fails on these positions may be meant for others. If not, the run will report it.
    with suppress(InputError):
        first = np.array(ask(positions))
        if (differs := _differs(first, np.array(ask(positions)))).any():
            return _RANDOM, int(differs.argmax())
        for rows in _other_batches(positions):
            if (differs := _differs(first[..., rows], np.array(ask(positions[rows])))).any():
                return _BY_BATCH, int(rows[differs.argmax()])
    return None


def _require(label: str, ask: Ask, all_rules: list[Rules]) -> None:
    for rules in all_rules:
        positions = under_rules(_positions(), rules)
        watch = CubeWatch(positions)
        fault = _fault(ask, positions)
        if not fault and watch.was_read:
            fault = _fault(ask, at_cube(positions, 2))
        if fault:
            problem, row = fault
            raise InputError(
                f"{label}, at position {position_id(positions.boards[row])}: {problem}"
            )


def require_consistent(spec: Spec) -> None:
    """Build a strategy. If it is a user's own, raise InputError unless its answers repeat."""
    spec.build()
    if own := spec.users_strategy:
        at_a_score = [Rules(match=_MATCH_LENGTH)] if own.plays_matches else []
        _require(own.label, own.raw_answers, [Rules(), *at_a_score])


def require_consistent_function(function: UsersFunction, what: str) -> None:
    """Do the same for a function. `what` is the option that names it."""
    _require(f"{what} {function}", function, [Rules(), Rules(match=_MATCH_LENGTH)])
