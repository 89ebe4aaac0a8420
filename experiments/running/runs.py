"""Running a config, and writing what is needed to read the result and to repeat it."""

import json
import platform
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.nets.weights import SHIPPED_NETS, shipped_hash
from cubelab._harness.users.files import relative_path
from cubelab._harness.work.lab import Lab
from cubelab._strategies.specs.spec import FROM_PYTHON

from ..config.schema import Config
from ..kinds import module_of
from ..reporting.drawing import style
from ..reporting.output import check_folder, write_folder
from ..reporting.report import Report
from ..reporting.tables import escape, markdown_table
from .estimate import announce
from .loading import code_in, resolved, resolved_toml

RESULT_FORMAT = 1
OWN_FILES = ("config.toml", "README.md", "summary.json")
_LIBRARIES = ("cubelab", "gnubg-nn", "numba", "numpy", "scipy")


def _from_python(config: Config) -> str:
    """Why the config that is written cannot repeat the run, if it cannot."""
    spelt = (each.spelt(Path()) for each in code_in(config))
    names = {text.split(":")[1]: None for text in spelt if text.startswith(f"{FROM_PYTHON}:")}
    return (
        f"config.toml cannot repeat this run, because {', '.join(names)} came from Python, and "
        "that code is not kept: save it in a file, and name it like file.py:Class"
    ) * bool(names)


def _readme(config: Config, report: Report, games: int) -> str:
    blocks = [f"# {escape(config.title or config.name)}"]
    blocks += [escape(report.finding)] * bool(report.finding)
    blocks += report.opening or [markdown_table(report.closing_table)]
    if report.warnings:
        blocks += ["## Warnings", "\n".join(f"- {escape(text)}" for text in report.warnings)]
    blocks += chain(report.blocks, *report.appendices.values())
    blocks += [
        "## Method",
        escape(config.method(games)),
        "[summary.json](summary.json) holds the results, weights and versions.",
    ]
    if not _from_python(config):
        blocks[-1] += " To repeat the run, in this folder:\n\n```sh\ncubelab run config.toml\n```"
    return "\n\n".join(blocks) + "\n"


def _summary(config: Config, report: Report, folder: Path) -> dict[str, Any]:
    return {
        "format": RESULT_FORMAT,
        "results": report.results,
        "warnings": report.warnings,
        "seed": config.seed,
        "games": config.games,
        "evaluator": {
            "name": config.evaluator,
            "weights": load_evaluator(config.evaluator).weights,
        },
        **report.about,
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
        "tables": [name for name in report.files if name.endswith(".csv")],
        "config": resolved(config, folder),
    }


def run_or_report(config: Config, lab: Lab, folder: Path | None) -> Report:
    """Run an experiment, and write its report only if there is a folder for it."""
    if folder:
        return run_config(config, lab, folder)
    announce(config, lab)
    report = Report()
    with style():
        report.found = module_of(config.kind).run(config, lab, report)
    report.note_builds(lab)
    return report


def run_config(config: Config, lab: Lab, folder: Path) -> Report:
    """Run an experiment and write its folder. summary.json comes last, so it marks a whole run."""
    check_folder(folder, OWN_FILES)
    report = run_or_report(config, lab, None)
    if unrepeatable := _from_python(config):
        report.warn(unrepeatable)
    summary = _summary(config, report, folder)
    texts = (
        f"# {unrepeatable}\n" * bool(unrepeatable) + resolved_toml(config, folder),
        _readme(config, report, summary["games"]),
        json.dumps(summary, indent=2, ensure_ascii=False) + "\n",
    )
    report.files.update(zip(OWN_FILES, map(str.encode, texts), strict=True))
    write_folder(folder, report.files)
    return report
