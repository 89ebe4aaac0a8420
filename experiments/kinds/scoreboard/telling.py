"""The scoreboard's report."""

import math
from collections.abc import Mapping
from typing import Any

from cubelab._harness.stats.samples import Interval

from ...grading import figures
from ...reporting.report import Report
from ...reporting.saved import Saved, score_in
from ...reporting.tables import Rows, interval, listing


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
            f" Shown the true probabilities, {base['strategy']} gives up {_lost(base, 'true_')}: "
            "that much is its cube model's own error."
        )
    return finding


def _cost(seconds: float) -> str:
    return f"{1e3 * seconds:.2g} ms" if seconds >= 1e-4 else f"{1e6 * seconds:.2g} µs"


def _ranking(rows: Rows) -> Rows:
    return [
        {
            "Strategy": row["strategy"],
            "Equity lost (95% interval)": _lost(row),
            "On true probabilities": _lost(row, "true_"),
            "PR": f"{row['rating']:.2f}",
            "Cost of a decision": _cost(row["seconds"]),
        }
        for row in rows
    ]


def _tell_duels(rows: Rows, baseline: str, report: Report) -> None:
    foretold = {row["strategy"]: score_in(row, "grades", "grades_se") for row in rows}
    played = {row["strategy"]: score_in(row, "duel", "duel_se") for row in rows}
    gaps = {
        label: Interval.from_se(
            gain.value - played[label].value, math.hypot(gain.se, played[label].se)
        )
        for label, gain in foretold.items()
    }
    off = [label for label, gap in gaps.items() if not gap.low <= 0 <= gap.high]
    report.heading("Do grades foretell duels?")
    strong = [label for label in gaps if played[label].high > 0]
    widest = max((abs(gaps[label].value) for label in strong), default=0)
    report.text(
        f"A strategy's score against {baseline} should be the difference of their grades. "
        f"For the {len(strong)} that are not clearly weaker than it, the two differ by at most "
        f"{1000 * widest:.1f} mppg, and by more than noise for "
        f"{listing([x for x in off if x in strong]) or 'none'}. They also differ by more than "
        f"noise for {len(set(off) - set(strong))} of the {len(gaps) - len(strong)} weaker ones. "
        "The grades' truth is that of strong's checker play, so the two can differ where another "
        "bot plays the duels."
    )
    report.figure("duels", figures.against_duels, rows, baseline)
    columns = {"Difference of grades": foretold, "Duel": played, "The first less the second": gaps}
    report.table(
        [
            {"Strategy": label} | {k: interval(x[label], "mppg") for k, x in columns.items()}
            for label in gaps
        ]
    )
    report.data("duels")


def tell(saved: Saved, report: Report) -> None:
    rows = saved.rows("scoreboard")
    report.finding, report.main_table = _finding(saved), _ranking(rows)
    report.figure("scoreboard", figures.scoreboard, saved.config["title"] or "Scoreboard", rows)
    report.data("scoreboard")
    report.heading("Where the errors lie")
    report.figure("errors", figures.error_map, saved.rows("errors"), "mppg")
    _tell_duels(saved.rows("duels"), saved.rows("baseline")[0]["strategy"], report)
