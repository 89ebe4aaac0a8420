"""Reading the files that users write, however their editor saved them."""

import codecs
import re
from pathlib import Path
from typing import BinaryIO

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


def decode(data: bytes) -> str:
    """UTF-8, or UTF-16 or 32 with or without a byte-order mark, with any line ending.

    Bytes of a legacy code page are kept for `has_legacy_bytes`, since in a comment they do no harm.
    """
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = data.decode("utf-32", "replace")
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    elif b"\0" in data[:2]:
        text = data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    else:
        text = data.decode("utf-8", "surrogateescape")
    return re.sub(r"\r+\n|\r", "\n", re.sub("[\ufeff\u200b]", "", text)).rstrip("\x1a\0")


def has_legacy_bytes(text: str) -> bool:
    return re.search("[\udc80-\udcff]", text) is not None
