"""What the two players do with the cube at one turn, and its name."""

from dataclasses import dataclass
from enum import StrEnum
from itertools import product

from .positions import TIE
from .stakes import PASSED, Cube


class Answer(StrEnum):
    """What a player who is doubled does."""

    TAKE = "take"
    PASS = "pass"
    BEAVER = "beaver"


@dataclass(frozen=True)
class Action:
    """Both players' actions. Its text is like `too good to redouble, pass`."""

    cube: Cube
    doubles: bool = False
    #: What the opponent does, or would do if doubled. It is None if the roller cannot double.
    answer: Answer | None = None
    #: Whether the roller waits because playing on is worth more than a pass.
    too_good: bool = False

    @classmethod
    def of(
        cls, cube: Cube, no_double: float | None, doubles: bool, takes: bool, beavers: bool
    ) -> "Action":
        """Return the action of some decisions. `no_double` is the equity of waiting, if it is
        known."""
        answer = Answer.BEAVER if beavers else Answer.TAKE
        too_good = not doubles and no_double is not None and no_double > PASSED + TIE
        return cls(cube, bool(doubles), answer if takes else Answer.PASS, bool(too_good))

    @classmethod
    def named(cls, text: str) -> "Action":
        """Return the action whose text a document holds. Raises KeyError for any other text."""
        return _BY_TEXT[text]

    def __str__(self) -> str:
        if self.answer is None:
            return "cannot double"
        if self.doubles:
            return f"{self.cube.verb}, {self.answer}"
        return f"{'too good to' if self.too_good else 'no'} {self.cube.verb}, {self.answer}"

    def plays_as(self, other: "Action") -> bool:
        """Return whether both players do the same in the two, whatever the reason."""
        return (self.doubles, self.answer) == (other.doubles, other.answer)


CANNOT_DOUBLE = Action(Cube.UNAVAILABLE)


def _every_action() -> list[Action]:
    actions = [CANNOT_DOUBLE]
    for cube, answer in product((Cube.CENTERED, Cube.OWNED), Answer):
        actions.append(Action(cube, True, answer))
        actions.append(Action(cube, False, answer))
        actions.append(Action(cube, False, answer, too_good=True))
    return actions


_BY_TEXT = {str(action): action for action in _every_action()}
