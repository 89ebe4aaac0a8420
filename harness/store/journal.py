"""The finished pieces of a long run, kept until it ends so that it can go on after a stop."""

import hashlib
import json
import logging
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..machine.atomic import write_atomically

FOLDER, SUFFIX = "unfinished", ".journal"
STARTING_AFRESH = (
    "Your own code may have read other data then, so this run starts afresh. To go on from that "
    "work, add --resume (in Python, resume=True)"
)


def _line(pieces: Mapping[str, object]) -> bytes:
    text = json.dumps(pieces).encode()
    return b"\n%x %s" % (zlib.crc32(text), text)


class Journal:
    """A file with a line for each piece. A line that is torn or altered is passed over."""

    def __init__(self, root: Path, run: str | None, *, resume: bool = True) -> None:
        """`run` spells all that the pieces depend on. If that is not known, nothing is kept.

        Unless the run is to `resume`, it reads none of the pieces that an earlier one has left.
        Those stay on disk until it has a piece of its own to save.
        """
        name = run and hashlib.sha256(run.encode()).hexdigest()[:24]
        self._path = root / FOLDER / f"{name}{SUFFIX}" if name else None
        self._is_outdated = False
        if not resume and self.read():
            self._is_outdated = True
            logging.getLogger("cubelab").warning(
                "an earlier run with these settings left saved work. %s", STARTING_AFRESH
            )

    @property
    def is_kept(self) -> bool:
        return self._path is not None

    def read(self) -> dict[str, Any]:
        """Return the pieces that it holds now, by key. Other runs may be adding theirs."""
        found: dict[str, Any] = {}
        if not self._path or self._is_outdated:
            return found
        with suppress(OSError):
            for line in self._path.read_bytes().splitlines():
                checksum, _, text = line.partition(b" ")
                if text and checksum == b"%x" % zlib.crc32(text):
                    found |= json.loads(text)
        return found

    def add(self, key: str, value: object) -> None:
        """Save a new piece."""

        def append(path: Path) -> None:
            with path.open("wb" if self._is_outdated else "ab") as file:
                file.write(_line({key: value}))

        self._write(append)

    def replace(self, key: str, value: object) -> None:
        """Save a piece in the place of the one with the same key, so the file does not grow."""
        self._write(lambda path: write_atomically(path, _line(self.read() | {key: value})))

    def _write(self, write: Callable[[Path], object]) -> None:
        if not self._path:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write(self._path)
            self._is_outdated = False
        except OSError as error:
            logging.getLogger("cubelab").warning(
                "cannot write to %s (%s), so this run could not go on after an interruption",
                self._path.parent,
                error.strerror,
            )
            self._path = None

    def delete(self) -> None:
        if self._path:
            with suppress(OSError):
                self._path.unlink()
                self._path.parent.rmdir()


def journals(root: Path) -> list[Path]:
    return sorted(root.glob(f"{FOLDER}/{'[0-9a-f]' * 24}{SUFFIX}"))
