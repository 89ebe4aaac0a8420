"""The scoreboard's report."""

import math
from collections.abc import Mapping
from typing import Any

from cubelab._harness.stats.samples import Interval

from ...grading import figures
from ...reporting.report import Report
from ...reporting.saved import Saved, interval_in, score_in, short_spec
from ...reporting.tables import Rows, interval, listing

#: A grade foretells a duel if the two are within this share of it, or so many points a game.
_NEAR_SHARE, _NEAR_POINTS = 0.1, 0.0015
#: What the figure says of an entrant whose name starts so.
_NOTES = {
    "gnubg": "gnubg is GNU Backgammon's 0-ply formula, on the bot's probabilities.",
    "GNU Backgammon": "GNU Backgammon is the program itself, on its own nets' probabilities.",
    "free-form": "A free-form fit is a flexible formula that was fitted to search.",
}


def _lost(row: Mapping[str, Any], prefix: str = "") -> str:
    return interval(score_in(row, f"{prefix}error", f"{prefix}se"), "loss")


def _finding(saved: Saved) -> str:
    (base,), strongest = saved.rows("baseline"), saved.rows("scoreboard")[0]
    winners = saved.summary["winners"]
    won = {name: interval(saved.result(name), "mppg") for name in winners}
    finding = (
        f"{base['strategy']} gives up {_lost(base)} against perfect cube play. A free-form formula "
        f"in P, W and L wins back {won['formula_fit']}, and the best of those that ship, "
        f"{winners['formula']}, {won['formula']}. With a local volatility, a free-form formula "
        f"wins back {won['volatility_fit']}, and {winners['volatility']} {won['volatility']}. The "
        f"strongest of all, {strongest['strategy']}, still gives up {_lost(strongest)}. About "
        f"{1000 * saved.summary['noise_bias']:.1f} mppg of every grade is the rollouts' noise."
    )
    if not math.isnan(base["true_error"]):
        finding += (
            f" Shown our best estimates of the true probabilities, {base['strategy']} gives up "
            f"{_lost(base, 'true_')}: that much is its cube model's own error."
        )
    return finding


def _cost(seconds: float) -> str:
    return f"{1e3 * seconds:.2g} ms" if seconds >= 1e-4 else f"{1e6 * seconds:.2g} µs"


def _ranking(rows: Rows) -> Rows:
    return [
        {
            "Strategy": row["strategy"],
            "Equity lost (95% interval)": _lost(row),
            "On our estimates of the true probabilities": _lost(row, "true_"),
            "PR": f"{row['rating']:.2f}",
            "Cost of a decision": _cost(row["seconds"]),
        }
        for row in rows
    ]


def _render_duels(rows: Rows, opponent: str, report: Report) -> None:
    foretold = {row["strategy"]: score_in(row, "grades", "grades_se") for row in rows}
    played = {row["strategy"]: score_in(row, "duel", "duel_se") for row in rows}
    gaps = {
        label: Interval.from_se(
            gain.value - played[label].value, math.hypot(gain.se, played[label].se)
        )
        for label, gain in foretold.items()
    }
    beyond_noise = {label: max(gap.low, -gap.high, 0) for label, gap in gaps.items()}
    off = [
        label
        for label, excess in beyond_noise.items()
        if excess > max(_NEAR_SHARE * abs(played[label].value), _NEAR_POINTS)
    ]
    report.heading("Do grades predict duels?")
    report.text(
        f"A strategy's score against {opponent} should be the difference of their grades. For "
        f"{list(beyond_noise.values()).count(0)} of the {len(gaps)}, the two agree within their "
        f"95% interval. Beyond that noise, they differ by more than both {_NEAR_SHARE:.0%} and "
        f"{1000 * _NEAR_POINTS:g} mppg for {listing(off) or 'none'}. The grades' truth is that of "
        "strong's checker play, so the two can differ where another bot plays the duels."
    )
    report.figure("duels", figures.against_duels, rows, opponent)
    columns = {"Difference of grades": foretold, "Duel": played, "The first less the second": gaps}
    report.table(
        [
            {"Strategy": label} | {k: interval(x[label], "mppg") for k, x in columns.items()}
            for label in gaps
        ]
    )
    report.data("duels")


def _render_margins(saved: Saved, report: Report) -> None:
    if rows := saved.rows("margins"):
        gains = [f"{interval(interval_in(row), 'mppg')} for {row['strategy']}" for row in rows]
        report.text(
            "To save time, learned makes the decisions that it finds clear, in GNU Backgammon's "
            "place. Here the program is asked within a margin that is "
            f"{saved.config['program_margin']:g} times as wide as in a duel. By the grades, the "
            f"duel's narrower margin gains it {' and '.join(gains)}."
        )
        report.data("margins")


def render(saved: Saved, report: Report) -> None:
    rows = saved.rows("scoreboard")
    report.finding, report.main_table = _finding(saved), _ranking(rows)
    labels = [row["strategy"] for row in rows]
    notes = [note for name, note in _NOTES.items() if any(x.startswith(name) for x in labels)]
    title = saved.config["title"] or "Scoreboard"
    report.figure("scoreboard", figures.scoreboard, title, rows, notes)
    report.data("scoreboard")
    _render_margins(saved, report)
    report.heading("Where the errors lie")
    report.figure("errors", figures.error_map, saved.rows("errors"), "mppg")
    opponent = saved.config.get("duel_opponent") or saved.config["baseline"]
    _render_duels(saved.rows("duels"), short_spec(opponent), report)
