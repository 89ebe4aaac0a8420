"""Whole games in which the right cube action is known at every turn: the reference set.

What a strategy loses to a perfect player is the sum of its errors along its own games against that
player. So it is replayed over these games, and graded on the decisions that it meets there.
"""

from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.choices import Choices, answered, decisions_from
from cubelab._strategies.core.positions import (
    BEAVERS,
    DOUBLES,
    REDOUBLES,
    TAKES,
    Decisions,
    Positions,
    at_cube,
    at_turns,
    by_cube,
    source_of,
)
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.stakes import after_take, gains
from cubelab._strategies.specs.conditions import Condition
from cubelab._strategies.specs.confined import confine
from cubelab._strategies.specs.spec import Spec

from ..game.board import keys_of
from ..game.games import Games
from ..game.walk import NO_DOUBLE, OWNED
from ..replay.flags import View, bits_of
from ..replay.table import Player, Replayer
from ..search.source import positions_of
from ..users.specs import complete_spec
from .reference import Reference, situations_of

FILE = Path(__file__).with_name("reference.npz")
#: The columns of the equities. The roller may double in all but the last.
CENTERED_EQUITY, OWNED_EQUITY, JACOBY_EQUITY, UNAVAILABLE_EQUITY = range(4)
#: A double that would lose more than this is no real decision.
OBVIOUS = 0.2
#: From far too early a doubler to far too late. Fixed weights are how often these meet a turn.
PANEL = tuple(f"janowski:x={x}" for x in (0.4, 0.55, 0.7, 0.85, 1))
_SCALE = 10_000  # The file holds whole multiples of one over this.
_SCALED = ("equities", "probabilities", "errors")


class Met(NamedTuple):
    """The decisions that a player meets, in both seatings of some games."""

    rows: Ints
    cubes: Ints  # The cube's value there. Above 1, it is the roller's.
    counts: Ints  # How often the player may double there, and is doubled there.
    said: Bools  # Whether it doubles, takes and beavers there, as far as it has been asked.
    inside: Bools  # Whether the condition holds there, if there is one.


class _Answers:
    """The flags of one cube level of the cube, as a strategy for the batch that they are of."""

    def __init__(self, flags: Ints) -> None:
        self._flags = flags[0]

    def decide(self, positions: Positions) -> Decisions:
        flags = self._flags[source_of(positions)[1]]
        return Decisions(*((flags >> bit & 1) > 0 for bit in range(len(Decisions._fields))))


def _as_spec(player: Player) -> Spec:
    return (
        player if isinstance(player, Spec) else Spec("answers", factory=partial(_Answers, player))
    )


def meetings(
    games: Games, rules: Rules, player: Player, opponent: Ints, where: Condition | None = None
) -> Met:
    """Replay a strategy, or its flags, against the opponent's flags. Those also decide for it
    outside of `where`."""
    if where:
        player = confine(_as_spec(player), _as_spec(opponent), where)
    positions = at_turns(positions_of(games.boards, games.probabilities, rules), games.turn)
    table = Replayer(games, View(positions))
    played, seen = table.replay(player, opponent), []
    later = np.flatnonzero(games.turn > 0)
    for seating, (values, states) in enumerate(zip(played.stakes, played.states, strict=True)):
        rows = later[(values[later - 1] > 0) & (states[later - 1] != OWNED)]
        on_roll = games.turn[rows] % 2 == seating
        is_doubled = ~on_roll & (played.actions[seating, rows] != NO_DOUBLE)
        seen.append(np.column_stack([rows, values[rows - 1], on_roll, is_doubled]))
    every = np.concatenate(seen)
    every = every[every[:, 2:].any(axis=1)]
    places, which = np.unique(every[:, :2], axis=0, return_inverse=True)
    counts = np.column_stack([np.bincount(which.ravel(), x, len(places)) for x in every.T[2:]])
    rows, cubes = places.T
    bits = np.column_stack(
        np.broadcast_arrays(np.where(cubes > 1, REDOUBLES, DOUBLES), TAKES, BEAVERS)
    )
    by_level = table.flags(player)
    flags = by_level[np.minimum(np.log2(cubes).astype(int), len(by_level) - 1), rows]
    inside = np.ones(len(rows), bool)
    if where:
        for some, group in by_cube(at_cube(positions[rows], cubes)):
            inside[some] = where.holds(group)
    return Met(rows, cubes, counts.astype(int), (flags[:, None] >> bits & 1) > 0, inside)


