"""What a strategy is shown, and what it answers."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ..arrays import Bools, Floats, Ints, Real
from ..errors import InputError
from . import boards, columns
from .rules import Rules, score_of
from .scores import Score
from .source import AssumedContact, Source
from .stakes import ENDINGS, Cube, Stakes

#: Equities this close are equal, so that rounding never decides a tie.
TIE = 1e-9
PROBABILITIES = columns.PROBABILITIES
METHODS = ("lookahead", "net")
MEASURES = ("mean", "sd")
#: How far a user's probabilities may stray past their bounds, as a net's or a formula's do.
_STRAY = 0.05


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


class AtStake(NamedTuple):
    """What the roller gets for a single game, a gammon and a backgammon that is won or lost.

    All are in the units of the present cube, in which a pass is +1, so losses are negative.
    """

    cube: int
    wins: tuple[float, ...]
    losses: tuple[float, ...]
    doubled_wins: tuple[float, ...]
    doubled_losses: tuple[float, ...]


#: Where each stands in `Decisions`.
DOUBLES, REDOUBLES, TAKES, BEAVERS = range(4)


def _read_only(array: Any) -> Any:
    # One batch serves many strategies, so none may change it for the next.
    view = array.view()
    view.flags.writeable = False
    return view


def _check_probabilities(five: Floats) -> None:
    """Refuse what cannot be probabilities, and name the first row that shows it."""
    win, win_gammon, win_backgammon, lose_gammon, lose_backgammon = five.T
    parts = [win_gammon, win_backgammon, lose_gammon, lose_backgammon]
    wholes = [win, win_gammon, 1 - win, lose_gammon]
    with np.errstate(invalid="ignore"):
        faults = {
            "every value must be a finite number": ~np.isfinite(five).all(axis=1),
            "each must be from 0 to 1, so divide percentages by 100": (
                np.abs(five - 0.5) > 0.5 + _STRAY
            ).any(axis=1),
            "they are cumulative, so a gammon cannot be likelier than its win or loss": (
                np.subtract(parts, wholes) > 2 * _STRAY
            ).any(axis=0),
        }
    for fix, rows in faults.items():
        if rows.any():
            row = int(rows.argmax())
            raise InputError(f"probabilities[{row}] is {five[row].tolist()}: {fix}")


F = TypeVar("F", bound=Callable[..., Any])


def _shared(find: F) -> F:
    """Cache a fact that holds under any rules and cube. A batch shares those with its copies."""

    @wraps(find)
    def known(positions: "Positions") -> Any:
        if find.__name__ not in positions._facts:
            positions._facts[find.__name__] = find(positions)
        return positions._facts[find.__name__]

    return cast(F, known)


#: The source of a batch that a user has made from bare probabilities.
_USERS_OWN = Source()


@dataclass(frozen=True, eq=False)
class Positions:
    """A batch of positions before the roll, seen by the player on roll. Arrays are read-only.

    `positions[mask]` selects some of them.

    Attributes:
        probabilities: n × 5: win, win gammon, win backgammon, lose gammon, lose backgammon.
            They are cumulative: a backgammon is also a gammon and a win.
        rules: The rules in force.
        last_double: Whether a double would reach the cube limit, so that the taker's cube is dead.
            It follows from the rules and the cube. Giving True puts the cube there.
    """

    probabilities: Floats
    rules: Rules = field(default_factory=Rules)
    last_double: bool = False
    _source: Source = field(default=_USERS_OWN, repr=False)
    _selected: Ints | None = field(default=None, repr=False)
    #: The cube's value: one for all, or one for each row of the source.
    _cube: int | Ints = field(default=1, repr=False)
    #: For each row of the source, its turn in its game, if that is known.
    _turns: Ints | None = field(default=None, repr=False)
    _facts: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        try:
            five = np.asarray(self.probabilities, float)
        except (TypeError, ValueError):
            raise InputError("probabilities must be an n × 5 array of numbers") from None
        if five.ndim != 2 or five.shape[1] != len(PROBABILITIES):
            raise InputError(
                f"probabilities has shape {five.shape}: it must be n × 5, with a row of "
                f"{', '.join(PROBABILITIES)} for each position"
            )
        if self._source is _USERS_OWN and self._selected is None:
            _check_probabilities(five)
        object.__setattr__(self, "probabilities", _read_only(five))
        object.__setattr__(self, "last_double", self._stakes.double_kills_cube)

    def __len__(self) -> int:
        return len(self.probabilities)

    def __getitem__(self, index: Any) -> "Positions":
        chosen = np.atleast_1d(np.arange(len(self))[index])
        five = self.probabilities.take(chosen, axis=0)
        some = replace(self, probabilities=five, _selected=self._rows[chosen])
        if shares := self._facts.get("_gammon_shares"):  # A match selects from a batch many times.
            some._facts["_gammon_shares"] = tuple(share[chosen] for share in shares)
        return some

    @property
    @_shared
    def _rows(self) -> Ints:
        return np.arange(len(self)) if self._selected is None else self._selected

    @cached_property
    def _stakes(self) -> Stakes:
        """Where the rows' cubes differ, these are the stakes of the lowest."""
        if self.last_double and not self.score:
            return Stakes(self.rules.jacoby, self.rules.beavers, doubles_left=1)
        return Stakes.of(self.rules, int(np.min(self._cube)))

    @property
    def score(self) -> Score | None:
        """The roller's `away`, `opponent_away` and `crawford` in a match, or None for money."""
        return score_of(self.rules)

    @property
    def stakes(self) -> AtStake:
        """What each end of the game is worth, at the present cube and at twice its value."""
        now = self._stakes
        cube = int(np.min(self._cube)) if _cube_matters(self.rules) else 1
        above, held = now.doubled(), Cube.of_roller(cube)
        return AtStake(
            cube,
            tuple(float(now.worth(held, points)) for points in ENDINGS),
            tuple(-float(now.cost(held, points)) for points in ENDINGS),
            tuple(float(now.from_next_rung(above.worth(Cube.OWNED, x))) for x in ENDINGS),
            tuple(float(now.from_next_rung(-above.cost(Cube.OWNED, x))) for x in ENDINGS),
        )

    @property
    @_shared
    def _gammon_shares(self) -> tuple[Floats, ...]:
        """The shares of wins that are gammons and that are backgammons; then those of losses."""
        wholes = self.p, self.p, 1 - self.p, 1 - self.p
        return tuple(
            np.divide(part, whole, out=np.zeros(len(self)), where=whole > 0).clip(0, 1)
            for part, whole in zip(self.probabilities[:, 1:].T, wholes, strict=True)
        )

    @property
    @_shared
    def _most_points(self) -> tuple[Real, Real]:
        """The most that the roller can win by, and lose by, in a game played to its end."""
        if self.has_boards:
            can_win_gammon, can_lose_gammon = boards.can_be_gammoned(self.boards).T
        else:
            can_win_gammon, can_lose_gammon = self.w > 1, self.l > 1
        least, most = float(ENDINGS[0]), float(ENDINGS[-1])
        return np.where(can_win_gammon, most, least), np.where(can_lose_gammon, most, least)

    @property
    @_shared
    def p(self) -> Floats:
        """The cubeless probability of winning."""
        p: Floats = _read_only(np.clip(self.probabilities[:, 0], 0, 1))
        return p

    @property
    @_shared
    def w(self) -> Floats:
        """W, the average value of a win: from 1 to 3, and 1 where no win is possible."""
        return self._average(self.p, self.probabilities[:, 1:3])

    @property
    @_shared
    def l(self) -> Floats:  # noqa: E743
        """L, the average cost of a loss: from 1 to 3, and 1 where no loss is possible."""
        return self._average(1 - self.p, self.probabilities[:, 3:5])

    def _average(self, chance: Floats, gammons: Floats) -> Floats:
        """`gammons` has the chances of a gammon and of a backgammon, each a point more."""
        extra = gammons[:, 0] + gammons[:, 1]
        share = np.divide(extra, chance, out=np.zeros(len(self)), where=chance > 0)
        average: Floats = _read_only(1 + np.clip(share, 0, 2))
        return average

    @property
    @_shared
    def boards(self) -> Ints:
        """n × 2 × 25 checker counts. Row 1 is the roller; 0 is a side's ace point, 24 its bar."""
        found: Ints = _read_only(self._source.boards(self._rows))
        return found

    @property
    def has_boards(self) -> bool:
        """False for bare probabilities. Whatever depends on the board then raises `InputError`."""
        return self._source.has_boards

    @property
    @_shared
    def pips(self) -> Ints:
        """n × 2 pip counts; as in `boards`, column 1 is the roller's."""
        pips: Ints = _read_only(boards.pips(self.boards))
        return pips

    def _phase(self, find: Callable[[], Bools]) -> Bools:
        assumed = self._source.assumes_contact
        found: Bools = _read_only(np.zeros(len(self), bool) if assumed else find())
        return found

    @property
    @_shared
    def race(self) -> Bools:
        """Whether contact is broken."""
        return self._phase(lambda: self._source.races(self._rows))

    @property
    @_shared
    def bearoff(self) -> Bools:
        """Whether both sides have all their checkers at home. A bearoff is also a race."""
        return self._phase(lambda: boards.is_bearoff(self.boards))

    def volatility(self, method: str = "net", measure: str = "mean") -> Floats:
        """The size of the jump in `p` over the next two rolls.

        Args:
            method: "net", or "lookahead", which takes milliseconds a position: select first.
            measure: "mean" for the mean absolute jump, or "sd" for the standard deviation.
        """
        if method not in METHODS or measure not in MEASURES:
            raise InputError(f"volatility takes a method in {METHODS} and a measure in {MEASURES}")
        return self._source.volatility(self._rows, method, measure).astype(float)

    def to_frame(self) -> Any:
        """A pandas frame with a row for each position, and the columns that a condition may use.

        Those that need a board are left out if there is none, and `turn` outside of whole games.
        """
        import pandas as pd

        return pd.DataFrame(columns.known_columns(self))


