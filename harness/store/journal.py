"""The finished pieces of a long run, kept until it ends so that it can go on after a stop.

Live duels, rollouts, reviews and training all save their work in this way.
"""

import hashlib
import io
import logging
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..machine.atomic import is_held_open, write_atomically

FOLDER, SUFFIX = "unfinished", ".journal"
STARTING_AFRESH = (
    "Your own code may have read other data then, so this run starts afresh. To go on from that "
    "work, add --resume (in Python, resume=True)"
)
#: A piece of work is some arrays, by name.
Piece = Mapping[str, Any]

_log = logging.getLogger("cubelab")


class Journal:
    """Each piece is a file in NumPy's format .npz. One that is damaged counts as missing."""

    def __init__(self, folder: Path, run: str | None, *, resume: bool = True) -> None:
        """`run` spells all that the pieces depend on. If that is not known, nothing is kept.

        Unless the run is to `resume`, it reads none of the pieces that an earlier one has left.
        Those stay on disk until it has a piece of its own to save.
        """
        self._folder = folder
        self._name = run and hashlib.sha256(run.encode()).hexdigest()[:24]
        self._is_outdated = not resume and bool(self._files())
        if self._is_outdated:
            _log.warning("an earlier run with these settings left saved work. %s", STARTING_AFRESH)

    def _path(self, key: str) -> Path:
        return self._folder / f"{self._name}-{key}{SUFFIX}"

    def _files(self, prefix: str = "") -> list[Path]:
        return list(self._folder.glob(self._path(f"{prefix}*").name)) if self._name else []

    def keys(self, prefix: str = "") -> list[str]:
        """Return the keys of the saved pieces that start with a prefix. Other runs may add more."""
        paths = [] if self._is_outdated else self._files(prefix)
        return [path.stem.partition("-")[2] for path in paths]

    def read(self, key: str) -> Piece | None:
        """Return a saved piece, or None if there is no sound one."""
        if self._name and not self._is_outdated:
            damaged = OSError, EOFError, ValueError, zipfile.BadZipFile, zlib.error
            with suppress(*damaged), np.load(self._path(key)) as file:
                return dict(file)
        return None

    def write(self, key: str, piece: Piece) -> None:
        """Save a piece, in the place of any with the same key. A key is part of a file's name."""
        if not self._name:
            return
        if self._is_outdated:
            self.delete()
            self._is_outdated = False
        np.savez(data := io.BytesIO(), **piece)
        try:
            write_atomically(self._path(key), data.getvalue())
        except OSError as error:
            if is_held_open(
                error
            ):  # The piece that is there stays sound, and the next may be saved.
                return
            problem = "cannot write to %s (%s), so this run could not go on after an interruption"
            _log.warning(problem, self._folder, error.strerror)
            self._name = None

    def drop(self, key: str) -> None:
        """Delete one piece."""
        with suppress(OSError):
            self._path(key).unlink()

    def delete(self) -> None:
        """Delete all the pieces, and their folder if nothing else is in it."""
        with suppress(OSError):
            for path in self._files():
                path.unlink(missing_ok=True)
            if self._name:
                self._folder.rmdir()


def journals(root: Path) -> list[Path]:
    """Return the files of all the unfinished work in a store."""
    return sorted(root.glob(f"{FOLDER}/{'[0-9a-f]' * 24}*{SUFFIX}"))
