"""From a saved result to its report and figures. No game, store or config file is needed."""

from ..kinds import module_of
from ..reporting.drawing import render, style
from ..reporting.markdown import markdown
from ..reporting.report import Report
from ..reporting.saved import Saved


def report_of(saved: Saved) -> Report:
    report = Report(saved)
    module_of(saved.config["kind"]).tell(saved, report)
    return report


def report_files(report: Report, repeatable: bool) -> dict[str, bytes]:
    """The README and the figures, by their names in the folder."""
    files: dict[str, bytes] = {}
    captions = {}
    with style():
        for name, draw in report.pictures():
            figure = draw()
            captions[name] = figure.get_suptitle()
            files |= {f"{name}.{kind}": render(figure, kind) for kind in ("png", "pdf")}
    return files | {"README.md": markdown(report, captions, repeatable).encode()}
