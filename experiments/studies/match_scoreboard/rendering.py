"""The match scoreboard's report."""

from ...kinds.shared.curve_reports import render_curves
from ...kinds.shared.score_maps import GAINS, score_map
from ...reporting.drawing import COLOURS, PointSeries, mark_level, points_with_intervals
from ...reporting.look import Drawing, Look
from ...reporting.report import Report
from ...reporting.saved import Saved, chance_in, grouped, interval_in, short_spec
from ...reporting.tables import Rows, interval


def _figure(look: Look, title: str, rows: Rows, opponent: str) -> Drawing:
    figure = Drawing(look, title, height=1.8 + 0.36 * len(rows))
    (axis,) = figure.panels()
    chances = PointSeries("", list(map(chance_in, rows)), {"color": COLOURS[0]})
    name = f"Matches won against {look.short(opponent, 22)} (%)"
    points_with_intervals(axis, [row["strategy"] for row in rows], chances, name=name, factor=100)
    mark_level(axis, 50)
    return figure


def render(saved: Saved, report: Report) -> None:
    rows, config = saved.rows("scoreboard"), saved.config
    opponent, first = short_spec(config["opponent"]), rows[0]["strategy"]
    leads = [
        f"{row['strategy']} leads its control, {row['control']}, by "
        f"{interval(interval_in(row), 'mmwc')}."
        for row in saved.rows("controls")
    ]
    report.finding = (
        f"In matches to {config['rules']['match']} against {opponent}, {first} does best, and wins "
        f"{interval(chance_in(rows[0]), 'chance')}. For matches, the best x is "
        f"{interval(saved.result('best_x'), 'ratio')} and the best α is "
        f"{interval(saved.result('best_alpha'), 'percent')}. {' '.join(leads)}"
    )
    report.main_table = [
        {
            "Strategy": row["strategy"],
            "Spec": row["spec"],
            "Matches won (95% interval)": interval(chance_in(row), "chance"),
            "Games": f"{row['games']:,}",
        }
        for row in rows
    ]
    report.figure("scoreboard", _figure, config["title"] or "Who wins a match", rows, opponent)
    report.data("scoreboard", "controls")
    report.heading("At which scores")
    report.text(f"A is {first}, and B is {opponent}. {GAINS}")
    title = f"What {first} gains at each score"
    gains = grouped(saved.rows("by-score"), "strategy")
    report.figure(
        "by-score", score_map, title, gains[first], "gain", "Gain in one game (mmwc)", 1000
    )
    report.data("by-score")
    render_curves(report, "x", "The best x for matches")
    render_curves(report, "alpha", "The best α for matches")
    for row in saved.rows("coverage"):
        report.heading("Do the intervals hold?")
        report.text(
            f"The scoreboard's games were also split into {row['duels']:,} short duels of "
            f"{row['games']:,} games each, some of which share their games. Their 95% intervals "
            f"hold the whole duel's result {row['coverage']:.1%} of the time."
        )
        report.data("coverage")
