"""Running a config, and writing what is needed to read the result and to repeat it."""

import json
import logging
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.nets.weights import SHIPPED_NETS, shipped_hash
from cubelab._harness.users.files import relative_path
from cubelab._harness.work.lab import Lab
from cubelab._strategies.specs.spec import FROM_PYTHON

from ..config.schema import Config
from ..reporting.findings import Findings
from ..reporting.output import check_folder, write_folder
from ..reporting.report import Report
from ..reporting.saved import RESULT_FORMAT, Saved, text_columns
from ..reporting.tables import csv_text
from .estimate import announce
from .loading import code_in, resolved, resolved_toml
from .registry import module_of
from .telling import report_files, report_of

OWN_FILES = ("config.toml", "README.md", "report.html", "summary.json")
_NOT_FOLDERS = (".html", ".htm", ".md", ".pdf", ".csv", ".json", ".png")
_LIBRARIES = ("cubelab", "gnubg-nn", "numba", "numpy", "scipy")


class Run(NamedTuple):
    findings: Findings
    report: Report


def _why_not_repeatable(config: Config) -> str | None:
    """Why the config that is written cannot repeat the run, if it cannot."""
    spelt = (each.spelt(Path()) for each in code_in(config))
    names = {text.split(":")[1]: None for text in spelt if text.startswith(f"{FROM_PYTHON}:")}
    if not names:
        return None
    return (
        f"config.toml cannot repeat this run, because {', '.join(names)} came from Python, and "
        "that code is not kept: save it in a file, and name it like file.py:Class"
    )


def _summary(config: Config, findings: Findings, folder: Path) -> dict[str, Any]:
    return {
        "format": RESULT_FORMAT,
        "results": findings.results,
        "warnings": findings.warnings,
        "seed": config.seed,
        "games": config.games,
        "evaluator": {
            "name": config.evaluator,
            "weights": load_evaluator(config.evaluator).weights,
        },
        **findings.about,
        "nets": {name: shipped_hash(name) for name in SHIPPED_NETS},
        "strategy_files": {
            relative_path(path, folder): digest
            for each in code_in(config)
            if each.file
            for path, digest in each.file.digests.items()
        },
        "versions": {
            "python": platform.python_version(),
            **{name: version(name) for name in _LIBRARIES},
        },
        "tables": [f"{name}.csv" for name in findings.tables],
        "table_rows": {name: len(rows) for name, rows in findings.tables.items()},
        "text_columns": {name: text_columns(rows) for name, rows in findings.tables.items()},
        "method": config.method(findings.about.get("games", config.games)),
        "config": resolved(config, folder),
    }


def saved_form(config: Config, findings: Findings, folder: Path) -> Saved:
    """The findings, just as they would be read back from that folder."""
    summary = json.loads(json.dumps(_summary(config, findings, folder)))
    return Saved(summary, {name: csv_text(rows) for name, rows in findings.tables.items()})


def measure_config(config: Config, lab: Lab) -> Findings:
    announce(config, lab)
    findings = Findings()
    module_of(config.kind).measure(config, lab, findings)
    findings.note_builds(lab)
    return findings


def run_config(config: Config, lab: Lab, folder: Path) -> Run:
    """Run an experiment and write its folder. summary.json comes last, so it marks a whole run."""
    check_folder(folder, OWN_FILES)
    if folder.suffix.lower() in _NOT_FOLDERS and not folder.is_dir():
        logging.getLogger("cubelab").warning(
            "a result is a folder, so %s will be one: the page to send is %s",
            folder,
            folder / "report.html",
        )
    findings = measure_config(config, lab)
    toml = resolved_toml(config, folder)
    if unrepeatable := _why_not_repeatable(config):
        findings.warn(unrepeatable)
        toml = f"# {unrepeatable}\n{toml}"
    saved = saved_form(config, findings, folder)
    report = report_of(saved)
    files = {f"{name}.csv": text.encode() for name, text in saved.texts.items()}
    files |= report_files(report, repeatable=not unrepeatable)
    files["config.toml"] = toml.encode()
    files["summary.json"] = (
        json.dumps(saved.summary, indent=2, ensure_ascii=False) + "\n"
    ).encode()
    write_folder(folder, files)
    return Run(findings, report)


def findings_of(config: Config, lab: Lab, folder: str | Path | None) -> Findings:
    """Run an experiment, and write its report only if there is a folder for it."""
    return run_config(config, lab, Path(folder)).findings if folder else measure_config(config, lab)
