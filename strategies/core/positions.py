"""What a strategy is shown, and what it answers."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ..arrays import Bools, Floats, Ints, Real
from ..errors import InputError
from . import boards, columns, hashing
from .at_stake import AtStake, for_each_cube
from .misjudging import shifted
from .rules import Rules, at_score, score_of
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


#: Where each stands in `Decisions`.
DOUBLES, REDOUBLES, TAKES, BEAVERS = range(4)


def _read_only(array: Any) -> Any:
    # One batch serves many strategies, so none may change it for the next.
    view = array.view()
    view.flags.writeable = False
    return view


def _check_probabilities(probabilities: Floats) -> None:
    """Refuse what cannot be probabilities, and name the first row that shows it."""
    win, win_gammon, win_backgammon, lose_gammon, lose_backgammon = probabilities.T
    parts = [win_gammon, win_backgammon, lose_gammon, lose_backgammon]
    wholes = [win, win_gammon, 1 - win, lose_gammon]
    with np.errstate(invalid="ignore"):
        faults = {
            "every value must be a finite number": ~np.isfinite(probabilities).all(axis=1),
            "each must be from 0 to 1, so divide percentages by 100": (
                np.abs(probabilities - 0.5) > 0.5 + _STRAY
            ).any(axis=1),
            "they are cumulative, so a gammon cannot be likelier than its win or loss": (
                np.subtract(parts, wholes) > 2 * _STRAY
            ).any(axis=0),
        }
    for fix, rows in faults.items():
        if rows.any():
            row = int(rows.argmax())
            raise InputError(f"probabilities[{row}] is {probabilities[row].tolist()}: {fix}")


F = TypeVar("F", bound=Callable[..., Any])


def _shared(find: F) -> F:
    """Cache a fact that holds under any rules and cube. A batch shares those with its copies."""

    @wraps(find)
    def known(positions: "Positions") -> Any:
        if find.__name__ not in positions._facts:
            positions._facts[find.__name__] = find(positions)
        return positions._facts[find.__name__]

    return cast(F, known)


def _simplest(cubes: int | Ints) -> int | Ints:
    """Return one number in place of an array whose values are all the same."""
    lowest = int(np.min(cubes)) if np.size(cubes) else 1
    return lowest if np.all(np.equal(cubes, lowest)) else np.asarray(cubes)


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
    """

    probabilities: Floats
    rules: Rules = field(default_factory=Rules)
    _source: Source = field(default=_USERS_OWN, repr=False)
    _selected: Ints | None = field(default=None, repr=False)
    #: The cube's value: one for all, or an array if the rows' values differ.
    _cube: int | Ints = field(default=1, repr=False)
    #: The stakes that our own code is to assume, if they are not those of the rules and the cube.
    _assumed_stakes: Stakes | None = field(default=None, repr=False)
    #: If the probabilities are a fallible player's, these are the ones that they misjudged.
    _unshifted: Floats | None = field(default=None, repr=False)
    #: For each row of the source, its turn in its game, if that is known.
    _turns: Ints | None = field(default=None, repr=False)
    _facts: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        try:
            probabilities = np.asarray(self.probabilities, float)
        except (TypeError, ValueError):
            raise InputError("probabilities must be an n × 5 array of numbers") from None
        if probabilities.ndim != 2 or probabilities.shape[1] != len(PROBABILITIES):
            raise InputError(
                f"probabilities has shape {probabilities.shape}: it must be n × 5, with a row of "
                f"{', '.join(PROBABILITIES)} for each position"
            )
        if self._source is _USERS_OWN and self._selected is None:
            _check_probabilities(probabilities)
        object.__setattr__(self, "probabilities", _read_only(probabilities))

    def __len__(self) -> int:
        return len(self.probabilities)

    def __getitem__(self, index: Any) -> "Positions":
        chosen = np.atleast_1d(np.arange(len(self))[index])
        probabilities = self.probabilities.take(chosen, axis=0)
        cube = self._cube if isinstance(self._cube, int) else _simplest(self._cube[chosen])
        unshifted = None if self._unshifted is None else self._unshifted[chosen]
        rows = self._rows[chosen]
        some = replace(
            self, probabilities=probabilities, _selected=rows, _cube=cube, _unshifted=unshifted
        )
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
        return self._assumed_stakes or Stakes.of(self.rules, cube_of(self))

    @property
    def score(self) -> Score | None:
        """Return the roller's `away`, `opponent_away` and `crawford` in a match, or None for
        money."""
        return score_of(self.rules)

    @property
    def stakes(self) -> AtStake:
        """Return what each end of the game is worth, at the present cube and at twice its value."""
        return AtStake(self.rules, self._cube, self._source.cube_reads)

    @property
    def last_double(self) -> Any:
        """Return whether a double would reach the cube limit, so that the taker's cube is dead."""
        note_limit(self)
        return for_each_cube(self._cube, lambda x: Stakes.of(self.rules, x).double_kills_cube)

    @property
    @_shared
    def _gammon_shares(self) -> tuple[Floats, ...]:
        """Return the shares of wins that are gammons and that are backgammons; then those of
        losses."""
        wholes = self.p, self.p, 1 - self.p, 1 - self.p
        return tuple(
            np.divide(part, whole, out=np.zeros(len(self)), where=whole > 0).clip(0, 1)
            for part, whole in zip(self.probabilities[:, 1:].T, wholes, strict=True)
        )

    @property
    @_shared
    def _most_points(self) -> tuple[Real, Real]:
        """Return the most that the roller can win by, and lose by, in a game played to its end."""
        if self.has_boards:
            can_win_gammon, can_lose_gammon = boards.can_be_gammoned(self.boards).T
        else:
            can_win_gammon, can_lose_gammon = self.w > 1, self.l > 1
        least, most = float(ENDINGS[0]), float(ENDINGS[-1])
        return np.where(can_win_gammon, most, least), np.where(can_lose_gammon, most, least)

    @property
    @_shared
    def p(self) -> Floats:
        """Return the cubeless probability of winning."""
        p: Floats = _read_only(np.clip(self.probabilities[:, 0], 0, 1))
        return p

    @property
    @_shared
    def w(self) -> Floats:
        """Return W, the average value of a win: from 1 to 3, and 1 where no win is possible."""
        return self._average(self.p, self.probabilities[:, 1:3])

    @property
    @_shared
    def l(self) -> Floats:  # noqa: E743
        """Return L, the average cost of a loss: from 1 to 3, and 1 where no loss is possible."""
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
        """Return n × 2 × 25 checker counts. Row 1 is the roller; 0 is a side's ace point, 24 its
        bar."""
        found: Ints = _read_only(self._source.boards(self._rows))
        return found

    @property
    def has_boards(self) -> bool:
        """Return False for bare probabilities. Whatever depends on the board then raises
        `InputError`."""
        return self._source.has_boards

    @property
    @_shared
    def pips(self) -> Ints:
        """Return n × 2 pip counts; as in `boards`, column 1 is the roller's."""
        pips: Ints = _read_only(boards.pips(self.boards))
        return pips

    def _phase(self, find: Callable[[], Bools]) -> Bools:
        assumed = self._source.assumes_contact
        found: Bools = _read_only(np.zeros(len(self), bool) if assumed else find())
        return found

    @property
    @_shared
    def race(self) -> Bools:
        """Return whether contact is broken."""
        return self._phase(lambda: self._source.races(self._rows))

    @property
    @_shared
    def bearoff(self) -> Bools:
        """Return whether both sides have all their checkers at home. A bearoff is also a race."""
        return self._phase(lambda: boards.is_bearoff(self.boards))

    def volatility(self, method: str = "net", measure: str = "mean") -> Floats:
        """Return the size of the jump in `p` over the next two rolls.

        Args:
            method: "net", or "lookahead", which takes milliseconds a position: select first.
            measure: "mean" for the mean absolute jump, or "sd" for the standard deviation.
        """
        if method not in METHODS or measure not in MEASURES:
            raise InputError(f"volatility takes a method in {METHODS} and a measure in {MEASURES}")
        return self._source.volatility(self._rows, method, measure).astype(float)

    def uniform(self, seed: int = 0) -> Floats:
        """Return a number in [0, 1) for each position, which looks random but depends only on the
        board and the seed. A strategy that draws on these gives the same answers in every run."""
        if not isinstance(seed, int | np.integer):
            raise InputError(f"the seed of uniform must be a whole number, not {seed!r}")
        return hashing.uniform(self.boards, int(seed))

    def with_probabilities(self, probabilities: Any) -> "Positions":
        """Return the same positions, boards and stakes, with these n × 5 probabilities."""
        chances = Positions(probabilities).probabilities
        if len(chances) != len(self):
            raise InputError(
                f"probabilities has {len(chances)} rows: give {len(self)}, one for each position"
            )
        return replace(self, probabilities=chances)

    @property
    def _turn_numbers(self) -> Ints | None:
        return None if self._turns is None else self._turns[self._rows]

    def to_frame(self) -> Any:
        """Return a pandas frame with a row for each position, and the columns that a condition may
        use.

        Those that need a board are left out if there is none, and `turn` outside of whole games.
        """
        import pandas as pd

        return pd.DataFrame(columns.known_columns(self))


