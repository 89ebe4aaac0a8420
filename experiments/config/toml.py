"""TOML as people write it: `9.1%`, `100k`, `100,000`, `True` and curly quotes all parse."""

import re
import tomllib
from pathlib import Path
from typing import Any

from cubelab._harness.machine.text import decode, read_bytes
from cubelab._strategies.errors import InputError

MAX_CONFIG_BYTES = 2**20
MAX_NESTING = 16

_TOKENS = re.compile(
    r"""
      (?P<string>\"\"\"(?:\\.|[^\\])*?\"{3,5}|'''.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*')
    | [“„](?P<curly>[^“”"\n]*)[”“] | ‘(?P<single>[^‘’"\n]*)’
    | (?P<comment>\#[^\n]*)
    | (?P<equals>=[^\S\n]*)(?P<grouped>[+-]?\d+(?:(?:[,’]|[^\S\n])\d+)+(?:[^\S\n]?%)?
                                        | [1-9]\d{0,2}\.\d{3}(?=[^\S\n]*(?:[\n\#]|$)))
    | (?<![\w.-])(?P<suffixed>[+−-]?[\d.]{1,30}[^\S\n]?(?:%|[km](?![\w-]))|\.\d+)
    | (?P<boolean>\b(?:true|false)\b)
    | (?P<space>[^\S\n])
    | (?P<open>[\[{]) | (?P<close>[\]}])
    | (?P<dotted>(?:[a-z_][\w-]{0,60}\.){16})
    """,
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)


def _tidy(text: str) -> str:
    """Quote what TOML would refuse and the schema can read. Line numbers stay as they are."""
    depth = 0

    def mend(token: re.Match[str]) -> str:
        nonlocal depth
        kind = token.lastgroup or ""
        depth += (kind == "open") - (kind == "close")
        if depth > MAX_NESTING or kind == "dotted":
            raise InputError(f"it nests more than {MAX_NESTING} deep: flatten it")
        if kind in ("curly", "single", "grouped", "suffixed"):
            return f'{token["equals"] or ""}"{token[kind]}"'
        return {"comment": "", "space": " ", "boolean": token[0].lower()}.get(kind, token[0])

    return _TOKENS.sub(mend, text)


def parse_toml(text: str) -> dict[str, Any]:
    tidy = _tidy(text)
    try:
        return tomllib.loads(tidy)
    except (ValueError, RecursionError) as error:
        at = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1 if at else -1].strip()
        hint = 'write key = value once for each key, with text in quotes, like kind = "duel"'
        if re.search(r"\b0,\d", line):
            hint = "it looks like a decimal comma: write 0.091, not 0,091"
        elif "\\" in line:
            hint = "write a path with / in place of \\, or put it in single quotes"
        raise InputError(f"{error}: {line[:80]!r}: {hint}") from None


def read_toml(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path, "config", MAX_CONFIG_BYTES)).text
    try:
        return parse_toml(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