def checked(positions: object) -> Positions:
    """An argument of the public interface, if it is a batch of positions."""
    if not isinstance(positions, Positions):
        raise InputError(
            f"positions is a {type(positions).__name__}: make a batch with "
            "`cubelab.positions(ids)` or `cubelab.Positions(probabilities)`"
        )
    return positions


def from_source(probabilities: Floats, rules: Rules, source: Source) -> Positions:
    """A batch whose probabilities come from our own code, and so are not checked."""
    return Positions(probabilities, rules, _source=source)


def source_of(positions: Positions) -> tuple[Source, Ints]:
    """The batch's source, and its rows there."""
    return positions._source, positions._rows


def stakes_of(positions: Positions) -> Stakes:
    return positions._stakes


def equity_range(positions: Positions, cube: Cube) -> tuple[Real, Real]:
    """The least and the most that the rules let each position be worth, before any double.

    A player can always pass, so no later double takes it outside of that.
    """
    stakes, (win, loss) = positions._stakes, positions._most_points
    if positions.score:  # A table gives few values, and this is much the quicker way to them.
        most = stakes.worth(cube, ENDINGS[-1])
        least = -stakes.cost(cube, ENDINGS[-1])
        return np.where(loss > 1, least, -1.0), np.where(win > 1, most, 1.0)
    return -stakes.cost(cube, loss), stakes.worth(cube, win)


