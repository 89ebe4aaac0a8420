"""The report on the assumptions. Every verdict follows from an interval."""

import math
from typing import NamedTuple

import numpy as np

from cubelab._harness.duels.assumptions import EARLY, LATE
from cubelab._harness.stats.samples import Interval

from ...kinds.shared.curve_reports import render_curves
from ...reporting import tables
from ...reporting.drawing import (
    COLOURS,
    ERROR_BARS,
    WIN_AXIS,
    PointSeries,
    mark_level,
    points_with_intervals,
)
from ...reporting.fitting import legend_below
from ...reporting.look import Drawing, Look
from ...reporting.report import Report
from ...reporting.saved import Saved, column, interval_in, score_in
from ...reporting.tables import Rows
from .mends import MENDS

#: The standard deviation of a jump over its mean size, in the paper's two distributions.
_GAUSSIAN, _DOUBLE_EXPONENTIAL = math.sqrt(math.pi / 2), math.sqrt(2)
#: A mend that changes the score by less than this, in points a game, hardly matters.
_SLIGHT = 0.0005
_SHORT_NAMES = "Skew and size", "W and L move", "First doubles", "Fat tails", "Time"


class Test(NamedTuple):
    """An assumption's figure, and the value that the paper takes it to have."""

    figure: str
    result: str
    unit: str
    assumed: float


_TESTS = {
    "skew": Test("skew at 65% to 80%", "skew", "ratio", 0),
    "gammons": Test("change in W once the game has turned", "w_change", "ratio", 0),
    "first": Test("rise in volatility once it has turned", "volatility_change", "percent", 0),
    "time": Test("mean jump in contact, late over early", "late_over_early", "ratio", 1),
}


def _excludes(estimate: Interval, value: float) -> bool:
    return estimate.low > value or estimate.high < value


def _figure_and_verdict(saved: Saved, mend: str) -> tuple[str, str]:
    if test := _TESTS.get(mend):
        found = saved.result(test.result)
        verdict = "false" if _excludes(found, test.assumed) else "not refuted"
        return f"{test.figure}: {tables.interval(found, test.unit)}", verdict
    # The paper assumes no shape. It says that the choice hardly matters, which only play can tell.
    gain, shape = saved.result("gain_shape"), saved.result("sd_over_mean")
    verdict = "true" if gain.low > -_SLIGHT and gain.high < _SLIGHT else "not refuted"
    if gain.low > _SLIGHT or gain.high < -_SLIGHT:
        verdict = "false"
    return f"sd over mean size: {tables.interval(shape, 'ratio')}", verdict


def _verdicts(saved: Saved) -> Rows:
    rows = []
    for name, mend in MENDS.items():
        figure, verdict = _figure_and_verdict(saved, name)
        gain = tables.interval(saved.result(f"gain_{name}"), "mppg")
        rows.append(
            {
                "Assumption": mend.assumption,
                "Measured": figure,
                "Verdict": verdict,
                "Correcting it alone gains": gain,
            }
        )
    return rows


def _by_p(look: Look, rows: Rows) -> Drawing:
    figure = Drawing(look, "Jumps in contact, by the chance of winning", height=7.5)
    axes = figure.panels((1, 1, 1))
    middles = 50 * (column(rows, "from") + column(rows, "to"))
    panels = (
        ("size", "Mean size (%)", 100, None),
        ("share_up", "Share up (%)", 100, 50),
        ("skew", "Skew", 1, 0),
    )
    for axis, (name, label, factor, assumed) in zip(axes, panels, strict=True):
        columns = name, f"{name}_low", f"{name}_high", f"clock_{name}"
        measured, low, high, model = (factor * column(rows, each) for each in columns)
        bars = np.clip([measured - low, high - measured], 0, None)
        named = name == "skew"  # One panel's labels serve the legend.
        axis.errorbar(middles, measured, bars, fmt="o", color=COLOURS[0], label="Measured" * named)
        axis.plot(middles, model, color=COLOURS[1], label="jump-clock" * named)
        if assumed is not None:
            axis.axhline(assumed, color="k", linestyle="--", label="The paper" * named)
        axis.set(ylabel=label)
    axes[-1].set(xlabel=figure.explained(WIN_AXIS, ERROR_BARS), xlim=(0, 100))
    legend_below(figure, 3)
    return figure


def _gains(look: Look, rows: Rows) -> Drawing:
    figure = Drawing(look, "What correcting one assumption gains", height=3.6)
    (axis,) = figure.panels()
    gains = PointSeries("", list(map(interval_in, rows)), {"color": COLOURS[0]})
    points_with_intervals(axis, _SHORT_NAMES, gains, name="Gain (mppg)")
    mark_level(axis)
    return figure


