"""Writing a file so that a reader, or a crash, sees all of it or none."""

import os
import time
import uuid
from contextlib import suppress
from pathlib import Path

_TEMPORARY = ".cubelab-*.tmp"
#: A temporary file younger than this may belong to a run that is still going.
_SETTLED_SECONDS = 60
_SHARING_VIOLATION = 32


def stage(folder: Path, data: bytes) -> Path:
    """Write `data` to a new hidden file in `folder`, ready to be renamed."""
    path = folder / _TEMPORARY.replace("*", uuid.uuid4().hex)
    try:
        with path.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    return path


def write_atomically(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    staged = stage(path.parent, data)
    try:
        staged.replace(path)
    finally:
        staged.unlink(missing_ok=True)


def is_held_open(error: OSError) -> bool:
    """Return whether one file could not be replaced or deleted, in a folder that can be written.
    Windows refuses both while another program has the file open."""
    was_staged = isinstance(error, PermissionError) and error.filename2 is not None
    return was_staged or getattr(error, "winerror", None) == _SHARING_VIOLATION


def abandoned(folder: Path) -> list[Path]:
    """Return the temporary files that killed runs have left in a folder."""
    found = []
    for path in folder.glob(_TEMPORARY):
        with suppress(FileNotFoundError):
            if path.stat().st_mtime < time.time() - _SETTLED_SECONDS:
                found.append(path)
    return found
