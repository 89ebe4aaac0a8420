"""The store's Parquet files, as bytes. Each says what it is, and carries its own SHA-256."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from cubelab._strategies.core.positions import PROBABILITIES
from cubelab._strategies.errors import CubelabError, InputError

from ..game.board import KEY_BYTES
from ..game.games import Games

FORMAT = 1
#: Up to release 0.3.0, gnubg-nn's weights had the first hash on Windows, and the second elsewhere.
SAME_WEIGHTS = {
    "66ae70c81737a561d172579b67bab253d4e8525deca4b71f79e2d75b01e84cd5": (
        "697453f5edf8c462b3b98d83a1adf25c8cedcf401fae691dd781767ad27e9d6a"
    )
}

# The checksum is that of the whole file with its own 64 digits zeroed. So it can be checked before
# any of the file is parsed, and the file is still plain Parquet.
_SEAL, _BLANK = b"cubelab-sha256:", b"0" * 64


class DamageError(CubelabError):
    """A file is not what was written there."""


def refuse_newer(version: object, what: object) -> None:
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{what} is in store format {version}, from a newer release, and this one reads format "
            f"{FORMAT}: upgrade cubelab, or give another folder with --store"
        )


def with_usual_hash(text: str) -> str:
    """Return a name that holds the first 12 digits of a hash, with those of `SAME_WEIGHTS`."""
    for stored, weights in SAME_WEIGHTS.items():
        text = text.replace(stored[:12], weights[:12])
    return text


def _split_seal(data: bytes) -> tuple[bytes, bytes, bytes]:
    """Return the bytes before the digits, the digits that the file should have, and the bytes
    after."""
    at = data.rfind(_SEAL) + len(_SEAL)
    before, after = data[:at], data[at + len(_BLANK) :]
    return before, hashlib.sha256(before + _BLANK + after).hexdigest().encode(), after


def _arrow() -> tuple[Any, Any]:
    """Import Arrow and its Parquet module. They are slow to import, and `analyze` needs neither."""
    import pyarrow
    import pyarrow.parquet

    return pyarrow, pyarrow.parquet


def _to_arrow(values: Any) -> Any:
    pa, _ = _arrow()
    # Arrow's own conversions, here and in `decode`, would load pandas into every worker.
    kind = pa.binary(values.shape[1]) if values.ndim == 2 else pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values.tobytes())])


def encode(columns: Mapping[str, Any], label: Mapping[str, Any]) -> bytes:
    pa, pq = _arrow()
    table = pa.Table.from_arrays([*map(_to_arrow, columns.values())], names=list(columns))
    sink = pa.BufferOutputStream()
    encodings = {name: "DELTA_BINARY_PACKED" for name in columns if name in ("game", "turn", "row")}
    encodings |= {f.name: "BYTE_STREAM_SPLIT" for f in table.schema if pa.types.is_floating(f.type)}
    with pq.ParquetWriter(
        sink,
        table.schema,
        compression="zstd",
        use_dictionary=False,
        column_encoding=encodings,
        store_schema=False,
    ) as writer:
        writer.write_table(table)
        about = json.dumps({"format": FORMAT, **label})
        writer.add_key_value_metadata({"cubelab": about, "checksum": _SEAL + _BLANK})
    return b"".join(_split_seal(sink.getvalue().to_pybytes()))


def check(data: bytes, expected: Mapping[str, Any], name: object) -> dict[str, Any]:
    """Return a file's label, if the file is whole and is what was expected; else `DamageError`."""
    if _SEAL not in data or b"".join(_split_seal(data)) != data:
        raise DamageError("is truncated or altered: its checksum does not match")
    pa, pq = _arrow()
    label: dict[str, Any] = json.loads(pq.read_metadata(pa.BufferReader(data)).metadata[b"cubelab"])
    refuse_newer(label["format"], name)
    label["weights"] = SAME_WEIGHTS.get(label["weights"], label["weights"])
    for key, value in {"format": FORMAT, **expected}.items():
        if label.get(key) != value:
            raise DamageError(f"is misplaced: its {key} is {label.get(key)}, not {value}")
    return label


def decode(data: bytes) -> dict[str, Any]:
    """Return the columns of a checked file, as NumPy arrays."""
    pa, pq = _arrow()
    table = pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
    columns = {}
    for name in table.column_names:
        kind = table[name].type
        dtype = np.dtype(
            (np.uint8, KEY_BYTES) if name == "position" else str(kind).replace("float", "float32")
        )
        parts = [
            np.frombuffer(part.buffers()[1], dtype, len(part))
            for part in table[name].chunks
            if len(part)
        ]
        columns[name] = np.concatenate([np.empty(0, dtype), *parts])
    return columns


def turn_columns(games: Games) -> dict[str, Any]:
    """Return every column but the position, with a row for each turn."""
    roller_wins = games.turns_left % 2
    return {
        "game": (games.first + games.game).astype(np.int64),
        "turn": games.turn.astype(np.int32),
        "die1": games.dice[:, 0],
        "die2": games.dice[:, 1],
        **dict(zip(PROBABILITIES, games.probabilities.T, strict=True)),
        "result": (games.points[games.game] * np.where(roller_wins, 1, -1)).astype(np.int8),
    }


def encode_games(games: Games, label: Mapping[str, Any]) -> bytes:
    return encode({**turn_columns(games), "position": games.keys}, {**label, "games": len(games)})


def decode_games(data: bytes) -> Games:
    columns = decode(data)
    starts = np.flatnonzero(columns["turn"] == 0)
    return Games(
        first=int(columns["game"][0]),
        offsets=np.append(starts, len(columns["turn"])),
        points=np.abs(columns["result"][starts]),
        keys=columns["position"],
        dice=np.column_stack([columns["die1"], columns["die2"]]),
        probabilities=np.column_stack([columns[name] for name in PROBABILITIES]),
    )
