"""A report's table as LaTeX that needs no package. Users' text stays text."""

import re
from collections.abc import Iterable

from pylatexenc import latexencode

from .tables import Rows, decimals_for, formatted

_OWN_FORMS = {
    "±": r"$\pm$",
    "\\": r"\textbackslash{}",
    # The default font has other signs in the places of these.
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    # At the start of a row, these would be read as part of the \\ that ends the last one.
    "[": "{[}",
    "*": "{*}",
    # The library's commands for Cyrillic need a package. As they are, XeLaTeX reads the letters.
    **{chr(code): chr(code) for code in range(0x400, 0x530)},
}
_ENCODER = latexencode.UnicodeToLatexEncoder(
    conversion_rules=[
        latexencode.UnicodeToLatexConversionRule(
            latexencode.RULE_DICT, {ord(sign): text for sign, text in _OWN_FORMS.items()}
        ),
        "defaults",
    ],
    unknown_char_warning=False,
)
_NUMBER = r"[+-]?\d+\.\d+"
#: An estimate that was saved as text, with a standard error or with an interval.
_WITH_ERROR = re.compile(rf"{_NUMBER}%? ± ({_NUMBER})(?:%| \w+)?")
_WITH_INTERVAL = re.compile(rf"{_NUMBER}(?:%| \w+)? \(({_NUMBER}) to ({_NUMBER})\)")


def escape(text: object) -> str:
    printable = "".join(x if x.isprintable() else " " for x in str(text))
    escaped = str(_ENCODER.unicode_to_latex(" ".join(printable.split())))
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
        return formatted(float(number[0]), f"{sign}.{decimals}f")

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
