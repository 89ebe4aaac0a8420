"""A board and its answer as a figure, for a forum post or a paper."""

from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle

from cubelab._harness.game.board import BAR, CHECKERS
from cubelab._harness.game.ids import Situation, xgid
from cubelab._strategies.core.boards import pips
from cubelab._strategies.core.stakes import Cube

from ..reporting.drawing import LEAST_FONT_SIZE
from .answer import answer_rows, trust

# In checkers' widths. The roller is black, and bears off at the bottom right.
_WIDTH, _HEIGHT, _STACK = 13, 11.4, 5
_FACES, _INKS = ("white", "#222222"), ("#222222", "white")


def _stack(axis: Any, x: float, y: float, step: int, side: int, count: int) -> None:
    for i in range(min(count, _STACK)):
        axis.add_patch(Circle((x, y + step * i), 0.47, fc=_FACES[side], ec="#222222", zorder=3))
    if count > _STACK:
        axis.text(x, y + step * (_STACK - 1), count, color=_INKS[side], ha="center", va="center")


def draw_situation(axis: Any, situation: Situation, size: float = 9.5) -> None:
    """`size` is that of the type, in points."""
    board = situation.board.astype(int)
    centred = {"ha": "center", "va": "center"}
    axis.add_patch(Rectangle((0, 0), _WIDTH, _HEIGHT, fc="#faf6ee", ec="#222222", lw=1.5))
    axis.add_patch(Rectangle((6, 0), 1, _HEIGHT, fc="#d8d2c4", ec="#222222"))
    for point in range(24):
        column = 11 - point if point < 12 else point - 12
        x = column + (column > 5) + 0.5
        edge, step = (0, 1) if point < 12 else (_HEIGHT, -1)
        corners = (x - 0.5, edge), (x + 0.5, edge), (x, edge + 4.8 * step)
        axis.add_patch(Polygon(corners, fc=("#e4dccb", "#9fb4c7")[point % 2], ec="#888888", lw=0.4))
        axis.text(x, edge - 0.4 * step, point + 1, size=max(size - 1, LEAST_FONT_SIZE), **centred)
        for side, count in ((1, board[1, point]), (0, board[0, 23 - point])):
            _stack(axis, x, edge + step / 2, step, side, count)
    for side, step in ((1, 1), (0, -1)):
        _stack(axis, 6.5, _HEIGHT / 2 + 0.7 * step, step, side, board[side, BAR])
        facts = f"{pips(board[None])[0, side]} pips\n{CHECKERS - board[side].sum()} off"
        axis.text(
            _WIDTH + 0.3,
            _HEIGHT / 2 - 4.8 * step,
            facts,
            size=max(size, LEAST_FONT_SIZE),
            va="center",
        )
    y = {Cube.CENTERED: _HEIGHT / 2, Cube.OWNED: 0.6, Cube.UNAVAILABLE: _HEIGHT - 0.6}[
        situation.cube
    ]
    axis.add_patch(Rectangle((-1.4, y - 0.55), 1.1, 1.1, fc="white", ec="#222222"))
    axis.text(-0.85, y, situation.cube_value, weight="bold", **centred)
    axis.set(xlim=(-1.6, _WIDTH + 2), ylim=(-0.8, _HEIGHT + 0.8), aspect="equal")


def diagram(situation: Situation, answer: dict[str, Any]) -> Figure:
    figure = Figure(figsize=(6.6, 7), dpi=130, layout="constrained")
    figure.suptitle(f"Black on roll: {answer['action']}", weight="bold")
    top, bottom = figure.subplots(2, height_ratios=(3.4, 1))
    draw_situation(top, situation)
    for y, row in zip(np.linspace(0.9, 0.54, 3), answer_rows(answer), strict=False):
        places = (0.1, 0.36, 0.52) if len(row) == 3 else (0.1, 0.32, 0.45, 0.58)
        for x, cell in zip(places, row.values(), strict=True):
            bottom.text(x, y, cell)
    rules = (
        f"With {situation.rules}."
        if situation.rules.match
        else f"Money game, with {situation.rules}."
    )
    notes = fill(rules, 92), fill(trust(answer), 92), xgid(situation)
    bottom.text(0.1, 0.4, "\n".join(notes), size=8, va="top", color="#555555")
    for axis in (top, bottom):
        axis.set_axis_off()
    return figure
