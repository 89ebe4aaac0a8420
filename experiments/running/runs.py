"""Running a config, and writing what is needed to read the result and to repeat it."""

import json
import logging
import platform
import re
from contextlib import nullcontext, suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.duels.driving import series_name
from cubelab._harness.nets.weights import SHIPPED_NETS, shipped_hash
from cubelab._harness.stats.differences import Trace
from cubelab._harness.users.files import spelling_files
from cubelab._harness.work.lab import Lab
from cubelab._strategies.specs.spec import FROM_PYTHON

from ..config.schema import Config
from ..grading.sources import GAMES, DataFile
from ..reporting import traces
from ..reporting.findings import Findings
from ..reporting.folders import folder_for, reserving
from ..reporting.output import check_folder, default_folder, write_folder
from ..reporting.report import Report
from ..reporting.saved import RESULT_FORMAT, Saved, described, short_id
from ..reporting.tables import STORED_IN, Rows, csv_text, listing
from .conditions import conditions
from .estimate import announce
from .identity import code_digest, result_id, without_wording
from .inputs import Inputs
from .loading import resolved, resolved_toml
from .registry import module_of
from .telling import report_files, report_of

OWN_FILES = ("config.toml", "README.md", "report.html", "summary.json")
_NOT_FOLDERS = (".html", ".htm", ".md", ".pdf", ".csv", ".json", ".png")
_LIBRARIES = ("cubelab", "gnubg-nn", "numba", "numpy", "scipy")


class Run(NamedTuple):
    findings: Findings
    report: Report
    folder: Path


class Prepared(NamedTuple):
    """A config, and all that is settled before it is run."""

    config: Config
    inputs: Inputs
    id: str
    #: The names of the classes and functions that were given from Python, whose code is not kept.
    from_python: list[str]

    @classmethod
    def of(cls, config: Config) -> "Prepared":
        inputs = Inputs.of(config)
        settings = json.dumps(without_wording(resolved(config, Path())), ensure_ascii=False)
        names = re.findall(rf'{FROM_PYTHON}:([^:,"]+)', settings)
        return cls(config, inputs, result_id(config, inputs), list(dict.fromkeys(names)))

    def id_given(self, findings: Findings) -> str:
        """Code from Python cannot go into the ID, so the numbers that it gave stand in for it."""
        if not self.from_python:
            return self.id
        return short_id(self.id, findings.results, list(map(csv_text, findings.tables.values())))


def _why_not_repeatable(from_python: list[str]) -> str:
    return (
        f"config.toml cannot repeat this run, because {', '.join(from_python)} came from Python, "
        "and that code is not kept: save it in a file, and name it like file.py:Class"
    )


def _warn_of_files_not_held(inputs: Inputs, findings: Findings) -> None:
    if names := sorted({each.path.name for each in inputs.left_out}):
        some = names if len(names) < 5 else [*names[:3], f"{len(names) - 3:,} more files"]
        findings.warn(
            f"the result holds no copy of {listing(some)}, since data is copied only if it is "
            "small, not hidden, and near the code or in the working folder: keep that yourself, "
            "to repeat the run"
        )


def _circumstances(config: Config, findings: Findings, folder: Path) -> dict[str, Any]:
    """The part of a summary that says what was run."""
    return {
        "seed": config.seed,
        "games": config.games,
        "evaluator": {
            "name": config.evaluator,
            "weights": load_evaluator(config.evaluator).weights,
        },
        **findings.about,
        "method": config.method(findings.about.get("games", config.games)),
        "config": resolved(config, folder),
    }


def conditions_of(config: Config, findings: Findings) -> str:
    """The sentence that names the bot, the rules and the settings, for a run with no report."""
    return conditions(_circumstances(config, findings, Path()))


def _own_series(prepared: Prepared, findings: Findings) -> str:
    """A name for the games that a run measures on, unless a result names others. It may be ""."""
    config = prepared.config
    if isinstance(against := getattr(config, "against", None), DataFile):
        return f"judged/{prepared.inputs.fingerprint(against.path.resolve())[:12]}"
    if against:
        return f"judged/{findings.about['grades']['against']}"
    if config.kind == "scoreboard":
        return f"judged/{GAMES}"
    return series_name(config.plan) if module_of(config.kind).passes(config) else ""


def _traces(prepared: Prepared, findings: Findings) -> dict[str, Trace]:
    """Those of the results whose games are known."""
    series = _own_series(prepared, findings)
    games = findings.about.get("games", prepared.config.games)
    return {
        name: trace._replace(series=trace.series or series, games=trace.games or games)
        for name, trace in findings.traces.items()
        if trace.series or series
    }


