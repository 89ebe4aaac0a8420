"""Writers of a match from `played_games` in the forms that programs and sites save."""

import gzip
import json
import struct
import subprocess
import zlib
from collections import Counter
from functools import partial
from pathlib import Path

from played_games import has_beavers, letters, view

from support import installed_gnubg


def gnubg(*commands):
    """What GNU Backgammon says to some commands, as a second reader and writer of these forms."""
    words = [installed_gnubg(), "--tty", "--quiet", "--no-rc"]
    idle = "set player 0 human", "set automatic game off", "set jacoby off", "set display off"
    given, environment = "\n".join([*idle, *commands, ""]), {"HOME": str(Path.cwd()), "LC_ALL": "C"}
    return subprocess.run(
        words, input=given, env=environment, text=True, capture_output=True
    ).stdout


def _words(turn):
    """Each of a turn's cube actions: its player, its word and the value that it would give."""
    for count, word in enumerate(turn.words):
        yield (turn.player + count) % 2, word, turn.value * 2 ** (count + 1)


def _move_text(turn, site):
    if site == "blanks" and turn.is_forced:
        return ""
    if site not in ("studio", "xg"):
        return " ".join(f"{start}/{end}" for start, end in turn.steps)
    names, counts = {25: "bar", 0: "off"}, Counter(turn.steps)
    text = " ".join(
        f"{names.get(start, start)}/{names.get(end, end)}{f'({count})' if count > 1 else ''}"
        for (start, end), count in counts.items()
    )
    return (text.title() if site == "xg" else text) or "Cannot Move"


def _cells(game, site):
    texts = {"double": "Doubles => {}", "beaver": "Beavers => {}", "take": "Takes", "pass": "Drops"}
    for turn in game.turns:
        for player, word, value in _words(turn):
            # Some leave out the take of a beaver, and some the pass of a double.
            is_implied = word == "take" and "beaver" in turn.words and site != "xg"
            if not (is_implied or (word == "pass" and site == "blanks")):
                yield player, " " + texts[word].format(value)
        if turn.dice:
            yield turn.player, f"{turn.dice[0]}{turn.dice[1]}: {_move_text(turn, site)}"
    if site == "studio" and turn.dice and turn.after.any(axis=1).all():
        yield 1 - turn.player, "00: ????"


def _game_rows(match, game, site):
    points = game.points
    if match.length and game.score[game.winner] + points >= match.length:
        needed = match.length - game.score[game.winner]
        points = {"galaxy": needed, "studio": 2008 * points}.get(site, points)
    rows = []
    for player, text in _cells(game, site):
        if not (player and rows and not rows[-1][1]):
            rows.append(["", ""])
        rows[-1][player] = text
    wins = f" Wins {points} point"
    if game.winner and not rows[-1][1]:
        rows[-1][1], wins = wins, ""
    for number, (left, right) in enumerate(rows, 1):
        yield f"{number:>3}) {left:<27} {right}"
    yield " " * (33 if game.winner else 5) + wins


def mat(match, site="galaxy"):
    names = [
        f"{name},{1500 + 7 * n}" if site == "blanks" else name for n, name in enumerate(match.names)
    ]
    lines = [f'; [Site "{site}"]', f'; [Jacoby "{"On" if match.jacoby else "Off"}"]']
    lines += ['; [EventDate "2024.02.29"]', "", f" {match.length} point match"]
    for number, game in enumerate(match.games, 1):
        left, right = (f"{name} : {points}" for name, points in zip(names, game.score, strict=True))
        lines += ["", f" Game {number}", f" {left:<31}{right}"]
        if game.is_set_up:
            first = game.turns[0]
            lines.append(f"; Set Pos={letters(first.rows)}/{ {None: 0, 0: -1, 1: 1}[first.owner] }")
        lines += _game_rows(match, game, site)
    return "\n".join([*lines, ""]).encode()


