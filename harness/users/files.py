"""A user's Python file, which holds strategies or a function that sorts positions into classes."""

import contextlib
import hashlib
import os
import sys
import types
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.user import describe_failure

from ..machine.text import decode, read_bytes


def relative_path(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # Another drive, on Windows.
        return path.as_posix()


@dataclass(frozen=True)
class UserFile:
    """Its text as it was read. That is run once for each reading, and once more in each worker."""

    path: Path
    source: bytes = field(repr=False)

    @classmethod
    def read(cls, name: str, folder: Path | None, what: str) -> "UserFile":
        path = (folder or Path()) / os.path.expanduser(name)  # noqa: PTH111 (never raises)
        source = read_bytes(path, what)
        return cls(path.resolve(), source)

    def __reduce__(self) -> tuple[Any, ...]:
        return UserFile, (self.path, self.source)

    def compiled(self) -> types.CodeType:
        source = self.source  # Python itself does not read UTF-16.
        text = decode(source).encode("utf-8", "surrogateescape") if b"\0" in source else source
        return compile(text, str(self.path), "exec", dont_inherit=True)

    @cached_property
    def names(self) -> dict[str, Any]:
        """What running it defines. It runs as a module whose name no other has."""
        module = types.ModuleType(f"_cubelab_user_{hashlib.sha256(self.source).hexdigest()[:16]}")
        module.__file__ = str(self.path)
        sys.modules[module.__name__] = module
        if (folder := str(self.path.parent)) not in sys.path:
            sys.path.append(folder)  # Last, so its neighbours import but shadow nothing.
        try:
            with contextlib.redirect_stdout(sys.stderr):
                exec(self.compiled(), vars(module))
        except (Exception, SystemExit) as error:
            problem = describe_failure(error, str(self.path))
            raise InputError(f"{self.path.name} failed: {problem}") from None
        return vars(module)
