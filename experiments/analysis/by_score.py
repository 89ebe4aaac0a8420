"""One position's cube action at every score of a match."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from cubelab._harness.machine.progress import Progress
from cubelab._harness.search.source import positions_of
from cubelab._strategies.core.actions import Action, Answer
from cubelab._strategies.core.rules import Rules, at_score
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.stakes import gains
from cubelab._strategies.specs.spec import Spec

from ..reporting.fitting import legend_below
from ..reporting.look import Drawing, Look
from ..reporting.tables import Rows, terminal_table
from .verdicts import Question, verdicts_of

#: Each action's short name, what that stands for, and its colour.
_ACTIONS = {
    "ND": ("no double", "#f2f2f2"),
    "DT": ("double, take", "#9ed0f0"),
    "DP": ("double, pass", "#f0c060"),
    "TG": ("too good to double", "#e8956a"),
    "-": ("cannot double", "#ffffff"),
}
KEY = "; ".join(f"{short} {meaning}" for short, (meaning, _) in _ACTIONS.items())
NOTE = "Against 1 away, it is a game after the Crawford game."
MARGINS = {
    "double_margin": "What doubling gains over waiting",
    "take_margin": "What taking gains over passing",
}
#: With more scores than these a side, a cell has no room for its action's name, or for margins.
_MOST_LABELLED, _MOST_WITH_MARGINS = 15, 9


def _margins(row: dict[str, Any]) -> tuple[float | None, float | None]:
    if row["double_take"] is None or row["no_double"] is None:
        return None, None
    doubling, taking = gains(row["no_double"], row["double_take"])
    return float(doubling), float(taking)


def at_every_score(question: Question, spec: Spec, length: int) -> Rows:
    """Return the question's board and cube, with each player from 1 to `length` away."""
    situation, rows = question.asked(question.cubes[0]), []
    probabilities = np.array([question.probabilities])
    with Progress("analysing", length**2, "scores") as progress:
        for away, opponent_away in np.ndindex(length, length):
            score = Score(away + 1, opponent_away + 1)
            rules = at_score(Rules(met=question.rules.met), score)
            positions = positions_of(situation.board[None], probabilities, rules)
            (row,) = verdicts_of(spec, positions, replace(situation, rules=rules))
            facts = {name: row[name] for name in ("no_double", "double_take", "action", "mwc")}
            facts |= dict(zip(MARGINS, _margins(row), strict=True))
            rows.append({"away": score.away, "opponent_away": score.opponent_away, **facts})
            progress.add(1)
    return rows


def _short(text: str) -> str:
    action = Action.named(text)
    if action.answer is None:
        return "-"
    if action.doubles:
        return "DP" if action.answer == Answer.PASS else "DT"
    return "TG" if action.too_good else "ND"


def square(rows: Rows, name: str, style: str, whose: str = "Roller away") -> Rows:
    """Return one column of some scores' rows, with a line for each score of the first player."""
    table: dict[int, dict[str, Any]] = {}
    for row in rows:
        cells = table.setdefault(row["away"], {f"{whose}, by opponent away": row["away"]})
        cells[str(row["opponent_away"])] = "-" if row[name] is None else format(row[name], style)
    return list(table.values())


def score_paragraphs(rows: Rows) -> list[str]:
    actions = square([{**row, "action": _short(row["action"])} for row in rows], "action", "")
    margins = [
        f"{title}:\n{terminal_table(square(rows, name, '+z.3f'))}"
        for name, title in MARGINS.items()
        if any(row[name] is not None for row in rows)
    ]
    return [terminal_table(actions), f"{KEY}.\n{NOTE}", *margins]


def _label(row: Mapping[str, Any], with_margins: bool) -> str:
    margins = [f"{row[name]:+z.2f}" for name in MARGINS if with_margins and row[name] is not None]
    return "\n".join([_short(row["action"]), *margins])


def action_map(look: Look, rows: Rows, position: str) -> Drawing:
    size, names = rows[-1]["away"], list(_ACTIONS)
    actions = np.reshape([names.index(_short(row["action"])) for row in rows], (size, size))
    figure = Drawing(look, f"The cube action of {position} at each score", height=7)
    (axis,) = figure.panels()
    colours = ListedColormap([colour for _, colour in _ACTIONS.values()])
    edges = np.arange(size + 1) + 0.5
    axis.pcolormesh(edges, edges, actions, cmap=colours, vmin=-0.5, vmax=len(names) - 0.5, ec="w")
    with_margins = size <= _MOST_WITH_MARGINS
    if size <= _MOST_LABELLED:
        for row in rows:
            place = row["opponent_away"], row["away"]
            axis.text(*place, _label(row, with_margins), ha="center", va="center", size="small")
    axis.grid(False)
    axis.set(xticks=range(1, size + 1), yticks=range(1, size + 1), ylim=(size + 0.5, 0.5))
    key = "\nUnder an action: what doubling gains, and what taking does." if with_margins else ""
    axis.set_xlabel(figure.explained("The opponent's points away", f"{NOTE}{key}"))
    axis.set_ylabel("The roller's points away")
    used = [names[action] for action in np.unique(actions)]
    patches = [Patch(fc=_ACTIONS[name][1], ec="#777777") for name in used]
    legend_below(figure, 3, patches, [f"{name}: {_ACTIONS[name][0]}" for name in used])
    return figure
