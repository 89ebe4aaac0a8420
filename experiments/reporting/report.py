"""What a run has found, gathered in memory until all of it can be written at once."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.figure import Figure

from cubelab._harness.stats.samples import Interval
from cubelab._harness.work.lab import Lab

from . import tables
from .drawing import render
from .tables import Rows, escape

_log = logging.getLogger("cubelab")


class Report:
    def __init__(self) -> None:
        self.results: dict[str, dict[str, float | None]] = {}
        self.headlines: list[dict[str, str]] = []
        self.warnings: list[str] = []
        self.blocks: list[str] = []  # The README's body, in Markdown.
        self.appendices: dict[str, list[str]] = {}
        self.files: dict[str, bytes] = {}
        self.about: dict[str, Any] = {}  # Further keys of summary.json.
        self.found: Any = None  # What the kind's `run` returned.
        self.table_of_results: Rows = []  # In place of the headlines.
        self.finding = ""  # The sentence that the README opens with.
        self.opening: list[str] = []  # In place of the closing table, at the head of the README.

    def result(
        self, name: str, estimate: Interval, unit: str, label: str = "", paper: float | None = None
    ) -> None:
        """Add to summary.json and, if there is a label, to the closing table."""
        known = {key: x if math.isfinite(x) else None for key, x in estimate._asdict().items()}
        self.results[name] = {**known, "paper": paper}
        if label:
            theirs = (
                ""
                if paper is None
                else f"{100 * paper:g}%"
                if unit == "percent"
                else f"{paper:.2f}"
            )
            ours = tables.interval(estimate, unit)
            self.headlines.append({"Quantity": label, "Ours (95% interval)": ours, "Paper": theirs})

    @property
    def closing_table(self) -> Rows:
        if self.table_of_results:
            return self.table_of_results
        if any(row["Paper"] for row in self.headlines):
            return self.headlines
        return [
            {"Quantity": row["Quantity"], "Estimate (95% interval)": row["Ours (95% interval)"]}
            for row in self.headlines
        ]

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            _log.warning("%s", message)

    def note_builds(self, lab: Lab) -> None:
        """Take in the lab's warnings about another build's games, which it has logged itself."""
        self.warnings += [text for text in lab.builds.warnings if text not in self.warnings]

    @contextmanager
    def appendix(self, title: str, introduction: str) -> Iterator[None]:
        """What is added meanwhile goes to a section after all the others."""
        body, opening = self.blocks, [f"## {escape(title)}", escape(introduction)]
        self.blocks = self.appendices.setdefault(title, opening)
        try:
            yield
        finally:
            self.blocks = body

    def heading(self, text: str) -> None:
        self.blocks.append(f"## {escape(text)}")

    def text(self, text: str) -> None:
        """A paragraph of plain text."""
        self.blocks.append(escape(text))

    def table(self, rows: Rows) -> None:
        if rows:
            self.blocks.append(tables.markdown_table(rows))

    def csv(self, name: str, rows: Rows) -> None:
        if rows:
            self.files[f"{name}.csv"] = tables.csv_text(rows).encode()
            self.blocks.append(f"Data: [{name}.csv]({name}.csv)")

    def figure(self, name: str, figure: Figure) -> None:
        for kind in ("png", "pdf"):
            self.files[f"{name}.{kind}"] = render(figure, kind)
        self.blocks.append(f"![{escape(figure.get_suptitle())}]({name}.png)")
