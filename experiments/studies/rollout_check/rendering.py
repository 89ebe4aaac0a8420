"""The report on our rollouts."""

import numpy as np

from cubelab._harness.stats.samples import Z95
from cubelab._strategies.arrays import Floats

from ...reporting.report import Report
from ...reporting.saved import Saved, column, interval_in, short_spec
from ...reporting.tables import Rows, interval
from .measuring import COLUMNS, LONGER


def _read_side(rows: Rows, who: str, suffix: str = "") -> Floats:
    """Return position × (no double, double/take) from `_side_by_side`; with `_se`, their errors."""
    return np.column_stack([column(rows, f"{who}_{key}{suffix}") for key in COLUMNS[:2]])


def _render_program(saved: Saved, report: Report) -> str:
    """Add a section, and return its finding. So do the next two."""
    rows, trials = saved.rows("program"), saved.config["program"]["trials"]
    gaps = _read_side(rows, "ours") - _read_side(rows, "theirs")
    noise = np.hypot(_read_side(rows, "ours", "_se"), _read_side(rows, "theirs", "_se"))
    within = f"{np.sum(np.abs(gaps) <= Z95 * noise)} of {gaps.size}"
    report.heading("Against GNU Backgammon's rollouts")
    report.text(
        f"It rolled out {len(gaps)} close decisions at 0-ply, in {trials:,} trials each, and "
        f"we did in three times as many. {within} equities agree within their joint 95% interval. "
        f"The root mean square difference is {np.sqrt(np.mean(gaps**2)):.3f}, where noise alone "
        f"would give {np.sqrt(np.mean(noise**2)):.3f}. Its checker player is the weaker, which "
        "accounts for some of the rest."
    )
    report.data("program")
    return f"Our rollouts agree with GNU Backgammon's, within their noise, on {within} equities."


def _render_table(saved: Saved, report: Report) -> str:
    rows, trials = saved.rows("table"), saved.config["table"]["trials"]
    short, long, exact = (_read_side(rows, who) for who in ("short", "long", "exact"))
    short_se, long_se = (_read_side(rows, who, "_se") for who in ("short", "long"))
    rounding = 1e-4  # Of the reference set's file.
    of_table = np.mean(np.abs(short - exact) <= Z95 * short_se + rounding)
    of_own = np.mean(np.abs(short - long) <= Z95 * np.hypot(short_se, long_se) + rounding)
    faults = np.sqrt(np.mean((long - exact) ** 2))
    report.heading("Against the exact table")
    report.text(
        f"{len(rows)} bearoffs were rolled out with the table turned off, in {trials:,} "
        f"trials each. Their 95% intervals hold the exact equity {of_table:.1%} of the time. A "
        "rollout measures the bot's own play, which is not perfect: one with "
        f"{LONGER} times the trials is off by {faults:.4f}, as a root mean square. The intervals "
        f"hold the value of that longer rollout {of_own:.1%} of the time, allowing for its noise."
    )
    report.data("table")
    return f"Without the table, {of_own:.1%} of the intervals hold the worth of the bot's play."


def _render_flattery(saved: Saved, report: Report) -> str:
    config = saved.config
    ours, rival = short_spec(config["ours"]), short_spec(config["opponent"])
    report.heading("Do our rollouts favour our own strategy?")
    report.text(
        f"{ours} and {rival} act differently on {saved.summary['differing']:,} of the rolled-out "
        f"decisions. {len(saved.rows('flattery'))} of those were rolled out again, in "
        f"{config['flattery']['trials']:,} trials each, with {config['other_bot']} moving the "
        "checkers. Noise adds no bias to the difference of two grades, so what is left is the "
        "effect of the bot."
    )
    report.data("flattery")
    return f"Our own rollouts favour {ours} by {interval(saved.result('flattery'), 'mppg')}."


def _render_errors(saved: Saved, report: Report) -> str:
    report.heading("Is a search as near to a rollout as it claims?")
    report.text(
        f"Each position was rolled out in {saved.config['unfamiliar']['trials']:,} trials, and "
        "compared with the 2-ply search of analyze. An answer is covered if it is within two "
        "standard deviations, which count both its expected error and the rollout's noise. The "
        "errors are those of double/take, as root mean squares, and the measured one is less that "
        "noise. Where the nets are lost the rollouts are poor too, and their errors are left out."
    )
    report.table(
        [
            {
                "Positions": row["positions"],
                "Count": row["count"],
                "No double is covered": f"{row['no_double_within']:.0%}",
                "Double/take is covered": f"{row['double_take_within']:.0%}",
                "Expected error": f"{row['expected']:.3f}",
                "Measured error (95% interval)": interval(interval_in(row), "ratio"),
                "Noise": f"{row['noise']:.3f}",
                "analyze rolls out": f"{row['large']:.0%}",
            }
            for row in saved.rows("errors")
        ]
    )
    report.data("errors")
    shares = [x[f"{name}_within"] for x in saved.rows("errors") for name in COLUMNS[:2]]
    return (
        f"A search is within two expected errors of a rollout in {np.mean(shares):.0%} of the "
        f"answers, and in {min(shares):.0%} in the worst class."
    )


def _render_warning(saved: Saved, report: Report) -> None:
    """Results of release 0.3.0 and before have this table, in the place of `errors`."""
    report.heading("Did the warning about unfamiliar positions pick out the larger errors?")
    report.text("The error is that of no double, as a root mean square, less the rollouts' noise.")
    report.table(
        [
            {
                "Positions": row["positions"],
                "Rolled out": row["count"],
                "Error (95% interval)": interval(interval_in(row), "ratio"),
            }
            for row in saved.rows("unfamiliar")
        ]
    )
    report.data("unfamiliar")


def render(saved: Saved, report: Report) -> None:
    sections = {
        "program": _render_program,
        "table": _render_table,
        "flattery": _render_flattery,
        "errors": _render_errors,
    }
    report.finding = " ".join(
        x(saved, report) for table, x in sections.items() if saved.rows(table)
    )
    if saved.rows("unfamiliar"):
        _render_warning(saved, report)