def _tables(config: Config, findings: Findings) -> dict[str, Rows]:
    """A match's scores stand in columns named for money, so their rows say what they are in."""
    tables = dict(findings.tables)
    for name, rows in findings.tables.items():
        if config.rules.match and "ppg" in rows[0]:
            tables[name] = [{**row, "score_unit": STORED_IN[config.unit]} for row in rows]
    return tables


def _saved_form(prepared: Prepared, findings: Findings, folder: Path) -> Saved:
    """The findings, just as they would be read back from that folder."""
    config, inputs = prepared.config, prepared.inputs
    tables = _tables(config, findings)
    summary = {
        "format": RESULT_FORMAT,
        "id": prepared.id_given(findings),
        "results": findings.results,
        "warnings": findings.warnings,
        **_circumstances(config, findings, folder),
        "shown_as": findings.shown_as,
        "pairing": traces.index_of(_traces(prepared, findings)),
        "nets": {name: shipped_hash(name) for name in SHIPPED_NETS},
        "strategy_files": inputs.digests(folder, code=True),
        "data_files": inputs.digests(folder, code=False),
        "copies": sorted(inputs.copies),
        "versions": {
            "python": platform.python_version(),
            **{name: version(name) for name in _LIBRARIES},
            "cubelab source": code_digest(),
        },
        **described(tables),
    }
    texts = {name: csv_text(rows) for name, rows in tables.items()}
    return Saved(json.loads(json.dumps(summary)), texts)


def _copies_to_write(inputs: Inputs, folder: Path) -> dict[str, bytes]:
    """A file that is there already, as in a result that repeats itself in place, is left alone."""
    copies = dict(inputs.copies)
    for name, data in inputs.copies.items():
        with suppress(OSError):
            if (folder / name).read_bytes() == data:
                del copies[name]
    return copies


def _write(prepared: Prepared, findings: Findings, folder: Path) -> Report:
    saved = _saved_form(prepared, findings, folder)
    report = report_of(saved)
    with spelling_files(partial(prepared.inputs.spelt, folder=folder)):
        toml = resolved_toml(prepared.config, folder)
    if prepared.from_python:
        toml = f"# {_why_not_repeatable(prepared.from_python)}\n{toml}"
    files = _copies_to_write(prepared.inputs, folder)
    files["config.toml"] = toml.encode()
    if kept := _traces(prepared, findings):
        files[traces.FILE] = traces.packed(kept, saved.id)
    files |= report_files(report, repeatable=not prepared.from_python)
    write_folder(folder, files | report.data_files())
    return report


def check_prepared(prepared: Prepared, folder: Path, *, replace: bool) -> None:
    """Refuse, before the games are played, a folder that the result could not be written to."""
    if not replace:
        folder = folder_for(folder, prepared.id)
    check_folder(folder, [*OWN_FILES, *_copies_to_write(prepared.inputs, folder)])
    if folder.suffix.lower() in _NOT_FOLDERS and not folder.is_dir():
        logging.getLogger("cubelab").warning(
            "a result is a folder, so %s will be one: the page to send is %s",
            folder,
            folder / "report.html",
        )


def _name_for_journals(config: Config) -> str | None:
    """Live games are not stored, so their tallies are kept until the run ends, under its ID. That
    cannot tell two versions of some code from Python apart."""
    if not any(plan.live for plan, _ in module_of(config.kind).passes(config)):
        return None
    prepared = Prepared.of(config)
    return None if prepared.from_python else prepared.id


def measure_config(config: Config, lab: Lab) -> Findings:
    findings = Findings()
    with lab.resuming(_name_for_journals(config)):
        module_of(config.kind).measure(config, lab, findings)
    findings.note_builds(lab)
    return findings


def run_prepared(prepared: Prepared, lab: Lab, wanted: Path, *, replace: bool) -> Run:
    """Unless it may `replace` another result in the folder that is wanted, it goes beside that."""
    findings = measure_config(prepared.config, lab)
    if prepared.from_python:
        findings.warn(_why_not_repeatable(prepared.from_python))
    _warn_of_files_not_held(prepared.inputs, findings)
    chosen = nullcontext(wanted) if replace else reserving(wanted, prepared.id_given(findings))
    with chosen as folder:
        return Run(findings, _write(prepared, findings, folder), folder)


def run_config(config: Config, lab: Lab, out: Path | None) -> Run:
    """Run an experiment, and write it to `out`, or else to a folder of its own under runs/."""
    prepared, wanted = Prepared.of(config), out or default_folder(config.name)
    check_prepared(prepared, wanted, replace=bool(out))
    announce(config, lab)
    return run_prepared(prepared, lab, wanted, replace=bool(out))


def findings_of(config: Config, lab: Lab, folder: str | Path | None) -> Findings:
    """Run an experiment, and write its report only if there is a folder for it."""
    if folder:
        return run_config(config, lab, Path(folder)).findings
    announce(config, lab)
    return measure_config(config, lab)
