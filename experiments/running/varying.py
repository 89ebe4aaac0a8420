"""Running a config with every combination of some settings, and comparing the results."""

import glob
import itertools
import logging
import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from cubelab._harness.store.journal import STARTING_AFRESH
from cubelab._harness.work.runner import Runner
from cubelab._strategies.core.spelling import plain, shown
from cubelab._strategies.errors import InputError

from ..reporting.folders import Destination, id_in
from ..reporting.opening import open_result, read_summary
from ..reporting.output import file_name
from ..reporting.report import Report
from ..reporting.saved import setting_text
from ..reporting.traces import read_traces
from .comparing import MOST_RUNS, comparison_of, write_comparison
from .estimate import Estimate, estimate
from .loading import UNSET, full_key, load_config, parse_setting, plain_data, vary_table
from .runs import Prepared, check_destination, run_prepared

#: Each setting's dotted key, and the values that it is to take.
Vary = dict[str, list[Any]]

_log = logging.getLogger("cubelab")
_IN_BRACKETS_OR_QUOTES = re.compile(r"""["“][^"”]*["”]|'[^']*'|[\[({]|[\])}]|,""")
_EXAMPLE = "like --vary evaluator=gnubg-nn,strong"


def _split(text: str) -> list[str]:
    """Split at the commas that are neither within brackets or quotes, nor between a spec's
    parameters."""
    pieces, depth, start = [], 0, 0
    for token in _IN_BRACKETS_OR_QUOTES.finditer(text):
        depth += (token[0] in "[({") - (token[0] in "])}")
        if token[0] == "," and not depth:
            pieces.append(text[start : token.start()])
            start = token.end()
    values: list[str] = []
    for piece in (*pieces, text[start:]):
        if values and ":" in values[-1] and re.match(r"\s*\w+\s*=(?!=)", piece):
            values[-1] += f",{piece}"
        else:
            values.append(piece)
    return [value.strip() for value in values]


def parse_vary(texts: Iterable[str]) -> Vary:
    """Parse the options `--vary KEY=A,B`. Each value is read as that of `--set` is."""
    vary: Vary = {}
    for text in texts:
        key, equals, listed = text.partition("=")
        values = _split(listed)
        if len(values) == 1 and re.fullmatch(r"\[.*\]", values[0]):
            values = _split(values[0][1:-1])
        if not (equals and key.strip() and all(values)):
            raise InputError(f"--vary {shown(text)}: give a key and its values, {_EXAMPLE}")
        if len(values) == 1:
            raise InputError(f"--vary {shown(text)}: give at least two values, or else use --set")
        if any(re.fullmatch(r"0\d\d", value) for value in values):
            raise InputError(
                f"--vary {shown(text)}: a comma parts two values: write numbers like 10k or 0.091"
            )
        if full_key(key) in vary:
            raise InputError(f"--vary {key.strip()} is given twice: list all its values in one")
        vary[full_key(key)] = [parse_setting(f"{key}={x}", "--vary")[1] for x in values]
    return vary


def _checked(table: object, origin: str, prefix: str = "") -> Vary:
    """TOML makes a dotted key into tables within tables, so those are joined up again."""
    if not isinstance(table, Mapping):
        raise InputError(f"{origin}: vary must be a table of lists, like seed = [1, 2]")
    vary: Vary = {}
    for key, values in plain_data(table).items():
        if isinstance(values, Mapping):
            vary |= _checked(values, origin, f"{prefix}{key}.")
        elif isinstance(values, list) and len(values) >= 2:
            vary[full_key(prefix + key)] = values
        else:
            raise InputError(
                f"{origin}: vary {prefix}{key}: give a list of at least two values, or else set it"
            )
    return vary


def settings_to_vary(config: object, overrides: Mapping[str, Any], given: object = None) -> Vary:
    """Return those of the config's own table, unless they are overridden, and those that are
    `given`."""
    fixed = {plain(key) for key, value in overrides.items() if value is not None}
    own, further = (
        _checked(*vary_table(config)),
        _checked({} if given is None else given, "arguments"),
    )
    for key in further:
        if plain(key) in fixed:
            raise InputError(f"{key} is both set and varied: keep one")
    fixed |= set(map(plain, further))
    vary = {key: values for key, values in own.items() if plain(key) not in fixed} | further
    if (count := math.prod(map(len, vary.values()))) > MOST_RUNS:
        raise InputError(
            f"that is {count:,} combinations, and the limit is {MOST_RUNS}: vary less, or sweep"
        )
    return vary


class Variant(NamedTuple):
    """One combination."""

    settings: dict[str, str]  # Those that are varied, as text.
    prepared: Prepared
    destination: Destination


def _text(settings: Mapping[str, str]) -> str:
    return ", ".join(f"{key.removeprefix('rules.')} = {x}" for key, x in settings.items())


def _is_none(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.strip().lower() == "none")


