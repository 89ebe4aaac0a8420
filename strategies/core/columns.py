"""What can be said of each position in a batch: the columns of its frame, and of a condition."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..arrays import Ints
from ..errors import InputError
from . import boards
from .position_kinds import contact_kinds

if TYPE_CHECKING:
    from .positions import Positions

PROBABILITIES = ("win", "win_gammon", "win_backgammon", "lose_gammon", "lose_backgammon")
_OPPONENT, _ROLLER = range(2)


class Group(NamedTuple):
    """Some columns that are worked out together."""

    names: tuple[str, ...]
    #: Gives their values, in that order.
    find: Callable[["Positions"], Iterable[Any]]
    needs_boards: bool = True


def _for_both_sides(name: str, count: Callable[[Ints], Ints]) -> Group:
    return Group((name, f"opponent_{name}"), lambda x: count(x.boards).T[[_ROLLER, _OPPONENT]])


def _chances(positions: "Positions") -> Iterable[Any]:
    p, w, l = positions.p, positions.w, positions.l
    return *positions.probabilities.T, p, w, l, p * (w + l) - l


def _cube(positions: "Positions") -> Iterable[Any]:
    cubes = np.asarray(positions._cube)
    return [cubes[positions._rows] if cubes.ndim else np.full(len(positions), cubes)]


def _score(positions: "Positions") -> Iterable[Any]:
    """A money game is a match that never ends."""
    return [np.full(len(positions), x) for x in positions.score or (np.inf, np.inf, False)]


def _turn(positions: "Positions") -> Iterable[Any]:
    if positions._turns is None:
        raise InputError(
            "turn is known only in whole games, and these are single positions: take it out of "
            "the condition"
        )
    return [positions._turns[positions._rows]]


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


def _values(positions: "Positions", groups: Iterable[Group]) -> dict[str, Any]:
    return {
        name: values
        for group in groups
        for name, values in zip(group.names, group.find(positions), strict=True)
    }


def some_columns(positions: "Positions", names: frozenset[str]) -> dict[str, Any]:
    """At least these. Raises InputError if the batch cannot give one."""
    return _values(positions, (group for group in _GROUPS if names.intersection(group.names)))


def known_columns(positions: "Positions") -> dict[str, Any]:
    """All that the batch can give."""
    groups = [group for group in _GROUPS if positions.has_boards or not group.needs_boards]
    if positions._turns is None:
        groups.remove(_TURN)
    return _values(positions, groups)
