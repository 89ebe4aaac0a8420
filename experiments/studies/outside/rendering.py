"""The report on other people's benchmarks."""

import math
from collections.abc import Mapping
from typing import Any

from ...reporting.drawing import (
    COLOURS,
    PointSeries,
    points_with_intervals,
)
from ...reporting.fitting import legend_below
from ...reporting.look import Drawing, Look
from ...reporting.report import Report
from ...reporting.saved import Saved, interval_in, score_in
from ...reporting.tables import Rows, interval, plus_minus

#: Each table, and what it measures.
_PARTS = {
    "checkers": "Cubeless checker PR",
    "moves": "Cubeful checker PR for money",
    "match-moves": "Cubeful checker PR in 5-point matches",
    "backgames": "Cubeful checker PR in backgames",
    "some-moves": "Cubeful checker PR in the first games of both",
    "cube": "Cube PR for money",
    "matches": "Cube PR in 5-point matches",
    "at-scores": "Cube PR on the table of decisions at scores",
}
_RATIOS = {
    "loss_ratio": "Equity lost, over GNU Backgammon's",
    "error": "Close decisions: mean error of an equity",
    "error_ratio": "That error, over GNU Backgammon's",
    "close_loss_ratio": "Close decisions: equity lost, over GNU Backgammon's",
}
#: What a reader needs to know of a table.
_NOTES = {
    "moves": (
        "A bot that can rank its moves chooses here by cubeful equity. Any other makes its own "
        "move, which is cubeless."
    ),
    "backgames": "These files name no games, so the errors treat all the plays as independent.",
    "cube": "The close decisions are those that the benchmark rolled out, in full or truncated.",
    "at-scores": (
        "The right answers here are those of the table that the config names. If a program's "
        "search made them, they favour that program, which shares their errors."
    ),
}


def _figure(look: Look, title: str, ours: Rows, published: dict[str, float]) -> Drawing:
    labels = [*(row["label"] for row in ours), *published]
    figure = Drawing(look, title, height=1.8 + 0.4 * len(labels))
    (axis,) = figure.panels()
    measured = PointSeries("Measured", [score_in(row, "pr") for row in ours], {"color": COLOURS[0]})
    points_with_intervals(axis, labels, measured, name="PR, where less is better", factor=1)
    if published:
        rows = range(len(ours), len(labels))
        axis.plot(list(published.values()), rows, "s", color=COLOURS[1], mfc="w", label="Published")
        legend_below(figure, 2)
    axis.set_xlim(left=0)
    return figure


def _with_error(row: Mapping[str, Any]) -> str:
    return plus_minus(row["pr"], row["se"])


def _ratio_table(rows: Rows) -> Rows:
    known = [name for name in _RATIOS if any(not math.isnan(x.get(name, math.nan)) for x in rows)]
    if not known:
        return []
    return [
        {"Strategy": row["label"]}
        | {_RATIOS[name]: interval(interval_in(row, name), "ratio") for name in known}
        for row in rows
    ]


def _render_rollouts(saved: Saved, report: Report) -> None:
    report.heading("Our rollouts against theirs")
    report.text(
        "Each money decision that the benchmark rolled out in full, with 3-ply play, was rolled "
        f"out again in {saved.config['trials']:,} trials. An error is a root mean square, with our "
        "own noise taken out. The benchmark does not give its noise, so that is left in."
    )
    titles = {
        "bias": "Bias of double/take",
        "take": "Error of double/take",
        "double": "Error of what doubling gains",
    }
    report.table(
        [
            {"Bot": row["bot"], "Phase": row["phase"], "Decisions": row["decisions"]}
            | {title: interval(interval_in(row, name), "ratio") for name, title in titles.items()}
            for row in saved.rows("rollouts")
        ]
    )
    report.data("rollouts")


def render(saved: Saved, report: Report) -> None:
    leaders, main = [], []
    for name, what in _PARTS.items():
        if not (rows := saved.rows(name)):
            continue
        least = min(rows, key=lambda row: row["pr"])
        leaders.append(
            f"{what}: the least is {_with_error(least)}, by {least['label']}, on "
            f"{least['decisions']:,} decisions."
        )
        main += [{"Who": row["label"], "Measure": what, "PR": _with_error(row)} for row in rows]
        published = saved.config["published"] if name == "cube" else {}
        report.heading(what)
        if name != "at-scores":
            report.figure(name, _figure, f"{what}, on Higgins' benchmark", rows, published)
        report.table([{"Program": x, "Published PR": f"{pr:.2f}"} for x, pr in published.items()])
        report.table(_ratio_table(rows))
        if name in _NOTES:
            report.text(_NOTES[name])
        report.data(name)
    if rows := saved.rows("rollouts"):
        _render_rollouts(saved, report)
        error = interval(interval_in(rows[0], "take"), "ratio")
        leaders.append(f"In double/take, rollouts by {rows[0]['bot']} are {error} from theirs.")
        main = main or [{"Who": rows[0]["bot"], "Error of double/take": error}]
    report.finding, report.main_table = " ".join(leaders), main
