"""Finding a config, overriding its fields, checking it, and writing it out resolved."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

import cubelab._configs
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.spelling import choose, plain, shown
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.user import Speller

from ..config.fields import as_list
from ..config.schema import Config, RulesSection
from ..config.toml import MAX_NESTING, parse_toml, read_toml
from .identity import warn_of_edits
from .registry import KINDS, module_of

SHIPPED = Path(cubelab._configs.__file__).parent
#: What the parts of the paper take from the whole, so that all play the same games.
_SHARED = ("games", "target_se", "seed", "evaluator", "luck", "rules")
#: The value of an override that takes its key out of the config.
UNSET = object()


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def find_config(name: str | Path, folder: Path = Path()) -> Path:
    """Return a file, or else a shipped config of that name."""
    path = folder / name
    with suppress(OSError, ValueError):
        if path.exists() and not path.is_dir():
            return path
    if path.suffix or len(Path(name).parts) > 1:
        return path  # Reading it will say what is wrong.
    return SHIPPED / f"{choose(name, shipped_names(), 'config')}.toml"


def parse_setting(text: str, option: str = "--set") -> tuple[str, Any]:
    """Parse `key=value`, where the value is TOML or bare text."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {shown(text)}: write it like --set seed=2")
    try:
        return key, parse_toml(f"value = {value}")["value"]
    except InputError as error:
        if value.lstrip().startswith(("[", "{")):
            raise InputError(f"{option} {key}: {error}") from None
        return key, value.strip()


def full_key(key: str) -> str:
    """A rule may be named alone, as its option is, and the evaluator may be called the
    bot."""
    key = key.strip()
    for rule in RulesSection.model_fields:
        if plain(key) in (plain(rule), plain(f"rules.{rule}")):
            return f"rules.{rule}"
    return "evaluator" if plain(key) in ("bot", "evaluator") else key


def _key(table: Mapping[str, Any], name: str) -> str:
    """Return the key as this table spells it."""
    return next((key for key in table if plain(key) == plain(name)), name.strip())


def _override(table: dict[str, Any], dotted: str, value: Any) -> None:
    *outer, last = names = dotted.split(".")
    if len(names) > MAX_NESTING:
        raise InputError(f"cannot set {shown(dotted)}: it nests more than {MAX_NESTING} deep")
    for name in outer:
        table = table.setdefault(_key(table, name), {})
        if not isinstance(table, dict):
            raise InputError(f"cannot set {dotted}: {name} is not a table, so set it whole")
    if value is UNSET:
        table.pop(_key(table, last), None)
    else:
        table[_key(table, last)] = value


def _inline_parts(data: dict[str, Any], parts: list[str], folder: Path) -> None:
    for name in parts:
        if isinstance(part := data.get(key := _key(data, name)), str):
            data[key] = read_toml(find_config(part, folder))


def _share_with_parts(data: dict[str, Any], parts: list[str]) -> None:
    shared = {name: data[key] for name in _SHARED if (key := _key(data, name)) in data}
    for name in parts:
        if isinstance(part := data.get(key := _key(data, name)), dict):
            data[key] = {
                k: v for k, v in part.items() if plain(k) not in map(plain, _SHARED)
            } | shared


def _complaints(error: ValidationError, parts: list[str]) -> list[str]:
    lines: dict[str, str] = {}
    for item in error.errors():
        where = [
            str(part + 1 if isinstance(part, int) else part)
            for part in item["loc"]
            if part != "[key]"
        ]
        problem = item["msg"].removeprefix("Value error, ")
        if item["type"] == "extra_forbidden":
            problem = where.pop()
        elif item["type"] == "missing":
            problem = "this key is missing: add it (`cubelab init KIND` writes an example)"
        elif item["type"] in ("model_type", "dict_type"):
            problem = "this must be a table of key = value"
        # The paper's parts repeat its shared fields, and would repeat their errors.
        shared = len(where) > 1 and where[0] in parts and where[1] in _SHARED
        if not shared:
            lines[f"{'.'.join(where)}: {problem}" if where else problem] = ""
    return list(lines)


