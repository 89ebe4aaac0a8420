"""One row of a game in Jellyfish's text format. Player 0 has the left column, and 1 the right."""

import re
from collections.abc import Iterator
from itertools import pairwise

from cubelab._harness.game.board import BAR
from cubelab._harness.game.records import (
    OFF,
    CubeAction,
    CubeWord,
    RecordError,
    Result,
    Roll,
    Steps,
    rows_of,
)
from cubelab._strategies.core.spelling import shown

from .names import without_rating

_CUBE_WORDS: dict[CubeWord, str] = {
    "double": r"(?:re)?doubles?",
    "take": r"takes?|accepts?",
    "pass": r"drops?|pass(?:es)?|rejects?",
    "beaver": r"beavers?|raccoons?|otters?",
}
_ENDINGS = r"wins?|los[est]\w*|resign\w*|forfeit\w*"
#: Each of a row's cells starts so.
CELL = re.compile(rf"(?<!\S)(?:\d\d:|(?:{'|'.join(_CUBE_WORDS.values())}|{_ENDINGS})\b)", re.I)
_POINT = r"(?:bar|off|\d\d?)\*?"
_ROUTE = re.compile(rf"({_POINT}(?:/{_POINT}){{1,4}})(?:\(([1-4])\))?\*?", re.I)
_NO_MOVE = re.compile(r"(?:can(?:not|'t|’t| not) move|no (?:move|play))\.?", re.I)
#: After an illegal move, eXtreme Gammon gives the position as Snowie would. Of its fields, the
#: sixth and seventh are the names, and the 26 after the twelfth are the board as the first sees it.
_SNOWIE = re.compile(
    r"\((?:[-\d ]*;){5}([^;]*);([^;]*);(?:[-\d ]*;){5}((?: *-?\d\d? *;){26})[-\d; ]*\)"
)
#: An action that stands alone in its row is the right-hand player's if it starts this far in.
_RIGHT_COLUMN = 20


def _index(point: str, place: str) -> int:
    number = int({"bar": "25", "off": "0"}.get(text := point.lower().rstrip("*"), text))
    if number > BAR + 1:
        raise RecordError(f"{place}: there is no point {number}")
    return number - 1


def _steps(text: str, place: str) -> Steps:
    steps = []
    for word in [] if _NO_MOVE.fullmatch(text) else re.sub(r"\s+\(", "(", text).split():
        if not (route := _ROUTE.fullmatch(word)):
            raise RecordError(f"{place}: {shown(word)} is not a move, like 13/8 or bar/22*")
        points = [_index(point, place) for point in route[1].split("/")]
        if set(points) == {OFF}:  # A die that is left over when the last checker is off.
            continue
        if OFF in points[:-1] or BAR in points[1:]:
            raise RecordError(f"{place}: {shown(word)} runs the wrong way")
        steps += list(pairwise(points)) * int(route[2] or 1)
    return tuple(steps)


def _with_position(roll: Roll, position: re.Match[str], names: tuple[str, str]) -> Roll:
    rows = rows_of([int(count) for count in position[3].split(";")[:-1]])
    first, second = (without_rating(name).casefold() for name in position.group(1, 2))
    left, right = (name.casefold() for name in names)
    as_they_stand, swapped = left == first or right == second, right == first or left == second
    return roll._replace(rows=rows[::-1] if swapped else rows, either_way=as_they_stand == swapped)


def _roll(text: str, player: int, place: str, names: tuple[str, str]) -> Roll | None:
    move = text[3:].strip()
    if "0" in text[:2] and not move.strip("?"):  # The player resigned before the roll.
        return None
    if not re.match("[1-6]{2}", text):
        raise RecordError(f"{place}: {text[:2]} is not a roll of the dice")
    roll = Roll(place, player, (int(text[0]), int(text[1])))
    if re.match(r"illegal (play|move)", move, re.I):
        position = _SNOWIE.search(move)
        return _with_position(roll, position, names) if position else roll
    return roll if re.fullmatch(r"\?+", move) else roll._replace(steps=_steps(move, place))


def _cube_action(text: str, player: int, place: str) -> CubeAction | None:
    value = re.search(r"(?:=>|\bto)\s*(\d{1,10})", text)
    for word, spellings in _CUBE_WORDS.items():
        if re.match(spellings, text, re.I):
            return CubeAction(place, player, word, int(value[1]) if value else None)
    return None


def read_row(line: str, place: str, names: tuple[str, str]) -> Iterator[Roll | CubeAction | Result]:
    """Yield what a row holds, once its number is blanked. Raise RecordError where it cannot be
    read."""
    has_tabs, line = "\t" in line, line.expandtabs()
    # The names within a position may look like anything.
    masked = _SNOWIE.sub(lambda found: "x" * len(found[0]), line)
    starts = [found.start() for found in CELL.finditer(masked)]
    if rest := line[: starts[0] if starts else None].strip():
        raise RecordError(f"{place}: {shown(rest)} is neither a roll, like 31:, nor a cube action")
    for number, (start, end) in enumerate(pairwise([*starts, len(line)])):
        player = int(number > 0 or (len(starts) == 1 and start >= _RIGHT_COLUMN))
        text = line[start:end].strip()
        if won := re.match(r"wins?\s+([1-9]\d{0,9})", text, re.I):
            # An editor may have changed the spaces that show the winner's column.
            is_in_doubt = not player and (has_tabs or start < 2)
            yield Result(int(won[1]), None if is_in_doubt else player)
        elif text[0].isdigit():
            if roll := _roll(text, player, place, names):
                yield roll
        elif action := _cube_action(text, player, place):
            yield action
