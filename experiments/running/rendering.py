"""From a saved result to its report and figures. No game, store or config file is needed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from cubelab._strategies.errors import InputError

from ..reporting.comparison import comparison_report
from ..reporting.comparison_figures import curves_figure
from ..reporting.drawing import FORMATS, figure_files
from ..reporting.look import Look
from ..reporting.markdown import markdown
from ..reporting.opening import open_result
from ..reporting.page import page
from ..reporting.report import Report
from ..reporting.saved import COMPARISON, Saved, described
from ..reporting.tables import csv_text
from .compared_curves import curve_tables
from .conditions import conditions
from .registry import module_of

#: What rendering a result may raise if a value in its files is of the wrong kind, or is missing.
_FROM_EDITED_VALUES = (
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    ArithmeticError,
    StopIteration,
)


@contextmanager
def refusing_edits(folder: Path) -> Iterator[None]:
    """Within this, a value of a result that makes no sense raises InputError."""
    try:
        yield
    except InputError:
        raise
    except _FROM_EDITED_VALUES as error:
        raise InputError(
            f"the files in {folder} are not as they were written ({type(error).__name__}: "
            f"{error}): run `cubelab run {folder / 'config.toml'}` again"
        ) from None


def _add_curves(saved: Saved, report: Report) -> None:
    """Draw the curves of a result that holds too little for the whole report of its kind."""
    tables = {name: [{"run": 1, **x} for x in rows] for name, rows in curve_tables(saved).items()}
    if tables["curves"]:
        drawn = Saved(described(tables), {name: csv_text(x) for name, x in tables.items() if x})
        report.figure("curves", curves_figure, report.title, drawn, [report.title])


def report_of(saved: Saved) -> Report:
    if saved.config["kind"] == COMPARISON:
        return comparison_report(saved)
    report = Report(saved, conditions(saved.summary))
    if saved.summary.get("outline_only"):
        _add_curves(saved, report)
    else:
        module_of(saved.config["kind"]).render(saved, report)
    return report


def read_report(folder: Path) -> Report:
    return report_of(open_result(folder))


def report_files(
    report: Report, repeatable: bool, formats: Sequence[str] = FORMATS
) -> dict[str, bytes]:
    """Return the report in both its forms, and its figures, by their names in the folder.

    The `formats` include SVG, which goes into the page, and PNG, which the Markdown shows.
    """
    files, captions, drawings = {}, {}, {}
    with (look := Look()).style():
        for name, draw in report.pictures():
            figure = draw(look)
            rendered = figure_files(figure, formats)
            captions[name] = report.caption(figure)
            drawings[name] = rendered.pop("svg")
            for kind, data in rendered.items():
                files[f"{name}.{kind}"] = data
    files["README.md"] = markdown(report, captions, repeatable).encode()
    files["report.html"] = page(report, captions, drawings).encode()
    return files
