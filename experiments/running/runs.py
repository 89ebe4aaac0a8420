"""Running a config, and writing what is needed to read the result and to repeat it."""

import json
import logging
import platform
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.duels.driving import series_name
from cubelab._harness.machine.source import source_digest
from cubelab._harness.nets.weights import SHIPPED_NETS, shipped_hash
from cubelab._harness.search.program import program
from cubelab._harness.stats.differences import Trace
from cubelab._harness.store.journal import Journal
from cubelab._harness.users.bots import UsersBot
from cubelab._harness.users.files import spelt_in
from cubelab._harness.users.replies import FILE as REPLY_FILE
from cubelab._harness.users.replies import reply_spec_in
from cubelab._harness.work.runner import Runner
from cubelab._strategies.errors import InputError

from ..config.fields import DataFile
from ..config.schema import Config
from ..grading.sources import GAMES
from ..reporting import traces
from ..reporting.findings import Findings
from ..reporting.folders import Destination, id_in
from ..reporting.manifest import check_folder, write_folder
from ..reporting.output import require_writable
from ..reporting.report import Report, settings_sentence
from ..reporting.saved import RESULT_FORMAT, Saved, described, short_id
from ..reporting.tables import STORED_IN, Rows, csv_text, listing
from .comparing import Stored
from .conditions import conditions
from .estimate import announce
from .identity import bots_of, result_id, settings_id
from .inputs import MOST_DATA_BYTES, Inputs
from .loading import resolved
from .registry import module_of
from .rendering import report_files, report_of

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
    settings_id: str

    @classmethod
    def of(cls, config: Config) -> "Prepared":
        inputs = Inputs.of(config)
        return cls(config, inputs, settings_id(config, inputs))

    @property
    def _own_bots(self) -> list[UsersBot]:
        return [bot for bot in bots_of(self.config) if isinstance(bot, UsersBot)]

    @property
    def has_users_strategy(self) -> bool:
        """Return whether it runs any code of the user's other than a bot, which is known by its
        play."""
        of_bots = {id(bot.spec.file) for bot in self._own_bots}
        return any(id(file) not in of_bots for file in self.inputs.code)

    @property
    def work_id(self) -> str | None:
        """Return the name by which a later run finds this one's saved work. Two versions of some
        code from Python cannot be told apart, so then there is none."""
        if self.inputs.from_python:
            return None
        return short_id(self.settings_id, sorted({bot.identity for bot in self._own_bots}))


def _why_not_repeatable(from_python: list[str]) -> str:
    return (
        f"config.toml cannot repeat this run, because {', '.join(from_python)} came from Python, "
        "and that code is not kept: save it in a file, and name it like file.py:Class"
    )


def _warn_of_files_not_held(inputs: Inputs, findings: Findings) -> None:
    if names := sorted({each.path.name for each in inputs.left_out}):
        some = names if len(names) < 5 else [*names[:3], f"{len(names) - 3:,} more files"]
        findings.warn(
            f"the result holds no copy of {listing(some)}, since tables and matches are copied "
            f"only up to {MOST_DATA_BYTES // 10**6} MB: keep that yourself, to repeat the run"
        )


def _gnubg_version(settings: Mapping[str, Any]) -> dict[str, str]:
    """Return the version of GNU Backgammon, if a config's settings give it a part in the run."""
    is_asked = settings.get("program") or settings.get("program_plies")
    if is_asked or "gnubg-program" in str(settings):
        with suppress(InputError):  # Some studies go on without it.
            return {"gnubg_version": program().version}
    return {}


def _circumstances(config: Config, findings: Findings, folder: Path) -> dict[str, Any]:
    """Return the part of a summary that says what was run."""
    settings = resolved(config, spelt_in(folder))
    return {
        "seed": config.seed,
        "games": config.games,
        "evaluator": {
            "name": config.evaluator,
            "weights": load_evaluator(config.evaluator).weights if config.uses_evaluator else "",
        },
        **findings.about,
        **({"spec": reply_spec_in(folder)} if REPLY_FILE in findings.files else {}),
        "method": config.method(findings.about.get("games", config.games)),
        "config": settings,
        **_gnubg_version(settings),
    }


def conditions_of(config: Config, findings: Findings) -> str:
    """Return the sentence that names the bot, the rules and the settings, for a run with no
    report."""
    return settings_sentence(conditions(_circumstances(config, findings, Path())))


