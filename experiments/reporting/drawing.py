"""The look that every figure shares."""

import io
import itertools
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.positions import Equities

#: Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
#: For a centered, an owned and an unavailable cube. No strategy has these.
STATE_COLOURS = ("#332288", "#999933", "#882255")
MARKERS = "os^Dv<>p"
DASHES = ("-", "--", "-.", ":")
ERROR_BARS = "Bars are 95% intervals"
WIN_AXIS = "Cubeless win probability P (%)"
EQUITY_AXIS = "Equity (points per unit cube)"


#: A strategy has the same colour in every figure.
_OWN_COLOURS = {
    "jump-nonlinear": 0,
    "jump-linear": 1,
    "jump-linear-2012": 2,
    "jump-local": 3,
    "janowski": 4,
    "gnubg": 5,
    "jump-exact": 6,
}


def colours_of(strategies: Iterable[object]) -> list[str]:
    """A colour for each spec: its own if it has one, and otherwise one that the others leave."""
    names = [str(each).partition(":")[0] for each in strategies]
    own = [
        _OWN_COLOURS.get(name) if names.index(name) == i else None for i, name in enumerate(names)
    ]
    spare = itertools.cycle([i for i in reversed(range(len(COLOURS))) if i not in own])
    return [COLOURS[next(spare) if index is None else index] for index in own]


def style() -> AbstractContextManager[None]:
    """Figures are made and saved within this. It changes nothing for a notebook's own plots."""
    return mpl.rc_context(
        {
            "text.parse_math": False,  # A user's $ is a dollar sign.
            "text.usetex": False,
            "font.size": 10.5,
            "axes.titlesize": 11.5,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "grid.color": "#e6e6e6",
            "legend.frameon": False,
        }
    )


def new_figure(
    title: str, heights: Sequence[float] = (1,), height: float = 4.8
) -> tuple[Figure, Any]:
    """A figure of stacked panels that share their x axis."""
    figure = Figure(figsize=(8, height), layout="constrained")
    figure.suptitle(textwrap.fill(title, 80))
    axes = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)
    return figure, axes[:, 0]


def legend_below(figure: Figure, columns: int, *handles_and_labels: Any) -> None:
    figure.legend(*handles_and_labels, loc="outside lower center", ncols=columns, fontsize=9.5)


def short(label: object, width: int = 44) -> str:
    """A user's label at a length that fits. Matplotlib would hide one that starts with _."""
    text = str(label)
    text = text if len(text) <= width else f"{text[: width - 1]}…"
    return f" {text}" if text.startswith("_") else text


def equity_figure(title: str, p: Floats, equities: Equities) -> tuple[Figure, Any]:
    figure, (axis,) = new_figure(title)
    for name, equity, colour, dashes in zip(
        Equities._fields, equities, STATE_COLOURS, DASHES, strict=False
    ):
        axis.plot(100 * p, equity, dashes, color=colour, label=f"Cube {name}")
    axis.set(xlabel=WIN_AXIS, ylabel=EQUITY_AXIS, xlim=(0, 100))
    return figure, axis


def heat_map(
    title: str,
    values: Floats,
    rows: Sequence[str],
    columns: Sequence[str],
    scale: str,
    errors: Floats | None = None,
) -> tuple[Figure, Any]:
    """Cells with their numbers in them. With `errors`, the colours go by the sign, and ignore
    outliers, which would wash them out; a cell that is within its error of 0 is left white."""
    figure, (axis,) = new_figure(title, height=max(5, min(12, 2.6 + 0.5 * len(rows))))
    if errors is None:
        image = axis.imshow(values, aspect="auto", cmap="cividis")
    else:
        reach = max(4 * float(np.nanmedian(np.abs(values))), 1e-9)
        clear = np.where(np.abs(values) > errors, values, 0)
        image = axis.imshow(clear, aspect="auto", cmap="RdBu", vmin=-reach, vmax=reach)
    axis.grid(False)
    axis.set_yticks(range(len(rows)), rows)
    axis.set_xticks(range(len(columns)), columns)
    for (i, j), value in np.ndenumerate(values):
        if np.isfinite(value) and len(columns) <= 14:
            dark = np.mean(image.cmap(image.norm(image.get_array()[i, j]))[:3]) < 0.5
            text = f"{value:+z.{0 if abs(value) >= 100 else 1}f}".replace("+0.0", "0.0")
            text += "" if errors is None else f"\n±{errors[i, j]:.1f}"
            axis.text(j, i, text, ha="center", va="center", size=8, color="w" if dark else "k")
    figure.colorbar(image, label=scale, extend="neither" if errors is None else "both")
    return figure, axis


def render(figure: Figure, kind: str) -> bytes:
    """The figure's file, without a date in it, so that the same numbers give the same bytes."""
    data = io.BytesIO()
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(data, format=kind, dpi=130, metadata=undated)
    return data.getvalue()
