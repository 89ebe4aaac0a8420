"""A game as a file records it, whatever the file's format.

Players are 0 and 1, in the order of the game's names. *Rows* are a board that is not turned for
the player on roll: player 0's checkers and then player 1's, each in that player's own numbering.
Every `place` is for messages, like "line 12".
"""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from cubelab._strategies.arrays import Ints
from cubelab._strategies.errors import InputError

#: Where a step that bears a checker off ends. The others are indexes of a board's row.
OFF = -1
Steps = tuple[tuple[int, int], ...]
CubeWord = Literal["double", "take", "pass", "beaver"]


class RecordError(InputError):
    """A file or a game cannot be followed. Its message starts with the place, if there is one."""


class Roll(NamedTuple):
    """A roll of the dice, and what was played. With neither steps nor rows, that is not known."""

    place: str
    player: int
    dice: tuple[int, int]
    #: In the mover's own numbering. There are none for a move that was left blank.
    steps: Steps | None = None
    #: The board afterwards, where the file gives that instead.
    rows: Ints | None = None
    #: Whether the file leaves it open which of those rows is whose.
    either_way: bool = False


class CubeAction(NamedTuple):
    place: str
    player: int
    word: CubeWord
    #: The value that a double offers, if the file says.
    value: int | None = None


class SetBoard(NamedTuple):
    place: str
    rows: Ints


class SetCubeValue(NamedTuple):
    value: int


class SetCubeOwner(NamedTuple):
    owner: int | None  # None for the middle.


class Unreadable(NamedTuple):
    """Something that may have moved the checkers or the cube, so that nothing later is known."""

    problem: str  # It starts with the place.


Event = Roll | CubeAction | SetBoard | SetCubeValue | SetCubeOwner | Unreadable


class Result(NamedTuple):
    points: int
    winner: int | None = None  # None where the file's layout leaves it in doubt.


@dataclass(frozen=True)
class Terms:
    """What a file says of a whole match or session. A rule is None where it says nothing."""

    length: int  # 0 for money.
    jacoby: bool | None = None
    beavers: bool | None = None
    cube_limit: int | None = None
    crawford_rule: bool = True
    variation: str = "backgammon"
    date: datetime.date | None = None
    #: What the reader had to assume about them, for the summary.
    remark: str = ""


@dataclass
class GameRecord:
    number: int
    terms: Terms
    names: tuple[str, str]
    #: The score before it. None if that cannot be read.
    points: tuple[int, int] | None
    #: Whether the file marks it as the first of a match or a session.
    opens_match: bool = False
    crawford: bool | None = None  # None where the file does not say.
    events: list[Event] = field(default_factory=list)
    result: Result | None = None
    #: Who is on roll where the record stops, if the file says.
    on_roll: int | None = None


def rows_of(counts: Sequence[int]) -> Ints:
    """Convert from one player's view, with the other's checkers negative, to that player's row and
    then the other's. The view has the other's bar, the points 1 to 24, and the player's own bar."""
    points = np.array(counts[1:25])
    own, other = np.maximum(points, 0), np.maximum(-points[::-1], 0)
    rows = np.array([[*own, abs(counts[25])], [*other, abs(counts[0])]])
    return np.asarray(rows.clip(0, 99), np.int8)


def seen_by(player: int, rows: Ints) -> Ints:
    """Convert from rows to the board with that player on roll, and back again."""
    return rows if player else rows[::-1]
