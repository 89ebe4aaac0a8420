"""Reading a move as players write it."""

import re
from itertools import pairwise

import numpy as np

from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.spelling import shown
from cubelab._strategies.errors import InputError

from .board import BAR
from .ids import Dice, dice_text
from .moves import successors
from .notation import describe_moves
from .records import OFF

_POINT = r"(?:bar|off|b|o|\d\d?)"
_HIT = r"(?:\*|x(?![2-4](?:\s|$)))?"
#: One checker's route, perhaps with a count before it or after it.
_ROUTE = re.compile(
    rf"(?:(?P<before>[1-4])x\s?)?(?P<points>{_POINT}{_HIT}(?:/{_POINT}{_HIT})+)"
    r"(?:\s?\(x?(?P<after>[1-4])x?\)|\s?x(?P<times>[2-4]))?\*?(?:\s|$)"
)
_NO_MOVE = re.compile(r"|/|none|no ?(move|play)s?|can(no|')t move|dances?|fans?")
_EXAMPLE = "write it like 24/18* 13/11(2), with bar and off"


def _plain(text: str) -> str:
    """Return the text in small letters, with a slash for each step, and without a roll in front or
    punctuation."""
    text = re.sub(r"^\W*[1-6]-?[1-6]\s*:", "", text.lower().replace("×", "x"))
    text = re.sub(r"\s*(?:->|[-–—−→>/]|\bto\b)\s*", "/", text)
    words = re.sub(r"[,;.!?\"“”]|\band\b", " ", text).split()
    if len(words) % 2 == 0 and all(re.fullmatch(_POINT, word) for word in words):
        words = list(map("/".join, zip(words[::2], words[1::2], strict=True)))  # Like 8 5 6 5.
    return " ".join(words)


def _index(point: str) -> int:
    """Match files have 25 for the bar, and 0 for off."""
    return BAR if point[0] == "b" else OFF if point[0] == "o" else int(point) - 1


def steps_of(text: str) -> list[tuple[int, int]]:
    """Return from where to where each checker goes. Raise InputError if the text is no move."""
    plain, steps, start = _plain(text), [], 0
    no_move = InputError(f"{shown(text)} is not a move: {_EXAMPLE}, in the mover's own points")
    while start < len(plain) and not _NO_MOVE.fullmatch(plain):
        if not (route := _ROUTE.match(plain, start)):
            raise no_move
        points = [_index(point) for point in re.findall(_POINT, route["points"])]
        if max(points) > BAR or any(source <= target for source, target in pairwise(points)):
            raise no_move
        steps += list(pairwise(points)) * int(
            route["before"] or route["after"] or route["times"] or 1
        )
        start = route.end()
    return steps


def read_move(board: Ints, dice: Dice, text: str) -> Ints:
    """Return the board that a move leaves for the next player. Its steps may be in any order, and
    its hits need no mark. Raise InputError unless it is one of the roll's legal moves."""
    other, own = board.astype(int)
    for source, target in steps_of(text):
        own[source] -= 1
        if target != OFF:
            own[target] += 1
        if target != OFF and other[23 - target] == 1:
            other[23 - target], other[BAR] = 0, other[BAR] + 1
    legal = successors(board, *dice)[1]
    # A move such as 13/4 may have had to hit on its way, though the text does not say so.
    alike = legal[(legal[:, 0] == own).all(axis=1) & (legal[:, 1, :BAR] <= other[:BAR]).all(axis=1)]
    exact = alike[(alike[:, 1] == other).all(axis=1)]
    if "*" in text and np.array_equal(other, board[0]) and len(alike) > len(exact):
        alike, exact = alike[(alike[:, 1] != other).any(axis=1)], exact[:0]  # It hits on its way.
    if len(exact) or len(alike) == 1:
        return np.asarray((exact if len(exact) else alike)[0])
    if len(alike):
        ways = " or ".join(describe_moves(board, dice, alike))
        raise InputError(f"{shown(text)} can hit in more than one way: write {ways}")
    example = describe_moves(board, dice, legal[:1])[0]
    fix = f"one that is legal is {example}" if example else "no move is possible"
    raise InputError(f"{shown(text)} is not a legal move with {dice_text(dice)}: {fix}")


def parse_dice(given: object) -> Dice:
    """Parse a roll, like 52, "5-2" or (5, 2)."""
    text = " ".join(map(str, given)) if isinstance(given, tuple | list | np.ndarray) else str(given)
    if not (dice := re.fullmatch(r"\s*([1-6])\s*[-–,:/ ]?\s*([1-6])\s*", text)):
        raise InputError(f"{shown(text)} is not a roll: give two dice from 1 to 6, like 52")
    return max(map(int, dice.groups())), min(map(int, dice.groups()))