def checked(positions: object) -> Positions:
    """Return an argument of the public interface, if it is a batch of positions."""
    if not isinstance(positions, Positions):
        raise InputError(
            f"positions is a {type(positions).__name__}: make a batch with "
            "`cubelab.positions(ids)` or `cubelab.Positions(probabilities)`"
        )
    return positions


def from_source(probabilities: Floats, rules: Rules, source: Source) -> Positions:
    """Return a batch whose probabilities come from our own code, and so are not checked."""
    return Positions(probabilities, rules, _source=source)


def source_of(positions: Positions) -> tuple[Source, Ints]:
    """Return the batch's source, and its rows there."""
    return positions._source, positions._rows


def stakes_of(positions: Positions) -> Stakes:
    return positions._stakes


def equity_range(positions: Positions, cube: Cube) -> tuple[Real, Real]:
    """Return the least and the most that the rules let each position be worth, before any double.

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
    """Return the same positions, with what is known of their boards already, and some other
    fields."""
    changed = replace(positions, **fields)
    object.__setattr__(changed, "_facts", positions._facts)
    return changed


def at_turns(positions: Positions, turns: Ints) -> Positions:
    """Return a whole batch, with each row's turn in its game. The opening roll is turn 0."""
    return _changed(positions, _turns=turns)


