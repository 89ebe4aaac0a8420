"""Putting a run's files in its folder without harming what is there."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from cubelab._harness.machine.atomic import abandoned, stage, write_atomically
from cubelab._strategies.errors import CubelabError, InputError

#: The names that runs have written in a folder, one a line. Only those are ever replaced.
MANIFEST = ".cubelab-files"


def file_name(text: str, longest: int = 60) -> str:
    """Some text as a name, with whatever could lead elsewhere taken out."""
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:longest]


def default_folder(name: str) -> Path:
    return Path("runs") / (file_name(name) or "experiment")


def _ours(folder: Path) -> set[str]:
    with suppress(OSError):
        return set((folder / MANIFEST).read_text("utf-8", "surrogateescape").splitlines())
    return set()


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder that cannot be written, or in which these names are somebody else's."""
    whole = folder.absolute()
    existing = next(path for path in (whole, *whole.parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{existing} is not a folder that can be written: give another with --out")
    for name in sorted(set(names) - _ours(folder)):
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} was not written by cubelab, and this run would replace it: "
                "move it, or give another folder with --out"
            )


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write every file under a hidden name first, so that a failure changes nothing."""
    check_folder(folder, files)
    staged: dict[str, Path] = {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in abandoned(folder):
            path.unlink(missing_ok=True)
        for name, data in files.items():
            staged[name] = stage(folder, data)
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        names = "\n".join([*sorted({*_ours(folder), *files}), ""])
        write_atomically(folder / MANIFEST, names.encode("utf-8", "surrogateescape"))
        for name, path in staged.items():
            path.replace(folder / name)
    except OSError as error:
        raise CubelabError(
            f"cannot write to {folder} ({error.strerror}). The games are stored: make room, or "
            "give another folder with --out, and run the same command"
        ) from None
    finally:
        for path in staged.values():
            path.unlink(missing_ok=True)


def check_file(path: Path) -> None:
    """Refuse, before a long run, a file that it could not write."""
    if path.is_dir():
        raise InputError(f"{path} is a folder: give --out the name of a file")
    check_folder(path.parent, ())


def write_file(path: Path, data: bytes) -> None:
    """One file that the user named."""
    try:
        write_atomically(path, data)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}): give another path") from None


def write_figure(path: Path, figure: Any) -> None:
    """The figure that `--plot` asked for, in the format that its name ends in."""
    from .drawing import FORMATS, render  # Not every command that writes a file needs Matplotlib.

    if (kind := path.suffix.lower()[1:]) not in FORMATS:
        raise InputError(f"--plot {path}: the name must end in .png, .pdf or .svg")
    write_file(path, render(figure, [kind])[kind])
