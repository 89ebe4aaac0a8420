"""Jellyfish's text format, `.mat` or `.txt`, as the sites write it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from cubelab._harness.game.recorded_matches import split_matches
from cubelab._harness.game.records import (
    CubeAction,
    Event,
    GameRecord,
    RecordError,
    Result,
    Roll,
    SetBoard,
    SetCubeOwner,
    SetCubeValue,
    Terms,
    Unreadable,
    rows_of,
)
from cubelab._strategies.core.rules import CUBE_VALUES
from cubelab._strategies.core.spelling import shown

from .jellyfish_rows import CELL, read_row
from .names import date_in, player_names

_TAG = re.compile(r'[;#]?\s*\[([\w ]{1,30}?)\s+["“](.*)["”]\]')
_LENGTH = re.compile(
    r"(\d{1,5}) points? match|match (?:of|to) (\d{1,5})(?: points?)?"
    r"|(?:unlimited|money) (?:match|session|game)",
    re.I,
)
_GAME = re.compile(r"game\s+(\d{1,6})", re.I)
#: After a game that was not finished, GNU Backgammon starts the next on the same line.
_GAME_AFTER_ROW = re.compile(r"(?<=  )(?=Game \d{1,6}\s*$)")
_NAME = r"(.{0,200}?)"
_ROW_NUMBER = re.compile(r"\s*(\d{1,6})\)")
#: eXtreme Gammon's: the board of an XGID, with the left player's checkers in capitals, and then
#: the number of doubles so far, which is negative if the left player has the cube.
_SET_POSITION = re.compile(r";\s*set\s*pos\s*=\s*(.*)", re.I)
_POSITION = re.compile(r"([-a-p][-a-pA-P]{24}[-A-P])(?:\s*/\s*(-?[12]?\d))?")
_SWITCHES = dict.fromkeys(("on", "yes", "true", "1"), True)
_SWITCHES |= dict.fromkeys(("off", "no", "false", "0"), False)
#: Backgammon Galaxy heads a single money game as a match of one of these lengths.
_GALAXY_MONEY = 8, 16
_GALAXY_REMARK = "Backgammon Galaxy's single game to 8 or 16 is taken for a money game"


def _terms(length: int, tags: Mapping[str, str]) -> Terms:
    def switch(name: str) -> bool | None:
        return _SWITCHES.get(tags.get(name, "").lower())

    is_galaxy = "galaxy" in tags.get("site", "").lower() and length in _GALAXY_MONEY
    return Terms(
        length=length,
        jacoby=switch("jacoby"),
        beavers=switch("beaver" if "beaver" in tags else "beavers"),
        cube_limit={str(value): value for value in CUBE_VALUES}.get(tags.get("cubelimit", "")),
        crawford_rule=switch("crawford") is not False,
        variation=tags.get("variation") or "backgammon",
        date=date_in(tags.get("eventdate") or tags.get("date", "")),
        remark=_GALAXY_REMARK if is_galaxy else "",
    )


def _score_line(text: str, known_names: list[str]) -> re.Match[str] | None:
    """A name may hold a colon or start with a digit, and after a long one GNU Backgammon leaves no
    space before the next. So the likeliest ways to cut the line are tried first."""
    known = f"({'|'.join(map(re.escape, known_names))})"
    for first, number, gap, second in (
        (known, r"\d{1,9}", r"\s*", known),
        (_NAME, r"\d{1,9}", r"\s{2,}", _NAME),
        (_NAME, r"0|[1-9]\d{0,8}", r"\s*", _NAME),
    ):
        if found := re.fullmatch(rf"{first}\s*:\s*({number}){gap}{second}\s*:\s*(\d{{1,9}})", text):
            return found
    return None


def _set_position(text: str, place: str) -> Iterator[Event]:
    if not (found := _POSITION.fullmatch(text.strip())):
        yield Unreadable(f"{place}: {shown(text)} is not the board of an XGID")
        return
    counts = [0 if x == "-" else ord(x) - 64 if x.isupper() else 96 - ord(x) for x in found[1]]
    yield SetBoard(place, rows_of(counts))
    if found[2]:
        doubles = int(found[2])
        yield SetCubeValue(2 ** abs(doubles))
        yield SetCubeOwner(int(doubles > 0) if doubles else None)


def _settle_owners(events: list[Event]) -> None:
    """The sign of a set-up cube is read as GNU Backgammon reads it, but its makers do not describe
    it. So the doubles around it count for more: the next is made by whoever has the cube, and the
    last gave it to the other player."""
    doubles = [
        (i, x.player)
        for i, x in enumerate(events)
        if isinstance(x, CubeAction) and x.word == "double"
    ]
    for index, event in enumerate(events):
        if isinstance(event, SetCubeOwner) and event.owner is not None:
            owners = [player for at, player in doubles if at > index][:1]
            owners += [1 - player for at, player in doubles if at < index][-1:]
            events[index] = SetCubeOwner(owners[0] if owners else event.owner)


class _Reader:
    def __init__(self) -> None:
        self.games: list[GameRecord] = []
        self.length: int | None = None
        self.tags: dict[str, str] = {}
        #: What has been read since the last game began, and is for the next.
        self.has_heading = False
        self.new_tags: dict[str, str] = {}
        self.set_up: list[Event] = []
        self.written_names: list[str] = []  # As the last line of scores had them.
        self.last_text = ""  # Of the last line that is no comment.
        #: How far the present game has come.
        self.row_number = self.actions = 0

    def read(self, line: str, place: str) -> None:
        text = line.strip()
        if text and not (text == self.last_text and _ROW_NUMBER.match(text)):  # Pasted twice.
            self._read_new(line, text, place)
            self.last_text = self.last_text if text.startswith(";") else text

    def _read_new(self, line: str, text: str, place: str) -> None:
        game = self.games[-1] if self.games else None
        if tag := _TAG.fullmatch(text):
            self.new_tags.setdefault(tag[1].lower().replace(" ", ""), tag[2].strip())
        elif position := _SET_POSITION.fullmatch(text):
            self.set_up += _set_position(position[1], place)
        elif length := _LENGTH.fullmatch(" ".join(text.split())):
            self.length, self.has_heading = int(length[1] or length[2] or 0), True
        elif number := _GAME.fullmatch(text):
            self._start_game(int(number[1]))
        elif game is None or self.has_heading:
            self._before_game(line, place)
        elif game.points is None and not game.events and not _ROW_NUMBER.match(line):
            self._scores(game, text, place)
        elif not text.startswith((";", "#")):
            self._in_game(game, line, place)

    def _before_game(self, line: str, place: str) -> None:
        """Read a title, or a box of remarks. But a row shows that `Game 1` is missing or
        damaged."""
        number = _ROW_NUMBER.match(line)
        if self.has_heading and number and CELL.match(line[number.end() :].strip()):
            self._start_game(1)
            self._scores(self.games[-1], self.last_text, place)
            self._in_game(self.games[-1], line, place)

    def _start_game(self, number: int) -> None:
        if self.length is None:
            return
        if self.games and not self.games[-1].events:  # A position, and no game.
            self.games[-1].events, self.set_up = self.set_up, []
        opens_match = self.has_heading or (number == 1 and bool(self.games))
        if self.has_heading or (opens_match and self.new_tags):
            self.tags = self.new_tags
        tagged = (self.tags.get(f"player{n}", "") for n in (1, 2))
        names = self.games[-1].names if not opens_match else player_names(*tagged)
        self.games.append(GameRecord(number, _terms(self.length, self.tags), names, None))
        self.games[-1].opens_match = opens_match
        self.has_heading, self.new_tags = False, {}
        self.row_number = self.actions = 0

    def _score_line(self, text: str) -> re.Match[str] | None:
        tagged = [self.tags.get(f"player{n}", "") for n in (1, 2)]
        return _score_line(text, [*tagged, *self.written_names]) if len(text) < 1000 else None

    def _scores(self, game: GameRecord, text: str, place: str) -> None:
        if found := self._score_line(text):
            self.written_names = [found[1], found[3]]
            game.names = player_names(found[1], found[3])
            game.points = int(found[2]), int(found[4])
        elif not text.startswith((";", "#")):
            game.events.append(_no_score(place))

    def _in_game(self, game: GameRecord, line: str, place: str) -> None:
        text = line.strip()
        if game.points is None and not game.events:
            game.events.append(_no_score(place))
        if number := _ROW_NUMBER.match(line):
            if int(number[1]) > self.row_number + 1 and not self.set_up:
                game.events.append(Unreadable(f"{place}: the row before it is missing"))
            self.row_number = int(number[1])
            self._row(game, " " * number.end() + line[number.end() :], place)
        elif game.result and self._score_line(text):  # The game's heading is damaged.
            self._start_game(game.number + 1)
            self._scores(self.games[-1], text, place)
        elif CELL.match(text):
            self.row_number += 1
            self._row(game, line, place)
        elif not game.result:
            problem = f"{place}: {shown(text)} is not a row of a game, like `3) 31: 8/5 6/5`"
            game.events.append(Unreadable(problem))

    def _row(self, game: GameRecord, line: str, place: str) -> None:
        try:
            for cell in read_row(line, place, game.names):
                if isinstance(cell, Result):
                    game.result = game.result or cell
                elif game.result and isinstance(cell, Roll) and cell.steps:
                    raise RecordError(f"{place}: the game goes on after it is won")
                else:
                    self._add(game, cell)
        except RecordError as error:
            game.events.append(Unreadable(str(error)))

    def _add(self, game: GameRecord, action: Roll | CubeAction) -> None:
        last = game.events[-1] if game.events and not self.set_up else None
        if self.actions == 1 and action.player == 0 and isinstance(last, Roll | CubeAction):
            # The first row held one action, which was the right-hand player's, however it was set.
            game.events[-1] = last._replace(player=1)
        game.events += [*self.set_up, action]
        self.set_up, self.actions = [], self.actions + 1

    def finish(self) -> list[GameRecord]:
        if self.games and not self.games[-1].events:
            self.games[-1].events = self.set_up
        for match in split_matches(self.games):
            for game in match:
                _settle_owners(game.events)
                if game.terms.remark == _GALAXY_REMARK and len(match) == 1 and game.number == 1:
                    game.terms = replace(game.terms, length=0)
                else:
                    game.terms = replace(game.terms, remark="")
        return self.games


def _no_score(place: str) -> Unreadable:
    return Unreadable(f"{place}: a game must start with its score, like `Ann : 0   Bob : 2`")


def read_jellyfish(text: str) -> list[GameRecord]:
    """There are no games in a text of any other kind."""
    reader = _Reader()
    for number, line in enumerate(text.split("\n"), 1):
        for part in _GAME_AFTER_ROW.split(line.replace("\xa0", " ")):
            reader.read(part, f"line {number}")
    return reader.finish()
