"""Running a config, and writing what is needed to read the result and to repeat it."""

import hashlib
import json
import logging
import platform
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

from cubelab._harness.bots.evaluators.registry import load_evaluator
from cubelab._harness.bots.net.weights import shipped_hash
from cubelab._harness.replay.spec import relative_path
from cubelab._harness.stats.samples import RESAMPLES
from cubelab._harness.work.lab import Lab

from .config.loading import resolved, resolved_toml, specs_in
from .config.schema import Bots, Config, ModelFigures, Paper, RemoteVolatility
from .drawing import style
from .estimate import estimate
from .output import check_folder, write_folder
from .report import Report
from .tables import escape, markdown_table

RESULT_FORMAT = 1
OWN_FILES = ("config.toml", "README.md", "summary.json")
_LIBRARIES = ("cubelab", "gnubg-nn", "numba", "numpy", "scipy")

_log = logging.getLogger("cubelab")


def _method(config: Config, games: int) -> str:
    if isinstance(config, ModelFigures):
        return "No games are played: these are the models' own equations."
    bot = "Each bot" if isinstance(config, Bots) else config.evaluator
    count = f"up to {games:,}" if isinstance(config, Bots) else f"{games:,}"
    text = f"{bot} played {count} cubeless games with seed {config.seed}. "
    if not isinstance(config, RemoteVolatility):
        text += (
            "Each pair of strategies was replayed over them from both seats, with "
            f"{config.plan.rules}. "
            "Scores are in mppg, thousandths of a point a game, and ± is one standard error. "
        )
        if config.luck:
            text += "They are adjusted for the luck of the dice, which adds no bias. "
    return text + (
        f"Intervals are 95%. Those of fits and ratios come from {RESAMPLES:,} resamples of the "
        "games, the same ones for every point."
    )


def _readme(config: Config, report: Report, games: int) -> str:
    blocks = [f"# {escape(config.title or config.name)}"]
    if report.headlines and not isinstance(config, Paper):  # That opens with its table of claims.
        blocks.append(markdown_table(report.closing_table))
    blocks += report.blocks
    if report.warnings:
        blocks += ["## Warnings", "\n".join(f"- {escape(text)}" for text in report.warnings)]
    blocks += [
        "## Method",
        escape(_method(config, games)),
        "[summary.json](summary.json) holds the results, weights and versions. To repeat the run, "
        "in this folder:",
        "```sh\ncubelab run config.toml\n```",
    ]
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
        "nets": {name: shipped_hash(name) for name in ("fast", "volatility")},
        "strategy_files": {
            relative_path(spec.path, folder): hashlib.sha256(spec.source).hexdigest()
            for spec in specs_in(config)
            if spec.path
        },
        "versions": {
            "python": platform.python_version(),
            **{name: version(name) for name in _LIBRARIES},
        },
        "tables": [name for name in report.files if name.endswith(".csv")],
        "config": resolved(config, folder),
    }


def run_config(config: Config, lab: Lab, folder: Path) -> Report:
    """Run an experiment and write its folder. summary.json comes last, so it marks a whole run."""
    check_folder(folder, OWN_FILES)
    if not config.target_se:
        _log.info("%s: %s", config.name, estimate([config], lab))
    report = Report()
    kind = import_module(f".kinds.{config.kind.replace('-', '_')}", __package__)
    with style():
        kind.run(config, lab, report)
    summary = _summary(config, report, folder)
    texts = (
        resolved_toml(config, folder),
        _readme(config, report, summary["games"]),
        json.dumps(summary, indent=2, ensure_ascii=False) + "\n",
    )
    report.files.update(zip(OWN_FILES, map(str.encode, texts), strict=True))
    write_folder(folder, report.files)
    return report
