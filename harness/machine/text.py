"""Reading the files that users write, however their editor saved them."""

import re
from pathlib import Path
from typing import BinaryIO, NamedTuple

from bs4 import UnicodeDammit

from cubelab._strategies.errors import InputError

MAX_FILE_BYTES = 2**24


def read_limited(file: BinaryIO, name: object, what: str, limit: int = MAX_FILE_BYTES) -> bytes:
    if len(data := file.read(limit + 1)) > limit:
        raise InputError(
            f"{name} is over the limit of {limit:,} bytes for a {what}: is it the right file?"
        )
    return data


def read_bytes(path: Path, what: str, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            return read_limited(file, path, what, limit)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the {what} {path} ({reason}): check the path") from None


class Decoded(NamedTuple):
    text: str
    #: Whether it was in no form of Unicode, and so was read in a code page.
    used_code_page: bool


def decode(data: bytes, code_page: str | None = None) -> Decoded:
    """Read a file as its byte-order mark says, or else as UTF-8, or else in a code page, which is
    Windows-1252 by default. Every line of the text ends in a line feed."""
    # Latin-1 gives a letter to each of the five bytes that Windows-1252 lacks.
    found = UnicodeDammit(data, user_encodings=["utf-8", code_page or "cp1252", "latin-1"])
    text = re.sub("[\ufeff\u200b]", "", found.unicode_markup or "").rstrip("\x1a\0")
    is_unicode = (found.original_encoding or "utf").startswith("utf")
    return Decoded(re.sub(r"\r+\n|\r", "\n", text), not is_unicode)