def _letter(player, point):
    return {25: "y", 0: "z"}.get(point, chr(96 + (25 - point if player else point)))


def sgf(match):
    text = ""
    for number, game in enumerate(match.games):
        rules = "Jacoby" if match.jacoby else "Crawford" + ":CrawfordGame" * game.crawford
        text += (
            f"(;FF[4]GM[6]CA[UTF-8]MI[length:{match.length}][game:{number}][ws:{game.score[0]}]"
            f"[bs:{game.score[1]}]PW[{match.names[0]}]PB[{match.names[1]}]DT[2024-02-29]"
            f"RU[{rules}]RE[{'WB'[game.winner]}+{game.points}]"
        )
        if game.is_set_up:
            first = game.turns[0]
            text += f"\n;PL[{'WB'[first.player]}]AE[a:y]"
            for player, row in enumerate(first.rows):
                points = (f"[{_letter(player, i + 1)}]" * count for i, count in enumerate(row))
                text += f"A{'WB'[player]}{''.join(points)}"
            text += f"\n;CV[{first.value}]\n;CP[{ {None: 'c', 0: 'w', 1: 'b'}[first.owner] }]"
        for turn in game.turns:
            for player, word, _ in _words(turn):
                text += (
                    f"\n;{'WB'[player]}[{ {'beaver': 'double', 'pass': 'drop'}.get(word, word) }]"
                )
            if turn.dice:
                steps = "".join(_letter(turn.player, x) for step in turn.steps for x in step)
                text += f"\n;{'WB'[turn.player]}[{turn.dice[0]}{turn.dice[1]}{steps}]"
        text += ")\n"
    return text.encode()


def xg_record(kind, *fields):
    """Each field is an offset, a format of `struct`, and its values."""
    record = bytearray(2560)
    record[8] = kind
    for offset, form, *values in fields:
        struct.pack_into(f"<{form}", record, offset, *values)
    return record


def _xg_turn(turn):
    side = -1 if turn.player else 1
    code = (turn.value.bit_length() - 1) * (-1 if turn.owner else 1)
    answers = [{"pass": 0, "take": 1, "beaver": 2}[word] for word in turn.words[1:]]
    actions = side, bool(turn.words), *[*answers, -1, -1, -1][:3], code
    yield xg_record(2, (12, "6i", *actions), (36, "26b", *view(turn.rows)))
    if turn.dice:
        after = turn.after[::-1] if turn.player else turn.after
        boards = (9, "26b", *view(turn.rows)), (35, "26b", *view(after))
        code = side * -(abs(code) + len(answers)) if answers else code
        yield xg_record(3, *boards, (64, "i", side), (100, "3i", *turn.dice, code))


def xg_records(match):
    rules = (92, "i", match.length or 99_999), (100, "3?", True, match.jacoby, has_beavers(match))
    first, second = (name.encode("utf-16-le") for name in match.names)
    names = (880, "258s", first), (1138, "258s", second)
    records = [xg_record(0, *rules, *names, (128, "d", 45351.5), (612, "i", 10))]
    for game in match.games:
        start = 21, "26b", *view(game.turns[0].rows)
        records.append(xg_record(1, (12, "2i?", *game.score, game.crawford), start))
        records += [record for turn in game.turns for record in _xg_turn(turn)]
        records.append(xg_record(4, (24, "3i", -1 if game.winner else 1, game.points, 1)))
    return records


def xg_file(records):
    picture = b"a picture"
    header = (b"RGMH" + bytes(16) + struct.pack("<i", len(picture))).ljust(8232, b"\0")
    games, first_and_last = b"".join(records), records[0] + records[-1]
    return header + picture + zlib.compress(games, 1) + zlib.compress(first_and_last) + b"index"


def _number(number):
    zigzag = 2 * abs(number) - (number < 0)
    if zigzag < 32:
        return bytes([0xC0 + zigzag])
    groups = [0x80 | zigzag & 63]
    zigzag >>= 6
    while zigzag:
        groups.insert(0, zigzag & 127)
        zigzag >>= 7
    return bytes([0x24, *groups])


