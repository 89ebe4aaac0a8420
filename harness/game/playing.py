"""The one loop that plays games. They advance together, so a bot is asked for whole batches."""

import copy
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.rules import Rules, turned_rules
from cubelab._strategies.core.stakes import Cube, Stakes

from ..machine.compiled import kernel
from .board import differ, is_over, points_won
from .games import check_length
from .walk import BEAVER, NO_DOUBLE, PASS, TAKE, TURNED, UNAVAILABLE

#: The dice of some games, by their numbers, at one turn.
Dice = Callable[[Ints, int], Ints]
#: Each game's board after its move, turned round, and the next player's five probabilities.
Mover = Callable[["InPlay"], tuple[Ints, Floats]]
#: What happens to each game's cube before the roll: NO_DOUBLE, TAKE, PASS or BEAVER.
CubePlayer = Callable[["InPlay"], Ints]

_TURNED = np.array(TURNED)


class Start(NamedTuple):
    """Where the cube stands when a game starts, as the first player sees it."""

    cube: Cube = Cube.CENTERED
    value: int = 1
    rules: Rules = Rules()
    #: Whether the opponent has the cube by a take just now, rather than from some time ago.
    just_taken: bool = False

    @property
    def level(self) -> int:
        return self.value.bit_length() - 1


class Alike(NamedTuple):
    """Some games that have the same cube and rules, as the player on roll sees them."""

    rows: Ints
    cube: Cube
    value: int
    rules: Rules
    stakes: Stakes


@kernel
def _find_distinct(boards: Ints, index: Ints, by_index: Ints, rows: Ints, places: Ints) -> int:
    """Fill the last two arrays as `InPlay.distinct` gives them, and return the number of groups."""
    count = first = 0  # `first` is the first group of the number in hand.
    for row in by_index:
        if count and index[row] != index[rows[first]]:
            first = count
        place = first
        while place < count and differ(boards[row], boards[rows[place]]):
            place += 1
        if place == count:
            rows[count], count = row, count + 1
        places[row] = place
    return count


