"""Fitting a reply, scoring it on other games, and showing how its points differ from
`learned`'s."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from cubelab._harness.bots.pair import PairName
from cubelab._harness.duels.scoring import Scoring
from cubelab._harness.exploiting.fitting import fit_reply
from cubelab._harness.exploiting.points import (
    EARLY_PIPS,
    MANY_GAMMONS,
    CountingPoints,
    points_from,
)
from cubelab._harness.stats.samples import Interval
from cubelab._harness.users.replies import reply_in, reply_spec, reply_text
from cubelab._harness.work.plan import Plan
from cubelab._harness.work.runner import Runner
from cubelab._strategies.arrays import Floats
from cubelab._strategies.searching.reply import rules_name
from cubelab._strategies.specs.spec import Spec

from ...reporting.drawing import COLOURS
from ...reporting.findings import Findings
from ...reporting.fitting import legend_below
from ...reporting.look import Drawing, Look
from ...reporting.saved import column
from ...reporting.tables import Rows
from .playing import play

LEARNED = Spec("learned")
POINTS = (
    "A doubling point is the doubler's chance of winning at which a first double starts. A take "
    "point is the least chance with which to take. Each is where a player who went by that chance "
    "alone would act as often as the strategy does."
)
CLASSES = (
    f"A game with contact is early while the mean pip count is {EARLY_PIPS} or more. Gammons are "
    f"many if the doubler wins {MANY_GAMMONS:.0%} of them or more."
)
#: The classes of position that a player is shown.
_SHOWN = (
    "early, few gammons",
    "early, many gammons",
    "late, few gammons",
    "late, many gammons",
    "race",
)
#: A figure has at most so many scores of a match.
_MOST_SCORES = 16


def fitted_reply(runner: Runner, plan: Plan, opponent: Spec) -> tuple[Spec, str]:
    """Return the best reply to an opponent, and the text of its file."""
    text = reply_text(rules_name(plan.rules), fit_reply(runner, plan, opponent))
    return reply_spec(reply_in(text)), text


class Gains(NamedTuple):
    gain: Interval  # The reply's score against the opponent, less `learned`'s.
    price: Interval  # Its score against `learned`.
    games: int


def gains_job(reply: Spec, opponent: Spec, plan: Plan) -> Scoring:
    compared = (reply, opponent), (LEARNED, opponent)
    pairs = [*compared, *([] if plan.has_two_bots else [(reply, LEARNED)])]
    return Scoring(pairs, plan.luck, minor=frozenset(compared), compared=compared)


def scored_reply(
    runner: Runner, plan: Plan, reply: Spec, opponent: Spec, findings: Findings
) -> Gains:
    job = gains_job(reply, opponent, plan)
    scores = perfect = play(runner, plan, job, "scoring the reply", findings, slice(0)).best
    if isinstance(plan.evaluator, PairName):  # A perfect opponent plays the checkers as we do.
        equal = replace(plan, evaluator=plan.evaluator.first, games=max(plan.games // 4, 2))
        job = Scoring([(reply, LEARNED)], plan.luck)
        perfect = play(runner, equal, job, "against a perfect player", findings, slice(0)).best
    return Gains(scores.difference(0, 1).interval(), perfect.interval(-1), scores.games)


def point_rows(runner: Runner, plan: Plan, reply: Spec) -> list[dict[str, Any]]:
    """Return a row for each class of position, or for each score of a match."""
    counts: dict[str, Floats] = {}
    for found in runner.map(
        replace(plan, target_se=None), CountingPoints([LEARNED, reply]), "points"
    ):
        counts |= {name: counts.get(name, 0) + more for name, more in found.items()}
    rows = []
    for name, its_counts in counts.items():
        usual, own = points_from(its_counts)
        rows.append({"positions": name, **own, **{f"learned_{key}": x for key, x in usual.items()}})
    return rows


def shown_points(rows: Rows, is_match: bool) -> Rows:
    return [row for row in rows if is_match or row["positions"] in _SHOWN]


def _moved(row: Any, name: str, style: str) -> str:
    both = row[f"learned_{name}"], row[name]
    return " → ".join("none" if math.isnan(x) else format(x, style) for x in both)


def point_table(rows: Rows) -> Rows:
    return [
        {
            "Positions (learned → reply)": row["positions"],
            "Doubling point": _moved(row, "double", ".1%"),
            "Take point": _moved(row, "take", ".1%"),
            "Takes up to an equity of": _moved(row, "takes_up_to", ".2f"),
        }
        for row in rows
    ]


def points_figure(look: Look, title: str, rows: Sequence[Any]) -> Drawing:
    rows = rows[-_MOST_SCORES:]
    shape = (2, 1) if look.is_narrow else (1, 2)
    figure = Drawing(look, title, height=shape[0] * (1.9 + 0.36 * len(rows)))
    names = {"double": "Double from this chance (%)", "take": "Take from this chance (%)"}
    places = range(len(rows))
    for axis, (name, label) in zip(
        figure.subplots(*shape, sharey=True), names.items(), strict=True
    ):
        usual, own = 100 * column(rows, f"learned_{name}"), 100 * column(rows, name)
        axis.hlines(places, usual, own, color=COLOURS[-1])
        marks = axis.plot(usual, places, "o", mfc="w", color=COLOURS[-1])
        marks += axis.plot(own, places, "o", color=COLOURS[1])
        axis.set_yticks(places, look.row_labels(row["positions"] for row in rows))
        axis.set(xlabel=label, ylim=(len(rows) - 0.5, -0.5))
    legend_below(figure, 2, marks, ["Against a perfect player", "Against this opponent"])
    return figure