def _text(text, seen):
    data = text.encode()
    if text in seen[:31]:
        return bytes([1 + seen.index(text)])
    if len(data) > 64:
        return (b"\xe0" if text.isascii() else b"\xe4") + data + b"\xfc"
    seen += [text] if text else []
    return bytes([0x20 if not text else len(data) + (0x3F if text.isascii() else 0x7E)]) + data


def smile(value, keys, texts):
    """Keys and texts that have been seen are written as their indexes in those two lists."""
    if isinstance(value, dict):
        data = b"\xfa"
        for key, item in value.items():
            if key in keys:
                data += bytes([0x40 + keys.index(key)])
            else:
                data += bytes([0x7F + len(key)]) + key.encode()
                keys.append(key)
            data += smile(item, keys, texts)
        return data + b"\xfb"
    if isinstance(value, list):
        return b"\xf8" + b"".join(smile(item, keys, texts) for item in value) + b"\xf9"
    if value is None or isinstance(value, bool):
        return {None: b"\x21", False: b"\x22", True: b"\x23"}[value]
    if isinstance(value, float):
        bits = int.from_bytes(struct.pack(">d", value), "big")
        return bytes([0x29, *(bits >> shift & 127 for shift in range(63, -1, -7))])
    return _text(value, texts) if isinstance(value, str) else _number(value)


def _bgf_move(player, green, red, steps=()):
    starts, ends = ([*(step[i] for step in steps), -1, -1, -1, -1][:4] for i in (0, 1))
    return {"player": player * 2 - 1, "green": green, "red": red, "from": starts, "to": ends}


def _bgf_moves(game):
    for turn in game.turns:
        for player, word, _ in _words(turn):
            yield _bgf_move(player, 7, {"double": 1, "beaver": 1, "take": 2, "pass": 3}[word])
        if turn.dice and turn.steps:
            yield _bgf_move(turn.player, *turn.dice, turn.steps)
        elif turn.dice:
            yield _bgf_move(turn.player, 7, 5, [turn.dice])
    yield _bgf_move(game.winner, 7, 4)


def bgf_fields(match):
    games = []
    for game in match.games:
        first = game.turns[0]
        points = [-count for count in view(first.rows)[1:25]] + [0] * 4
        owner = {None: 0, 0: -1, 1: 1}[first.owner]
        games.append(
            {"scoreGreen": game.score[0], "scoreRed": game.score[1], "isCrawford": game.crawford}
            | {"initial": {"points": points, "cube": first.value, "cubeOwner": owner}}
            | {"moves": list(_bgf_moves(game)), "wonPoints": game.points, "nameRed": match.names[1]}
        )
    return (
        {"matchlen": match.length, "nameGreen": match.names[0], "nameRed": match.names[1]}
        | {"useJacoby": match.jacoby, "useBeaver": has_beavers(match), "useCrawford": True}
        | {"cubeLimit": 1024, "date": "2024.02.29", "luck": -0.25, "comment": "", "games": games}
    )


def bgf_file(fields, as_smile=True):
    header = {"format": "BGF", "version": "1.0", "compress": as_smile, "useSmile": as_smile}
    body = json.dumps(fields).encode()
    if as_smile:
        body = gzip.compress(b":)\n\x03" + smile(fields, [], []))
    return json.dumps(header).encode() + b"\n" + body


#: Each form's writer, by a name for its file.
FORMS = {
    **{f"{site}.txt": partial(mat, site=site) for site in ("galaxy", "studio", "xg", "blanks")},
    "gnubg.sgf": sgf,
    "match.xg": lambda match: xg_file(xg_records(match)),
    "smile.bgf": lambda match: bgf_file(bgf_fields(match)),
    "json.bgf": lambda match: bgf_file(bgf_fields(match), as_smile=False),
}
