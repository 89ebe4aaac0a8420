"""A user's Python file, which holds strategies or a function that sorts positions into classes.

It gives the result that it would give alone in a fresh Python. Each reading of it runs its text
anew, with helpers of its own, and each worker does the same from the same texts.
"""

import hashlib
import importlib
import os
import types
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.functions import FROM_PYTHON
from cubelab._strategies.specs.user import (
    PythonObject,
    Speller,
    describe_failure,
    running_users_code,
)

from ..machine.text import read_bytes
from .helpers import Helpers, ModuleText
from .reads import noting_files, own_code_among


def spelt_in(folder: Path) -> Speller:
    """Return the way in which a config in `folder` names the files where they now stand."""

    def spell(file: "UserFile | PythonObject | Path") -> str:
        if isinstance(file, PythonObject):
            return FROM_PYTHON
        return path_from(folder, file.path if isinstance(file, UserFile) else file)

    return spell


def path_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # Another drive, on Windows.
        return path.as_posix()


class UserFile:
    """Its text and its helpers', as they were read."""

    def __init__(self, path: Path, source: bytes, helpers: dict[str, ModuleText]) -> None:
        self.path, self.source = path, source
        self.name, self.filename = path.name, str(path)
        self._text = ModuleText(self.filename, source)
        self._helpers = Helpers(path.parent, helpers)
        self._names: dict[str, Any] | None = None
        self._code_files: set[str] = set()

    @classmethod
    def read(cls, name: str, folder: Path | None, what: str) -> "UserFile":
        """Read and run a file. Raise InputError if either fails."""
        path = (folder or Path()) / os.path.expanduser(name)  # noqa: PTH111 (never raises)
        source = read_bytes(path, what)
        importlib.invalidate_caches()
        file = cls(path.resolve(), source, {})
        file._helpers.read_neighbours(file._text)
        with file.running():
            file._helpers.read_ahead(file._text)
        return file

    def __reduce__(self) -> tuple[Any, ...]:
        return UserFile, (self.path, self.source, self._helpers.texts.copy())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, UserFile) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)

    @property
    def helpers(self) -> dict[str, ModuleText]:
        """Return its helper modules that have a file, by their dotted names."""
        return {name: each for name, each in sorted(self._helpers.texts.items()) if each.path}

    @property
    def loaded_by_path(self) -> list[Path]:
        """Return the user's other files of code that its code has read or run in this process,
        without importing them."""
        return [path for path in own_code_among(self._code_files) if path not in self.digests]

    @property
    def digests(self) -> dict[Path, str]:
        """Return the SHA-256 of its text, and of each helper's, however their lines end."""
        modules = self._text, *sorted(each for each in self._helpers.texts.values() if each.path)
        texts = {Path(each.path): each.text.replace(b"\r\n", b"\n") for each in modules}
        return {path: hashlib.sha256(text).hexdigest() for path, text in texts.items()}

    def _run(self) -> dict[str, Any]:
        module = types.ModuleType(f"_cubelab_user_{hashlib.sha256(self.source).hexdigest()[:16]}")
        module.__file__ = self.filename
        self._helpers.modules = {module.__name__: module}
        try:
            with self._helpers.in_force(first_run=True):
                exec(self._text.compiled(), vars(module))
        except (Exception, SystemExit) as error:
            problem = describe_failure(error, self)
            raise InputError(f"{self.name} failed: {problem}") from None
        return vars(module)

    @contextmanager
    def running(self) -> Iterator[dict[str, Any]]:
        """Its code may be called only within this, which gives the names that it defines."""
        with running_users_code(), noting_files() as noted:
            if self._names is None:
                self._names = self._run()
            with self._helpers.in_force():
                yield self._names
            self._code_files |= noted.code
