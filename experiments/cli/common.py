"""Reading an option's value, and printing a command's answer."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from cubelab._strategies.errors import InputError

T = TypeVar("T")


def read(option: str, reader: Callable[..., T], *arguments: Any) -> T:
    """An option's value. The error names the option."""
    try:
        return reader(*arguments)
    except InputError as error:
        raise InputError(f"--{option.replace('_', '-')}: {error}") from None


def read_fields(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were given, each read as a config reads its field of that name."""
    texts = {key: text for key, text in options.items() if text is not None}
    if not texts:  # Importing the schema takes a fifth of a second.
        return {}
    from ..config.schema import read_field

    given = {key: read(key, read_field, key, text) for key, text in texts.items()}
    if "games" in given and "target_se" in given:
        raise InputError("--target-se takes the place of --games: give only one")
    return given


class _Streamed(list[Any]):
    """Lets `json` write any sequence, item by item, without a copy of all of it."""

    def __init__(self, items: Sequence[Any]) -> None:
        self._items = items

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)


def answer(as_json: bool, document: object, *paragraphs: str) -> None:
    if as_json:
        json.dump(document, sys.stdout, indent=2, default=_Streamed)
    print("" if as_json else "\n\n".join(filter(None, paragraphs)))
