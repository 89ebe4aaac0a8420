"""A saved result's figures, tables and captions, for a paper."""

import logging
from collections.abc import Collection, Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from cubelab._strategies.core.spelling import shown
from cubelab._strategies.errors import InputError

from ..reporting import tables
from ..reporting.drawing import figure_files
from ..reporting.fitting import fit
from ..reporting.latex import latex_table
from ..reporting.look import Drawing, Labels, Look
from ..reporting.opening import open_result
from ..reporting.output import file_name
from ..reporting.renaming import rename_in_figure, renamed, strategy_labels
from ..reporting.report import Heading, Paragraph, Report, Table
from ..reporting.saved import Saved
from ..reporting.tables import EstimateText, Rows
from .rendering import refusing_edits, report_of

CAPTIONS = "captions.md"


class _Captioned(NamedTuple):
    rows: Rows
    caption: str


def _figures(report: Report, look: Look) -> Iterator[tuple[str, Drawing]]:
    """Yield each figure with its caption. The caller must be within the look's style."""
    for name, draw in report.pictures():
        rename_in_figure(figure := draw(look))
        figure.caption = report.caption(figure)
        yield name, figure


def _refuse_unused(labels: Labels, spellings: Mapping[str, Collection[str]]) -> None:
    """`spellings` has, for each label as it was given, the old names that it may stand for."""
    for given, names in spellings.items():
        if labels.used.isdisjoint(names):
            raise InputError(
                f"the label {shown(given)} renames nothing: write the old name whole, as a figure "
                "shows it, in the same letter case"
            )


def _with_new_labels(saved: Saved, look: Look) -> tuple[Saved, Look]:
    """Rename the strategies in a result. The look that is returned has the other new names."""
    labels, names = strategy_labels(saved), look.labels.names
    others = Labels({old: new for old, new in names.items() if old not in labels})
    others.used |= labels
    result = renamed(saved, {old: new for old, new in names.items() if old in labels})
    return result, look._replace(labels=others)


def figures_of(saved: Saved, look: Look) -> dict[str, Figure]:
    saved, look = _with_new_labels(saved, look)
    with look.style():
        figures: dict[str, Figure] = dict(_figures(report_of(saved), look))
        for figure in figures.values():
            fit(figure)
    _refuse_unused(look.labels, {name: [name] for name in look.labels.names})
    return figures


def _tables(report: Report) -> dict[str, _Captioned]:
    """Return each table by the name of its file, which is that of its section."""
    found = {"headlines": _Captioned(report.main_table, report.title)} if report.main_table else {}
    heading, section, explanation = report.title, "summary", ""
    for block in report.blocks():
        if isinstance(block, Heading):
            heading, explanation = block.text, ""
            section = file_name(block.text.lower().encode("ascii", "ignore").decode(), 40)
        elif isinstance(block, Paragraph) and block.text != report.headline:
            explanation = block.text
        elif isinstance(block, Table) and block.rows and block.rows is not report.main_table:
            first = section or "table"
            names = (first if number == 1 else f"{first}-{number}" for number in count(1))
            name = next(name for name in names if name not in found)
            found[name] = _Captioned(block.rows, f"{heading.rstrip('.')}. {explanation}".strip())
    return found


def _for_print(rows: Rows, labels: Labels) -> Rows:
    """Round each estimate to its error, and give the specs their new names."""

    def text(cell: object) -> str:
        return cell.rounded if isinstance(cell, EstimateText) else labels.renamed(str(cell))

    return [{text(heading): text(cell) for heading, cell in row.items()} for row in rows]


def printed_files(
    folder: Path, look: Look, kind: str, spellings: Mapping[str, Collection[str]]
) -> dict[str, bytes]:
    """Return a result's figures in one format, its tables as LaTeX, and their captions, by file
    name."""
    saved, files, captions = open_result(folder), {}, {}
    with refusing_edits(folder):
        saved, look = _with_new_labels(saved, look)
        report = report_of(saved)
        with look.style():
            for name, figure in _figures(report, look):
                captions[f"{name}.{kind}"] = figure.caption
                files[f"{name}.{kind}"] = figure_files(figure, [kind])[kind]
        for name, (rows, words) in _tables(report).items():
            caption = f"{look.labels.renamed(words).removesuffix('.')}. {report.conditions}".strip()
            captions[f"{name}.tex"] = caption
            files[f"{name}.tex"] = latex_table(_for_print(rows, look.labels), caption).encode()
        paragraphs = ["# Captions", f"Cite it as: {tables.escape(report.citation)}"]
    for name, caption in captions.items():
        paragraphs += [f"## {name}", tables.escape(caption)]
    _refuse_unused(look.labels, spellings)
    if saved.summary.get("outline_only"):
        logging.getLogger("cubelab").warning(
            "%s is from release 0.1.0, which saved too little to draw its figures as they were: "
            "for those, run `cubelab run %s` again, which reuses the stored games",
            folder,
            folder / "config.toml",
        )
    return files | {CAPTIONS: ("\n\n".join(paragraphs) + "\n").encode()}
