"""How figures are to be drawn: their size, their style, and the names in them."""

import io
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from cubelab._strategies.core.spelling import parse_number, shown
from cubelab._strategies.errors import InputError

_FULL_FONT_SIZE = 10.5
_INCHES = {"in": 1, "inch": 1, "inches": 1, '"': 1, "cm": 1 / 2.54, "mm": 1 / 25.4, "pt": 1 / 72.27}
_NARROWEST, _WIDEST = 2.9, 20
_MAY_BREAK = "\u200b"


def parse_width(text: str) -> float:
    """Return the inches in a length like 3.4in, 8.6cm or TeX's 246pt. A bare number is inches."""
    parts = re.fullmatch(r'\s*([\d.,]+)\s*([a-z"]*)\s*', text.lower())
    if not parts or (parts[2] or "in") not in _INCHES:
        raise InputError(f"{shown(text)} is not a width: write it like 3.4in, 8.6cm or 246pt")
    inches = parse_number(parts[1]) * _INCHES[parts[2] or "in"]
    if not _NARROWEST <= inches <= _WIDEST:
        raise InputError(
            f"{inches:.3g} inches is out of range: give from {_NARROWEST}in, below which labels "
            f"do not fit, to {_WIDEST}in"
        )
    return inches


def wrapped(text: str, width: int, most_lines: int | None = None) -> str:
    """Break a text into lines of so many characters. A spec may break after a colon or a comma."""
    words = re.sub(r"(?<=[:,])(?=[A-Za-z])", f"{_MAY_BREAK} ", text)
    lines = textwrap.wrap(words, width + words.count(_MAY_BREAK))
    lines = [line.replace(f"{_MAY_BREAK} ", "").rstrip(_MAY_BREAK) for line in lines]
    if most_lines and len(lines) > most_lines:
        lines[most_lines - 1 :] = [f"{lines[most_lines - 1][: width - 1]}…"]
    return "\n".join(lines)


class Labels:
    """New names for specs, curves and axes, wherever a text shows them. Only a whole name is
    replaced, so that one for `jump-linear` leaves `jump-linear-2012` alone."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self.names = dict(names)
        self.used: set[str] = set()
        # A name without a letter could not be told from a number.
        longest_first = sorted(
            (x for x in names if any(map(str.isalpha, x))), key=len, reverse=True
        )
        either = "|".join(map(re.escape, longest_first)) or "(?!)"
        # A strategy may be called `best`, and a figure may speak of "the best" or "best at".
        in_prose = r"(?<![Tt]he )(?<!its )(?<!their )"
        self._pattern = re.compile(rf"(?<![\w-]){in_prose}(?:{either})(?![\w=-]|\.\w| at )")

    def __contains__(self, text: str) -> bool:
        """Return whether there is something to rename in a text."""
        return self._pattern.search(text) is not None

    def of(self, name: str, otherwise: str) -> str:
        """Return the name if it is to be renamed, which happens later, and else another text."""
        return name if name in self.names else otherwise

    def renamed(self, text: str) -> str:
        self.used.update(self._pattern.findall(text))
        return self._pattern.sub(lambda found: self.names[found[0]], text)


class Look(NamedTuple):
    """How figures are to be drawn."""

    width: float = 8.0  # In inches.
    titles: bool = True  # Without them, every sentence goes into the caption too.
    residuals: bool = True
    labels: Labels = Labels({})

    @property
    def font_size(self) -> float:
        """Return the size of type, in points. A narrow figure is for a journal's column, whose own
        type is small."""
        return float(np.interp(self.width, (3.4, 8), (7.5, _FULL_FONT_SIZE)))

    @property
    def scale(self) -> float:
        """Return what heights, lines and markers are multiplied by, to keep in step with the
        type."""
        return self.font_size / _FULL_FONT_SIZE

    @property
    def is_narrow(self) -> bool:
        """Return whether panels that would stand side by side must be stacked."""
        return self.width < 5.5

    def short(self, label: object, width: int = 44) -> str:
        """Cut a user's label to a length that fits, unless it has yet to be found and renamed."""
        text = str(label)
        if len(text) > width and text not in self.labels:
            text = f"{text[: width - 1]}…"
        return f" {text}" if text.startswith("_") else text  # Matplotlib would hide that label.

    def row_labels(self, labels: Iterable[object]) -> list[str]:
        """Fit users' labels to the rows of a figure. In a narrow one, they may take two lines."""
        if not self.is_narrow:
            return [self.short(label, 32) for label in labels]
        texts = (self.short(label, 36) for label in labels)
        return [x if len(x) <= 18 or x in self.labels else wrapped(x, 18, 2) for x in texts]

    def style(self) -> AbstractContextManager[None]:
        """Return the context to make and save figures in. It starts from Matplotlib's defaults,
        whatever a user's matplotlibrc says, and changes nothing for a notebook's own plots."""
        settings: Any = {
            "text.parse_math": False,  # A user's $ is a dollar sign.
            "text.hinting": "none",  # Text is then as wide as it was measured, in every format.
            "font.size": self.font_size,
            "figure.labelsize": "medium",
            "axes.titlesize": 1.1 * self.font_size,
            "legend.fontsize": 0.9 * self.font_size,
            "lines.linewidth": 1.5 * self.scale,
            "lines.markersize": 6 * self.scale,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "grid.color": "#e6e6e6",
            "legend.frameon": False,
            "pdf.fonttype": 42,  # This embeds TrueType. Journals refuse the default, Type 3.
            "svg.fonttype": "path",
            "svg.hashsalt": "cubelab",  # The same numbers then give the same bytes.
        }
        return matplotlib.style.context(["default", settings])


class Drawing(Figure):
    """A figure that keeps the sentences of its caption, and is always saved in our style.

    `height` is in inches, for the full width. The title is kept as the figure's label too.
    """

    def __init__(self, look: Look, title: str, height: float) -> None:
        size = look.width, height * max(look.scale, look.width / Look().width)
        super().__init__(figsize=size, dpi=max(130, 1040 / look.width), layout="constrained")
        self.look = look
        self.notes: list[str] = []  # The caption has these after the title.
        self.caption = ""  # This is the whole caption, once the figure is finished.
        self.set_label(title)
        if look.titles:
            self.suptitle(title)

    def explained(self, name: str, explanation: str) -> str:
        """Return a label with its explanation. Without titles, that goes to the caption instead."""
        if self.look.titles:
            return f"{name}\n{explanation}".strip()
        self.notes.append(explanation)
        return name

    def panels(self, heights: Sequence[float] = (1,)) -> list[Any]:
        """Add stacked panels that share their x axis."""
        grid = self.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)
        return list(grid[:, 0])

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with self.look.style():
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        self.savefig(data := io.BytesIO(), format="png")
        return data.getvalue()