def _render_mends(saved: Saved, report: Report) -> None:
    report.heading("What each correction gains")
    report.text(
        "Each gain is a corrected model's score less that of the same model without the "
        "correction, and each model has its own best α. The corrections overlap, so their gains do "
        "not add up. The shape hardly matters if it changes the score by under "
        f"{1000 * _SLIGHT:g} mppg."
    )
    report.figure("mends", _gains, saved.rows("mends"))
    report.table(
        [
            {
                "Assumption": x.assumption,
                "Correction": x.how,
                "Models": f"{x.mended} less {x.unmended}",
            }
            for x in MENDS.values()
        ]
    )
    report.table(
        [
            {
                "Model": row["model"],
                "α": tables.number(row["alpha"], "percent"),
                "Score against the opponent": tables.interval(score_in(row), "mppg"),
            }
            for row in saved.rows("models")
        ]
    )
    report.data("mends", "models")


def _render_jumps(saved: Saved, report: Report) -> None:
    report.heading("The size and the shape of jumps")
    report.text(
        "A jump is the change in P by the player's next turn, and a game that ends before it "
        "counts as 0 or 1. At 65% to 80% in contact, the mean jump is "
        f"{tables.interval(saved.result('mean_jump'), 'percent')}, and "
        f"{tables.interval(saved.result('share_up'), 'percent')} of the jumps go up. The sd of "
        f"Gaussian jumps would be {_GAUSSIAN:.3f} times their mean size, and that of "
        f"double-exponential ones {_DOUBLE_EXPONENTIAL:.3f} times. The line shows the jumps that "
        "jump-clock expects of the same positions. It was fitted to equities, and not to these."
    )
    report.figure("jumps-by-p", _by_p, saved.rows("jumps-by-p"))
    report.data("jumps-by-p")


def _render_turns(saved: Saved, report: Report) -> None:
    report.heading("When a game turns")
    report.text(
        f"In {saved.summary['turned_games']:,} games a player stood at 65% to 80% in contact, and "
        "the other later did, in any phase. The table compares the first such turn of each."
    )
    report.table(
        [
            {
                "Quantity": label,
                "At the first": tables.interval(saved.result(before), unit),
                "Once the game has turned": tables.interval(saved.result(after), unit),
            }
            for label, before, after, unit in (
                ("The first player's W", "w_before", "w_after", "ratio"),
                ("Their L", "l_before", "l_after", "ratio"),
                ("Local volatility, by the net", "volatility_first", "volatility_later", "percent"),
            )
        ]
    )


def _render_time(saved: Saved, report: Report) -> None:
    report.heading("Time")
    report.text(
        "These are the jumps at 65% to 80%, by the mean of the two pip counts. Early is from "
        f"{EARLY} pips up, and late is under {LATE}."
    )
    report.table(
        [
            {
                "Phase": row["phase"],
                "Pips": f"{row['from']} to under {row['to']}",
                "Turns": f"{row['turns']:,}",
                "Mean jump": tables.interval(interval_in(row, "size"), "percent"),
            }
            for row in saved.rows("jumps-by-pips")
        ]
    )
    report.data("jumps-by-pips")


def _account(saved: Saved) -> Rows:
    """Return what our explanation of the 1.24 predicts, and whether that is so."""

    def row(claim: str, result: str, unit: str, verdict: str) -> dict[str, str]:
        found = tables.interval(saved.result(result), unit)
        return {"The explanation predicts": claim, "Measured": found, "Verdict": verdict}

    def above(claim: str, result: str, unit: str, bar: float) -> dict[str, str]:
        found = saved.result(result)
        verdict = "true" if found.low > bar else "false" if found.high < bar else "not shown"
        return row(claim, result, unit, verdict)

    level = saved.result("measured_over_2012")
    as_well = "worse" if level.high < 0 else "better" if level.low > 0 else "within noise"
    return [
        above("The volatility rises once a game has turned", "volatility_change", "percent", 0),
        above(
            "Both volatilities beat one in the printed model", "measured_over_printed", "mppg", 0
        ),
        row("With both, it scores as the 2012 model does", "measured_over_2012", "mppg", as_well),
        above(
            "With first tuned, its best α is larger, by a factor", "scale_with_first", "ratio", 1
        ),
    ]


def _render_account(saved: Saved, report: Report) -> None:
    given = saved.summary["given"]
    render_curves(report, "account", "Where the 1.24 comes from")
    report.text(
        "Our explanation is that first doubles come in quieter positions than redoubles. Leaving "
        "out two terms, as the 2012 program does, imitates this. The measured volatilities are "
        f"first={given['first']:.2%} and alpha={given['later']:.2%}. Tuned, first is "
        f"{given['best_first']:.2%}."
    )
    report.table(_account(saved))


def render(saved: Saved, report: Report) -> None:
    verdicts = _verdicts(saved)
    false = sum(row["Verdict"] == "false" for row in verdicts)
    best = max(MENDS, key=lambda name: saved.result(f"gain_{name}").value)
    report.finding = (
        f"These games refute {false} of the paper's {len(MENDS)} assumptions. It pays most to "
        f'correct "{MENDS[best].assumption}": '
        f"{tables.interval(saved.result(f'gain_{best}'), 'mppg')}."
    )
    headlines, report.main_table = report.main_table, verdicts
    _render_mends(saved, report)
    _render_jumps(saved, report)
    _render_turns(saved, report)
    _render_time(saved, report)
    _render_account(saved, report)
    report.heading("All the figures")
    report.table(headlines)
