"""eXtreme Gammon's `.xg` and BGBlitz's `.bgf`, which gammonview unpacks."""

import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from gvformat import convert_bgf, parse_ogid
from gvformat.xg import read_xg as read_xg_records

from cubelab._harness.game.records import Event, GameRecord, Record, RecordError, rows_of
from cubelab._strategies.arrays import Ints
from cubelab._strategies.core.rules import CUBE_VALUES, Rules

MOST_UNPACKED = 2**26
#: An `.xg` file's records follow a header of this size, and a picture whose size the header gives.
_XG_HEADER, _XG_PICTURE_SIZE = 8232, slice(20, 24)
_XG_ANSWERS = {0: "pass", 1: "take", 2: "beaver"}
#: gammonview's numbers for the cube actions. Lower ones are rolls.
_ACTIONS = {21: "double", 22: "take", 23: "pass", 32: "beaver", 33: "beaver"}


def unpacked(data: bytes) -> bytes:
    """What zlib or gzip has packed. Raises zlib.error if it is neither, or is cut short."""
    whole = bytearray()
    while data:  # A file of gzip's may have several parts.
        stream = zlib.decompressobj(zlib.MAX_WBITS | 32)
        whole += stream.decompress(data, MOST_UNPACKED + 1 - len(whole))
        if len(whole) > MOST_UNPACKED:
            raise RecordError(f"it unpacks to more than the limit of {MOST_UNPACKED:,} bytes")
        if not stream.eof:
            raise zlib.error("it is cut short")
        data = stream.unused_data if stream.unused_data.startswith(b"\x1f\x8b") else b""
    return bytes(whole)


def _xg_events(kind: str, fields: dict[str, Any], place: str) -> Iterator[Event]:
    if kind == "cube" and fields["doubled"] == 1:
        yield Event(place, player := int(fields["actif"] < 0), "double")
        answer: Any = _XG_ANSWERS.get(fields["take"])
        if answer:
            yield Event(place, 1 - player, answer)
    elif kind == "move" and all(1 <= die <= 6 for die in fields["dice"]):
        player, after = int(fields["actifp"] < 0), rows_of(fields["pos_after"])
        # The board before a move is the first player's view, and that after it is the mover's.
        yield Event(place, player, "board", board=rows_of(fields["pos_before"]))
        played = (after[::-1] if player else after) if after.any() else None
        yield Event(place, player, "move", tuple(fields["dice"]), board=played)


def read_xg(data: bytes) -> Record:
    with suppress(zlib.error):  # Its records need not be packed.
        unpacked(data[_XG_HEADER + int.from_bytes(data[_XG_PICTURE_SIZE], "little") :])
    records, games = read_xg_records(data), list[GameRecord]()
    for kind, fields in records:
        if kind == "header_game":
            points = fields["score1"], fields["score2"]
            games.append(GameRecord(len(games) + 1, points, [], fields["is_crawford"]))
        elif games:
            moves = sum(event.kind == "move" for event in games[-1].events)
            games[-1].events += _xg_events(kind, fields, f"game {len(games)}, move {moves + 1}")
    if not games or not (header := dict(records).get("header_match")):
        raise RecordError("it holds no game, and may be damaged")
    doubles = header["cube_limit_code"]
    limit = CUBE_VALUES[doubles] if 0 < doubles < len(CUBE_VALUES) else None
    # A money session has a length of 99,999.
    length = header["match_length"] if 0 < header["match_length"] < 99_999 else 0
    names = (header["player1"], header["player2"])
    rules = Rules(header["jacoby"], header["beaver"], limit)
    return Record(names, length, games, rules, header["crawford"])


def _bgf_game(number: int, game: dict[str, Any]) -> GameRecord:
    def rows(ogid: str) -> Ints:
        state = parse_ogid(ogid)
        return rows_of(state.board) if state.mover_is_white else rows_of(state.board)[::-1]

    found = GameRecord(number, (0, 0), [], game["is_crawford"])
    for count, ply in enumerate(game["plies"], 1):
        place = f"game {number}, action {count}"
        player = 1 - ply["color"]
        state = parse_ogid(ply["ogid_before"])
        if count == 1:
            found.points = state.score_white, state.score_black
            found.events.append(Event(place, player, "board", board=rows(ply["ogid_before"])))
        kind: Any = _ACTIONS.get(ply["action_id"])
        if kind:
            found.events.append(Event(place, player, kind))
        elif ply.get("d1"):
            dice = ply["d1"], ply["d2"]
            found.events.append(Event(place, player, "move", dice, board=rows(ply["ogid_after"])))
    return found


def read_bgf(data: bytes) -> Record:
    with suppress(zlib.error):
        unpacked(data.partition(b"\n")[2])
    match = convert_bgf(data)
    limit = match["cube_limit"] if match["cube_limit"] in CUBE_VALUES[1:] else None
    record = Record(
        names=(match["player_white"], match["player_black"]),
        length=match["match_length"] or 0,
        games=[_bgf_game(number, game) for number, game in enumerate(match["games"], 1)],
        rules=Rules(match["jacoby"], match["beaver"], limit),
        crawford_rule=match["crawford"],
    )
    if match["beaver"] and not record.length:
        record.warnings.append("a beaver cannot be read from BGBlitz's files, and counts as a take")
    return record
