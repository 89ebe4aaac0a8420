"""Comparing saved results. It reads their folders alone: it plays no game, and runs no code."""

import itertools
import json
import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from cubelab._harness.stats.differences import (
    Shares,
    Trace,
    blocks_that_differ,
    can_pair,
    paired_difference,
    unpaired_difference,
)
from cubelab._harness.stats.samples import BLOCKS, Interval
from cubelab._harness.stats.trust import ENOUGH_DIFFERING
from cubelab._strategies.errors import InputError

from ..reporting.comparison import METHOD
from ..reporting.folders import Destination
from ..reporting.manifest import write_folder
from ..reporting.opening import open_result
from ..reporting.report import Report, settings_sentence
from ..reporting.saved import COMPARISON, RESULT_FORMAT, Saved, described, short_id
from ..reporting.tables import Rows, csv_text, shown_columns, stored_columns
from ..reporting.traces import FILE, read_traces
from .compared_curves import curve_tables
from .conditions import conditions, differing_settings, differing_software
from .rendering import refusing_edits, report_files, report_of

MOST_RUNS = 64


class Quantity(NamedTuple):
    """One result of one run."""

    name: str
    label: str  # Empty unless it is a headline.
    shown_as: str
    estimate: Interval


class Stored(NamedTuple):
    """A run that is compared."""

    path: Path
    saved: Saved
    quantities: dict[str, Quantity]
    traces: dict[str, Trace] | None  # None if their file is lost.

    @classmethod
    def of(cls, path: Path, saved: Saved, traces: dict[str, Trace] | None) -> "Stored":
        return cls(path, saved, {each.name: each for each in _quantities(saved)}, traces)


def _quantities(saved: Saved) -> Iterator[Quantity]:
    labels = {row["result"]: row["label"] for row in saved.rows("headlines")}
    for name in saved.summary["results"]:
        yield Quantity(name, labels.get(name, ""), saved.shown_as(name), saved.result(name))
    if not saved.summary["results"]:  # A review keeps its ratings in a table.
        for row in saved.rows("players"):
            for what, prefix in (("Total", "total_"), ("Checker", "checker_"), ("Cube", "")):
                if math.isfinite(rating := row.get(f"{prefix}rating", math.nan)):
                    se = row[f"{prefix}se"] if math.isfinite(row[f"{prefix}se"]) else math.inf
                    estimate = Interval.from_se(rating, se)
                    yield Quantity(f"{what} PR of {row['name']}", "", "ratio", estimate)


def _stored(path: Path) -> Stored | None:
    """Return None for a folder that holds a comparison itself, as `runs/*` may take in."""
    if not (path / "summary.json").is_file():
        raise InputError(f"{path} holds no summary.json: give a result's folder, like runs/paper")
    saved = open_result(path)
    with refusing_edits(path):
        if saved.config["kind"] == COMPARISON:
            logging.getLogger("cubelab").warning("%s is a comparison, so it is left out", path)
            return None
        for read in (differing_settings, differing_software):  # A fault is to name this folder.
            read([saved.summary])
        conditions(saved.summary)
        return Stored.of(path, saved, read_traces(path, saved.summary))


def _under_one_name(runs: list[Stored]) -> list[Stored]:
    """Sweeps of one parameter are compared, whatever each has called its optimum."""
    sweeps = {(run.saved.config["kind"], run.saved.config.get("parameter")) for run in runs}
    names = list(dict.fromkeys(name for run in runs for name in run.quantities))
    if len(sweeps) > 1 or runs[0].saved.config["kind"] != "sweep" or len(names) == 1:
        return runs
    return [
        run._replace(quantities={"optimum": next(iter(run.quantities.values()))}) for run in runs
    ]


def _same_meaning(a: Stored, b: Stored, name: str) -> bool:
    if name not in a.quantities or name not in b.quantities:
        return False
    parameters = {run.saved.config.get("parameter") for run in (a, b)}
    return a.quantities[name].shown_as == b.quantities[name].shown_as and len(parameters) == 1


def _why_unpaired(a: Stored, b: Stored, traces: Sequence[Trace | None]) -> str:
    """Return the end of a sentence that begins "Unpaired, since"."""
    first, second = traces
    if first and second and first.series == second.series:
        return (
            f"they differ in length and one has under {BLOCKS:,} games. They do share games, so "
            "the interval may be wider than it need be"
        )
    games = [(run.saved.summary["evaluator"], run.saved.summary["seed"]) for run in (a, b)]
    if (first and second) or games[0] != games[1]:
        return "they are on different games"
    if any(run.saved.summary["pairing"] is None for run in (a, b)):
        return (
            "an earlier release kept nothing to pair by. If they share games, the interval may be "
            "far wider than it need be: run the old config.toml again"
        )
    if a.traces is None or b.traces is None:
        return f"a {FILE} is missing or damaged: run that result's config.toml again"
    return "nothing is kept to pair this quantity by"


def _difference(a: Stored, b: Stored, name: str) -> tuple[Interval, bool, str]:
    """Return b less a, whether that is paired, and why."""
    ours, theirs = a.quantities[name], b.quantities[name]
    first, second = (a.traces or {}).get(ours.name), (b.traces or {}).get(theirs.name)
    if not (first and second and can_pair(first, second)):
        why = _why_unpaired(a, b, (first, second))
        return unpaired_difference(ours.estimate, theirs.estimate), False, why
    shared = "their" if first.games == second.games else "their first"
    why = f"they share {shared} {min(first.games, second.games):,} games"
    if isinstance(first, Shares) and isinstance(second, Shares) and first.games == second.games:
        differing = blocks_that_differ(ours.estimate, theirs.estimate, first, second)
        if differing < ENOUGH_DIFFERING:
            why += (
                f". But they scored differently in fewer than {ENOUGH_DIFFERING} of those, so the "
                "interval may be far too narrow: play more games"
            )
    return paired_difference(ours.estimate, theirs.estimate, first, second), True, why