def under_rules(positions: Positions, rules: Rules) -> Positions:
    """Return the same positions and cube under other rules."""
    return _changed(positions, rules=rules, _assumed_stakes=None)


def cube_of(positions: Positions) -> int:
    """Return the cube's value, or the lowest of the rows' values. This is not noted as a read."""
    return positions._cube if isinstance(positions._cube, int) else int(positions._cube.min())


def at_cube(positions: Positions, value: int | Ints) -> Positions:
    """Return the same positions with the cube at this value, or at a value for each row."""
    if np.array_equal(value, positions._cube):
        return positions
    value = value if isinstance(value, int) else _simplest(value)
    return _changed(positions, _cube=value, _assumed_stakes=None)


def at_stakes(positions: Positions, stakes: Stakes) -> Positions:
    """Return the same positions under other stakes. At a score, the score and the cube change with
    them. For money, a strategy is still shown the rules and the cube that the batch has."""
    if stakes == positions._stakes:
        return positions
    if stakes.is_for_money:
        return _changed(positions, _assumed_stakes=stakes)
    rules, cube = stakes.as_rules()
    score = score_of(rules)
    assert score is not None
    rules = at_score(replace(rules, match=positions.rules.match or rules.match), score)
    return _changed(positions, rules=rules, _cube=cube, _assumed_stakes=None)


def by_cube(positions: Positions) -> list[tuple[Ints, Positions]]:
    """Split a batch by the value of the cube. Each part comes after its rows in the batch."""
    cubes = positions._cube
    if isinstance(cubes, int):
        return [(np.arange(len(positions)), positions)]
    every = (np.flatnonzero(cubes == value) for value in np.unique(cubes))
    return [(rows, positions[rows]) for rows in every]


def note_limit(positions: Positions) -> None:
    """Note a read of the cube if a limit makes the stakes depend on its value."""
    if positions._stakes.doubles_left is not None:
        positions._source.cube_reads.note()


class CubeWatch:
    """Tells whether the cube's value has been read from a batch, or from any part or copy of it,
    since this watch was made."""

    def __init__(self, positions: Positions) -> None:
        self._reads = positions._source.cube_reads
        self._count = self._reads.count

    @property
    def was_read(self) -> bool:
        return self._reads.count != self._count


def misjudged(positions: Positions, errors: Floats) -> Positions:
    """Return the same positions, with an error added to each chance of winning."""
    unshifted = positions.probabilities if positions._unshifted is None else positions._unshifted
    probabilities = shifted(positions.probabilities, errors)
    return replace(positions, probabilities=probabilities, _unshifted=unshifted)


def without_errors(positions: Positions) -> Positions | None:
    """Undo `misjudged`, or return None for a batch that is not misjudged. A model that works out
    probabilities of its own needs this, to make the same errors in those."""
    if positions._unshifted is None:
        return None
    return replace(positions, probabilities=positions._unshifted, _unshifted=None)


def races_if_known(positions: Positions) -> Bools:
    """Return `race`, for a built-in that can fall back on its value for contact, and warns if it
    does."""
    if positions.has_boards or positions._source.assumes_contact:
        return positions.race
    warnings.warn("these positions have no boards, so all count as contact", stacklevel=2)
    return np.zeros(len(positions), bool)


def positions_at(p: Floats, w: float, l: float, rules: Rules) -> Positions:
    """Return boardless contact positions with the given W and L, which hold at P = 0 and P = 1 as
    well."""
    gammons = [
        p * min(w - 1, 1),
        p * max(w - 2, 0),
        (1 - p) * min(l - 1, 1),
        (1 - p) * max(l - 2, 0),
    ]
    positions = from_source(np.column_stack([p, *gammons]), rules, AssumedContact())
    positions._facts.update(w=np.full(len(p), w), l=np.full(len(p), l))
    return positions
