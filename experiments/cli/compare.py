"""The command `compare`: what differs between some results, and by how much."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from . import options as o
from .common import answer

if TYPE_CHECKING:
    from ..reporting.report import Report


def show_comparison(report: "Report", folder: Path, as_json: bool) -> None:
    from textwrap import fill

    from ..reporting import comparison
    from ..reporting.tables import terminal_table

    saved = report.saved
    tables = [comparison.run_table(saved), *comparison.setting_tables(saved)]
    tables += [*comparison.estimate_tables(saved), comparison.difference_table(saved)]
    notes = [*comparison.pairing_notes(saved)] or [report.finding]
    if count := len(saved.summary["warnings"]):
        notes.append(f"The report lists {count} warning{'s' * (count > 1)} from the runs.")
    written = [f"Figure: {folder / picture.name}.png" for picture in report.pictures()]
    answer(
        as_json,
        report.summary | {"folder": str(folder)},
        fill(report.conditions, 100),
        *(terminal_table(rows) for rows in tables if rows),
        "\n".join(fill(note, 100) for note in notes),
        "\n".join([*written, f"Report: {folder / 'README.md'}"]),
    )


def compare(
    folders: Annotated[
        list[Path], Argument(metavar="DIR DIR...", help="Results' folders, the baseline first.")
    ],
    out: Annotated[
        Path | None,
        Option("--out", metavar="DIR", help="Folder for the report; runs/comparison by default."),
    ] = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """What differs between some results, with intervals. It plays no game, and runs no code."""
    from ..reporting.folders import Destination
    from ..reporting.saved import COMPARISON
    from ..running.comparing import comparison_of, write_comparison

    report = comparison_of(folders)
    folder = write_comparison(report, Destination.of(out, COMPARISON, force))
    show_comparison(report, folder, as_json)
