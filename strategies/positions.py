"""What a strategy is shown, and what it answers."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints
from .errors import InputError
from .rules import Rules

#: Equities this close are equal, so that rounding never decides a tie.
TIE = 1e-9
METHODS = ("lookahead", "net")
MEASURES = ("mean", "sd")


class Equities(NamedTuple):
    """The roller's equity if they do not double now, per unit cube, in each state of the cube."""

    centered: Floats
    owned: Floats
    unavailable: Floats


class Decisions(NamedTuple):
    """Whether the roller doubles or redoubles, and how the *opponent* would answer.

    Both are asked of the same position: `take` and `beaver` are what this strategy would do in
    the opponent's chair.
    """

    double: Bools
    redouble: Bools
    take: Bools
    beaver: Bools | bool = False


def _no_board(*_: Any) -> Any:
    raise InputError(
        "this strategy looks at the board, so it needs a position: give one to `cubelab analyze`"
    )


@dataclass(frozen=True)
class Source:
    """Where a batch gets what is too costly to compute unless it is asked for, by row."""

    boards: Callable[[Ints], Ints] = _no_board
    volatility: Callable[[Ints, str, str], Floats] = _no_board


def _read_only(array: Any) -> Any:
    # One batch serves many strategies, so none may change it for the next.
    view = array.view()
    view.flags.writeable = False
    return view


@dataclass(frozen=True, eq=False)
class Positions:
    """A batch of positions before the roll, seen by the player on roll. Arrays are read-only.

    `positions[mask]` selects some of them.

    Attributes:
        probabilities: n × 5: win, win gammon, win backgammon, lose gammon, lose backgammon.
            They are cumulative: a backgammon is also a gammon and a win.
        rules: The rules in force.
        last_double: Whether a double would reach the cube limit, so that the taker's cube is dead.
    """

    probabilities: Floats
    rules: Rules = field(default_factory=Rules)
    last_double: bool = False
    _source: Source = field(default_factory=Source, repr=False)
    _selected: Ints | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "probabilities", _read_only(np.asarray(self.probabilities, float)))

    def __len__(self) -> int:
        return len(self.probabilities)

    def __getitem__(self, index: Any) -> "Positions":
        chosen = np.atleast_1d(np.arange(len(self))[index])
        return replace(self, probabilities=self.probabilities[chosen], _selected=self._rows[chosen])

    @cached_property
    def _rows(self) -> Ints:
        return np.arange(len(self)) if self._selected is None else self._selected

    @cached_property
    def _ahead(self) -> tuple[Ints, "Positions"]:
        """The positions whose cubeless equity is not negative, shared by all that ask."""
        rows = np.flatnonzero(self.p * (self.w + self.l) >= self.l - TIE)
        return rows, self[rows]

    @cached_property
    def p(self) -> Floats:
        """The cubeless probability of winning."""
        p: Floats = _read_only(np.clip(self.probabilities[:, 0], 0, 1))
        return p

    @cached_property
    def w(self) -> Floats:
        """W, the average value of a win: from 1 to 3, and 1 where no win is possible."""
        return self._average(self.p, 1)

    @cached_property
    def l(self) -> Floats:  # noqa: E743
        """L, the average cost of a loss: from 1 to 3, and 1 where no loss is possible."""
        return self._average(1 - self.p, 3)

    def _average(self, chance: Floats, gammon_column: int) -> Floats:
        extra = self.probabilities[:, gammon_column] + self.probabilities[:, gammon_column + 1]
        share = np.divide(extra, chance, out=np.zeros(len(self)), where=chance > 0)
        average: Floats = _read_only(1 + np.clip(share, 0, 2))
        return average

    @cached_property
    def boards(self) -> Ints:
        """n × 2 × 25 checker counts. Row 1 is the roller; 0 is a side's ace point, 24 its bar."""
        boards: Ints = _read_only(self._source.boards(self._rows))
        return boards

    @cached_property
    def pips(self) -> Ints:
        """n × 2 pip counts; as in `boards`, column 1 is the roller's."""
        pips: Ints = _read_only(self.boards @ np.arange(1, 26))
        return pips

    @property
    def _has_boards(self) -> bool:
        return self._source.boards is not _no_board

    @cached_property
    def _rearmost(self) -> Ints:
        return np.asarray(24 - np.argmax(self.boards[:, :, ::-1] > 0, axis=2))

    @cached_property
    def race(self) -> Bools:
        """Whether contact is broken. A position without a board counts as contact."""
        if not self._has_boards:
            return np.zeros(len(self), bool)
        race: Bools = _read_only(self._rearmost.sum(axis=1) < 23)
        return race

    def volatility(self, method: str = "net", measure: str = "mean") -> Floats:
        """The size of the jump in `p` over the next two rolls.

        Args:
            method: "net", or "lookahead", which takes milliseconds a position: select first.
            measure: "mean" for the mean absolute jump, or "sd" for the standard deviation.
        """
        if method not in METHODS or measure not in MEASURES:
            raise InputError(f"volatility takes a method in {METHODS} and a measure in {MEASURES}")
        return self._source.volatility(self._rows, method, measure).astype(float)


def positions_at(p: Floats, w: float, l: float, rules: Rules) -> Positions:
    """Boardless positions with the given W and L, which hold at P = 0 and P = 1 as well."""
    extras = [
        p * min(w - 1, 1),
        p * max(w - 2, 0),
        (1 - p) * min(l - 1, 1),
        (1 - p) * max(l - 2, 0),
    ]
    positions = Positions(np.column_stack([p, *extras]), rules)
    vars(positions).update(w=np.full(len(p), w), l=np.full(len(p), l))
    return positions
