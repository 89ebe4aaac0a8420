"""Finding files of played games, and telling their formats apart by what they hold."""

import codecs
import re
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from cubelab._harness.game.records import GameRecord, RecordError
from cubelab._harness.machine.text import decode
from cubelab._strategies.core.spelling import shown
from cubelab._strategies.errors import InputError

from ...reporting.manifest import MANIFEST
from ..ids import find_ids
from . import xg
from .bgf import read_bgf
from .jellyfish import read_jellyfish
from .packing import GZIP, unpacked
from .sgf import read_sgf

SUFFIXES = (".mat", ".txt", ".sgf", ".xg", ".xgp", ".bgf")
_BGF = re.compile(rb'\{[^\n]{0,200}"BGF"')
_SGF = re.compile(r"^\s*\(\s*;\s*[A-Z]{1,2}\s*\[", re.M)
_SAVE_AS = "save it as a .mat or an .sgf from GNU Backgammon or eXtreme Gammon"
#: What a file is, if it starts so or has such a line, and what to do about it.
_OTHER_FORMS = {
    r"\A\s*\Z": "empty",
    r"\APK\x03\x04": "a zip archive: unpack it, and give the folder",
    r"\A(?:%PDF|\{\\rtf)": "a formatted document: save it as plain text",
    r"(?i)<(?:!doctype )?html": "a web page: download the match file itself",
    r"^\s*(?:-?\d+;){5}[^;\n]*;[^;\n]*;(?:-?\d+;){30}": (
        "a Snowie position, not a game: give its XGID to `cubelab analyze`"
    ),
    r"^Score is \d+-\d+ in an? ": f"a match in the oldmoves form of FIBS: {_SAVE_AS}",
    r"^Game \d+\. \d+\*?-\d+": f"a match in the .sgg form of GridGammon: {_SAVE_AS}",
    r"^MatchID: ?\d": f"a match in the .tmg form of TrueMoneyGames: {_SAVE_AS}",
    r"^The score \(after \d+ games?\)": f"GNU Backgammon's text of a game: {_SAVE_AS}",
    r"^ *1\) .*\d\d:": "a game without its headings: put `0 point match` and `Game 1` above it",
}


class MatchFile(NamedTuple):
    games: list[GameRecord]
    #: Whether some names were not in UTF-8, and nothing said what they were in.
    has_guessed_names: bool


def files_in(paths: Iterable[Path]) -> list[Path]:
    """Return the paths, with each folder replaced by the match files in it. None comes twice."""
    found: dict[Path, Path] = {}
    for path in paths:
        inside = [path]
        if path.is_dir():
            every = sorted(x for x in path.rglob("*") if x.is_file() and not x.name.startswith("."))
            # An earlier review may lie in the folder, and it holds copies of its files.
            copies = [x.parent / "files" for x in path.rglob(MANIFEST)]
            every = [x for x in every if not any(map(x.is_relative_to, copies))]
            inside = [x for x in every if x.name.lower().removesuffix(".gz").endswith(SUFFIXES)]
            if not inside:
                raise InputError(f"{path} holds no file that ends in {', '.join(SUFFIXES)}")
        for each in inside:
            found.setdefault(each.resolve(), each)
    return list(found.values())


def parse_encoding(name: object) -> str:
    """Parse the name of a code page in which ASCII stays as it is."""
    try:
        if b"Game 1".decode(str(name)) == "Game 1" and b"\xe0\xe0".decode(str(name), "replace"):
            return codecs.lookup(str(name)).name
    except (LookupError, ValueError):
        pass
    raise InputError(
        f"{shown(name)} is not a code page: give one like cp1251, cp1254, shift_jis or gbk. UTF-8 "
        "and UTF-16 need no naming"
    )


def _stated_code_page(data: bytes) -> str | None:
    """Return the code page that an SGF file names in its property CA, if we know it."""
    if stated := re.search(rb"CA\[([-\w]{1,20})\]", data):
        with suppress(InputError):
            code_page = parse_encoding(stated[1].decode())
            return None if code_page == "utf-8" else code_page
    return None


def _what_it_is(text: str) -> str:
    for pattern, form in _OTHER_FORMS.items():
        if re.search(pattern, text[:20_000], re.M):
            return form
    if find_ids(text[:20_000])[0]:
        return "a position, not a game: `cubelab analyze` reads it"
    return "not a match file: it has no `7 point match` and `Game 1`"


def is_packed_or_sgf(data: bytes) -> bool:
    """Return whether it is in one of the formats in which programs save positions too."""
    return data.startswith(xg.MAGIC) or bool(
        _BGF.match(data) or _SGF.match(decode(data[:400]).text)
    )


def read_games(data: bytes, encoding: str | None = None) -> MatchFile:
    """Return at least one game. Raise RecordError if the file as a whole is at fault."""
    if data.startswith(GZIP):
        try:
            data = unpacked(data)[0]
        except zlib.error as error:
            raise RecordError(f"it cannot be unpacked ({error})") from None
    code_page, texts = encoding or _stated_code_page(data), []

    def read(raw: bytes) -> str:
        texts.append(decode(raw, code_page))
        return texts[-1].text

    if data.startswith(xg.MAGIC):
        games = xg.read_xg(data, read)
    elif _BGF.match(data):
        games = read_bgf(data)
    else:
        text = read(data)
        games = read_sgf(text) if _SGF.search(text) else read_jellyfish(text)
        if not games:
            raise RecordError(f"it is {_what_it_is(text)}")
    if not games:
        raise RecordError("it holds no game")
    is_guessed = not code_page and any(each.used_code_page for each in texts)
    return MatchFile(
        games, is_guessed and not all(x.isascii() for game in games for x in game.names)
    )
