"""Finding files of played games, and telling their formats apart by what they hold."""

import re
import zlib
from collections.abc import Iterable
from pathlib import Path

from cubelab._harness.game.records import Record, RecordError
from cubelab._harness.machine.text import decode, has_legacy_bytes, read_bytes
from cubelab._strategies.errors import InputError

from .jellyfish import read_jellyfish
from .packed import read_bgf, read_xg, unpacked
from .sgf import read_sgf

SUFFIXES = (".mat", ".txt", ".sgf", ".xg", ".bgf")
_LONGEST_NAME = 60


def files_in(paths: Iterable[Path]) -> list[Path]:
    """The paths, with each folder replaced by the match files in it. None comes twice."""
    found: dict[Path, Path] = {}
    for path in paths:
        inside = [path]
        if path.is_dir():
            every = sorted(x for x in path.rglob("*") if x.is_file() and not x.name.startswith("."))
            inside = [x for x in every if x.name.lower().removesuffix(".gz").endswith(SUFFIXES)]
            if not inside:
                raise InputError(f"{path} holds no file that ends in {', '.join(SUFFIXES)}")
        for each in inside:
            found.setdefault(each.resolve(), each)
    return list(found.values())


def _read(data: bytes) -> Record:
    if data.startswith(b"\x1f\x8b"):
        try:
            data = unpacked(data)
        except zlib.error as error:
            raise RecordError(f"it cannot be unpacked ({error})") from None
    if data.startswith(b"RGMH") or re.match(rb'\{[^\n]{0,200}"BGF"', data):
        try:
            return read_xg(data) if data.startswith(b"RGMH") else read_bgf(data)
        except RecordError:
            raise
        except Exception as error:  # gammonview raises whatever a damaged file runs into.
            raise RecordError(f"it is damaged ({type(error).__name__}: {error})") from None
    if has_legacy_bytes(text := decode(data)):
        text = text.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
    return read_sgf(text) if re.match(r"\s*\(\s*;", text) else read_jellyfish(text)


def _plain_name(name: str, otherwise: str) -> str:
    """A name on one line, without the characters that would drive a terminal."""
    printable = "".join(x if x.isprintable() else " " for x in str(name))
    return " ".join(printable.split())[:_LONGEST_NAME] or otherwise


def read_record(path: Path) -> Record:
    """Raises RecordError if its content is at fault, and InputError if it cannot be opened."""
    record = _read(read_bytes(path, "match file"))
    first, second = (_plain_name(x, f"Player {n}") for n, x in enumerate(record.names, 1))
    record.names = first, f"{second} (2)" if first == second else second
    if not record.crawford_rule and record.length > 1:
        record.warnings.append("it has no Crawford rule, which the match equities count on")
    return record
