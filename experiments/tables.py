"""Tables and numbers as text: for Markdown, CSV and the terminal. Users' text stays text."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from cubelab._harness.stats.samples import Interval

Rows = Sequence[Mapping[str, Any]]

#: How a quantity is shown: its factor, its format and its sign.
_UNITS = {
    "percent": (100, ".2f", "%"),
    "mppg": (1000, "+.2f", " mppg"),
    "ratio": (1, ".3f", ""),
    "plain": (1, ".4g", ""),
}


def number(value: float, unit: str) -> str:
    factor, style, sign = _UNITS[unit]
    return f"{value * factor:{style}}{sign}" if math.isfinite(value) else "n/a"


def interval(estimate: Interval, unit: str) -> str:
    """Like `9.60% (9.50 to 9.70)`."""
    factor, style, _ = _UNITS[unit]
    if not math.isfinite(estimate.value) or (unit == "plain" and estimate.low == estimate.high):
        return number(estimate.value, unit)
    ends = f"{estimate.low * factor:{style}} to {estimate.high * factor:{style}}"
    return f"{number(estimate.value, unit)} ({ends})"


def with_error(mean: float, se: float) -> str:
    """A score and its standard error, in mppg."""
    return f"{1000 * mean:+.2f} ± {1000 * se:.2f}"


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
        return f"'{value}" if value.startswith(("=", "+", "-", "@")) else value
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else ""
    return value


def csv_text(rows: Rows) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(map(_cell, cells) for cells in (rows[0], *(row.values() for row in rows)))
    return text.getvalue()
