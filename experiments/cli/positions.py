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
        help="Any text with Position IDs or XGIDs in it, a file or table of them, "
        "or - to read standard input.",
    ),
]
Money = Annotated[bool, Option("--money", help="Treat a position from match play as a money game.")]
Rolled = Annotated[
    str | None,
    Option("--dice", metavar="ROLL", help="A roll to play, like 52, in place of the ID's."),
]


def given_entries(
    text: str, as_money: bool, out: Path | None, force: bool
) -> "tuple[list[Entry], bool]":
    """The positions that an argument holds or names, and whether they come from a file."""
    from cubelab._harness.machine.text import read_bytes, read_limited

    from ..reading.entries import read_entries, read_saved
    from ..reading.ids import find_ids
    from ..reporting.output import check_file

    if out and os.path.exists(text) and out.resolve() == Path(text).resolve():  # noqa: PTH110
        raise InputError(f"--out would replace {text}, the file of positions: give another name")
    if out:
        check_file(out, force=force)
    if text == "-":
        name = "standard input"
        return read_saved(read_limited(sys.stdin.buffer, name, "text"), name, as_money), True
    named = re.fullmatch(r".*\.\w{1,4}", text) and not find_ids(text)[0]
    if not (named or os.path.exists(text)):  # noqa: PTH110 (never raises)
        return read_entries(text, "the argument" if "\n" in text else "", as_money), False
    return read_saved(read_bytes(Path(text), "file of positions"), text, as_money), True
