"""The colours, marks and plots that figures share."""

import io
import itertools
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from cubelab._harness.stats.samples import Interval
from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.positions import Equities

from .fitting import fit
from .look import Drawing, Look
from .tables import formatted

#: Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
#: For a centered, an owned and an unavailable cube. No strategy has these.
STATE_COLOURS = ("#332288", "#999933", "#882255")
MARKERS = "os^Dv<>p"
DASHES: tuple[Any, ...] = ("-", "--", "-.", ":")
FORMATS = ("pdf", "svg", "png")
#: In points. No type in any figure is smaller.
LEAST_FONT_SIZE = 6.0
#: The ID of each arrowhead that marks an open end of an interval.
OPEN_END = "open-end"
ERROR_BARS = "Bars are 95% intervals."
WHITE_CELLS = "A cell is white if its 95% interval (±) reaches 0."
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
    """Return a colour for each spec: its own if it has one, or else one that the others leave."""
    names = [str(each).partition(":")[0] for each in strategies]
    own = [
        _OWN_COLOURS.get(name) if names.index(name) == i else None for i, name in enumerate(names)
    ]
    spare = itertools.cycle([i for i in reversed(range(len(COLOURS))) if i not in own])
    return [COLOURS[next(spare) if index is None else index] for index in own]


def equity_figure(look: Look, title: str, p: Floats, equities: Equities) -> tuple[Drawing, Any]:
    figure = Drawing(look, title, height=4.8)
    (axis,) = figure.panels()
    for name, equity, colour, dashes in zip(
        Equities._fields, equities, STATE_COLOURS, DASHES, strict=False
    ):
        axis.plot(100 * p, equity, dashes, color=colour, label=f"Cube {name}")
    axis.set(xlabel=WIN_AXIS, ylabel=EQUITY_AXIS, xlim=(0, 100))
    return figure, axis


def _open_ends(estimate: Interval, limits: tuple[float, float]) -> Iterator[tuple[float, str]]:
    """Yield where each open end of an interval meets the limits, and its arrowhead."""
    if math.isinf(estimate.low):
        yield limits[0], "<"
    if math.isinf(estimate.high):
        yield limits[1], ">"


def interval_band(axis: Any, estimate: Interval, limits: tuple[float, float], colour: str) -> Any:
    """Draw an interval as an upright band, and return that. Where it is open, it runs to the
    limit, and an arrow there points outwards."""
    ends = np.clip([estimate.low, estimate.high], *limits)
    band = axis.axvspan(*ends, color=colour, alpha=0.12, linewidth=0)
    # Several bands in one panel have their arrows one above the other.
    height = 0.05 + 0.08 * sum(patch.get_gid() == "interval" for patch in axis.patches)
    band.set_gid("interval")
    across_the_panel, reach = axis.get_xaxis_transform(), 0.08 * (limits[1] - limits[0])
    for end, head in _open_ends(estimate, limits):
        start = end + reach if head == "<" else end - reach
        look = {"marker": head, "markevery": [1], "mfc": "w", "color": colour, "clip_on": False}
        axis.plot([start, end], [height] * 2, transform=across_the_panel, gid=OPEN_END, **look)
    return band


def interval_bar(
    axis: Any,
    estimate: Interval,
    place: float,
    limits: tuple[float, float],
    *,
    upright: bool = False,
    **marks: Any,
) -> Any:
    """Draw an estimate and its interval at `place` on the other axis, and return its dot. A closed
    end has a cap, and an open one an arrowhead at the limit."""

    def draw(along: Sequence[float], **how: Any) -> Any:
        across = [place] * len(along)
        return axis.plot(*((across, along) if upright else (along, across)), **how)[0]

    colour, size = marks["color"], 5 * axis.figure.look.scale
    ends = np.nan_to_num(
        [estimate.low, estimate.high], neginf=limits[0], posinf=limits[1], nan=np.nan
    )
    draw(ends.tolist(), color=colour, solid_capstyle="butt")
    closed = [end for end in (estimate.low, estimate.high) if math.isfinite(end)]
    draw(closed, color=colour, linestyle="", marker="_" if upright else "|")
    for end, head in _open_ends(estimate, limits):
        marker = {"<": "v", ">": "^"}[head] if upright else head
        if (axis.yaxis if upright else axis.xaxis).get_inverted():
            marker = {"<": ">", ">": "<", "v": "^", "^": "v"}[marker]
        draw(
            [end],
            color=colour,
            marker=marker,
            mfc="w",
            markersize=1.5 * size,
            clip_on=False,
            gid=OPEN_END,
        )
    return draw([estimate.value], **{"marker": "o", "markersize": size, "linestyle": ""} | marks)