class InPlay:
    """Games from one board: one for each start and each number. Each array has an item for each
    game that is still going, as the player on roll sees it."""

    _ARRAYS: Sequence[str] = (
        "start",
        "index",
        "boards",
        "probabilities",
        "dice",
        "cube",
        "level",
        "cubeful",
    )
    #: Whether the first player may double before the first roll, as after a move that was given.
    doubles_at_once = False
    #: Whether the games start at the opening roll, so that a strategy can be told the turn.
    counts_turns = True

    def __init__(
        self,
        board: Ints,
        probabilities: Floats,
        numbers: Ints,
        starts: Sequence[Start] = (Start(),),
    ) -> None:
        self.starts, self.numbers, self.turn = starts, numbers, 0
        #: Each game's place among the starts, and among the numbers.
        self.start, self.index = np.indices((len(starts), len(numbers))).reshape(2, -1)
        self.boards: Ints = np.repeat(np.array([board], np.int8), len(self), axis=0)
        self.probabilities: Floats = np.repeat(np.array([probabilities]), len(self), axis=0)
        self.dice: Ints = np.zeros((len(self), 2), np.int64)
        self.cube: Ints = np.array([start.cube for start in starts])[self.start]
        self.level: Ints = np.array([start.level for start in starts])[self.start]
        #: False once a game is decided, if it is played on without the cube.
        self.cubeful: Bools = np.ones(len(self), bool)
        self._seen: dict[tuple[int, int, int], tuple[int, Rules, Stakes]] = {}

    def __len__(self) -> int:
        return len(self.start)

    def play(self, roll: Dice, move: Mover, act_on_cube: CubePlayer | None = None) -> None:
        """Play every game to its end."""
        while len(self):
            check_length(self.turn)
            self.dice = roll(self.numbers[self.index], self.turn)
            actions = np.full(len(self), NO_DOUBLE)
            may_double = self.turn or self.doubles_at_once
            if act_on_cube and may_double and (actions := act_on_cube(self)).any():
                taken, beavered = actions == TAKE, actions == BEAVER
                self.cube[taken | beavered] = UNAVAILABLE
                self.level = self.level + taken + 2 * beavered
            self.after_cube(actions)
            if len(self):
                self.boards, self.probabilities = move(self)
                self.cube = _TURNED[self.cube]
                self.turn += 1
                self.after_move()

    def after_cube(self, actions: Ints) -> None:
        """Drop the games that end before their roll. A subclass also notes what it needs."""
        if actions.any():
            self.keep(actions != PASS)

    def after_move(self) -> None:
        """Do likewise for the games that the move has ended."""
        self.keep(~is_over(self.boards))

    def keep(self, going: Bools) -> None:
        if not going.all():
            self.take(going.nonzero()[0])

    def take(self, rows: Ints) -> None:
        """Go on with these games alone. One that is named twice becomes two."""
        for name in self._ARRAYS:
            setattr(self, name, getattr(self, name).take(rows, axis=0))

    def some(self, rows: Ints) -> "InPlay":
        """Return some of the games by themselves, for a bot to move in."""
        part = copy.copy(self)
        part.take(rows)
        return part

    def at_stake(self, start: int, level: int) -> tuple[int, Rules, Stakes]:
        """Return the cube's value, and the rules and the stakes of the player on roll."""
        key = start, level, self.turn % 2
        if key not in self._seen:
            rules = self.starts[start].rules
            rules = turned_rules(rules) if self.turn % 2 else rules
            self._seen[key] = 2**level, rules, Stakes.of(rules, 2**level)
        return self._seen[key]

    def alike(self, among: Bools) -> Iterator[Alike]:
        """Yield some of the games, in groups."""
        if not len(rows := among.nonzero()[0]):
            return
        codes = ((self.level * len(self.starts) + self.start) * len(Cube) + self.cube)[rows]
        for code in np.bincount(codes).nonzero()[0].tolist():
            level_and_start, cube = divmod(code, len(Cube))
            level, start = divmod(level_and_start, len(self.starts))
            yield Alike(rows[codes == code], Cube(cube), *self.at_stake(start, level))

    def distinct(self) -> tuple[Ints, Ints]:
        """Games with one number have the same dice, so they can share the work while they have the
        same board. These are a row for each such group, and each game's place among those rows."""
        rows, places = np.empty((2, len(self)), np.int64)
        count = _find_distinct(self.boards, self.index, self.index.argsort(), rows, places)
        return rows[:count], places


class Played(NamedTuple):
    """Games, turn by turn. A turn that ends in a pass has dice that were never rolled."""

    offsets: Ints  # Game i's turns are the rows offsets[i] to offsets[i + 1].
    boards: Ints
    dice: Ints
    probabilities: Floats
    actions: Ints  # What happened to the cube before the roll,
    levels: Ints  # and where it stood after that.
    ends: Ints  # By game: its last board.

    @property
    def points(self) -> Ints:
        """By game, return 1, 2 or 3 for a single game, a gammon or a backgammon, and 0 for a
        pass."""
        return np.array([points_won(end) for end in self.ends])


class Logged(InPlay):
    """Games from one start, of which every turn is kept."""

    def __init__(self, board: Ints, probabilities: Floats, numbers: Ints, rules: Rules) -> None:
        super().__init__(board, probabilities, numbers, [Start(rules=rules)])
        self._turns: list[tuple[Ints | Floats, ...]] = []
        self._ends = self.boards.copy()

    def after_cube(self, actions: Ints) -> None:
        self._turns.append(
            (self.index, self.boards, self.dice, self.probabilities, actions, self.level)
        )
        super().after_cube(actions)

    def after_move(self) -> None:
        self._ends[self.index] = self.boards
        super().after_move()

    def played(self, roll: Dice, move: Mover, act_on_cube: CubePlayer | None = None) -> Played:
        self.play(roll, move, act_on_cube)
        game, *columns = map(np.concatenate, zip(*self._turns, strict=True))
        order = np.argsort(game, kind="stable")
        offsets = np.concatenate([[0], np.cumsum(np.bincount(game))])
        return Played._make(
            [offsets, *(column.take(order, axis=0) for column in columns), self._ends]
        )
