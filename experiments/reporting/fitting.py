"""Fitting a figure's text to its size, so that nothing overlaps or is cut off at any width."""

import itertools
from collections.abc import Sequence
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator

from .look import Drawing, wrapped

_MARGIN = 0.06  # Inches that text keeps from the figure's edge.


def _length(text: Text) -> float:
    """Return its length in inches, along its own direction."""
    box = text.get_window_extent()
    return float(box.height if text.get_rotation() == 90 else box.width) / text.figure.dpi


def _wrap(text: Text, room: float) -> None:
    """Break a text into lines of at most so many inches."""
    whole = text.get_text().replace("\n", " ")
    for width in range(len(whole) - 1, 7, -1):
        if _length(text) <= room:
            return
        if width <= max(map(len, text.get_text().split("\n"))) * room / _length(text) + 2:
            text.set_text(wrapped(whole, width))


def legend_below(
    figure: Drawing,
    columns: int,
    handles: Sequence[Any] = (),
    labels: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> None:
    """Add a legend in up to so many columns. By default it has all that the panels have labelled.

    If the figure is too narrow for them it gets fewer, and grows by the further rows. `notes` are
    sentences without a mark, which go to the caption instead if the figure has no titles.
    """
    FigureCanvasAgg(figure)
    if not handles:
        labelled = [
            pair
            for panel in figure.axes
            for pair in zip(*panel.get_legend_handles_labels(), strict=True)
        ]
        handles, labels = [handle for handle, _ in labelled], [label for _, label in labelled]
    notes = list(filter(None, (figure.explained("", note) for note in notes)))
    handles = [*handles, *(Line2D([], [], linestyle="") for _ in notes)]
    labels = [figure.look.labels.renamed(text) for text in (*labels, *notes)]
    if not handles:
        return
    room, heights = figure.get_figwidth() - 2 * _MARGIN, []
    for count in range(columns, 0, -1):
        legend = figure.legend(handles, labels, loc="outside lower center", ncols=count)
        box = legend.get_window_extent()
        width = box.width / figure.dpi
        heights.append(box.height / figure.dpi)
        if width <= room:
            break
        if count > 1:
            legend.remove()
    else:
        beside = width - max(map(_length, legend.get_texts()))
        for text in legend.get_texts():
            _wrap(text, room - beside)
    grown = legend.get_window_extent().height / figure.dpi - heights[0]
    figure.set_figheight(figure.get_figheight() + grown)


def _crowded(labels: Sequence[Text]) -> bool:
    boxes = [
        label.get_window_extent().padded(label.figure.dpi / 72)
        for label in labels
        if label.get_text()
    ]
    return any(a.overlaps(b) for a, b in itertools.pairwise(boxes))


def _thin_ticks(axis: Any) -> None:
    """Where the labels of a row of ticks would touch, leave some out, or stand them on end."""
    labels = axis.get_majorticklabels()
    if not _crowded(labels) or any(label.get_rotation() for label in labels):
        return
    if isinstance(axis.get_major_locator(), AutoLocator):
        axis.get_major_locator().set_params(nbins=max(2, len(labels) // 2 - 1))
    elif axis.axis_name == "x":
        axis.set_tick_params(rotation=90)


def _fit_panel(panel: Any, width: float) -> None:
    """Wrap a panel's texts, and thin its ticks. `width` is the figure's."""
    left, bottom, right, top = panel.get_window_extent().extents / panel.figure.dpi
    # A label is centred on its panel, and may pass the panel's sides if no other stands there.
    middle, alone = (left + right) / 2, right - left > 0.45 * width
    across = 2 * (min(middle, width - middle) - _MARGIN) if alone else right - left
    _wrap(panel.title, across)
    _wrap(panel.xaxis.label, across)
    _wrap(panel.yaxis.label, top - bottom)
    if legend := panel.get_legend():
        for text in legend.get_texts():
            _wrap(text, 0.8 * (right - left))
    _thin_ticks(panel.xaxis)
    _thin_ticks(panel.yaxis)


def fit(figure: Figure) -> None:
    """Wrap the titles and labels to the room that they have, and then fix the layout."""
    FigureCanvasAgg(figure)
    width, height = figure.get_size_inches()
    for text in figure.texts:
        before = text.get_window_extent().height
        upright = text.get_rotation() == 90
        _wrap(text, (height if upright else width) - 2 * _MARGIN)
        if not upright:
            grown = (text.get_window_extent().height - before) / figure.dpi
            figure.set_figheight(figure.get_figheight() + grown)
    # Wrapping a label moves the panels, which changes the room for the others.
    for _ in range(3):
        figure.draw_without_rendering()
        before_texts = [text.get_text() for text in figure.findobj(Text)]
        for panel in figure.axes:
            _fit_panel(panel, width)
        if [text.get_text() for text in figure.findobj(Text)] == before_texts:
            break
    figure.draw_without_rendering()
    figure.set_layout_engine(None)  # With "none", every saving would still draw it twice.
