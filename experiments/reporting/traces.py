"""The file in which a result keeps what a later comparison needs in order to pair it."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from cubelab._harness.stats.differences import Shares, Trace
from cubelab._harness.stats.samples import Draws
from cubelab._harness.store.files import with_usual_hash

FILE = "pairing.npz"
_DAMAGE = (OSError, EOFError, LookupError, ValueError, TypeError, zipfile.BadZipFile, zlib.error)


def index_of(traces: Mapping[str, Trace]) -> dict[str, dict[str, Any]]:
    """Return, for summary.json, the games behind each result, in the order of the file's
    arrays."""
    return {name: {"series": trace.series, "games": trace.games} for name, trace in traces.items()}


def packed(traces: Mapping[str, Trace], result_id: str) -> bytes:
    """A mean's array has one row, and that of some draws has three."""
    arrays = [
        np.array([x.values, x.least, x.most] if isinstance(x, Draws) else [x.by_block], np.float32)
        for x in traces.values()
    ]
    np.savez_compressed(file := io.BytesIO(), *arrays, id=np.array(result_id))
    return file.getvalue()


def read_traces(folder: Path, summary: Mapping[str, Any]) -> dict[str, Trace] | None:
    """Return them by the results' names. None if the file is lost, damaged, or that of another
    result."""
    traces: dict[str, Trace] = {}
    if not summary["pairing"]:
        return traces
    with suppress(*_DAMAGE), (folder / FILE).open("rb") as file:
        arrays = np.load(file, allow_pickle=False)
        for number, (name, games) in enumerate(summary["pairing"].items()):
            rows = arrays[f"arr_{number}"].astype(float)
            series = with_usual_hash(games["series"])
            if len(rows) == 1:
                traces[name] = Shares(rows[0], series, games["games"])
            else:
                traces[name] = Draws(rows[0], rows[1], rows[2], series, games["games"])
        if arrays["id"] == summary["id"]:
            return traces
    return None
