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


def _line(pieces: Mapping[str, object]) -> bytes:
    text = json.dumps(pieces).encode()
    return b"\n%x %s" % (zlib.crc32(text), text)


class Journal:
    """A file with a line for each piece. A line that is torn or altered is passed over."""

    def __init__(self, root: Path, run: str | None) -> None:
        """`run` spells all that the pieces depend on. If that is not known, nothing is kept."""
        name = run and hashlib.sha256(run.encode()).hexdigest()[:24]
        self._path = root / FOLDER / f"{name}{SUFFIX}" if name else None

    @property
    def is_kept(self) -> bool:
        return self._path is not None

    def read(self) -> dict[str, Any]:
        """The pieces that it holds now, by key. Other runs may be adding theirs."""
        found: dict[str, Any] = {}
        if not self._path:
            return found
        with suppress(OSError):
            for line in self._path.read_bytes().splitlines():
                checksum, _, text = line.partition(b" ")
                if text and checksum == b"%x" % zlib.crc32(text):
                    found |= json.loads(text)
        return found

    def add(self, key: str, value: object) -> None:
        def append(path: Path) -> None:
            with path.open("ab") as file:
                file.write(_line({key: value}))

        self._write(append)

    def replace(self, pieces: Mapping[str, object]) -> None:
        """Keep these in the place of all that it holds."""
        self._write(lambda path: write_atomically(path, _line(pieces)))

    def _write(self, write: Callable[[Path], object]) -> None:
        if not self._path:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write(self._path)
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
