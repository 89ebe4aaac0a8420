"""The report of the study `people`."""

import numpy as np

from ...kinds.shared.curves import axis_of
from ...reporting import tables
from ...reporting.drawing import (
    COLOURS,
    ERROR_BARS,
    MARKERS,
    PointSeries,
    mark_level,
    points_with_intervals,
)
from ...reporting.fitting import legend_below
from ...reporting.look import Drawing, Look
from ...reporting.report import Report
from ...reporting.saved import Saved, column, grouped, interval_in, score_in, short_spec, spec_table
from ...reporting.tables import Rows

_AXES = {
    "pass": ("The doubler's equity after a take", "Passed (%)", 1),
    "double": ("What doubling gains", "Doubled at that turn (%)", 0),
}


def _calibration(look: Look, rows: Rows) -> Drawing:
    shape = (2, 1) if look.is_narrow else (1, 2)
    figure = Drawing(look, "People and the strategy human, in held-out matches", 1 + 3.4 * shape[0])
    for axis, (decision, own) in zip(
        figure.subplots(*shape), grouped(rows, "decision").items(), strict=False
    ):
        across, up, point = _AXES[decision]
        equities, shares = column(own, "equity"), 100 * column(own, "value")
        ends = np.clip([100 * column(own, "low"), 100 * column(own, "high")], 0, 100)
        marks = [axis.errorbar(equities, shares, np.abs(ends - shares), fmt="o", color=COLOURS[0])]
        marks += axis.plot(equities, 100 * column(own, "human"), color=COLOURS[1])
        mark_level(axis, point)
        axis.set(xlabel=across, ylabel=up, ylim=(-2, 102))
    notes = ERROR_BARS, "A perfect player acts to the right of the upright line."
    legend_below(figure, 2, marks, ["People", "human"], notes)
    return figure


def _noise_figure(look: Look, rows: Rows) -> Drawing:
    control, *others = grouped(rows, "strategy")
    figure = Drawing(look, "Which formula holds up when P is misjudged", 2.2 + 0.7 * len(others))
    (axis,) = figure.panels()
    series = [
        PointSeries(
            f"Noise of {noise:.0%}",
            [interval_in(row, "over_first") for row in own[1:]],
            {"color": COLOURS[number], "marker": MARKERS[number]},
        )
        for number, (noise, own) in enumerate(grouped(rows, "noise").items())
    ]
    name = f"Gain over {look.short(control, 20)} with the same noise (mppg)"
    points_with_intervals(axis, others, *series, name=name)
    mark_level(axis)
    legend_below(figure, 3)
    return figure


def _render_matches(saved: Saved, report: Report) -> None:
    fitted, held_out = saved.summary["matches"]
    report.heading("How people err")
    report.text(
        f"These are the mistakes in all {fitted + held_out:,} matches. A share of wrong doubles is "
        "of the doubles that were made, and the others are of the occasions for that mistake. A "
        "cost is the normalised equity that it loses in an average game."
    )
    report.table(
        [
            {
                "Mistake": row["mistake"],
                "Count": f"{row['count']:,} of {row['occasions']:,}",
                "Share": tables.interval(interval_in(row, "people"), "percent"),
                "Cost": tables.interval(interval_in(row, "cost"), "loss"),
            }
            for row in saved.rows("mistakes")
        ]
    )
    report.heading("How well human imitates them")
    report.text(
        f"The fit to {fitted:,} of the matches is {saved.summary['fitted']}. Here the built-in "
        f"human is asked about the positions of the other {held_out:,}."
    )
    report.table(
        [
            {"Mistake": row["mistake"]}
            | {
                x.capitalize(): tables.interval(interval_in(row, x), "percent")
                for x in ("people", "human")
            }
            for row in saved.rows("held-out")
        ]
    )
    if rows := saved.rows("calibration"):
        report.figure("calibration", _calibration, rows)
    report.text("It has no memory. People who have missed a double tend to miss it again:")
    report.table(
        [
            {
                "A right double is missed": row["when"],
                "People": tables.interval(interval_in(row), "percent"),
                "Human": tables.number(row["human"], "percent"),
            }
            for row in saved.rows("repeats")
        ]
    )
    report.data("mistakes", "held-out", "calibration", "repeats")


def _render_replies(saved: Saved, report: Report) -> None:
    report.heading("What the best reply gains")
    report.text(
        "The gain is over learned, which does not adjust. The last column is what the reply scores "
        "against learned, and so is the price of having misjudged the opponent."
    )
    headings = {
        "score": "Their score against learned",
        "gain": "The reply's gain",
        "price": "Against a perfect player",
    }
    report.table(
        [
            {"Player": row["label"]}
            | {
                text: tables.interval(interval_in(row, name), "mppg")
                for name, text in headings.items()
            }
            for row in saved.rows("replies")
        ]
    )
    report.table(spec_table(saved.config["players"]))
    report.data("replies")


def _render_noise(saved: Saved, report: Report) -> None:
    rows = saved.rows("noise")
    report.heading("The formulas under noise")
    report.text(
        "Each formula misjudges P by a normal error of the given standard deviation, and meets an "
        f"exact {short_spec(saved.config['opponent'])}."
    )
    report.table(
        [
            {"Strategy": label}
            | {f"Noise of {x['noise']:.0%}": tables.interval(score_in(x), "mppg") for x in own}
            for label, own in grouped(rows, "strategy").items()
        ]
    )
    if len(saved.config["formulas"]) > 1:
        report.figure("noise", _noise_figure, rows)
    report.text("Do the best constants move? Each shift is paired with the first level of noise.")
    report.table(
        [
            {
                "Constant": f"{row['parameter']} of {row['strategy']}",
                "Noise": f"{row['noise']:.0%}",
                "Best": tables.interval(interval_in(row), unit := axis_of(row["parameter"])[1]),
                "Shift": tables.interval(interval_in(row, "shift"), unit, signed=True)
                if row is not own[0]
                else "",
            }
            for own in grouped(saved.rows("optima"), "strategy").values()
            for row in own
        ]
    )
    report.data("noise", "optima")


def render(saved: Saved, report: Report) -> None:
    first = saved.rows("replies")[0]
    score, gain = (tables.interval(interval_in(first, name), "mppg") for name in ("score", "gain"))
    report.finding = (
        f"Against learned, {first['label']} scores {score}. The best reply gains another {gain}."
    )
    if saved.rows("mistakes"):
        _render_matches(saved, report)
    _render_replies(saved, report)
    _render_noise(saved, report)
