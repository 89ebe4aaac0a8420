"""Tables and numbers as text: for Markdown, CSV and the terminal. Users' text stays text."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from cubelab._harness.stats.samples import Interval

Rows = Sequence[Mapping[str, Any]]

_FORMULA_STARTS = ("=", "+", "-", "@")
_SIGNED_NUMBER = re.compile(r"[+-](?:[0-9]+(?:[.,][0-9]*)*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)? ?%?")
#: How a quantity is shown: its factor, its format and its sign.
_UNITS = {
    "percent": (100, ".2f", "%"),
    "mppg": (1000, "+z.2f", " mppg"),
    "mmwc": (1000, "+z.2f", " mmwc"),
    "chance": (100, ".3f", "%"),
    "loss": (1000, ".1f", " mppg"),
    "ratio": (1, ".3f", ""),
    "plain": (1, ".4g", ""),
}


def number(value: float, unit: str) -> str:
    factor, style, sign = _UNITS[unit]
    return f"{value * factor:{style}}{sign}" if math.isfinite(value) else "n/a"


def interval(estimate: Interval, unit: str) -> str:
    """Like `9.60% (9.50 to 9.70)`; or, where an end is open, `5.80% (at least 5.10%)`."""
    (factor, style, _), (value, low, high) = _UNITS[unit], estimate
    if not math.isfinite(value) or (unit == "plain" and low == high):
        return number(value, unit)
    if math.isinf(low) and math.isinf(high):
        return f"{number(value, unit)} (could be anything)"
    if math.isinf(low) or math.isinf(high):
        words, end = ("at most", high) if math.isinf(low) else ("at least", low)
        bound = f"{words} {number(end, unit)}"
        return bound if end == value else f"{number(value, unit)} ({bound})"
    return f"{number(value, unit)} ({low * factor:{style}} to {high * factor:{style}})"


def listing(items: Sequence[str]) -> str:
    """Like `a, b and c`."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def roughly(count: float) -> str:
    """A count to two figures."""
    return f"{float(f'{count:.2g}'):,.0f}"


def with_error(mean: float, se: float) -> str:
    """A score and its standard error, in thousandths."""
    return f"{1000 * mean:+z.2f} ± {1000 * se:.2f}"


def escape(text: object) -> str:
    """Text that Markdown will show as it is."""
    special = r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])"
    entities = str(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(special, r"\\\g<0>", " ".join(entities.split()))


def markdown_table(rows: Rows) -> str:
    lines = [
        map(escape, rows[0]),
        ["---"] * len(rows[0]),
        *(map(escape, row.values()) for row in rows),
    ]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def terminal_table(rows: Rows) -> str:
    lines = [list(rows[0]), *([str(cell) for cell in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("  ".join(map(str.ljust, cells, widths)).rstrip() for cells in lines)


def _cell(value: Any) -> Any:
    if isinstance(value, str):  # A spreadsheet would run text that starts like a formula.
        runs = value.startswith(_FORMULA_STARTS) and not _SIGNED_NUMBER.fullmatch(value)
        return f"'{value}" if runs else value
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else ""
    return value


def unguarded(cell: str) -> str:
    """The text of a cell, without the mark that keeps a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def csv_text(rows: Rows) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    # A row from a money game lacks the columns that one from a match has.
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines: list[list[Any]] = [names, *([row.get(name) for name in names] for row in rows)]
    writer.writerows(map(_cell, cells) for cells in lines)
    return text.getvalue()
