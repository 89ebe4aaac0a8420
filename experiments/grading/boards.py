"""A grade's worst positions, as boards."""

import math

from cubelab._harness.game.ids import parse_position

from ..analysis.diagram import draw_situation
from ..reporting.drawing import (
    LEAST_FONT_SIZE,
)
from ..reporting.look import Drawing, Look
from ..reporting.tables import Rows

MOST_BOARDS = 4


def worst_boards(look: Look, label: str, worst: Rows) -> Drawing:
    worst = worst[:MOST_BOARDS]
    is_narrow = look.is_narrow
    columns = 1 if is_narrow else min(len(worst), 2)
    rows = math.ceil(len(worst) / columns)
    title = f"The worst errors of {look.short(label)}. Black is on roll."
    figure = Drawing(look, title, 0.4 + (4.6 if is_narrow else 3.3) * rows)
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    for axis in axes:
        axis.set_axis_off()
    for axis, each in zip(axes, worst, strict=False):
        draw_situation(axis, parse_position(each["xgid"], as_money=True), size=LEAST_FONT_SIZE)
        verdict = f"Played: {each['played']}\nRight: {each['right']} (error {each['error']:.3f})"
        axis.set_title(verdict, size="medium")
        place = {"ha": "center", "va": "top", "transform": axis.transAxes}
        axis.text(0.5, 0, each["xgid"], size=LEAST_FONT_SIZE, **place)
    return figure
