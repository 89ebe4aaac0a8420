"""eXtreme Gammon's `.xg` and `.xgp`, by the layout that its makers publish.

A header and a picture are followed by packed files, of which one holds records of a fixed size.
Its player 1 is player 0 here.
"""

import datetime
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress

from cubelab._harness.game.records import (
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
from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.rules import CUBE_VALUES

from .names import player_names
from .packing import MOST_UNPACKED, unpacked

MAGIC = b"RGMH"
_HEADER_BYTES, _RECORD_BYTES = 8232, 2560
_MATCH, _GAME, _CUBE, _MOVE, _GAME_END = range(5)
#: Where each whole number stands in its record.
_OFFSETS = {
    _MATCH: {"length": 92, "variation": 96, "most_doubles": 612},
    _GAME: {"first_score": 12, "second_score": 16, "automatic_doubles": 64},
    _CUBE: {"player": 12, "doubled": 16, "take": 20, "beaver": 24, "raccoon": 28, "cube": 32},
    _MOVE: {"player": 64, "first_die": 100, "second_die": 104, "cube": 108},
    _GAME_END: {"winner": 24, "points": 28, "termination": 32},
}
_VARIATIONS = {0: "backgammon", 1: "Nackgammon", 2: "Hypergammon", 3: "Longgammon"}
_ANSWERS: dict[int, CubeWord] = {0: "pass", 1: "take", 2: "beaver"}
_MONEY_LENGTH = 99_999
#: A game with a termination of at least this was settled, for any number of points.
_SETTLED = 1000
_DAY_ZERO = datetime.date(1899, 12, 30)


class _Record:
    def __init__(self, data: bytes) -> None:
        self.data, self.kind = data, data[8]

    def __getitem__(self, name: str) -> int:
        return int(struct.unpack_from("<i", self.data, _OFFSETS[self.kind][name])[0])

    @property
    def player(self) -> int:
        return int(self["player"] < 0)

    def rows(self, offset: int) -> Ints | None:
        rows = rows_of(struct.unpack_from("26b", self.data, offset))
        return rows if rows.any() else None

    def name(self, offset: int, old_offset: int, decode: Callable[[bytes], str]) -> str:
        """Old versions wrote a name only in the second place, after its length."""
        name = self.data[offset : offset + 258].decode("utf-16-le", "replace").partition("\0")[0]
        old_name = self.data[old_offset + 1 :][: min(self.data[old_offset], 40)]
        return name or decode(old_name)


def _records(data: bytes) -> list[_Record]:
    picture_bytes = int.from_bytes(data[20:24], "little")
    rest, files = data[_HEADER_BYTES + picture_bytes :], list[bytes]()
    with suppress(zlib.error):  # The last thing in it is not packed.
        while len(files) < 8:
            content, rest = unpacked(rest, MOST_UNPACKED - sum(map(len, files)))
            files.append(content)
    # A short file beside the games holds a copy of their first and last records.
    for content in sorted(files or [rest], key=len, reverse=True):
        starts = range(0, len(content) - _RECORD_BYTES + 1, _RECORD_BYTES)
        records = [_Record(content[start : start + _RECORD_BYTES]) for start in starts]
        if [record.kind for record in records[:2]] == [_MATCH, _GAME]:
            return records
    raise RecordError("it holds no game, and may be damaged")


def _terms(header: _Record) -> Terms:
    crawford, jacoby, beavers = map(bool, header.data[100:103])
    (days,) = struct.unpack_from("<d", header.data, 128)
    doubles = header["most_doubles"]
    return Terms(
        length=header["length"] if 0 < header["length"] < _MONEY_LENGTH else 0,
        jacoby=jacoby,
        beavers=beavers,
        cube_limit=CUBE_VALUES[doubles] if 0 < doubles < len(CUBE_VALUES) else None,
        crawford_rule=crawford,
        variation=_VARIATIONS.get(header["variation"], "another kind"),
        date=_DAY_ZERO + datetime.timedelta(int(days)) if 0 < days < 10**6 else None,
    )


def _cube_actions(record: _Record, place: str, is_last: bool) -> Iterator[CubeAction]:
    player = record.player
    yield CubeAction(place, player, "double")
    for field in ("take", "beaver", "raccoon"):
        player, word = 1 - player, _ANSWERS.get(record[field])
        # A field that was never filled in reads as a pass.
        if word is None or (word == "pass" and not is_last):
            return
        yield CubeAction(place, player, word)
        if word != "beaver":
            return


def _stated_cube(code: int, automatic_doubles: int, place: str) -> Iterator[Event]:
    """The code is the number of doubles, and is negative if the second player has the cube."""
    if (doubles := abs(code) + automatic_doubles) >= len(CUBE_VALUES):
        yield Unreadable(f"{place}: its cube is damaged")
    else:
        yield SetCubeValue(CUBE_VALUES[doubles])
        yield SetCubeOwner(int(code < 0) if code else None)


def _events(records: list[_Record], automatic_doubles: int) -> Iterator[Event]:
    moves, code, was_beavered = 0, None, False
    last_move = max((i for i, each in enumerate(records) if each.kind == _MOVE), default=-1)
    for index, record in enumerate(records):
        place = f"move {moves + 1}"
        # Every record states the cube. Where that changes it is believed, but a beaver and its
        # answers say more.
        if record["cube"] != code and (record.kind == _CUBE or code is None):
            code = record["cube"]
            if not was_beavered:
                yield from _stated_cube(code, automatic_doubles, place)
        # The board before an action is the first player's view, and that after it is the mover's.
        if (before := record.rows(36 if record.kind == _CUBE else 9)) is not None:
            yield SetBoard(place, before)
        if record.kind == _CUBE:
            was_beavered = record["doubled"] == 1 and _ANSWERS.get(record["take"]) == "beaver"
            if record["doubled"] == 1:
                yield from _cube_actions(record, place, index > last_move)
            continue
        dice, after = (record["first_die"], record["second_die"]), record.rows(35)
        if all(1 <= die <= 6 for die in dice):
            if after is not None and record.player:
                after = after[::-1]
            yield Roll(place, record.player, dice, rows=after)
            moves += 1


def _fill(game: GameRecord, header: _Record, records: list[_Record]) -> None:
    automatic_doubles = 0 if game.terms.length else max(header["automatic_doubles"], 0)
    actions = [record for record in records if record.kind in (_CUBE, _MOVE)]
    if (start := header.rows(21)) is not None:
        game.events.append(SetBoard("its start", start))
    game.events += _events(actions, automatic_doubles)
    game.on_roll = actions[-1].player if actions else None
    for record in records:
        if record.kind == _GAME_END and record["points"] > 0 and record["termination"] < _SETTLED:
            game.result = Result(record["points"], int(record["winner"] < 0))


def read_xg(data: bytes, decode: Callable[[bytes], str]) -> list[GameRecord]:
    """`decode` reads a name that an old version wrote, whose encoding is not known."""
    header, *records = _records(data)
    terms, games = _terms(header), list[GameRecord]()
    names = player_names(header.name(880, 9, decode), header.name(1138, 50, decode))
    starts = [index for index, record in enumerate(records) if record.kind == _GAME]
    for start, end in zip(starts, [*starts[1:], len(records)], strict=True):
        first = records[start]
        points = first["first_score"], first["second_score"]
        games.append(GameRecord(len(games) + 1, terms, names, points, crawford=first.data[20] > 0))
        _fill(games[-1], first, records[start + 1 : end])
    return games
