"""Files in the user's cache folder that can be made again, each sealed with its SHA-256."""

import hashlib
import io
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_path

from .atomic import write_atomically

_DIGEST_BYTES = 32


def read_sealed(path: Path) -> bytes | None:
    """Return a file's content, or None if it is missing, truncated or altered."""
    with suppress(OSError):
        data = path.read_bytes()
        content = data[_DIGEST_BYTES:]
        if hashlib.sha256(content).digest() == data[:_DIGEST_BYTES]:
            return content
    return None


def write_sealed(path: Path, content: bytes) -> None:
    """Keep the content if the folder allows. If not, the next run will make it again."""
    with suppress(OSError):
        write_atomically(path, hashlib.sha256(content).digest() + content)


def cached_array(name: str, compute: Callable[[], Any]) -> Any:
    path = user_cache_path("cubelab") / "tables" / f"{name}.sealed"
    if content := read_sealed(path):
        return np.load(io.BytesIO(content))
    array, file = compute(), io.BytesIO()
    np.save(file, array)
    write_sealed(path, file.getvalue())
    return array
