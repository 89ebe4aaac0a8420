"""How figures are to be drawn: their size, their style, and the names in them."""

import io
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from cubelab._strategies.core.spelling import parse_number, shown
from cubelab._strategies.errors import InputError

_FULL_FONT_SIZE = 10.5
_INCHES = {"in": 1, "inch": 1, "inches": 1, '"': 1, "cm": 1 / 2.54, "mm": 1 / 25.4, "pt": 1 / 72.27}
_NARROWEST, _WIDEST = 2.9, 20


def parse_width(text: str) -> float:
    """In inches, from a length like 3.4in, 8.6cm, 86mm or TeX's 246pt. A bare number is inches."""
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
        """Whether there is something to rename in a text."""
        return self._pattern.search(text) is not None

    def of(self, name: str, otherwise: str) -> str:
        """The name itself if it is to be renamed, which happens later, and else another text."""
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
        """In points. A narrow figure is for a journal's column, whose own type is small."""
        return float(np.interp(self.width, (3.4, 8), (7.5, _FULL_FONT_SIZE)))

    @property
    def scale(self) -> float:
        """What heights, lines and markers are multiplied by, to keep in step with the type."""
        return self.font_size / _FULL_FONT_SIZE

    @property
    def is_narrow(self) -> bool:
        """Whether panels that would stand side by side must be stacked."""
        return self.width < 5.5


_LOOK = ContextVar("look", default=Look())  # noqa: B039 (it cannot be changed)


def current_look() -> Look:
    return _LOOK.get()


@contextmanager
def style(look: Look | None = None) -> Iterator[None]:
    """Figures are made and saved within this. It starts from Matplotlib's own defaults, whatever
    a user's matplotlibrc or style says, and changes nothing for a notebook's own plots."""
    look = look or Look()
    settings: Any = {
        "text.parse_math": False,  # A user's $ is a dollar sign.
        "text.hinting": "none",  # So that text is as wide as it was measured, in every format.
        "font.size": look.font_size,
        "figure.labelsize": "medium",
        "axes.titlesize": 1.1 * look.font_size,
        "legend.fontsize": 0.9 * look.font_size,
        "lines.linewidth": 1.5 * look.scale,
        "lines.markersize": 6 * look.scale,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.color": "#e6e6e6",
        "legend.frameon": False,
        "pdf.fonttype": 42,  # Embedded TrueType. Journals refuse the default, Type 3.
        "svg.fonttype": "path",
        "svg.hashsalt": "cubelab",  # So that the same numbers give the same bytes.
    }
    token = _LOOK.set(look)
    try:
        with matplotlib.style.context(["default", settings]):
            yield
    finally:
        _LOOK.reset(token)


class Drawing(Figure):
    """A figure that keeps the words for its caption, and is saved in our style wherever it is."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.look = current_look()
        self.notes: list[str] = []  # What its caption says after the title.
        self.caption = ""  # The whole of that, once the figure is finished.

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with style(self.look):
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        self.savefig(data := io.BytesIO(), format="png")
        return data.getvalue()


def notes_of(figure: Figure) -> list[str]:
    return figure.notes if isinstance(figure, Drawing) else []
