"""What files of rollouts and files of answers share: a position a row, and columns about it."""

import itertools
import logging
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from cubelab._harness.machine.text import read_bytes
from cubelab._harness.rollouts.trials import starts_of
from cubelab._strategies.core.spelling import parse_number, shown
from cubelab._strategies.errors import InputError

from .entries import Entry, complain, read_saved
from .tables import heading_key

#: How each column may be headed, once all but letters and digits is taken out.
_HEADINGS = {
    "no_double": "no(?:re)?double|nd",
    "double_take": "(?:re)?doubletake|dt",
    "double_pass": "(?:re)?double(?:pass|drop)|dp",
    "weight": "weights?",
    "take_weight": "takeweights?",
    "action": "(?:best|proper|optimal|correct)?(?:cube)?(?:action|decision)",
    "double": "(?:should)?doubles?",
    "redouble": "(?:should)?redoubles?",
    "take": "(?:should)?(?:takes?|accepts?)|reply|response",
    "pass": "(?:should)?(?:pass|drop)",
}
#: The columns that are also known inside a longer heading, like `bot_no_double`.
_ALSO_INSIDE = ("no_double", "double_take", "action")
#: A heading with one of these words is about an error, or is one that we passed on unread.
_ASIDE = {"se", "sd", "std", "stderr", "err", "error", "ci", "input"}
PER_UNIT = "give points per unit of the present cube, like 0.512"
T = TypeVar("T")

_log = logging.getLogger("cubelab")


def _is_exactly(name: str, heading: str) -> bool:
    """A number at the end is how a heading that stands twice is told apart."""
    pattern = rf"(?:eq|equity)?(?:{_HEADINGS[name]})(?:eq|equity)?\d*"
    return bool(re.fullmatch(pattern, heading_key(heading)))


def _is_inside(name: str, heading: str) -> bool:
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).lower())
    runs = [*words, *map("".join, itertools.pairwise(words))]
    named = any(re.fullmatch(_HEADINGS[name], run) for run in runs)
    return named and name in _ALSO_INSIDE and _ASIDE.isdisjoint(words)


class Sheet:
    """A table whose rows are positions in which the roller may double."""

    def __init__(self, path: Path, what: str, as_money: bool) -> None:
        entries = read_saved(read_bytes(path, what), str(path), as_money)
        self.path, self.headings = path, list(entries[0].columns)
        self.where = f"{path}, line {max(entries[0].line - 1, 1)}"  # That of the headings.
        self.entries = [entry for entry in entries if len(starts_of(entry.situation)) > 1]
        if not self.entries:
            raise InputError(
                f"{path}: the roller cannot double in any of its positions: give some that allow it"
            )
        if idle := [entry.line for entry in entries if len(starts_of(entry.situation)) == 1]:
            message = "%s, line %d: positions where the roller cannot double are left out: %d"
            _log.warning(message, path, idle[0], len(idle))

    def headed(self, name: str) -> list[str]:
        """Return the headings that could be those of a column, unless all of its cells are
        empty."""
        named = (h for h in self.headings if _is_exactly(name, h) or _is_inside(name, h))
        return [h for h in named if any(entry.columns[h] for entry in self.entries)]

    def choose(self, name: str, headings: list[str] | None = None) -> str | None:
        """Return the one heading of a column, if it has any. Raise InputError if that is
        ambiguous."""
        headings = self.headed(name) if headings is None else headings
        likeliest = [each for each in headings if _is_exactly(name, each)] or headings
        if not likeliest:
            return None
        first, *others = likeliest
        for other in others:
            if any(entry.columns[first] != entry.columns[other] for entry in self.entries):
                raise InputError(
                    f"{self.where}: it is ambiguous whether {name} is the column {first} or the "
                    f"column {other}: delete or rename the one that is not meant"
                )
        for other in headings:
            if other not in likeliest:
                _log.warning(
                    "%s: %s is read from the column %s, not %s", self.path, name, first, other
                )
        return first

    def lacks(self, names: list[str], otherwise: str = "") -> InputError:
        return InputError(
            f"{self.where}: no column is headed {' or '.join(names)}: head the columns like "
            f"xgid,no_double,double_take{otherwise}"
        )

    def each(self, read: Callable[[Entry], T]) -> list[T]:
        """Read every row. One InputError names all the lines that are wrong."""
        found, errors = [], []
        for entry in self.entries:
            try:
                found.append(read(entry))
            except InputError as error:
                errors.append(f"{self.path}, line {entry.line}: {error}")
        complain(errors)
        return found

    def require_unit_cube(self) -> None:
        """A column of double/pass shows the unit that the other equities are in."""

        def check(heading: str, entry: Entry) -> None:
            if entry.columns[heading]:
                number(entry, heading, "double_pass", 0.999, 1.001, f"a pass is 1, so {PER_UNIT}")

        for heading in self.headed("double_pass"):
            self.each(partial(check, heading))


def number(entry: Entry, heading: str, name: str, least: float, most: float, fix: str) -> float:
    """Return the number in a cell. `name` is what messages call its column."""
    text = entry.columns[heading].lstrip("'").replace(",", ".")
    try:
        value = parse_number(text)
    except InputError:
        problem = f"{shown(text)}, which is not a number" if text else "empty"
        raise InputError(f"{name} is {problem}: write it like 0.512") from None
    if not least <= value <= most:
        raise InputError(f"{name} is {value:g}, which is impossible: {fix}")
    return value
