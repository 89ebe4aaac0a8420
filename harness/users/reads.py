"""Noting the files that a user's code opens and runs.

A result copies the code among them, and a bot is known in the store by the data among them. A C
library opens its files unseen, so no number may rest on this list being whole.
"""

import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from platformdirs import user_cache_path

from .origins import is_installed


class Noted(NamedTuple):
    """Paths, as the code gave them."""

    opened: set[str]  # All the files that were opened for reading.
    code: set[str]  # The files that were run, and those of Python's source that were read.


_listeners: dict[int, Noted] = {}


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if not _listeners:
        return
    if event == "exec":
        for noted in list(_listeners.values()):
            noted.code.add(getattr(arguments[0], "co_filename", ""))
    elif event == "open":
        path, _, flags = arguments
        if isinstance(path, str | os.PathLike) and not flags & (os.O_WRONLY | os.O_RDWR):
            name = os.fsdecode(path)
            # Warnings and tracebacks quote the lines of any caller, which they read by `tokenize`.
            is_code = (
                name.endswith(".py") and sys._getframe(1).f_globals.get("__name__") != "tokenize"
            )
            for noted in list(_listeners.values()):
                noted.opened.add(name)
                if is_code:
                    noted.code.add(name)


@cache
def _listen() -> None:
    sys.addaudithook(_on_event)  # It cannot be taken off again, and does nothing when idle.


@contextmanager
def noting_files() -> Iterator[Noted]:
    """Gather the files that Python opens or runs within this context."""
    _listen()
    noted = Noted(set(), set())
    _listeners[id(noted)] = noted
    try:
        yield noted
    finally:
        del _listeners[id(noted)]


def own_code_among(paths: Iterable[str]) -> list[Path]:
    """Return those of some files of code that are the user's own, and not installed or ours."""
    files = {Path(text).resolve() for text in paths if os.path.isfile(text)}  # noqa: PTH113
    return sorted(path for path in files if not is_installed(path))


def _data_among(paths: Iterable[str]) -> list[str]:
    """Return those files among these that are neither code, nor the system's, nor ours."""
    others = (
        "/proc",
        "/sys",
        "/dev",
        "/etc",
        "/usr/lib",
        "/usr/share",
        sys.prefix,
        sys.base_prefix,
    )
    folders = [
        Path(x).resolve() for x in (*others, Path(__file__).parents[1], user_cache_path("cubelab"))
    ]
    found = []
    for text in sorted(paths):
        with suppress(OSError, ValueError):
            path = Path(text).resolve()
            is_data = path.is_file() and path.suffix not in (".py", ".pyc")
            if is_data and not any(map(path.is_relative_to, folders)):
                found.append(text)
    return found


def digest_of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digests_of_data(paths: Iterable[str]) -> list[str]:
    """Return the SHA-256 of each file of data among these."""
    digests = set()
    for text in _data_among(paths):
        with suppress(OSError):
            digests.add(digest_of_file(Path(text)))
    return sorted(digests)
