"""Choosing the folder of a result for which none was given, so that no other result is lost."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cubelab._strategies.errors import InputError

from .saved import read_summary

#: While a folder is first written, this holds the ID of the result that it is for.
_RESERVED = ".cubelab-reserved"


def id_in(folder: Path) -> str | None:
    """That of the result that a folder holds, or is reserved for. "" if it cannot be told."""
    if (folder / "summary.json").exists():
        with suppress(InputError):
            return str(read_summary(folder).get("id", ""))
        return ""
    with suppress(OSError, ValueError):
        return (folder / _RESERVED).read_text() or None
    return None


def folder_for(wanted: Path, result_id: str) -> Path:
    """`wanted`, unless another result is there. Then it is that name with the ID after it."""
    with_id = wanted.with_name(f"{wanted.name}-{result_id}")
    if id_in(with_id) == result_id or id_in(wanted) not in (None, result_id):
        spares = (with_id.with_name(f"{with_id.name}-{number}") for number in range(2, 1000))
        return next(x for x in (with_id, *spares) if id_in(x) in (None, result_id))
    return wanted


@contextmanager
def reserving(wanted: Path, result_id: str) -> Iterator[Path]:
    """`folder_for`, kept from any other run that ends at the same moment."""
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
