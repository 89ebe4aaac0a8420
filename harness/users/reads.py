"""Noting the files of data that a user's code reads, such as a net's weights."""

import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

_listeners: dict[int, set[str]] = {}


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if _listeners and event == "open":
        path, _, flags = arguments
        if isinstance(path, str | os.PathLike) and not flags & (os.O_WRONLY | os.O_RDWR):
            for paths in list(_listeners.values()):
                paths.add(os.fsdecode(path))


@cache
def _listen() -> None:
    sys.addaudithook(_on_event)  # It cannot be taken off again, and does nothing when idle.


@contextmanager
def noting_reads() -> Iterator[set[str]]:
    """Gives a set that gathers the path of each file that Python opens for reading meanwhile."""
    _listen()
    paths = set[str]()
    _listeners[id(paths)] = paths
    try:
        yield paths
    finally:
        del _listeners[id(paths)]


def data_among(paths: Iterable[str]) -> list[str]:
    """Those files among these that are neither code, nor the system's, nor ours."""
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
    """The SHA-256 of each file of data among these."""
    digests = set()
    for text in data_among(paths):
        with suppress(OSError):
            digests.add(digest_of_file(Path(text)))
    return sorted(digests)
