"""What can be said of each position in a batch: the columns of its frame, and of a condition."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from . import boards
from .at_stake import AtStake
from .position_kinds import contact_kinds
from .scores import Score

PROBABILITIES = ("win", "win_gammon", "win_backgammon", "lose_gammon", "lose_backgammon")
_OPPONENT, _ROLLER = range(2)


class Batch(Protocol):
    """The attributes of `Positions` that the columns are made from."""

    @property
    def probabilities(self) -> Floats: ...
    @property
    def p(self) -> Floats: ...
    @property
    def w(self) -> Floats: ...
    @property
    def l(self) -> Floats: ...  # noqa: E743
    @property
    def has_boards(self) -> bool: ...
    @property
    def boards(self) -> Ints: ...
    @property
    def pips(self) -> Ints: ...
    @property
    def race(self) -> Bools: ...
    @property
    def bearoff(self) -> Bools: ...
    @property
    def score(self) -> Score | None: ...
    @property
    def stakes(self) -> AtStake: ...
    @property
    def _turn_numbers(self) -> Ints | None: ...
    def volatility(self) -> Floats: ...
    def __len__(self) -> int: ...


class Group(NamedTuple):
    """Some columns that are worked out together."""

    names: tuple[str, ...]
    #: Gives their values, in that order.
    find: Callable[[Batch], Iterable[Any]]
    needs_boards: bool = True


def _for_both_sides(name: str, count: Callable[[Ints], Ints]) -> Group:
    return Group((name, f"opponent_{name}"), lambda x: count(x.boards).T[[_ROLLER, _OPPONENT]])


def _chances(positions: Batch) -> Iterable[Any]:
    p, w, l = positions.p, positions.w, positions.l
    return *positions.probabilities.T, p, w, l, p * (w + l) - l


def _cube(positions: Batch) -> Iterable[Any]:
    return [np.full(len(positions), positions.stakes.cube)]


def _score(positions: Batch) -> Iterable[Any]:
    """A money game is a match that never ends."""
    return [np.full(len(positions), x) for x in positions.score or (np.inf, np.inf, False)]


def _turn(positions: Batch) -> Iterable[Any]:
    if positions._turn_numbers is None:
        raise InputError(
            "turn is known only in whole games, and these are single positions: take it out of "
            "the condition"
        )
    return [positions._turn_numbers]


_KINDS = ("back_game", "blitz", "prime", "holding_game")
_TURN = Group(("turn",), _turn, needs_boards=False)
_GROUPS = (
    Group((*PROBABILITIES, "p", "w", "l", "equity"), _chances, needs_boards=False),
    _for_both_sides("pips", boards.pips),
    Group(("race",), lambda x: [x.race]),
    Group(("bearoff",), lambda x: [x.bearoff]),
    Group(("volatility",), lambda x: [x.volatility()]),
    Group(("lead",), lambda x: [x.pips[:, _OPPONENT] - x.pips[:, _ROLLER]]),
    _for_both_sides("bar", boards.on_bar),
    _for_both_sides("back", boards.back),
    _for_both_sides("off", boards.borne_off),
    _for_both_sides("home_points", boards.home_points),
    _for_both_sides("anchors", boards.anchors),
    _for_both_sides("prime_length", boards.prime_length),
    Group(("contact",), lambda x: [~x.race]),
    Group(_KINDS, lambda x: map(contact_kinds(x.boards).__getitem__, _KINDS)),
    Group(("cube",), _cube, needs_boards=False),
    Group(("away", "opponent_away", "crawford"), _score, needs_boards=False),
    _TURN,
)
COLUMNS = tuple(name for group in _GROUPS for name in group.names)
#: The columns that are true or false. All others are numbers.
YES_OR_NO = frozenset({"race", "bearoff", "contact", *_KINDS, "crawford"})


def _values(positions: Batch, groups: Iterable[Group]) -> dict[str, Any]:
    return {
        name: values
        for group in groups
        for name, values in zip(group.names, group.find(positions), strict=True)
    }


def some_columns(positions: Batch, names: frozenset[str]) -> dict[str, Any]:
    """Return at least these. Raise InputError if the batch cannot give one."""
    return _values(positions, (group for group in _GROUPS if names.intersection(group.names)))


def known_columns(positions: Batch) -> dict[str, Any]:
    """Return all that the batch can give."""
    groups = [group for group in _GROUPS if positions.has_boards or not group.needs_boards]
    if positions._turn_numbers is None:
        groups.remove(_TURN)
    return _values(positions, groups)
