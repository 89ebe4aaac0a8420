"""The folder from which an interrupted training run goes on."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from cubelab._strategies.errors import InputError

from ...machine.atomic import abandoned, write_atomically


class Checkpoints:
    def __init__(self, folder: Path, settings: object) -> None:
        """Raises InputError if the folder is that of a run with other settings."""
        self.folder = folder
        if self.once("settings", lambda: settings) != settings:
            raise InputError(
                f"{folder} holds an unfinished run with another --seed, --effort or --from: give "
                "the same ones to go on, or delete that folder"
            )

    def _path(self, name: str) -> Path:
        return self.folder / f"{name}.checkpoint"

    def has(self, name: str) -> bool:
        return self._path(name).exists()

    def read(self, name: str) -> Any:
        try:
            return pickle.loads(self._path(name).read_bytes())
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
            raise InputError(
                f"the unfinished run in {self.folder} is damaged ({error}): delete that folder"
            ) from None

    def write(self, name: str, value: object) -> None:
        write_atomically(self._path(name), pickle.dumps(value))

    def once(self, name: str, make: Callable[[], object]) -> Any:
        """What is kept under that name, made first if need be."""
        if not self.has(name):
            self.write(name, make())
        return self.read(name)

    def drop(self, name: str) -> None:
        self._path(name).unlink(missing_ok=True)


def clear_away(folder: Path) -> None:
    """Delete a finished run's checkpoints, and their folder if nothing else is there."""
    for path in (*folder.glob("*.checkpoint"), *abandoned(folder)):
        path.unlink()
    with suppress(OSError):
        folder.rmdir()
