"""Strategy specs: `name:key=value,...`, or `file.py:Class:key=value,...` for a user's own."""

import contextlib
import hashlib
import inspect
import os
import re
import sys
import types
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from cubelab._strategies import registry, user
from cubelab._strategies.base import Strategy
from cubelab._strategies.errors import InputError
from cubelab._strategies.spelling import choose, parse_number, shown

from ..machine.text import decode, read_bytes


@dataclass(frozen=True)
class Spec:
    """All that a worker needs to build a strategy, the text of a user's file included."""

    name: str
    values: tuple[tuple[str, Any], ...] = ()
    path: Path | None = None
    source: bytes = field(default=b"", repr=False)
    factory: Any = None  # A class given from Python, in place of a file.

    def __str__(self) -> str:
        return self.spelt(self.path.parent if self.path else None)

    def spelt(self, folder: Path | None) -> str:
        """The spec as a config in `folder` would write it."""
        parts = [self.name]
        if self.path:
            parts.insert(0, relative_path(self.path, folder or Path.cwd()))
        if self.values:
            parts.append(",".join(f"{key}={value}" for key, value in self.values))
        return ":".join(parts)

    def _class(self) -> Any:
        if self.path is None:
            return self.factory
        return _classes(self.path, self.source)[self.name]

    def parameter_name(self, key: str) -> str:
        """A parameter's name as the strategy spells it."""
        known: Mapping[str, object]
        if (cls := self._class()) is None:
            known = registry.parameters_of(self.name)
        else:
            known = parameters = inspect.signature(cls).parameters
            if key in known or any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
                return key
        return choose(key, known, f"parameter of {self.name}")

    def _read(self, key: str, text: object) -> tuple[str, Any]:
        key = self.parameter_name(key)
        if self._class() is None:
            return key, registry.read_value(self.name, key, text)
        return key, _user_value(str(text).strip())

    def given(self, values: Mapping[str, object]) -> "Spec":
        """This strategy with further or other parameters, each checked."""
        read = dict(self._read(key, text) for key, text in values.items())
        return replace(self, values=tuple({**dict(self.values), **read}.items()))

    def build(self) -> Strategy:
        return _build(self)


def relative_path(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # Another drive, on Windows.
        return path.as_posix()


@lru_cache(maxsize=2048)
def _build(spec: Spec) -> Strategy:
    try:
        if (cls := spec._class()) is None:
            return registry.build(spec.name, dict(spec.values))
        return user.adopt(str(spec), str(spec.path), cls, dict(spec.values))
    except InputError as error:
        raise InputError(f"strategy {shown(str(spec))}: {error}") from None


@cache
def _classes(path: Path, source: bytes) -> dict[str, Any]:
    """Run a user's file, under a name that no other module has."""
    module = types.ModuleType(f"_cubelab_user_{hashlib.sha256(source).hexdigest()[:16]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # Last, so its neighbours import but shadow nothing.
    # Python itself does not read UTF-16.
    code = decode(source).encode("utf-8", "surrogateescape") if b"\0" in source else source
    try:
        with contextlib.redirect_stdout(sys.stderr):
            exec(compile(code, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path.name} failed: {user.describe_failure(error, str(path))}") from None
    return {name: value for name, value in vars(module).items() if isinstance(value, type)}


def _user_value(text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"[+-]?[0-9]{1,18}", text):
        return int(text)
    with contextlib.suppress(InputError):
        return parse_number(text)
    return text


def _split_values(text: str) -> dict[str, str]:
    if comma := re.search(r"(\w+)\s*=\s*([+-]?\d+),(\d+\s*%?)\s*(,|$)", text):
        raise InputError(f"{comma[1]} has a decimal comma: write {comma[1]}={comma[2]}.{comma[3]}")
    values: dict[str, str] = {}
    for part in filter(str.strip, text.split(",")):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not equals:
            raise InputError(f"{shown(part)} needs a name and a value: write it like alpha=0.1")
        if key.lower() in map(str.lower, values):
            raise InputError(f"{key} is given twice: keep one")
        values[key] = value
    return values


def parse_spec(given: object, folder: Path | None = None) -> Spec:
    """Read a spec, whose file is relative to `folder`, or adopt a class or an instance.

    Parameters may still be missing, for a sweep to supply: `Spec.build` checks that.
    """
    if isinstance(given, Spec):
        return given
    if isinstance(given, type):
        return Spec(given.__name__, factory=given)
    if hasattr(given, "equities") or hasattr(given, "decide"):
        return Spec(type(given).__name__, factory=lambda: given)
    text = str(given).strip()
    try:
        if own := re.fullmatch(r"(.*?\.py)\s*(?::([^:]*)(?::(.*))?)?", text, re.I | re.S):
            path = (folder or Path()) / os.path.expanduser(own[1])  # noqa: PTH111 (never raises)
            source = read_bytes(path, "strategy file")
            classes = _classes(path := path.resolve(), source)
            if not (own[2] or "").strip():
                raise InputError(
                    f"name the class too, like {path.name}:{next(reversed(classes), 'Mine')}"
                )
            name = own[2] if own[2] in classes else choose(own[2], classes, "class")
            return Spec(name, (), path, source).given(_split_values(own[3] or ""))
        name, _, values = text.partition(":")
        return Spec(choose(name, registry.BUILT_IN, "strategy")).given(_split_values(values))
    except InputError as error:
        raise InputError(f"strategy {shown(text)}: {error}") from None


def complete_spec(given: object, folder: Path | None = None) -> Spec:
    """`parse_spec`, for a strategy that must be ready to play."""
    spec = parse_spec(given, folder)
    spec.build()
    return spec
