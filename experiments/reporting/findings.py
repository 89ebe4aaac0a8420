"""What an experiment has measured, gathered in memory until all of it can be saved at once."""

import logging
import math
from typing import Any

from cubelab._harness.stats.differences import Shares, Trace
from cubelab._harness.stats.samples import Interval, Sample, Traced
from cubelab._harness.work.runner import Runner

from .tables import Rows, shown_columns, stored_columns

_log = logging.getLogger("cubelab")


def interval_columns(estimate: Interval, prefix: str = "") -> dict[str, float]:
    """Return an estimate as three cells of a row. `saved.interval_in` reads them back."""
    if not prefix:
        return estimate._asdict()
    return {prefix: estimate.value, f"{prefix}_low": estimate.low, f"{prefix}_high": estimate.high}


class Findings:
    """Numbers and tables, with no figures and no prose."""

    def __init__(self) -> None:
        self.results: dict[str, dict[str, float | None]] = {}
        self.shown_as: dict[str, str] = {}  # Each result's unit, as `tables.interval` knows it.
        self.traces: dict[str, Trace] = {}  # Of the results that another run's can be paired with.
        self.tables: dict[str, Rows] = {}
        self.warnings: list[str] = []
        self.files: dict[str, bytes] = {}  # Further files of the result, by their names.
        self.about: dict[str, Any] = {}  # Further keys of summary.json.
        #: What a command or a function shows of it at once, if the kind has such a thing.
        self.document: Any = None

    def result(
        self, name: str, estimate: Interval, unit: str, label: str = "", paper: float | None = None
    ) -> None:
        """Add to summary.json and, if there is a label, to the table `headlines`."""
        known = {key: x if math.isfinite(x) else None for key, x in estimate._asdict().items()}
        self.results[name] = {**known, "paper": paper}
        self.shown_as[name] = unit
        if isinstance(estimate, Traced):
            source = estimate.source
            self.traces[name] = Shares.of(source) if isinstance(source, Sample) else source
        if label:
            row = {"result": name, "label": label, **stored_columns(estimate, unit), "paper": paper}
            row |= shown_columns(estimate, unit)
            self.tables["headlines"] = [*self.tables.get("headlines", ()), row]

    def table(self, name: str, rows: Rows) -> None:
        """Keep a table, unless it is empty. All of its rows have the same columns."""
        if rows:
            self.tables[name] = rows

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            _log.warning("%s", message)

    def note_builds(self, runner: Runner) -> None:
        """Take in the runner's warnings about another build's games, which it has logged itself."""
        self.warnings += [text for text in runner.builds.warnings if text not in self.warnings]
