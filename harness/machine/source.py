"""The hash of cubelab's own source, since a version number does not tell two checkouts apart."""

import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_LAYERS = ("cubelab._strategies", "cubelab._harness", "cubelab._experiments")


@cache
def source_folders() -> list[Path]:
    """Return the folders of the three layers."""
    specs = filter(None, map(find_spec, _LAYERS))
    return [Path(x).resolve() for spec in specs for x in spec.submodule_search_locations or ()]


@cache
def source_digest(*marks: str) -> str:
    """Return a digest of all the source or, if marks are given, of the files that hold one.

    It does not depend on where cubelab is installed, or on how the files end their lines.
    """
    texts = [path.read_text("utf-8") for x in source_folders() for path in x.rglob("*.py")]
    chosen = sorted(text for text in texts if not marks or any(mark in text for mark in marks))
    return hashlib.sha256("".join(chosen).encode()).hexdigest()[:12]