class PointSeries(NamedTuple):
    """One series of a plot of points with intervals."""

    label: str
    estimates: Sequence[Interval | None]  # There is one for each row, or None for a gap.
    marks: dict[str, Any]  # These are Matplotlib's keywords, and include `color`.


def points_with_intervals(
    axis: Any, rows: Iterable[object], *series: PointSeries, name: str, factor: float = 1000
) -> None:
    """Draw a labelled row for each thing, with each series' estimate of it, times `factor`.

    `name` labels the axis. Each series leaves its label for a legend.
    """
    figure: Drawing = axis.figure
    labels = figure.look.row_labels(rows)
    ends = [factor * end for points in series for x in points.estimates if x for end in x]
    known = list(filter(math.isfinite, ends)) or [0]
    margin = 0.1 * (float(np.ptp(known)) or 1)
    limits = min(known) - margin, max(known) + margin
    for number, (label, estimates, marks) in enumerate(series):
        shift = 0.6 * (number - (len(series) - 1) / 2) / len(series)
        dots = [
            interval_bar(axis, Interval(*np.multiply(factor, x)), row + shift, limits, **marks)
            for row, x in enumerate(estimates)
            if x
        ]
        if dots:
            dots[0].set_label(label)
    axis.set_yticks(range(len(labels)), labels)
    axis.set(xlabel=figure.explained(name, ERROR_BARS), ylim=(len(labels) - 0.5, -0.5))


def mark_level(axis: Any, level: float = 0) -> None:
    """Draw an upright line at the score of equal players."""
    axis.axvline(level, color=COLOURS[-1], linewidth=0.8)


def _cell_text(value: float, error: float | None, room: int) -> str:
    """Return as much of a cell's number as `room` characters allow."""
    places = 0 if abs(value) >= 100 or room < 5 else 1
    text = formatted(value, f"+.{places}f")
    if len(text) > room:
        text = text.lstrip("+")
    if len(text) > room:  # In grey, nothing else would show its sign.
        return "+" if value > 0 else "−"
    return f"{text}\n±{error:.1f}" if error is not None and room >= 5 else text


def heat_map(
    look: Look,
    title: str,
    values: Floats,
    rows: Sequence[str],
    columns: Sequence[str],
    scale: str,
    errors: Floats | None = None,
    least: float | None = None,
) -> tuple[Drawing, Any]:
    """Draw cells with their numbers in them. With `errors`, the colours go by the sign, and ignore
    outliers, which would wash them out; a cell that is within its error of 0 is left white.
    Without them, all cells below `least` have one colour."""
    figure = Drawing(look, title, height=max(5, min(12, 2.6 + 0.5 * len(rows))))
    (axis,) = figure.panels()
    if errors is None:
        image = axis.imshow(values, aspect="auto", cmap="cividis", vmin=least)
    else:
        reach = max(4 * float(np.nanmedian(np.abs(values))), 1e-9)
        clear = np.where(np.abs(values) > errors, values, 0)
        image = axis.imshow(clear, aspect="auto", cmap="RdBu", vmin=-reach, vmax=reach)
    axis.grid(False)
    axis.set_yticks(range(len(rows)), rows)
    axis.set_xticks(range(len(columns)), columns)
    size = max(0.76 * look.font_size, LEAST_FONT_SIZE)
    # About how many characters fit across a cell, beside the labels and the scale of colours.
    margins = max(map(len, "\n".join(rows).split("\n"))) * look.font_size * 0.55 + (
        30 if look.is_narrow else 100
    )
    room = int((72 * look.width - margins) / len(columns) / (0.66 * size))
    for (i, j), value in np.ndenumerate(values):
        text = _cell_text(float(value), None if errors is None else float(errors[i, j]), room)
        if np.isfinite(value):
            dark = np.mean(image.cmap(image.norm(image.get_array()[i, j]))[:3]) < 0.5
            axis.text(j, i, text, ha="center", va="center", size=size, color="w" if dark else "k")
    extend = "both"
    if errors is None:
        extend = "neither" if least is None else "min"
    figure.colorbar(image, label=scale, extend=extend, location=colour_scale_location(look))
    return figure, axis


def colour_scale_location(look: Look) -> str:
    return "bottom" if look.is_narrow else "right"


def figure_files(figure: Figure, kinds: Sequence[str]) -> dict[str, bytes]:
    """Return the figure's file in each format. None is dated, so equal numbers give equal bytes."""
    files = {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        fit(figure)
        for kind in kinds:
            undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
            figure.savefig(data := io.BytesIO(), format=kind, dpi=figure.dpi, metadata=undated)
            files[kind] = data.getvalue()
    return files
