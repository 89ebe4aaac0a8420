"""A result's ID, which is made from its settings and its numbers."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

from cubelab._harness.bots.registry import OwnName, load_evaluator, parts_of
from cubelab._harness.machine.source import source_digest
from cubelab._harness.nets.weights import SHIPPED_NETS, shipped_hash
from cubelab._strategies.errors import InputError

from ..config.schema import Config
from ..reporting.findings import Findings
from ..reporting.opening import open_result
from ..reporting.saved import short_id
from ..reporting.tables import csv_text
from .inputs import Inputs
from .registry import module_of

#: The fields of a config that change no number.
WORDING = ("name", "title")
#: A column of this name says how long something took, which differs from run to run.
_TIMING = "seconds"


def without_wording(settings: dict[str, Any]) -> dict[str, Any]:
    """Return a config's data without its name and title, or those of its parts."""
    return {
        key: without_wording(value) if isinstance(value, dict) and "kind" in value else value
        for key, value in settings.items()
        if key not in WORDING
    }


def bots_of(config: Config) -> list[str]:
    """Return the bots that play a config's games. A user's own may be listed more than once."""
    plans = [plan for plan, _ in module_of(config.kind).passes(config)]
    plans += [config.plan] if config.uses_evaluator else []
    return [bot for plan in plans for bot in parts_of(plan.evaluator)]


def settings_id(config: Config, inputs: Inputs) -> str:
    """Return a digest of all that is known, before the run, to fix its numbers. It is the same in
    any folder and on any machine."""
    settings = config.model_dump(exclude_none=True, context={"spell": inputs.fingerprint})
    # A user's bot is known by its files. Its answers may be rounded otherwise on another machine.
    shipped = {bot for bot in bots_of(config) if not isinstance(bot, OwnName)}
    weights = sorted(load_evaluator(bot).weights for bot in shipped)
    nets = [shipped_hash(name) for name in SHIPPED_NETS]
    return short_id(without_wording(settings), weights, nets, source_digest())


def result_id(settings: str, findings: Findings) -> str:
    """Return the ID of a result, from its `settings_id` and its numbers. Nothing can see every
    file that a user's code reads, so only the numbers can tell two of its results apart."""
    tables = [
        csv_text([{name: x for name, x in row.items() if name != _TIMING} for row in rows])
        if _TIMING in rows[0]
        else short_id(csv_text(rows))
        for rows in findings.tables.values()
    ]
    return short_id(settings, csv_text(list(findings.results.values())), tables)


def warn_of_edits(config: Config, path: Path) -> None:
    """If this config is a result's own, name the files that are no longer those that it ran."""
    if path.name != "config.toml":
        return
    with suppress(InputError, KeyError, TypeError, AttributeError):
        summary = open_result(path.parent).summary
        before = {**summary["strategy_files"], **summary["data_files"]}
        if not before:
            return
        inputs = Inputs.of(config)
        names = {Path(name).name for name in before}
        edited = {
            str(each.path): None
            for each in inputs.read
            if each.path.name in names and each.digest not in before.values()
        }
        if edited and settings_id(config, inputs) != summary.get("settings_id"):
            logging.getLogger("cubelab").warning(
                "%s changed since the result in %s was made, so this run does not repeat it",
                f"{', '.join(edited)} {'have' if len(edited) > 1 else 'has'}",
                path.parent.absolute(),
            )
