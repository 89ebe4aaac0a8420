"""A report: what a kind of experiment says of a saved result, as a list of blocks."""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any, NamedTuple

from . import tables
from .look import Drawing, Look
from .saved import Saved, interval_in
from .tables import Rows


class Heading(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    text: str


class Bullets(NamedTuple):
    items: list[str]


class Table(NamedTuple):
    rows: Rows


class Data(NamedTuple):
    """Links to some saved tables."""

    names: list[str]


class Picture(NamedTuple):
    name: str
    draw: Callable[[Look], Drawing]


Block = Heading | Paragraph | Bullets | Table | Data | Picture


def _papers_value(value: float, unit: str) -> str:
    if math.isnan(value):
        return ""
    return f"{100 * value:g}%" if unit == "percent" else f"{value:.2f}"


def _headlines(saved: Saved) -> Rows:
    rows = saved.rows("headlines")
    with_paper = any(not math.isnan(row["paper"]) for row in rows)
    table = []
    for row in rows:
        unit = saved.shown_as(row["result"])
        ours = tables.interval(interval_in(row), unit)
        if with_paper:
            theirs = _papers_value(row["paper"], unit)
            table.append({"Quantity": row["label"], "Ours (95% interval)": ours, "Paper": theirs})
        else:
            table.append({"Quantity": row["label"], "Estimate (95% interval)": ours})
    return table


def scope(summary: Mapping[str, Any]) -> str:
    """Return the part of the game that a result is about, or nothing if it is about the whole."""
    if not (where := summary.get("where")):
        return ""
    percent = 100 * where["share"]
    return (
        f'Only where "{where["condition"]}" does the strategy decide, and elsewhere its opponent '
        f"does. That held at {percent:.{'1f' if percent >= 1 else '2g'}}% of the turns with a cube "
        "decision."
    )


def settings_sentence(clauses: Sequence[str]) -> str:
    return f"Settings: {'; '.join(clauses)}." if clauses else ""


class Report:
    """All its text is plain. Writing it out is what escapes it."""

    def __init__(self, saved: Saved, settings: Sequence[str], by_run: Sequence[str] = ()) -> None:
        """`settings` has a clause each for the bot, the rules and so on. In a comparison, `by_run`
        says what each run has of its own."""
        self.saved = saved
        self._cited_settings = ". ".join(filter(None, ["; ".join(settings), *by_run]))
        self.conditions = " ".join(
            [settings_sentence(settings), *(f"{x}." for x in by_run)]
        ).strip()
        self.title: str = saved.config["title"] or saved.config["name"]
        self.finding = ""  # The sentence that it opens with.
        #: The table that follows that sentence, and that a command closes with.
        self.main_table = _headlines(saved)
        #: A command prints this table of the report too, if the kind has one.
        self.second_table: Rows = []
        self._opening: list[Block] = []
        self._body: list[Block] = []
        self._appendices: dict[str, list[Block]] = {}

    @property
    def headline(self) -> str:
        return f"{self.finding} {self.conditions}".strip()

    @property
    def citation(self) -> str:
        version = self.saved.summary["versions"]["cubelab"]
        cited = f'"{self.title}", result {self.saved.id} of cubelab {version}'
        return f"{cited} ({self._cited_settings})." if self._cited_settings else f"{cited}."

    @property
    def summary(self) -> dict[str, Any]:
        """Return all of summary.json."""
        return self.saved.summary | {"citation": self.citation}

    def caption(self, figure: Drawing) -> str:
        """Say what a figure shows, and under what conditions."""
        sentences = (str(figure.get_label()), *figure.notes, self.conditions)
        return " ".join(f"{text.removesuffix('.')}." for text in dict.fromkeys(sentences) if text)

    @contextmanager
    def _adding_to(self, blocks: list[Block]) -> Iterator[None]:
        body, self._body = self._body, blocks
        try:
            yield
        finally:
            self._body = body

    @contextmanager
    def opening(self) -> Iterator[None]:
        """What is added meanwhile takes the place of the main table at the report's head."""
        with self._adding_to(self._opening):
            yield

    @contextmanager
    def appendix(self, title: str, introduction: str) -> Iterator[None]:
        """What is added meanwhile goes to a section after all the others."""
        blocks = self._appendices.setdefault(title, [Heading(title), Paragraph(introduction)])
        with self._adding_to(blocks):
            yield

    def heading(self, text: str) -> None:
        self._body.append(Heading(text))

    def text(self, *sentences: str) -> None:
        self._body.append(Paragraph(" ".join(filter(None, sentences))))

    def table(self, rows: Rows) -> None:
        if rows:
            self._body.append(Table(rows))

    def data(self, *names: str) -> None:
        """Link to those of the tables that were saved."""
        if found := [name for name in names if name in self.saved.texts]:
            self._body.append(Data(found))

    def figure(self, name: str, draw: Callable[..., Drawing], *arguments: object) -> None:
        """Add a figure. It is drawn only when it is written out, by `draw(look, *arguments)`."""
        self._body.append(Picture(name, lambda look: draw(look, *arguments)))

    def blocks(self) -> list[Block]:
        """Return all that stands between the title and the way to repeat the run."""
        summary = self.saved.summary
        blocks: list[Block] = [Paragraph(text) for text in (self.headline, scope(summary)) if text]
        blocks += self._opening or ([Table(self.main_table)] if self.main_table else [])
        if summary["warnings"]:
            blocks += [Heading("Warnings"), Bullets(summary["warnings"])]
        blocks += chain(self._body, *self._appendices.values())
        linked = {name for block in blocks if isinstance(block, Data) for name in block.names}
        if summary["method"]:
            blocks += [Heading("Method"), Paragraph(summary["method"])]
        if others := [name for name in self.saved.texts if name not in linked]:
            blocks.append(Data(others))
        return [*blocks, Paragraph(f"Cite it as: {self.citation}")]

    def data_files(self) -> dict[str, bytes]:
        """Return what it is rendered from, by the files' names. summary.json is last: it marks a
        whole run."""
        files = {f"{name}.csv": text.encode() for name, text in self.saved.texts.items()}
        text = json.dumps(self.summary, indent=2, ensure_ascii=False)
        # A byte of a file's name that is not UTF-8 becomes an escape, which JSON reads back.
        return files | {"summary.json": f"{text}\n".encode(errors="backslashreplace")}

    def pictures(self) -> list[Picture]:
        return [block for block in self.blocks() if isinstance(block, Picture)]
