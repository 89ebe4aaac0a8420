"""A saved result's figures, tables and captions, for a paper."""

import logging
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from cubelab._strategies.core.spelling import shown
from cubelab._strategies.errors import InputError

from ..reporting import tables
from ..reporting.captions import reword
from ..reporting.comparison_figures import curves_figure
from ..reporting.drawing import render
from ..reporting.fitting import fit
from ..reporting.latex import latex_table
from ..reporting.look import Drawing, Labels, Look, style
from ..reporting.output import file_name
from ..reporting.renaming import renamed, strategy_labels
from ..reporting.report import Heading, Paragraph, Report, Table
from ..reporting.saved import Saved, described
from ..reporting.tables import Rows, csv_text, rounding_to_errors
from .compared_curves import curve_tables
from .conditions import conditions
from .telling import FROM_EDITED_VALUES, refusing_edits, report_of

CAPTIONS = "captions.md"


class _Captioned(NamedTuple):
    rows: Rows
    caption: str


def _first_releases_report(saved: Saved) -> Report:
    """Release 0.1.0 saved too little to tell most kinds again, but it has results and curves."""
    report = Report(saved, conditions(saved.summary))
    with suppress(*FROM_EDITED_VALUES), style():
        whole = report_of(saved)
        for picture in whole.pictures():
            picture.draw()
        report = whole
    report.main_table = report.main_table or [
        {
            "Quantity": name,
            "Estimate (95% interval)": tables.interval(saved.result(name), saved.shown_as(name)),
        }
        for name in saved.summary["results"]
    ]
    curves = {
        name: [{"run": 1, **row} for row in rows] for name, rows in curve_tables(saved).items()
    }
    if curves["curves"] and not report.pictures():
        drawn = Saved(described(curves), {name: csv_text(rows) for name, rows in curves.items()})
        report.figure("curves", curves_figure, report.title, drawn, [report.title])
    return report


def report_for_print(saved: Saved) -> Report:
    return report_of(saved) if "method" in saved.summary else _first_releases_report(saved)


def _figures(report: Report) -> Iterator[tuple[str, Figure]]:
    """They must be drawn, and fitted, within the style."""
    for name, draw in report.pictures():
        reword(figure := draw())
        if isinstance(figure, Drawing):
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
    with style(look):
        figures = dict(_figures(report_for_print(saved)))
        for figure in figures.values():
            fit(figure)
    _refuse_unused(look.labels, {name: [name] for name in look.labels.names})
    return figures


def _tables(report: Report) -> dict[str, _Captioned]:
    """Each table by the name of its file, which is that of its section."""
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


def _renamed(rows: Rows, labels: Labels) -> Rows:
    return [
        {labels.renamed(str(key)): labels.renamed(str(cell)) for key, cell in row.items()}
        for row in rows
    ]


def _warn_of_lost_figures(folder: Path, report: Report) -> None:
    drawn = {picture.name for picture in report.pictures()}
    if "method" not in report.saved.summary and {x.stem for x in folder.glob("*.png")} - drawn:
        logging.getLogger("cubelab").warning(
            "%s is from release 0.1.0, which saved too little to draw its figures as they were: "
            "for those, run `cubelab run %s` again, which reuses the stored games",
            folder,
            folder / "config.toml",
        )


def printed_files(
    folder: Path, look: Look, kind: str, spellings: Mapping[str, Collection[str]]
) -> dict[str, bytes]:
    """A result's figures in one format, its tables as LaTeX, and their captions, by file name."""
    saved, files, captions = Saved.load(folder), {}, {}
    with refusing_edits(folder):
        saved, look = _with_new_labels(saved, look)
        with style(look):
            report = report_for_print(saved)
            for name, figure in _figures(report):
                captions[f"{name}.{kind}"] = report.caption(figure)
                files[f"{name}.{kind}"] = render(figure, [kind])[kind]
        with rounding_to_errors():
            rounded = _tables(report_for_print(saved))
        for name, (rows, words) in rounded.items():
            caption = f"{look.labels.renamed(words).removesuffix('.')}. {report.conditions}".strip()
            captions[f"{name}.tex"] = caption
            files[f"{name}.tex"] = latex_table(_renamed(rows, look.labels), caption).encode()
        paragraphs = ["# Captions", f"Cite it as: {tables.escape(report.citation)}"]
    for name, caption in captions.items():
        paragraphs += [f"## {name}", tables.escape(caption)]
    _refuse_unused(look.labels, spellings)
    _warn_of_lost_figures(folder, report)
    return files | {CAPTIONS: ("\n\n".join(paragraphs) + "\n").encode()}