def _value_text(value: object) -> str:
    """A class, a function or a strategy from Python goes by its name."""
    if any(hasattr(value, method) for method in ("__call__", "decide", "equities", "evaluate")):
        return getattr(value, "__name__", type(value).__name__)
    return setting_text(value)


def _is_whole(folder: Path) -> bool:
    """Return whether a result is as it was written. Raise InputError if it cannot even be read."""
    return bool(id_in(folder)) and read_traces(folder, open_result(folder).summary) is not None


class Variation:
    """Every combination of some settings. All are checked before any is run."""

    def __init__(
        self,
        config: object,
        overrides: Mapping[str, Any],
        vary: Vary,
        out: Path | None,
        force: bool,
    ) -> None:
        self._keys, self._out, self._force = [x.removeprefix("rules.") for x in vary], out, force
        self.variants: list[Variant] = []
        for values in itertools.product(*vary.values()):
            chosen = {key: UNSET if _is_none(x) else x for key, x in zip(vary, values, strict=True)}
            settings = dict(zip(vary, map(_value_text, values), strict=True))
            self._add(config, {**overrides, **chosen}, settings)
        for variant in self.variants:
            check_destination(variant.destination, variant.prepared.inputs.copies)
        if out:
            check_destination(Destination(out, True, force), {})

    def _add(self, config: object, overrides: Mapping[str, Any], settings: dict[str, str]) -> None:
        text = _text(settings)
        try:
            prepared = Prepared.of(load_config(config, overrides))
        except InputError as error:
            raise InputError(f"with {text}: {error}") from None
        for other in self.variants:
            if prepared.work_id and other.prepared.work_id == prepared.work_id:
                raise InputError(
                    f"{_text(other.settings)} and {text} give the same run: vary something else"
                )
        name = file_name(text, 80)
        if any(x.destination.folder.name.lower().endswith(name.lower()) for x in self.variants):
            name += f"-{len(self.variants) + 1}"
        self.variants.append(Variant(settings, prepared, self._destination(prepared, name)))

    def _destination(self, prepared: Prepared, name: str) -> Destination:
        if self._out:
            return Destination(self._out / name, True, self._force)
        usual = Destination.of(None, prepared.config.name, self._force)
        return usual._replace(folder=usual.folder.with_name(f"{usual.folder.name}-{name}"))

    def _saved_in(self, variant: Variant) -> Path | None:
        """Return the folder of the latest whole result with a variant's settings, if any."""
        prepared, folders = variant.prepared, [variant.destination.folder]
        if not self._out:  # A run with the same settings may also have been made by itself.
            usual = Destination.of(None, prepared.config.name).folder
            folders = list(usual.parent.glob(f"{glob.escape(usual.name)}*"))
        found = []
        for folder in folders if prepared.work_id else ():
            with suppress(InputError):
                if read_summary(folder).get("work_id") == prepared.work_id and _is_whole(folder):
                    found.append(folder)
        return max(found, key=lambda x: (x / "summary.json").stat().st_mtime_ns, default=None)

    def _finished_in(self, variant: Variant, runner: Runner) -> Path | None:
        """Return the folder of a result that can stand for a variant's run, if there is one."""
        may_reuse = runner.resume or not variant.prepared.has_users_strategy
        return self._saved_in(variant) if may_reuse else None

    def _left(self, runner: Runner) -> list[Variant]:
        return [variant for variant in self.variants if not self._finished_in(variant, runner)]

    def cost(self, runner: Runner, *, started: bool = False) -> Estimate:
        """Estimate the cost of the runs that are left."""
        return estimate(
            [each.prepared.config for each in self._left(runner)], runner, started=started
        )

    def foretold(self, cost: Estimate, runner: Runner) -> str:
        count, left = len(self.variants), self._left(runner)
        if not left:
            return f"All {count} runs are finished already."
        runs = f"The {count} runs need" if len(left) == count else "What is left needs"
        done = (
            f"Finished already: {count - len(left)} of {count} runs. " if len(left) < count else ""
        )
        return f"{done}{runs} {cost}."

    def run(self, runner: Runner) -> tuple[Report, Path]:
        """Run what is not finished yet. Returns the comparison, and its folder."""
        if saved := sum(bool(self._saved_in(variant)) for variant in self._left(runner)):
            count = len(self.variants)
            _log.warning("%d of the %d runs have saved results. %s", saved, count, STARTING_AFRESH)
        if _log.isEnabledFor(logging.INFO):
            _log.info("%s", self.foretold(self.cost(runner, started=True), runner))
        folders = []
        for number, variant in enumerate(self.variants, 1):
            if not (folder := self._finished_in(variant, runner)):
                _log.info("Run %d of %d: %s", number, len(self.variants), _text(variant.settings))
                folder = run_prepared(variant.prepared, runner, variant.destination).folder
            folders.append(folder)
        report = comparison_of(folders)
        name = f"by-{file_name(' '.join(self._keys))}"
        destination = self._destination(self.variants[0].prepared, name)
        return report, write_comparison(
            report, destination._replace(folder=self._out or destination.folder)
        )
