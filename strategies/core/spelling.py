"""Numbers and names as people type them."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable

from ..errors import InputError

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_GROUPED = r"[1-9][0-9]{0,2}(?:[,_'’\s][0-9]{3})+"


def shown(value: object) -> str:
    """Return a user's text, quoted, on one line and short enough for a message."""
    text = repr(value)
    return text if len(text) <= 120 else f"{text[:100]}…"


def duration(seconds: float) -> str:
    """Return text like `40 seconds` or `2.5 hours`."""
    sizes = {"years": 31_557_600, "days": 86_400, "hours": 3600, "minutes": 60}
    unit = next((unit for unit, size in sizes.items() if seconds >= 2 * size), "seconds")
    return f"{float(f'{seconds / sizes.get(unit, 1):.2g}'):,.12g} {unit}"


def parse_number(value: object) -> float:
    """Parse a finite number, written as 0.091 or 9.1%."""
    text = str(value).strip().lower().replace("−", "-")
    if re.fullmatch(r"[+-]?[0-9]+,[0-9]+\s*%?", text):
        raise InputError(f"{shown(text)} has a decimal comma: write {text.replace(',', '.')}")
    match = re.fullmatch(rf"({_NUMBER})\s*(%?)", text)
    if not match or not math.isfinite(number := float(match[1])):
        raise InputError(f"{shown(value)} is not a number: write it like 0.091 or 9.1%")
    return float(f"{number / 100:.15g}") if match[2] else number


def parse_within(value: object, low: float, high: float) -> float:
    """Parse a number in a range. If it looks like a percentage without its sign, the error says
    so."""
    number = parse_number(value)
    if low <= number <= high:
        return number
    problem = f"{number:g} is out of range: it must be from {low:g} to {high:g}"
    if high <= 1 and low <= number / 100 <= high and "%" not in str(value):
        problem += f"; for {number:g} percent write {number:g}% or {number / 100:g}"
    raise InputError(problem)


def parse_count(value: object, low: int, high: int) -> int:
    """Parse a whole number in a range, written as 100000, 100,000, 100k or 1e5."""
    text = str(value).strip().lower()
    if re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", text):
        raise InputError(f"{text} is ambiguous: write {text.replace('.', '')} if that is meant")
    if re.fullmatch(_GROUPED, text):
        text = re.sub(r"[^0-9]", "", text)
    match = re.fullmatch(rf"({_NUMBER})\s*([km]?)", text)
    number = (
        round(float(match[1]) * {"": 1, "k": 1e3, "m": 1e6}[match[2]], 6) if match else math.nan
    )
    if not number.is_integer():
        raise InputError(
            f"{shown(value)} is not a whole number: write it like 2000, 100,000 or 100k"
        )
    if not low <= number <= high:
        raise InputError(f"{shown(value)} is out of range: it must be from {low:,} to {high:,}")
    return int(number)


def parse_standard_error(value: object, low: float = 1e-6, plausible: float = 0.5) -> float:
    """Parse a number that is written as 0.001, or in thousandths as 1mppg or 1mmwc. A bare number
    that is not below `plausible` is taken for thousandths that have lost their unit."""
    text = str(value).strip().lower()
    figures = re.sub(r"(mppg|mmwc)$", "", text)
    number = parse_number(figures)
    if figures != text:
        return parse_within(number / 1000, low, 10)
    if number >= plausible:
        raise InputError(
            f"this is in points a game: for {number:g} mppg write {number:g}mppg or "
            f"{number / 1000:g}"
        )
    return parse_within(number, low, 10)


def plain(name: str) -> str:
    """Return a name with the differences that do not count taken out: case, spaces round it, _ for
    -."""
    return unicodedata.normalize("NFKC", name).strip().lower().replace("_", "-")


def choose(name: object, known: Iterable[str], what: str) -> str:
    """Return the known name that the user means. The error suggests the nearest one."""
    by_plain = {plain(option): option for option in known}
    if (wanted := plain(str(name))) in by_plain:
        return by_plain[wanted]
    nearest = difflib.get_close_matches(wanted[:100], by_plain, n=1)
    hint = f"did you mean {by_plain[nearest[0]]!r}? If not, " if nearest else ""
    choices = f"choose from {', '.join(by_plain.values())}" if by_plain else "there are none"
    raise InputError(f"unknown {what} {shown(name)}: {hint}{choices}")


def refuse_comma_in_number(text: str) -> None:
    """Raise InputError if a comma stands between two whole numbers, like 0,7 or 1,000, in a text
    in which commas also separate things."""
    if not (found := re.search(r"(?<![\w.])(\d+),(0\d+|\d+(?![\d.]))", text)):
        return
    written, before, after = found[0], found[1], found[2]
    fix = f"if that is a decimal comma, write {before}.{after}"
    if len(after) == 3 and not before.startswith("0"):
        fix = f"if the comma marks thousands, write {before}{after}"
    raise InputError(f"{written} is ambiguous: {fix}. If it parts two values, put a space after it")
