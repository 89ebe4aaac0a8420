"""The first step in following a recorded game: its turns, and the cube at each."""

from dataclasses import dataclass

from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.actions import Answer
from cubelab._strategies.core.rules import MAX_CUBE
from cubelab._strategies.core.stakes import Cube

from .records import (
    CubeAction,
    Event,
    Result,
    Roll,
    SetBoard,
    SetCubeOwner,
    SetCubeValue,
    Unreadable,
)


@dataclass
class Turn:
    """One player's turn: perhaps a double and its answer, and then perhaps a roll."""

    place: str
    move: int  # Its number in the game, from 1, counting both players'.
    player: int
    cube: Cube  # At its start, as the player sees it.
    cube_value: int
    #: The board, if the file states it before the turn, or between the double and the roll.
    set_up: SetBoard | None = None
    set_up_after_double: SetBoard | None = None
    doubled: bool = False
    answer: Answer | None = None
    roll: Roll | None = None
    #: The cube and its value once the dice are rolled, as the player sees it.
    cube_at_roll: tuple[Cube, int] = Cube.CENTERED, 1
    #: The board at its start, with the player on roll. Without one, `unknown` says why.
    board: Ints | None = None
    unknown: str = ""
    #: The board that the roll leaves for the next player, if that is known.
    after: Ints | None = None


class CubeTrack:
    """Follows the cube through a game's events, without looking at the checkers.

    It goes on past a fault, so that the decisions which cannot be judged can still be counted.
    """

    def __init__(self, events: list[Event]) -> None:
        self.turns: list[Turn] = []
        self.value = 1
        self.owner: int | None = None
        #: Whether the file states the cube, so that it does not rest on the doubles alone.
        self.is_stated = False
        #: The player whose double or beaver has not been answered.
        self.offered_by: int | None = None
        self.passed: Result | None = None
        #: A board that has been stated since the last turn.
        self.set_up: SetBoard | None = None
        self.unreadable = ""  # The first thing that could not be read.
        self.contradiction = ""  # The first thing before it that cannot have happened.
        #: The last turn, if it has had a double and no roll yet.
        self._doubled_turn: Turn | None = None
        for event in events:
            self._follow(event)

    def cube_of(self, player: int) -> Cube:
        return {None: Cube.CENTERED, player: Cube.OWNED}.get(self.owner, Cube.UNAVAILABLE)

    def _follow(self, event: Event) -> None:
        match event:
            case Unreadable():
                self.unreadable = self.unreadable or event.problem
                self._doubled_turn = self.offered_by = None
            case SetBoard():
                self.set_up = event
            case SetCubeValue():
                self.value, self.is_stated = event.value, True
            case SetCubeOwner():
                self.owner, self.is_stated = event.owner, True
                if event.owner is not None:  # Nobody owns a cube of 1.
                    self.value = max(self.value, 2)
            case _ if self.passed:
                self._contradict(event.place, "the game goes on after a pass")
            case Roll():
                self._roll(event)
            case CubeAction(word="take" | "pass"):
                self._answer(event)
            case CubeAction():
                self._double(event)

    def _contradict(self, place: str, what: str) -> None:
        if not (self.contradiction or self.unreadable):
            self.contradiction = f"{place}: {what}"

    def _start_turn(self, place: str, player: int) -> Turn:
        turn = Turn(place, len(self.turns) + 1, player, self.cube_of(player), self.value)
        turn.set_up, self.set_up = self.set_up, None
        turn.unknown = self.unreadable
        self.turns.append(turn)
        return turn

    def _accept(self, turn: Turn) -> None:
        """The cube goes to the player who was first doubled, and stays there after a beaver."""
        if self.value == MAX_CUBE:
            self._contradict(turn.place, f"the cube is past {MAX_CUBE:,}")
        self.value = min(2 * self.value, MAX_CUBE)
        self.owner, self.offered_by = 1 - turn.player, None
        turn.answer = turn.answer or Answer.TAKE

    def _roll(self, roll: Roll) -> None:
        turn, self._doubled_turn = self._doubled_turn, None
        if turn and self.offered_by is not None:  # The game goes on, so it was taken.
            self._accept(turn)
        if turn and turn.player == roll.player:
            turn.set_up_after_double, self.set_up = self.set_up, None
        else:
            if turn:
                self._contradict(roll.place, "after a double, the wrong player rolls")
            turn = self._start_turn(roll.place, roll.player)
        turn.roll, turn.cube_at_roll = roll, (self.cube_of(roll.player), self.value)

    def _double(self, action: CubeAction) -> None:
        if turn := self._doubled_turn:
            self._beaver(turn, action)
            return
        if action.word == "beaver":
            self._contradict(action.place, "it beavers, but there was no double")
        elif self.owner == 1 - action.player:
            self._contradict(action.place, "a player doubles who does not have the cube")
        elif action.value not in (None, 2 * self.value):
            self._contradict(
                action.place, f"it doubles to {action.value}, but the cube is at {self.value}"
            )
        self._doubled_turn = self._start_turn(action.place, action.player)
        self._doubled_turn.doubled, self.offered_by = True, action.player

    def _beaver(self, turn: Turn, action: CubeAction) -> None:
        """Note a further double in the same turn: a beaver, or then a raccoon."""
        if turn.answer != Answer.BEAVER and action.player == turn.player:
            self._contradict(action.place, "one player doubles twice running")
        turn.answer = Answer.BEAVER
        offered_by = 1 - turn.player
        if self.offered_by is not None:
            offered_by = 1 - self.offered_by
            self._accept(turn)
        self.offered_by = offered_by

    def _answer(self, action: CubeAction) -> None:
        turn = self._doubled_turn
        if turn is None or self.offered_by is None:
            self._contradict(action.place, "it answers a double, but there was none")
        elif turn.answer is None and action.player == turn.player:
            self._contradict(action.place, "a player answers their own double")
        elif action.word == "take":
            self._accept(turn)
        else:
            self.drop()

    def drop(self) -> None:
        """The double or the beaver that is on offer is passed."""
        turn = self.turns[-1]
        turn.answer = turn.answer or Answer.PASS
        self.passed, self.offered_by = Result(self.value, self.offered_by), None