def gammon_shares(positions: Positions) -> tuple[Floats, ...]:
    return positions._gammon_shares


def _changed(positions: Positions, **fields: Any) -> Positions:
    """The same positions, with what is known of their boards already, and some other fields."""
    changed = replace(positions, **fields)
    object.__setattr__(changed, "_facts", positions._facts)
    return changed


def _under(positions: Positions, rules: Rules, cube: int | Ints) -> Positions:
    return _changed(positions, rules=rules, last_double=False, _cube=cube)


def at_turns(positions: Positions, turns: Ints) -> Positions:
    """A whole batch, with each row's turn in its game. The opening roll is turn 0."""
    return _changed(positions, _turns=turns)


def under_rules(positions: Positions, rules: Rules) -> Positions:
    """The same positions under other rules, with the cube at 1."""
    return _under(positions, rules, 1)


def _cube_matters(rules: Rules) -> bool:
    return rules.cube_limit is not None or rules.match is not None


def at_cube(positions: Positions, value: int | Ints) -> Positions:
    """The same positions with the cube at this value. It changes the stakes only under a limit or
    at a score, but a condition may always ask for it.

    An array gives each row of a whole batch its own value. For the stakes, see `by_cube`.
    """
    if _cube_matters(positions.rules):
        return _under(positions, positions.rules, value)
    if np.array_equal(value, positions._cube):
        return positions
    return _changed(positions, _cube=value)


def at_stakes(positions: Positions, stakes: Stakes) -> Positions:
    """The same positions under other stakes."""
    if stakes == positions._stakes:
        return positions
    return _under(positions, *stakes.as_rules())


def by_cube(positions: Positions) -> list[tuple[Ints, Positions, Positions]]:
    """For each value of the cube in a batch: its rows, those rows at that value, and the same
    where a redouble is decided. The last differs for a cube of 1, since an owned one is at 2."""
    cubes = np.asarray(positions._cube)
    put_there = positions._stakes != Stakes.of(positions.rules, int(cubes.min()))
    if not _cube_matters(positions.rules) or put_there or not len(positions):
        return [(np.arange(len(positions)), positions, positions)]
    values = cubes[positions._rows] if cubes.ndim else np.full(len(positions), cubes)
    groups: list[tuple[Ints, Positions, Positions]] = []
    for value in np.unique(values).tolist():
        rows = np.flatnonzero(values == value)
        group = at_cube(positions[rows], value)
        groups.append((rows, group, at_cube(group, 2) if value == 1 else group))
    return groups


def races_if_known(positions: Positions) -> Bools:
    """`race`, for a built-in that can fall back on its value for contact, and warns if it does."""
    if positions.has_boards or positions._source.assumes_contact:
        return positions.race
    warnings.warn("these positions have no boards, so all count as contact", stacklevel=2)
    return np.zeros(len(positions), bool)


def positions_at(p: Floats, w: float, l: float, rules: Rules) -> Positions:
    """Boardless contact positions with the given W and L, which hold at P = 0 and P = 1 as well."""
    gammons = [
        p * min(w - 1, 1),
        p * max(w - 2, 0),
        (1 - p) * min(l - 1, 1),
        (1 - p) * max(l - 2, 0),
    ]
    positions = from_source(np.column_stack([p, *gammons]), rules, AssumedContact())
    positions._facts.update(w=np.full(len(p), w), l=np.full(len(p), l))
    return positions
