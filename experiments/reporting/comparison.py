"""The report of a comparison, from its saved tables."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from . import tables
from .comparison_figures import curves_figure, estimates_figure
from .report import Report
from .saved import Saved, grouped, interval_in, setting_text
from .tables import Rows

METHOD = (
    "A difference is the later run's value less the earlier one's, and its interval is 95%. Runs "
    "with the same bot and seed share their games, whatever the cube's rules. Their interval is "
    "paired: both are resampled by the same blocks of games, so the noise that they have in common "
    "cancels. An unpaired interval takes the two errors as independent. Neither kind includes the "
    "error of a fit's shape. Each interval is for one difference, so among 20 that are truly 0, "
    "about one will seem to differ."
)
#: A table has at most so many runs side by side.
_ACROSS = 4
_LONGEST_NAME = 60


def _runs(saved: Saved) -> list[dict[str, Any]]:
    return list(saved.summary["runs"])


def _side_by_side(heading: str, lines: Mapping[str, Mapping[int, str]], runs: int) -> list[Rows]:
    """Return tables with a column for each run. `lines` has each row's cells, by the run's
    number."""
    groups = (range(first, min(first + _ACROSS, runs + 1)) for first in range(1, runs + 1, _ACROSS))
    return [
        [
            {heading: name} | {f"Run {number}": cells.get(number, "") for number in numbers}
            for name, cells in lines.items()
        ]
        for numbers in groups
    ]


def run_table(saved: Saved) -> Rows:
    return [
        {"Run": number, "Folder": run["path"], "ID": run["id"]}
        for number, run in enumerate(_runs(saved), 1)
    ]


def setting_tables(saved: Saved) -> list[Rows]:
    """Return the settings in which the runs differ, and any difference in what they were made
    by."""
    runs = [run["settings"] | run["software"] for run in _runs(saved)]
    lines = {
        key: {number: setting_text(run[key]) for number, run in enumerate(runs, 1)}
        for key in runs[0]
    }
    return _side_by_side("Setting", lines, len(runs)) if lines else []


def run_names(saved: Saved) -> list[str]:
    """For a legend, return each run's number, and its settings if those are short, or else its
    folder."""
    runs = _runs(saved)
    by_settings = [
        ", ".join(
            f"{key.removeprefix('rules.')} = {setting_text(value)}"
            for key, value in run["settings"].items()
        )
        for run in runs
    ]
    fits = all(0 < len(text) <= _LONGEST_NAME for text in by_settings)
    names = by_settings if fits else ["/".join(Path(run["path"]).parts[-2:]) for run in runs]
    return [f"Run {number}: {name}" for number, name in enumerate(names, 1)]


def _headlines(saved: Saved) -> dict[str, list[Mapping[str, Any]]]:
    return grouped([row for row in saved.rows("estimates") if row["headline"]], "result")


def _unit(saved: Saved, run: int, result: str) -> str:
    return str(saved.summary["shown_as"][run - 1][result])


def estimate_tables(saved: Saved) -> list[Rows]:
    lines: dict[str, dict[int, str]] = {}
    for name, rows in _headlines(saved).items():
        label = name if rows[0]["label"] in lines else rows[0]["label"]
        lines[label] = {
            row["run"]: tables.interval(interval_in(row), _unit(saved, row["run"], name))
            for row in rows
        }
    if lines:
        return _side_by_side("Estimate (95% interval)", lines, len(_runs(saved)))
    numbers = range(1, len(_runs(saved)) + 1)
    return [[{"Run": n, **row} for n in numbers for row in saved.rows(f"run-{n}")]]


def _is_worth_showing(saved: Saved, a: int, b: int) -> bool:
    """Of many runs' pairs, return those with the first run, and those that differ in one
    setting."""
    runs = _runs(saved)
    first, second = runs[a - 1]["settings"], runs[b - 1]["settings"]
    return len(runs) <= 3 or a == 1 or sum(first[key] != second[key] for key in first) <= 1


def _shown_differences(saved: Saved) -> Rows:
    headlines, rows = _headlines(saved), saved.rows("differences")
    earliest: dict[str, int] = {}
    for row in rows:
        earliest.setdefault(row["result"], row["run_a"])
    return [
        {**row, "label": headlines[row["result"]][0]["label"]}
        for row in rows
        if row["result"] in headlines
        and (
            row["run_a"] == earliest[row["result"]]
            or _is_worth_showing(saved, row["run_a"], row["run_b"])
        )
    ]


def _pair(row: Mapping[str, Any]) -> str:
    return f"{row['run_b']} less {row['run_a']}"


def _verdict(row: Mapping[str, Any]) -> str:
    value, low, high = interval_in(row)
    if math.isnan(value):
        return ""
    if low == high == 0:
        return "identical"
    return "within noise" if low <= 0 <= high else "yes"


def difference_table(saved: Saved) -> Rows:
    return [
        {
            "Quantity": row["label"],
            "Runs": _pair(row),
            "Difference (95% interval)": tables.interval(
                interval_in(row), _unit(saved, row["run_a"], row["result"]), signed=True
            ),
            "Interval": "paired" if row["paired"] else "unpaired",
            "Differs?": _verdict(row),
        }
        for row in _shown_differences(saved)
    ]


def pairing_notes(saved: Saved) -> Iterator[str]:
    """Yield which kind of interval each pair of runs has, and why."""
    shown = _shown_differences(saved)
    for why, rows in grouped(shown, "why").items():
        pairs = dict.fromkeys(map(_pair, rows))
        which = ", ".join(pairs)
        if any(_pair(row) in pairs and row["why"] != why for row in shown):
            labels = list(dict.fromkeys(row["label"] for row in rows))
            which += ": " + ("; ".join(labels) if len(labels) < 4 else f"{len(labels)} quantities")
        yield f"{'Paired' if rows[0]['paired'] else 'Unpaired'} ({which}), since {why}."


def _finding(differences: Rows) -> str:
    if not differences:
        return "The runs have no estimate in common, so there is no difference to give."
    if len(differences) == 1:
        quantity, runs, difference, kind, _ = differences[0].values()
        return f"{quantity}: run {runs} is {difference}, with the {kind} 95% interval."
    beyond = sum(row["Differs?"] == "yes" for row in differences)
    verb = "is" if beyond == 1 else "are"
    return f"Of {len(differences)} differences, {beyond or 'none'} {verb} beyond noise."


def comparison_report(saved: Saved) -> Report:
    each = saved.summary["clauses"]
    common = [clause for clause in each[0] if all(clause in clauses for clauses in each)]
    own = ["; ".join(x for x in clauses if x not in common) for clauses in each]
    report = Report(saved, common, [f"Run {n}: {text}" for n, text in enumerate(own, 1) if text])
    differences, estimates = difference_table(saved), estimate_tables(saved)
    report.finding = _finding(differences)
    report.main_table = differences or estimates[0]
    report.text(*pairing_notes(saved))
    report.data("differences")
    report.heading("The runs")
    report.table(run_table(saved))
    for rows in setting_tables(saved):
        report.table(rows)
    report.heading("Side by side")
    for rows in estimates:
        report.table(rows)
    report.data("estimates")
    if "curves" in saved.texts:
        report.figure("comparison", curves_figure, report.title, saved, run_names(saved))
    elif headlines := _headlines(saved):
        report.figure(
            "comparison", estimates_figure, report.title, saved, headlines, run_names(saved)
        )
    return report
