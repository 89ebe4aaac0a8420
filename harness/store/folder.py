"""The store as a folder: reading, writing and claiming its files. Only the driver touches it."""

import errno
import json
import logging
import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from platformdirs import user_cache_path

from cubelab._strategies.errors import CubelabError, InputError

from ..machine.atomic import is_held_open, write_atomically
from .files import FORMAT, SAME_WEIGHTS, DamageError, check, refuse_newer
from .series import COLUMNS, GAMES, Series, is_current

MARKER, SERIES_NOTE = "cubelab-store.json", "series.json"
#: A game with its cached columns, rounded up.
BYTES_A_GAME = 2000

_log = logging.getLogger("cubelab")
_READ_ONLY = (errno.EACCES, errno.EPERM, errno.EROFS)


def read_note(path: Path) -> dict[str, Any]:
    """Return one of the store's small JSON files. No number depends on them, so a bad one is
    empty."""
    with suppress(OSError, ValueError):
        if isinstance(note := json.loads(path.read_bytes()), dict):
            return note
    return {}


class Store:
    def __init__(self, root: str | Path | None = None) -> None:
        default = os.environ.get("CUBELAB_STORE") or user_cache_path("cubelab") / "store"
        self.root = Path(root or default).expanduser()
        self._writable = True
        if not self._nearest_existing().is_dir():
            raise InputError(f"the store {self.root} is not a folder: give another with --store")
        refuse_newer(read_note(self.root / MARKER).get("format"), f"the store {self.root}")

    def _nearest_existing(self) -> Path:
        path = self.root.absolute()
        return next(p for p in (path, *path.parents) if os.path.exists(p))  # noqa: PTH110

    def folder(self, series: Series) -> Path:
        """Return a series' folder. If its games were stored under another hash, they stay there."""
        usual = self.root / series.folder
        for stored, weights in SAME_WEIGHTS.items():
            other = self.root / replace(series, weights=stored).folder
            if weights == series.weights and not usual.exists() and other.exists():
                return other
        return usual

    def path(self, series: Series, shard: int, content: str = GAMES) -> Path:
        # Columns have a folder each, so that pandas can read a folder as one table.
        return self.folder(series) / content / f"{shard:06d}.parquet"

    def load(self, series: Series, shard: int, content: str) -> tuple[bytes, dict[str, Any]]:
        """Return a file's bytes and label. Raises `FileNotFoundError` or `DamageError`."""
        path = self.path(series, shard, content)
        try:
            data = path.read_bytes()
        except FileNotFoundError:
            raise
        except OSError as error:
            raise DamageError(f"cannot be read ({error.strerror})") from None
        return data, check(data, series.label(shard, content), path)

    def promised(self, series: Series) -> int:
        """Return the most games that a finished run has left here: a gap below it is a loss."""
        games = read_note(self.folder(series) / SERIES_NOTE).get("games")
        return games if isinstance(games, int) else 0

    def to_record(self, series: Series, games: int) -> int:
        """Return roughly how many of the first `games` games are not there."""
        return games - sum(series.games_in(shard, games) for shard in self.shards(series))

    def shards(self, series: Series) -> list[int]:
        """Return those that have a file of games, in order."""
        present = (self.folder(series) / GAMES).glob("[0-9]" * 6 + ".parquet")
        return sorted(int(path.stem) for path in present)

    def columns(self, series: Series) -> list[str]:
        """Return the cached columns that this release can use."""
        return sorted(filter(is_current, (p.name for p in (self.folder(series)).glob("*/"))))

    def check_room(self, games: int) -> None:
        """Refuse at once if that many new games would not fit."""
        folder = self._nearest_existing()
        needed, free = games * BYTES_A_GAME, shutil.disk_usage(folder).free
        if needed > free and os.access(folder, os.W_OK):
            raise InputError(
                f"{games:,} more games need about {needed / 1e6:,.0f} MB, and the disk of the "
                f"store {self.root} has {free / 1e6:,.0f} MB free: ask for fewer, free some with "
                "`cubelab store prune`, or give another folder with --store"
            )

    def _attempt(self, action: Callable[[], object]) -> None:
        if not self._writable:
            return
        try:
            action()
        except Timeout:
            raise
        except OSError as error:
            if is_held_open(error):
                held = error.filename2 or error.filename
                _log.warning("%s is open in another program, so it stays as it was", held)
                return
            if error.errno not in _READ_ONLY:
                raise CubelabError(
                    f"cannot write to the store {self.root} ({error.strerror}). Its whole shards "
                    "are kept: make room, then run the same command to go on"
                ) from None
            self._writable = False
            _log.warning(
                "the store %s is read-only: what it lacks is computed, but not kept", self.root
            )

    def _write_note(self, path: Path, note: dict[str, Any]) -> None:
        if read_note(path) != note:
            self._attempt(lambda: write_atomically(path, json.dumps(note).encode() + b"\n"))

    def promise(self, series: Series, games: int) -> None:
        """Note the series, and that its first `games` games are all there."""
        self._write_note(self.root / MARKER, {"format": FORMAT})
        note = {**asdict(series), "games": max(games, self.promised(series))}
        self._write_note(self.folder(series) / SERIES_NOTE, note)

    def save(self, series: Series, shard: int, content: str, data: bytes) -> None:
        self._attempt(lambda: write_atomically(self.path(series, shard, content), data))

    def discard(self, path: Path) -> None:
        self._attempt(lambda: path.unlink(missing_ok=True))

    def drop_columns(self, series: Series, shard: int) -> None:
        """Forget what was cached about a shard that has been recorded afresh."""
        for column in COLUMNS:
            for path in (self.folder(series)).glob(f"{column}-*/{shard:06d}.parquet"):
                self.discard(path)

    def claim(self, series: Series, shard: int) -> Callable[[], None] | None:
        """Reserve a shard for recording, and return its release; None if another run has it.

        The operating system holds the lock, so it ends with the process, however that ends.
        """
        path = self.folder(series) / "locks" / f"{shard:06d}.lock"
        lock = FileLock(path, thread_local=False)
        try:
            self._attempt(lambda: path.parent.mkdir(parents=True, exist_ok=True))
            self._attempt(lambda: lock.acquire(blocking=False))
        except Timeout:
            return None
        return lock.release
