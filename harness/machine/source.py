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
    paths = (path for folder in source_folders() for path in folder.rglob("*.py"))
    # A checkout keeps the package `cubelab` itself in one of the layers, and a wheel does not.
    texts = [path.read_text("utf-8") for path in paths if path.parent.name != "public"]
    chosen = sorted(text for text in texts if not marks or any(mark in text for mark in marks))
    return hashlib.sha256("".join(chosen).encode()).hexdigest()[:12]
