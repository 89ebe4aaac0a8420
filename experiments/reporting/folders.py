"""Choosing the folder of a result, so that no other result is lost."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import NamedTuple

from cubelab._strategies.errors import InputError

from .manifest import changed_files
from .opening import read_summary
from .output import file_name

#: While a folder is first written, this holds the ID of the result that it is for.
_RESERVED = ".cubelab-reserved"


def id_in(folder: Path) -> str | None:
    """Return that of the result that a folder holds, or is reserved for. It is "" if that cannot be
    told, or if the user has changed any of the result's files."""
    if (folder / "summary.json").exists():
        with suppress(InputError):
            return "" if changed_files(folder) else str(read_summary(folder).get("id", ""))
        return ""
    with suppress(OSError, ValueError):
        return (folder / _RESERVED).read_text() or None
    return None


def folder_for(wanted: Path, result_id: str) -> Path:
    """Return `wanted`, unless another result is there. Then it is that name with the ID after
    it."""
    with_id = wanted.with_name(f"{wanted.name}-{result_id}")
    if id_in(with_id) == result_id or id_in(wanted) not in (None, result_id):
        spares = (with_id.with_name(f"{with_id.name}-{number}") for number in range(2, 1000))
        return next(x for x in (with_id, *spares) if id_in(x) in (None, result_id))
    return wanted


@contextmanager
def _reserving(wanted: Path, result_id: str) -> Iterator[Path]:
    """Return `folder_for`, kept from any other run that ends at the same moment."""
    folder = folder_for(wanted, result_id)
    with suppress(OSError):  # Another run has been quicker, or else the writing will say why.
        if not (folder / "summary.json").exists():
            folder.mkdir(parents=True, exist_ok=True)
            with (folder / _RESERVED).open("x") as file:
                file.write(result_id)
    folder = folder_for(wanted, result_id)
    try:
        yield folder
    finally:
        with suppress(OSError):
            (folder / _RESERVED).unlink()


class Destination(NamedTuple):
    """Where a result is to go."""

    folder: Path
    #: Whether the user named the folder. Only then is another result in it replaced.
    is_named: bool = True
    #: Whether even a file that may be the user's own work is replaced.
    force: bool = False

    @classmethod
    def of(cls, out: str | Path | None, name: str, force: bool = False) -> "Destination":
        """Return the folder `out` if one was given, and otherwise runs/NAME."""
        if out:
            return cls(Path(out), True, force)
        return cls(Path("runs") / (file_name(name) or "experiment"), False, force)

    def chosen_for(self, result_id: str) -> AbstractContextManager[Path]:
        """Give the folder to write a result to, within this context."""
        return nullcontext(self.folder) if self.is_named else _reserving(self.folder, result_id)