def _own_series(prepared: Prepared, findings: Findings) -> str:
    """Return a name for the games that a run measures on, unless a result names others. It may be
    ""."""
    config = prepared.config
    if isinstance(against := getattr(config, "against", None), DataFile):
        return f"judged/{prepared.inputs.fingerprint(against.path.resolve())[:12]}"
    if against:
        return f"judged/{findings.about['grades']['against']}"
    if config.kind == "scoreboard":
        return f"judged/{GAMES}"
    return series_name(config.plan) if module_of(config.kind).passes(config) else ""


def _traces(prepared: Prepared, findings: Findings) -> dict[str, Trace]:
    """Return those of the results whose games are known."""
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
    """Return the findings, just as they would be read back from that folder."""
    config, inputs = prepared.config, prepared.inputs
    tables = _tables(config, findings)
    summary = {
        "format": RESULT_FORMAT,
        "id": result_id(prepared.settings_id, findings),
        "settings_id": prepared.settings_id,
        "work_id": prepared.work_id,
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
            **{name: version(name) for name in _LIBRARIES if find_spec(name.replace("-", "_"))},
            "cubelab source": source_digest(),
        },
        **described(tables),
    }
    texts = {name: csv_text(rows) for name, rows in tables.items()}
    return Saved(json.loads(json.dumps(summary)), texts)


def in_memory(config: Config, findings: Findings) -> Stored:
    """Return a run in the form that a comparison takes, without writing it anywhere."""
    prepared = Prepared.of(config)
    saved = _saved_form(prepared, findings, Path())
    return Stored.of(Path(f"{config.name}-{saved.id}"), saved, _traces(prepared, findings))


def _write(prepared: Prepared, findings: Findings, folder: Path, force: bool) -> Report:
    inputs, saved = prepared.inputs, _saved_form(prepared, findings, folder)
    report = report_of(saved)
    toml = tomli_w.dumps(resolved(prepared.config, partial(inputs.spelt, folder=folder)))
    if inputs.from_python:
        toml = f"# {_why_not_repeatable(inputs.from_python)}\n{toml}"
    files = inputs.copies | findings.files | {"config.toml": toml.encode()}
    if kept := _traces(prepared, findings):
        files[traces.FILE] = traces.packed(kept, saved.id)
    files |= report_files(report, repeatable=not inputs.from_python)
    write_folder(folder, files | report.data_files(), force=force)
    return report


def check_destination(destination: Destination, copies: Mapping[str, bytes]) -> None:
    """Refuse, before the games are played, a folder that a result could not be written to."""
    folder, is_named, force = destination
    if not is_named and id_in(folder) is not None:  # It may have to go beside that result.
        return require_writable(folder.parent)
    check_folder(folder, dict.fromkeys(OWN_FILES, b"") | dict(copies), force=force)
    if folder.suffix.lower() in _NOT_FOLDERS and not folder.is_dir():
        logging.getLogger("cubelab").warning(
            "a result is a folder, so %s will be one: the page to send is %s",
            folder,
            folder / "report.html",
        )


def _journal_of(config: Config, runner: Runner) -> Journal:
    """Live games are not stored, so their tallies are kept in a journal until the run ends."""
    if not any(plan.live for plan, _ in module_of(config.kind).passes(config)):
        return runner.journal(None)
    prepared = Prepared.of(config)
    return runner.journal(prepared.work_id, has_users_strategy=prepared.has_users_strategy)


def measure_config(config: Config, runner: Runner) -> Findings:
    findings = Findings()
    with runner.keeping(_journal_of(config, runner)):
        module_of(config.kind).measure(config, runner, findings)
    findings.note_builds(runner)
    return findings


def run_prepared(prepared: Prepared, runner: Runner, destination: Destination) -> Run:
    findings = measure_config(prepared.config, runner)
    if prepared.inputs.from_python:
        findings.warn(_why_not_repeatable(prepared.inputs.from_python))
    _warn_of_files_not_held(prepared.inputs, findings)
    with destination.chosen_for(result_id(prepared.settings_id, findings)) as folder:
        return Run(findings, _write(prepared, findings, folder, destination.force), folder)


def run_config(config: Config, runner: Runner, out: str | Path | None, force: bool = False) -> Run:
    """Run an experiment, and write it to `out`, or else to a folder of its own under runs/."""
    prepared, destination = Prepared.of(config), Destination.of(out, config.name, force)
    check_destination(destination, prepared.inputs.copies)
    announce(config, runner)
    return run_prepared(prepared, runner, destination)


def findings_of(
    config: Config, runner: Runner, out: str | Path | None, force: bool = False
) -> Findings:
    """Run an experiment, and write its report only if there is a folder for it."""
    if out:
        return run_config(config, runner, out, force).findings
    announce(config, runner)
    return measure_config(config, runner)
