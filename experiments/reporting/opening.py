"""Reading a result's folder, and refusing one that is not whole."""

import csv
import io
import json
from pathlib import Path
from typing import Any

from cubelab._harness.machine.text import decode, read_bytes
from cubelab._strategies.errors import InputError

from .saved import RESULT_FORMAT, Saved
from .upgrade import upgrade

_MOST_TABLE_BYTES = 2**30


def _damage(text: str, rows_written: int) -> str | None:
    """Return what shows that a table is not whole, if anything does."""
    if not text.endswith("\n"):
        return "it was cut short, and ends within a line" if text else "it is empty"
    if "\0" in text:
        return "it is not text"
    try:
        lines = [cells for cells in csv.reader(io.StringIO(text), strict=True) if cells]
    except csv.Error as error:
        return f"it is no longer a CSV file: {error}"
    for number, cells in enumerate(lines[1:], 1):
        if len(cells) != len(lines[0]):
            return f"row {number} has {len(cells)} cells, and the header has {len(lines[0])}"
    if len(lines) - 1 < rows_written:
        return "it was cut short, and lacks some of its rows"
    return None


def _not_whole(path: Path, damage: object) -> InputError:
    return InputError(
        f"the files in {path.parent} are not as they were written ({path.name}: {damage}): "
        f"restore that one, or run `cubelab run {path.with_name('config.toml')}` again, which "
        "reuses the stored games"
    )


def _table(path: Path, rows_written: int) -> str:
    if not path.exists():
        raise _not_whole(path, "it is missing")
    text = decode(read_bytes(path, "table", _MOST_TABLE_BYTES)).text
    if damage := _damage(text, rows_written):
        raise _not_whole(path, damage)
    return text


def read_summary(folder: Path) -> dict[str, Any]:
    """Raise InputError unless the folder has a summary.json that this release can read."""
    path = folder / "summary.json"
    data = read_bytes(path, "summary")
    try:
        summary: dict[str, Any] = json.loads(data)
        newer = summary["format"] > RESULT_FORMAT
    except KeyError as error:
        raise _not_whole(path, f"it lacks the key {error}") from None
    except (ValueError, TypeError) as error:
        raise _not_whole(path, error) from None
    if newer:
        raise InputError(
            f"{path} is in format {summary['format']}, from a newer release: upgrade cubelab"
        )
    return summary


def open_result(folder: Path) -> Saved:
    """Return the result in a folder, in today's form. Raise InputError unless it is whole."""
    path, summary = folder / "summary.json", read_summary(folder)
    try:
        files = [folder / Path(name).name for name in summary["tables"]]
        rows = summary.get("table_rows", {})  # A table that was not counted has at least one row.
        return upgrade(Saved(summary, {x.stem: _table(x, rows.get(x.stem, 1)) for x in files}))
    except InputError:
        raise
    except KeyError as error:
        raise _not_whole(path, f"it lacks the key {error}") from None
    except (ValueError, TypeError, AttributeError, IndexError) as error:
        raise _not_whole(path, error) from None