@dataclass(frozen=True)
class JudgedGames:
    games: Games  # With the true probabilities, and without their dice.
    equities: Floats  # Turn × the four columns above, before any double.
    #: Turn × standard errors: those of the four equities, and of what doubling gains in the three.
    errors: Floats
    method: Ints
    trials: Ints

    def choices(self, rules: Rules) -> Choices:
        """Return those of every turn's. Beavers change no equity before a double, since none is
        ever right."""
        equities = self.equities.T
        take = after_take(self.equities[:, UNAVAILABLE_EQUITY])
        centered = equities[JACOBY_EQUITY if rules.jacoby else CENTERED_EQUITY]
        answers = answered(take, after_take(take) if rules.beavers else None)
        return Choices(centered, equities[OWNED_EQUITY], *answers)

    def perfect_flags(self, rules: Rules) -> Ints:
        return bits_of(decisions_from(self.choices(rules)), len(self.equities))[None]

    def two_equities(self, rows: Ints, cubes: Ints, rules: Rules) -> Floats:
        """Return decision × (no double, double/take)."""
        centered, owned, double_take, _ = (column[rows] for column in self.choices(rules))
        return np.column_stack([np.where(cubes > 1, owned, centered), double_take])

    def decisions(self, rows: Ints, cubes: Ints, often: Floats, rules: Rules) -> Reference:
        """Return some turns as a set of decisions. `often` is as `Met.counts`, for one seating."""
        centered = JACOBY_EQUITY if rules.jacoby else CENTERED_EQUITY
        held, errors = np.where(cubes > 1, OWNED_EQUITY, centered), self.errors
        of_take = after_take(errors[rows, UNAVAILABLE_EQUITY])
        return Reference(
            situations=situations_of(self.games.boards[rows], cubes, rules),
            equities=self.two_equities(rows, cubes, rules),
            probabilities=self.games.probabilities[rows],
            weights=often * cubes[:, None] / len(self.games),
            game=self.games.game[rows],
            games=len(self.games),
            method=self.method[rows],
            trials=self.trials[rows],
            errors=np.column_stack([errors[rows, held], of_take, errors[rows, 4 + held]]),
            turns=self.games.turn[rows],
        )

    def met_by_panel(self, rules: Rules) -> tuple[Ints, Ints, Floats]:
        """Return the rows and cubes of the real decisions that the `PANEL` meets, and how often."""
        perfect = self.perfect_flags(rules)
        specs: list[Spec] = list(map(complete_spec, PANEL))
        parts = [meetings(self.games, rules, spec, perfect) for spec in specs]
        rows, cubes, counts, *_ = map(np.concatenate, zip(*parts, strict=True))
        places, which = np.unique(np.column_stack([rows, cubes]), axis=0, return_inverse=True)
        often = np.column_stack([np.bincount(which.ravel(), x) for x in counts.T]) / (
            2 * len(specs)
        )
        rows, cubes = places.T
        real = gains(*self.two_equities(rows, cubes, rules).T)[0] > -OBVIOUS
        return rows[real], cubes[real], often[real]

    def answered_flags(self, said: Bools, rules: Rules) -> Ints:
        """Return the flags of a player who has answered the decisions of `met_by_panel`, as row ×
        (whether it doubles, whether it takes). At every other turn, it is taken to do the right
        thing."""
        rows, cubes, _ = self.met_by_panel(rules)
        double, redouble, take, beaver = map(np.array, decisions_from(self.choices(rules)))
        double[rows[cubes == 1]], redouble[rows[cubes > 1]] = (
            said[cubes == 1, 0],
            said[cubes > 1, 0],
        )
        take[rows] = said[:, 1]
        return bits_of(Decisions(double, redouble, take, beaver), len(take))[None]

    def arrays(self) -> dict[str, Any]:
        """Return what its file holds. A board is what has changed since two turns before."""
        boards = self.games.boards.copy()
        boards[2:] -= self.games.boards[:-2]
        scaled = self.equities, self.games.probabilities, self.errors
        return {
            "changes": boards,
            "lengths": np.diff(self.games.offsets).astype(np.int16),
            "points": self.games.points,
            **{n: _by_byte(np.rint(x * _SCALE)) for n, x in zip(_SCALED, scaled, strict=True)},
            "method": self.method.astype(np.int8),
            "trials": self.trials.astype(np.int32),
        }


def _by_byte(values: Floats) -> Ints:
    """Return column × byte × row, which packs far better than the numbers as they are."""
    return np.ascontiguousarray(values.T, "<i2")[..., None].view(np.uint8).transpose(0, 2, 1).copy()


def _from_bytes(planes: Ints) -> Floats:
    return np.asarray(
        np.ascontiguousarray(planes.transpose(0, 2, 1)).view("<i2")[..., 0].T / _SCALE
    )


def load_judged(path: Path) -> JudgedGames:
    with np.load(path) as file:
        arrays = dict(file)
    boards = arrays.pop("changes")
    for side in (0, 1):
        boards[side::2] = boards[side::2].cumsum(axis=0, dtype=np.int8)
    arrays |= {name: _from_bytes(arrays[name]) for name in _SCALED}
    offsets = np.concatenate([[0], np.cumsum(arrays.pop("lengths"))])
    no_dice = np.zeros((len(boards), 2), np.int8)
    games = Games(0, offsets, arrays["points"], keys_of(boards), no_dice, arrays["probabilities"])
    return JudgedGames(games, *(arrays[x] for x in ("equities", "errors", "method", "trials")))


@cache
def shipped_games() -> JudgedGames:
    return load_judged(FILE)


@cache
def shipped_reference(rules: Rules = Rules()) -> Reference:  # noqa: B008 (it is frozen)
    """Return the shipped games' real decisions, with fixed weights."""
    return shipped_games().decisions(*shipped_games().met_by_panel(rules), rules)
