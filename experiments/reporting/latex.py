"""A report's table as LaTeX that needs no package. Users' text stays text."""

import re
from collections.abc import Iterable

from pylatexenc import latexencode

from .tables import Rows, laid_out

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


def escape(text: object) -> str:
    printable = "".join(x if x.isprintable() else " " for x in str(text))
    escaped = str(_ENCODER.unicode_to_latex(" ".join(printable.split())))
    escaped = re.sub(r"(?<![^\s(])-(?=\d)", "$-$", escaped)
    return re.sub(r"-(?=-)", "-{}", escaped)  # An XGID's dashes must not join up.


def _is_numeric(cells: Iterable[str]) -> bool:
    return all(re.fullmatch(r"[+-]?[\d,.]*%?( ± [\d.]+%?)?|n/a", cell) for cell in cells)


def latex_table(rows: Rows, caption: str) -> str:
    """Write a `tabular` that a paper can take in with \\input. The caption is in a comment."""
    columns = zip(*(map(str, row.values()) for row in rows), strict=True)
    sides = ["right" if _is_numeric(cells) else "left" for cells in columns]
    table = re.sub(" +", " ", laid_out(rows, "latex_raw", escape, colalign=sides))
    return f"% {escape(caption)}\n{table}\n"
