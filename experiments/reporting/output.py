"""Writing the one file that an option names, without harming a file of the user's."""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from cubelab._harness.machine.atomic import write_atomically
from cubelab._strategies.errors import InputError


def file_name(text: str, longest: int = 60) -> str:
    """Return some text as a name, with whatever could lead elsewhere taken out."""
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:longest]


def require_writable(folder: Path) -> None:
    """Raise InputError unless a folder can be written, or else can be made."""
    whole = folder.absolute()
    existing = next(path for path in (whole, *whole.parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{existing} is not a folder that can be written: give another with --out")


def content_digest(data: bytes) -> str:
    """Return a digest of a file. Git may change its line ends, which is no edit of the user's."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def _receipt(path: Path) -> Path:
    """Return where the digest is kept of what cubelab last wrote to a path."""
    name = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:24]
    return user_cache_path("cubelab") / "written" / name


def _is_safe_to_replace(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            data = path.read_bytes()
            return not data or _receipt(path).read_text() == content_digest(data)
    return not os.path.lexists(path)


def check_file(path: Path, *, force: bool) -> None:
    """Refuse, before a long run, a file that it could not write or that may be the user's work."""
    if path.is_dir():
        raise InputError(f"{path} is a folder: give the name of a file")
    require_writable(path.parent)
    if not (force or _is_safe_to_replace(path)):
        raise InputError(
            f"{path} exists, and is not as cubelab wrote it, so it may be your own work: give "
            "another name, or add --force to replace it"
        )


def write_data_file(path: Path, data: bytes) -> None:
    """Write a table, a match or a net, which `check_file` then lets a later run replace."""
    write_file(path, data)
    with suppress(OSError):  # Then that run will need --force.
        write_atomically(_receipt(path), content_digest(data).encode())


def write_file(path: Path, data: bytes) -> None:
    """Write one file that the user named."""
    try:
        write_atomically(path, data)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}): give another path") from None


def write_figure(path: Path, draw: Callable[..., Any], *arguments: object) -> None:
    """Write `draw(look, *arguments)` for `--plot`, in the format that the name ends in."""
    from .drawing import (  # Not every command that writes a file needs Matplotlib.
        FORMATS,
        figure_files,
    )
    from .look import Look

    if (kind := path.suffix.lower()[1:]) not in FORMATS:
        raise InputError(f"--plot {path}: the name must end in .png, .pdf or .svg")
    with (look := Look()).style():
        write_file(path, figure_files(draw(look, *arguments), [kind])[kind])
