"""The argument that holds or names positions."""

import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from cubelab._strategies.errors import InputError

if TYPE_CHECKING:
    from ..reading.entries import Entry

Pasted = Annotated[
    list[str] | None,
    Argument(
        metavar="[POSITION]",
        help="Any text with Position IDs or XGIDs in it, files or tables of them, a folder, "
        "or - to read standard input.",
    ),
]
Money = Annotated[bool, Option("--money", help="Treat a position from match play as a money game.")]
Rolled = Annotated[
    str | None,
    Option("--dice", metavar="ROLL", help="A roll to play, like 52, in place of the ID's."),
]


def _names_a_file(text: str) -> bool:
    from ..reading.ids import find_ids

    looks_like_one = re.fullmatch(r".*\.\w{1,4}", text) and not find_ids(text)[0]
    return bool(looks_like_one) or os.path.exists(text)  # noqa: PTH110 (never raises)


def _read_files(paths: list[Path], as_money: bool) -> "list[Entry]":
    """Read some files of positions. If there are several, each position gets a column `file`."""
    from cubelab._harness.machine.text import read_bytes

    from ..reading.entries import read_saved

    entries: list[Entry] = []
    for path in paths:
        found = read_saved(read_bytes(path, "file of positions"), str(path), as_money)
        named = (x._replace(columns={"file": str(path), **x.columns}) for x in found)
        entries += named if paths[1:] else found
    return entries


def given_entries(
    words: list[str], as_money: bool, out: Path | None, force: bool
) -> "tuple[list[Entry], bool]":
    """Return the positions that the arguments hold or name, and whether they come from files."""
    from cubelab._harness.machine.text import read_limited

    from ..reading.entries import read_entries, read_saved
    from ..reading.played.files import files_in
    from ..reporting.output import check_file

    text = " ".join(words)
    # A name with spaces in it may have come without quotes.
    names = words if all(map(_names_a_file, words)) else [text] * _names_a_file(text)
    paths = files_in(map(Path, names)) if text != "-" else []
    if out and out.exists() and out.resolve() in map(Path.resolve, paths):
        raise InputError(f"--out would replace {out}, the file of positions: give another name")
    if out:
        check_file(out, force=force)
    if text == "-":
        name = "standard input"
        return read_saved(read_limited(sys.stdin.buffer, name, "text"), name, as_money), True
    if not paths:
        return read_entries(text, "the argument" if "\n" in text else "", as_money), False
    return _read_files(paths, as_money), True