def _kind(data: Mapping[str, Any], origin: str) -> str:
    if (kind := data.get(_key(data, "kind"))) is None:
        raise InputError(
            f'{origin}: kind is missing: add a line like kind = "duel" (one of {", ".join(KINDS)})'
        )
    try:
        return choose(kind, KINDS, "kind")
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def validate(data: dict[str, Any], origin: str, folder: Path = Path()) -> Config:
    """Return a checked config. The error lists all that is wrong with it."""
    kind = data[_key(data, "kind")] = _kind(data, origin)
    schema: type[Config] = module_of(kind).SCHEMA
    try:
        return schema.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        lines = _complaints(error, schema.parts())
        listed = f" {lines[0]}" if len(lines) == 1 else "".join(f"\n  - {line}" for line in lines)
        raise InputError(f"{origin}:{listed}") from None


def plain_data(value: Any, depth: int = 0) -> Any:
    """Return a copy of what was given from Python, with the tables and lists that TOML would
    have."""
    if depth > MAX_NESTING:
        raise InputError(f"the config nests more than {MAX_NESTING} deep: flatten it")
    if isinstance(value, Rules):
        return {name: each for name, each in vars(value).items() if each is not None}
    if isinstance(value, Mapping):
        return {str(key): plain_data(each, depth + 1) for key, each in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [plain_data(each, depth + 1) for each in value]
    return value


def _read(config: object) -> tuple[dict[str, Any], str, Path]:
    """Return a config's data, what messages call it, and the folder that its parts are found
    from."""
    if isinstance(config, Mapping):
        data = plain_data(config)
        data.setdefault(_key(data, "name"), _kind(data, "config"))
        return data, "config", Path()
    if not isinstance(config, str | os.PathLike):
        raise InputError(f"config is {shown(config)}: give a path, a shipped name or a dict")
    data = read_toml(path := find_config(os.fspath(config)))
    data.setdefault(_key(data, "name"), path.stem)
    return data, path.name if path.parent == SHIPPED else str(path), path.parent


def vary_table(config: object) -> tuple[object, str]:
    """Return a config's table `vary`, unchecked, and what messages call the config."""
    data, origin, _ = _read(config)
    return data.get(_key(data, "vary"), {}), origin


def load_config(config: object, overrides: Mapping[str, Any] | None = None) -> Config:
    """Read a config from a path, a shipped name or a dict.

    `overrides` has dotted keys, and values of None in it are passed over. So is a table `vary`.
    """
    data, origin, folder = _read(config)
    data.pop(_key(data, "vary"), None)
    given = {full_key(key): value for key, value in (overrides or {}).items() if value is not None}
    if "games" in given:
        data.pop(_key(data, "target_se"), None)
    if "data" in given and (own := data.get(_key(data, "data"))):  # These add to the config's own.
        given["data"] = [*as_list(own), *as_list(given["data"])]
    parts = module_of(_kind(data, origin)).SCHEMA.parts()
    _inline_parts(data, parts, folder)
    for key, value in given.items():
        _override(data, key, plain_data(value))
    _inline_parts(data, parts, folder)
    _share_with_parts(data, parts)
    # A user who overrides a shipped config means their own folder, not the package's.
    checked = validate(data, origin, Path() if folder == SHIPPED else folder)
    warn_of_edits(checked, Path(origin))
    return checked


def resolved(config: Config, spell: Speller) -> dict[str, Any]:
    """Return a config as plain data, with every field spelt out and each file named by `spell`."""
    data = config.model_dump(exclude_none=True, context={"spell": spell})
    for name in config.parts():
        data[name] = {key: value for key, value in data[name].items() if key not in _SHARED}
    return data
