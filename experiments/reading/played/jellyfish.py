"""Jellyfish's text format, `.mat` or `.txt`, as the sites write it.

gammonview reads it too, but it passes over a beaver, or any line that it does not know, without a
word, and it keeps no line numbers.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from cubelab._harness.game.board import BAR
from cubelab._harness.game.records import OFF, Event, GameRecord, Record, RecordError, rows_of
from cubelab._strategies.core.rules import CUBE_VALUES, Rules
from cubelab._strategies.core.spelling import shown

_TAG = re.compile(r';\s*\[([\w ]{1,30}?)\s+"(.*)"\]')
_LENGTH = re.compile(r"(\d{1,5}) points? match|match of (\d{1,5})(?: points?)?", re.I)
_GAME = re.compile(r"game\s+(\d{1,6})", re.I)
_SCORES = re.compile(r"(.{0,100}?)\s*:\s*(\d{1,9})\s+(.{0,100}?)\s*:\s*(\d{1,9})")
_ROW_NUMBER = re.compile(r"\s*\d+\)")
_WORDS = {
    "double": r"(?:re)?doubles?",
    "take": r"takes?|accepts?",
    "pass": r"drops?|pass(?:es)?|rejects?",
    "beaver": r"beavers?|raccoons?|otters?",
}
_ENDINGS = r"wins?|los[est]\w*|resign\w*|forfeit\w*"
_START = re.compile(rf"(?<!\S)(?:\d\d:|(?:{'|'.join(_WORDS.values())}|{_ENDINGS})\b)", re.I)
_POINT = r"(?:bar|off|\d\d?)\*?"
_ROUTE = re.compile(rf"({_POINT}(?:/{_POINT}){{1,4}})(?:\(([1-4])\))?\*?", re.I)
#: eXtreme Gammon gives the board after an illegal move, in the 26 fields that follow the first 12.
_ILLEGAL_PLAY = re.compile(r"illegal play\s*\((?:[^;]*;){12}((?:-?\d\d?;){26})[^)]*\)", re.I)
#: An action that stands alone in its row is the right-hand player's if it starts this far in.
_RIGHT_COLUMN = 20
#: Backgammon Galaxy heads a single money game as a match of one of these lengths.
_GALAXY_MONEY = 8, 16


def _index(point: str, place: str) -> int:
    number = int({"bar": "25", "off": "0"}.get(text := point.lower().rstrip("*"), text))
    if number > BAR + 1:
        raise RecordError(f"{place}: there is no point {number}")
    return number - 1


def _steps(text: str, place: str) -> tuple[tuple[int, int], ...] | None:
    if re.fullmatch(r"\?+", text):
        return None
    steps = []
    for word in [] if re.fullmatch(r"can(not|'t) move\.?", text, re.I) else text.split():
        if not (route := _ROUTE.fullmatch(word)):
            raise RecordError(f"{place}: {shown(word)} is not a move, like 13/8 or bar/22*")
        points = [_index(point, place) for point in route[1].split("/")]
        if OFF in points[:-1] or BAR in points[1:]:
            raise RecordError(f"{place}: {shown(word)} runs the wrong way")
        steps += list(pairwise(points)) * int(route[2] or 1)
    return tuple(steps)


def _event(text: str, player: int, place: str) -> Event | None:
    """None for the end of a game, which bears on no decision."""
    if text[0].isdigit():
        if not re.match("[1-6]{2}", text):
            raise RecordError(f"{place}: {text[:2]} is not a roll of the dice")
        dice, move = (int(text[0]), int(text[1])), text[3:].strip()
        if illegal := _ILLEGAL_PLAY.fullmatch(move):
            rows = rows_of([int(count) for count in illegal[1].split(";")[:-1]])
            return Event(place, player, "move", dice, board=rows, either_way=True)
        return Event(place, player, "move", dice, _steps(move, place))
    kind: Any = next((k for k, words in _WORDS.items() if re.match(words, text, re.I)), None)
    return Event(place, player, kind) if kind else None


def _row(line: str, place: str) -> Iterator[Event]:
    """The events of a numbered row, for players 0 on the left and 1 on the right."""
    starts = [found.start() for found in _START.finditer(line)]
    if rest := line[: starts[0] if starts else None].strip():
        raise RecordError(f"{place}: {shown(rest)} is neither a roll, like 31:, nor a cube action")
    for number, (start, end) in enumerate(pairwise([*starts, len(line)])):
        player = int(number > 0 or (len(starts) == 1 and start >= _RIGHT_COLUMN))
        if event := _event(line[start:end].strip(), player, place):
            yield event


class _Reader:
    def __init__(self) -> None:
        self.tags: dict[str, str] = {}
        self.length: int | None = None
        self.names: tuple[str, str] | None = None
        self.games: list[GameRecord] = []
        self.wants_scores = self.swapped = False

    def _scores(self, text: str, place: str) -> None:
        # A name may hold a colon, so those in the tags are tried first.
        tagged = [re.escape(self.tags.get(f"player {n}", "")) for n in (1, 2)]
        exact = r"({})\s*:\s*(\d{{1,9}})\s+({})\s*:\s*(\d{{1,9}})".format(*tagged)
        if not (found := re.fullmatch(exact, text) or _SCORES.fullmatch(text)):
            raise RecordError(
                f"{place}: a game must start with its score, like `Ann : 0   Bob : 2`"
            )
        names, points = (found[1], found[3]), (int(found[2]), int(found[4]))
        self.names = self.names or names
        self.swapped = names != self.names and names[::-1] == self.names
        self.games[-1].points = (points[1], points[0]) if self.swapped else points
        self.wants_scores = False

    def _actions(self, line: str, place: str) -> None:
        events = self.games[-1].events
        new = [x._replace(player=1 - x.player) if self.swapped else x for x in _row(line, place)]
        if new and len(events) == 1 and events[0].player == new[0].player:
            # The first row held one roll, which was the right-hand player's, however it was set.
            events[0] = events[0]._replace(player=1 - new[0].player)
        for event in new:
            if (
                events
                and event.kind == events[-1].kind == "move"
                and event.player == events[-1].player
            ):
                raise RecordError(f"{place}: one player moves twice running, so a roll is missing")
            events.append(event)

    def read(self, line: str, place: str) -> None:
        text = line.strip()
        if not text or text.startswith((";", "#")):
            if tag := _TAG.fullmatch(text):
                self.tags.setdefault(tag[1].lower(), tag[2].strip())
        elif length := _LENGTH.fullmatch(" ".join(text.split())):
            if self.games:
                raise RecordError(
                    f"{place}: a second match starts here: give each a file of its own"
                )
            self.length = int(length[1] or length[2])
        elif game := _GAME.fullmatch(text):
            self.games.append(GameRecord(int(game[1]), (0, 0)))
            self.wants_scores = True
        elif self.wants_scores:
            self._scores(text, place)
        elif self.games and (number := _ROW_NUMBER.match(line)):
            self._actions(" " * number.end() + line[number.end() :], place)
        elif self.games and _START.match(text):
            self._actions(line, place)
        elif self.games:
            raise RecordError(
                f"{place}: {shown(text)} is not a row of a game, like `3) 31: 8/5 6/5`"
            )

    def _is_on(self, tag: str) -> bool:
        return self.tags.get(tag, "").lower() == "on"

    def record(self) -> Record:
        if self.length is None or not self.names:
            raise RecordError(
                "line 1: it is not a match file: it has no `7 point match` and `Game 1`"
            )
        if (variation := self.tags.get("variation", "Backgammon")).lower() != "backgammon":
            raise RecordError(f"line 1: it is a game of {shown(variation)}, not of backgammon")
        from_galaxy = "galaxy" in self.tags.get("site", "").lower()
        if from_galaxy and self.length in _GALAXY_MONEY and len(self.games) == 1:
            self.length = 0
        limits = {str(value): value for value in CUBE_VALUES}
        rules = Rules(
            self._is_on("jacoby"), self._is_on("beaver"), limits.get(self.tags.get("cubelimit", ""))
        )
        crawford_rule = self.tags.get("crawford", "").lower() != "off"
        return Record(self.names, self.length, self.games, rules, crawford_rule)


def read_jellyfish(text: str) -> Record:
    reader = _Reader()
    for number, line in enumerate(text.split("\n"), 1):
        reader.read(line.replace("\xa0", " ").expandtabs(), f"line {number}")
    return reader.record()