def _label(runs: list[Stored], name: str) -> str:
    """A label may name a setting that is varied. Then the result's own name is the true one."""
    labels = {run.quantities[name].label for run in runs if name in run.quantities} - {""}
    return labels.pop() if len(labels) == 1 else name


def _estimate_rows(runs: list[Stored], names: list[str]) -> Iterator[dict[str, Any]]:
    with_headlines = any(each.label for run in runs for each in run.quantities.values())
    for name in names:
        own = {i: run.quantities[name] for i, run in enumerate(runs, 1) if name in run.quantities}
        is_headline = not with_headlines or any(each.label for each in own.values())
        for number, each in own.items():
            row = {"result": name, "label": _label(runs, name), "headline": is_headline}
            row |= {"run": number, **stored_columns(each.estimate, each.shown_as)}
            yield row | shown_columns(each.estimate, each.shown_as)


def _difference_rows(runs: list[Stored], names: list[str]) -> Iterator[dict[str, Any]]:
    for name in names:
        for (i, a), (j, b) in itertools.combinations(enumerate(runs, 1), 2):
            if _same_meaning(a, b, name):
                estimate, paired, why = _difference(a, b, name)
                row = {"result": name, "a": str(a.path), "b": str(b.path), "run_a": i, "run_b": j}
                unit = a.quantities[name].shown_as
                row |= stored_columns(estimate, unit) | shown_columns(estimate, unit, signed=True)
                yield row | {"paired": paired, "why": why}


def _in_json(difference: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no infinity, so an open end is null."""
    ends = {key: difference[key] for key in Interval._fields}
    row = {key: difference[key] for key in ("result", "a", "b")}
    row |= {key: x if math.isfinite(x) else None for key, x in ends.items()}
    return row | {"paired": difference["paired"]}


def _tables(runs: list[Stored]) -> dict[str, Rows]:
    names = list(dict.fromkeys(name for run in runs for name in run.quantities))
    tables: dict[str, Rows] = {
        "estimates": list(_estimate_rows(runs, names)),
        "differences": list(_difference_rows(runs, names)),
    }
    for number, run in enumerate(runs, 1):
        with refusing_edits(run.path):
            for name, rows in curve_tables(run.saved).items():
                tables[name] = [*tables.get(name, ()), *({"run": number, **row} for row in rows)]
            if not run.quantities:
                tables[f"run-{number}"] = report_of(run.saved).main_table
    return {name: rows for name, rows in tables.items() if rows}


def comparison_of(results: Sequence[Path | Stored]) -> Report:
    """Raise InputError unless there are at least two whole results."""
    opened = (_stored(each) if isinstance(each, Path) else each for each in results)
    runs = [run for run in opened if run]
    if not 2 <= len(runs) <= MOST_RUNS:
        raise InputError(
            f"give the folders of 2 to {MOST_RUNS} results, like runs/one runs/other, not "
            f"{len(runs)}"
        )
    runs = _under_one_name(runs)
    summaries = [run.saved.summary for run in runs]
    settings, software = differing_settings(summaries), differing_software(summaries)
    tables, clauses = _tables(runs), list(map(conditions, summaries))
    titles = {run.saved.config["title"] or run.saved.config["name"] for run in runs}
    title = f"{len(runs)} runs compared" + (f": {titles.pop()}" if len(titles) == 1 else "")
    summary = {
        "format": RESULT_FORMAT,
        "id": short_id(COMPARISON, [run.saved.id for run in runs]),
        "runs": [
            {"path": str(run.path), "id": run.saved.id, "settings": own, "software": made_by}
            for run, own, made_by in zip(runs, settings, software, strict=True)
        ],
        "differences": list(map(_in_json, tables.get("differences", ()))),
        "results": {},
        "warnings": [
            f"Run {number}: {text}"
            for number, each in enumerate(summaries, 1)
            for text in each["warnings"]
        ],
        "conditions": list(map(settings_sentence, clauses)),
        "clauses": clauses,
        "shown_as": [{name: x.shown_as for name, x in run.quantities.items()} for run in runs],
        "versions": {"cubelab": version("cubelab")},
        **described(tables),
        "method": METHOD,
        "config": {"kind": COMPARISON, "name": COMPARISON, "title": title},
    }
    texts = {name: csv_text(rows) for name, rows in tables.items()}
    return report_of(Saved(json.loads(json.dumps(summary)), texts))


def write_comparison(report: Report, destination: Destination) -> Path:
    """Write a comparison, and return its folder."""
    compared = [Path(run["path"]).resolve() for run in report.summary["runs"]]
    if destination.is_named and destination.folder.resolve() in compared:
        raise InputError(
            f"{destination.folder} is one of the runs that are compared: give another --out"
        )
    # A comparison is to be quick, so its PDF is left to the command `figures`.
    files = report_files(report, repeatable=False, formats=("svg", "png")) | report.data_files()
    with destination.chosen_for(report.saved.id) as folder:
        write_folder(folder, files, force=destination.force)
    return folder
