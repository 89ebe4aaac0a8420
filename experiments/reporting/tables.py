"""Tables and numbers as text: for Markdown, CSV and the terminal. Users' text stays text."""

import csv
import io
import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from tabulate import tabulate

from cubelab._harness.stats.samples import Interval

Rows = Sequence[Mapping[str, Any]]

_FORMULA_STARTS = ("=", "+", "-", "@")
_SIGNED_NUMBER = re.compile(r"[+-](?:[0-9]+(?:[.,][0-9]*)*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)? ?%?")
#: How a quantity is shown: its factor, its format and its sign.
_UNITS = {
    "percent": (100, ".2f", "%"),
    "mppg": (1000, "+.2f", " mppg"),
    "mmwc": (1000, "+.2f", " mmwc"),
    "thousandths": (1000, "+.2f", " thousandths"),
    "chance": (100, ".3f", "%"),
    "loss": (1000, ".1f", " mppg"),
    "ratio": (1, ".3f", ""),
    "plain": (1, ".4g", ""),
}
#: What the stored value of each is in.
STORED_IN = {
    "percent": "fraction",
    "mppg": "points per game",
    "mmwc": "fraction of a match",
    "thousandths": "points",
    "chance": "fraction",
    "loss": "points per game",
    "ratio": "number",
    "plain": "number",
}


def scale_of(unit: str) -> tuple[int, str]:
    """Return the factor by which a quantity is shown, and the name of the unit that it is then
    in."""
    factor, _, sign = _UNITS[unit]
    return factor, sign.strip()


def decimals_for(error: float) -> int:
    """Return the decimals that show an error to two digits, or to one if it begins with 35–99."""
    first_digit = math.floor(math.log10(error))
    return max(0, -first_digit + (error < 3.5 * 10.0**first_digit))


class EstimateText(str):
    """An estimate as a report shows it, with the same decimals as the others of its unit."""

    #: This is the form for a paper, with only the decimals that its error warrants.
    rounded: str

    @classmethod
    def of(cls, write: Callable[[str], str], style: str, error: float) -> "EstimateText":
        """`write` makes the text from the format of a number, such as `style`."""
        text = cls(write(style))
        if 0 < error < math.inf:
            style = f"{'+' * style.startswith('+')}.{decimals_for(error)}f"
        text.rounded = write(style)
        return text


def formatted(value: float, style: str) -> str:
    """Format a number. One that is rounded to zero has no sign."""
    text = format(value, style)
    return text.lstrip("+-") if float(text) == 0 else text


def _style(unit: str, signed: bool) -> str:
    usual = _UNITS[unit][1]
    return f"+{usual.removeprefix('+')}" if signed else usual


def _reach(estimate: Interval) -> float:
    """Return how far its closed ends are from its value, on average."""
    sides = [abs(end - estimate.value) for end in estimate[1:] if math.isfinite(end)]
    return sum(sides) / len(sides) if sides else math.inf


def stored_columns(estimate: Interval, unit: str) -> dict[str, Any]:
    """Return an estimate as cells of a saved table, with the unit that they are truly in."""
    return {"unit": STORED_IN[unit], **estimate._asdict()}


def shown_columns(estimate: Interval, unit: str, *, signed: bool = False) -> dict[str, str]:
    """Return the same, as a report shows it."""
    (factor, _, sign), style = _UNITS[unit], _style(unit, signed)
    value, low, high = (formatted(x * factor, style) if math.isfinite(x) else "" for x in estimate)
    return {"shown": value, "shown_low": low, "shown_high": high, "shown_unit": sign.strip()}


def number(value: float, unit: str) -> str:
    factor, style, sign = _UNITS[unit]
    return formatted(value * factor, style) + sign if math.isfinite(value) else "n/a"


def interval(estimate: Interval, unit: str, *, signed: bool = False) -> str:
    """Return text like `9.60% (9.50 to 9.70)`; or, where an end is open, `5.80% (at least 5.10%)`.

    A difference is `signed`, whatever its unit.
    """
    if not math.isfinite(estimate.value):
        return "n/a"
    error = _UNITS[unit][0] * _reach(estimate)
    return EstimateText.of(partial(_interval, estimate, unit), _style(unit, signed), error)


def _interval(estimate: Interval, unit: str, style: str) -> str:
    factor, _, sign = _UNITS[unit]
    value, low, high = (formatted(x * factor, style) for x in estimate)
    open_below, open_above = math.isinf(estimate.low), math.isinf(estimate.high)
    if unit == "plain" and estimate.low == estimate.high:
        return value
    if open_below and open_above:
        return f"{value}{sign} (could be anything)"
    if open_below or open_above:
        bound = f"at most {high}{sign}" if open_below else f"at least {low}{sign}"
        return bound if estimate.value in estimate[1:] else f"{value}{sign} ({bound})"
    return f"{value}{sign} ({low} to {high})"


def without_nans(rows: Rows) -> list[dict[str, Any]]:
    """Return rows for JSON, in which a number that is not finite is None."""
    return [
        {
            name: None if isinstance(x, float) and not math.isfinite(x) else x
            for name, x in row.items()
        }
        for row in rows
    ]


def listing(items: Sequence[str]) -> str:
    """Return text like `a, b and c`."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def roughly(count: float) -> str:
    """Return a count to two figures."""
    return f"{float(f'{count:.2g}'):,.0f}"


def plus_minus(value: float, error: float, style: str = ".2f") -> str:
    """Write a number and its standard error."""
    return EstimateText.of(
        lambda x: f"{formatted(value, x)} ± {error:{x.lstrip('+')}}", style, error
    )


def with_error(mean: float, se: float) -> str:
    """Write a score and its standard error, in thousandths."""
    return plus_minus(1000 * mean, 1000 * se, "+.2f")


def escape(text: object) -> str:
    """Return text that Markdown will show as it is."""
    special = r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])"
    entities = str(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(special, r"\\\g<0>", " ".join(entities.split()))


def laid_out(rows: Rows, form: str, text: Callable[[Any], str] = str, **options: Any) -> str:
    """Write a table in one of tabulate's formats. `text` turns a cell or a heading into text."""
    cells = [list(map(text, row.values())) for row in rows]
    return tabulate(cells, list(map(text, rows[0])), form, disable_numparse=True, **options)


def markdown_table(rows: Rows) -> str:
    return laid_out(rows, "github", escape, stralign=None)


def terminal_table(rows: Rows) -> str:
    return laid_out(rows, "simple")


def html_table(rows: Rows) -> str:
    return str(laid_out(rows, "html", stralign=None))


def _cell(value: Any) -> Any:
    if isinstance(value, str):  # A spreadsheet would run text that starts like a formula.
        runs = value.startswith(_FORMULA_STARTS) and not _SIGNED_NUMBER.fullmatch(value)
        return f"'{value}" if runs else value
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else ""
    return value


def unguarded(cell: str) -> str:
    """Return the text of a cell, without the mark that keeps a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def csv_text(rows: Rows) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    # A row from a money game lacks the columns that one from a match has.
    names = list(dict.fromkeys(name for row in rows for name in row))
    writer.writerow(map(_cell, names))
    writer.writerows((_cell(row.get(name)) for name in names) for row in rows)
    return text.getvalue()
