"""BGBlitz's `.bgf`: a line of JSON, and then the match. Green is player 0, and Red player 1."""

import json
import zlib
from collections.abc import Iterator
from typing import Any

from cubelab._harness.game.board import CHECKERS, START
from cubelab._harness.game.records import (
    OFF,
    CubeAction,
    CubeWord,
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

from .names import date_in, player_names
from .packing import unpacked
from .smile import MAGIC, decode_smile

_Fields = dict[str, Any]
_PLAYERS = {-1: 0, 1: 1}
#: A record has its dice in `green` and `red`. If `green` is this, `red` says what happened instead.
_NO_DICE = 7
_CUBE_WORDS: dict[int, CubeWord] = {1: "double", 2: "take", 3: "pass"}
_WINS, _CANNOT_MOVE = 4, 5
#: BGBlitz writes a record of this kind just before a win. It changes neither board nor cube.
_BEFORE_THE_WIN = 9
#: What fields of the wrong type, and missing ones, run into.
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


def _set_up(initial: _Fields, place: str) -> Iterator[Event]:
    counts = [int(count) for count in initial.get("points") or ()]
    if counts:
        # Green numbers the points, and its checkers are negative. The two bars follow the points.
        green_bar, red_bar, *rest = [*map(abs, counts[24:]), 0, 0]
        points = [-count for count in counts[:24]]
        ways = {(green_bar, red_bar), (red_bar, green_bar)}
        boards = [rows_of([red, *points, green]) for green, red in ways]
        if len(boards) > 1:  # Whose bar comes first is not known, so the checkers must tell.
            boards = [rows for rows in boards if rows.sum(axis=1).max() <= CHECKERS]
        if len(boards) == 1 and boards[0].shape == START.shape and not any(rest):
            yield SetBoard(place, boards[0])
        else:
            yield Unreadable(f"{place}: it is not clear which checkers start on the bar")
    if (value := initial.get("cube") or 1) not in CUBE_VALUES:
        yield Unreadable(f"{place}: the cube's value is not a power of two")
    else:
        yield SetCubeValue(int(value))
        yield SetCubeOwner(_PLAYERS.get(initial.get("cubeOwner", 0)))


def _event(fields: _Fields, place: str) -> Event | None:
    player, green, red = _PLAYERS[fields["player"]], fields["green"], fields["red"]
    if green == _NO_DICE and red in _CUBE_WORDS:
        return CubeAction(place, player, _CUBE_WORDS[red])
    if (green == _NO_DICE and red in (_WINS, _BEFORE_THE_WIN)) or 0 in (green, red):
        return None
    pairs = zip(fields["from"], fields["to"], strict=False)
    steps = [(int(start), int(end)) for start, end in pairs if start > 0]
    dice = int(green), int(red)
    if dice == (_NO_DICE, _CANNOT_MOVE):  # Its dice stand where its first step would.
        dice, steps = steps[0], []
    if not all(1 <= die <= 6 for die in dice) or any(a > 25 or b > 24 for a, b in steps):
        return Unreadable(f"{place}: its kind, {green} and {red}, is not known")
    return Roll(place, player, dice, tuple((a - 1, max(b - 1, OFF)) for a, b in steps))


def _terms(match: _Fields, game: _Fields) -> Terms:
    limit = match.get("cubeLimit") if match.get("useCube", True) else 1
    is_egyptian = (game.get("initial") or {}).get("egyptian")
    return Terms(
        length=max(int(match["matchlen"] or 0), 0),
        jacoby=bool(match.get("useJacoby")),
        beavers=bool(match.get("useBeaver")),
        cube_limit=int(limit or 0) if limit in CUBE_VALUES else None,
        crawford_rule=bool(match.get("useCrawford", True)),
        variation="backgammon by the Egyptian rule" if is_egyptian else "backgammon",
        date=date_in(str(match.get("date"))),
    )


def _game(number: int, match: _Fields, fields: _Fields) -> GameRecord:
    names = (str(match.get(key) or fields.get(key) or "") for key in ("nameGreen", "nameRed"))
    points = int(fields.get("scoreGreen") or 0), int(fields.get("scoreRed") or 0)
    game = GameRecord(number, _terms(match, fields), player_names(*names), points)
    game.crawford, winner = fields.get("isCrawford"), None
    game.events += _set_up(fields.get("initial") or {}, "its start")
    for count, record in enumerate(fields.get("moves") or (), 1):
        try:
            if event := _event(record, f"action {count}"):
                game.events.append(event)
            elif record["red"] == _WINS:
                winner = _PLAYERS[record["player"]]
        except _DAMAGE:
            game.events.append(Unreadable(f"action {count}: it is damaged"))
    won = int(fields.get("wonPoints") or 0)
    if won > 0 and not (fields.get("lostOnTime") or fields.get("wasForfeit")):
        game.result = Result(won, winner)
    return game


def read_bgf(data: bytes) -> list[GameRecord]:
    body = data.partition(b"\n")[2]
    try:
        if not body.lstrip().startswith((MAGIC, b"{")):
            body = unpacked(body)[0]
        match = decode_smile(body) if body.startswith(MAGIC) else json.loads(body)
        games = match.get("games") or ()
        return [_game(number, match, fields) for number, fields in enumerate(games, 1)]
    except RecordError:
        raise
    except (zlib.error, *_DAMAGE) as error:
        raise RecordError(f"it is damaged ({type(error).__name__}: {error})") from None
