"""A report's table as LaTeX that needs no package. Users' text stays text."""

import re
import unicodedata
from collections.abc import Iterable

from .tables import Rows, decimals_for

_SPECIAL = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    # At the start of a row, these would be read as part of the \\ that ends the last one.
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
    "−": "$-$",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≈": r"$\approx$",
    "→": r"$\to$",
    "∞": r"$\infty$",
    "…": r"\dots{}",
}
_GREEK = dict.fromkeys("αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ", "") | {"λ": "lambda", "Λ": "Lambda"}
_NUMBER = r"[+-]?\d+\.\d+"
#: An estimate that was saved as text, with a standard error or with an interval.
_WITH_ERROR = re.compile(rf"{_NUMBER}%? ± ({_NUMBER})(?:%| \w+)?")
_WITH_INTERVAL = re.compile(rf"{_NUMBER}(?:%| \w+)? \(({_NUMBER}) to ({_NUMBER})\)")


def _character(character: str) -> str:
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1]
        name = _GREEK[character] or (name.capitalize() if character.isupper() else name.lower())
        return f"$\\{name}$"
    return _SPECIAL.get(character, character)


def escape(text: object) -> str:
    printable = "".join(x if x.isprintable() else " " for x in str(text))
    escaped = "".join(map(_character, " ".join(printable.split())))
    escaped = re.sub(r"(?<![^\s(])-(?=\d)", "$-$", escaped)
    return re.sub(r"-(?=-)", "-{}", escaped)  # An XGID's dashes must not join up.


def _rounded(cell: str) -> str:
    """An estimate without the decimals that are far finer than its error."""
    if found := _WITH_ERROR.fullmatch(cell):
        error = float(found[1])
    elif found := _WITH_INTERVAL.fullmatch(cell):
        error = (float(found[2]) - float(found[1])) / 2
    else:
        return cell
    if error <= 0 or len(found[1].partition(".")[2]) <= (decimals := decimals_for(error)):
        return cell

    def shorter(number: re.Match[str]) -> str:
        sign = "+" if number[0][0] in "+-" else ""
        return f"{float(number[0]):{sign}z.{decimals}f}"

    return re.sub(_NUMBER, shorter, cell)


def _is_numeric(cells: Iterable[str]) -> bool:
    return all(re.fullmatch(r"[+-]?[\d,.]*%?( ± [\d.]+%?)?|n/a", cell) for cell in cells)


def _line(cells: Iterable[str]) -> str:
    return " & ".join(map(escape, cells)) + r" \\"


def latex_table(rows: Rows, caption: str) -> str:
    """A `tabular`, to put in a table of one's own with \\input. The caption is in a comment."""
    body = [[_rounded(str(cell)) for cell in row.values()] for row in rows]
    columns = "".join("r" if _is_numeric(cells) else "l" for cells in zip(*body, strict=True))
    lines = [f"% {escape(caption)}", rf"\begin{{tabular}}{{{columns}}}", r"\hline"]
    lines += [_line(rows[0]), r"\hline", *map(_line, body), r"\hline", r"\end{tabular}"]
    return "\n".join(lines) + "\n"
