"""Running a config with every combination of some settings, and comparing the results."""

import itertools
import logging
import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from cubelab._harness.work.lab import Lab
from cubelab._strategies.core.spelling import plain, shown
from cubelab._strategies.errors import InputError

from ..reporting.folders import folder_for, id_in
from ..reporting.output import check_folder, default_folder, file_name
from ..reporting.report import Report
from ..reporting.saved import Saved, setting_text
from ..reporting.traces import read_traces
from .comparing import MOST_RUNS, comparison_of, write_comparison
from .estimate import Estimate, estimate
from .loading import UNSET, full_key, load_config, parse_setting, plain_data, vary_table
from .runs import OWN_FILES, Prepared, check_prepared, run_prepared

#: Each setting's dotted key, and the values that it is to take.
Vary = dict[str, list[Any]]

_log = logging.getLogger("cubelab")
_IN_BRACKETS_OR_QUOTES = re.compile(r"""["“][^"”]*["”]|'[^']*'|[\[({]|[\])}]|,""")
_EXAMPLE = "like --vary evaluator=gnubg-nn,strong"


def _split(text: str) -> list[str]:
    """At the commas that are neither within brackets or quotes, nor between a spec's parameters."""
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
    """The options `--vary KEY=A,B`. Each value is read as that of `--set` is."""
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
    """Those of the config's own table, unless they are overridden, and those that are `given`."""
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
    wanted: Path


def _text(settings: Mapping[str, str]) -> str:
    return ", ".join(f"{key.removeprefix('rules.')} = {x}" for key, x in settings.items())


def _is_none(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.strip().lower() == "none")


def _value_text(value: object) -> str:
    """A class, a function or a strategy from Python goes by its name."""
    if any(hasattr(value, method) for method in ("__call__", "decide", "equities", "evaluate")):
        return getattr(value, "__name__", type(value).__name__)
    return setting_text(value)


class Variation:
    """Every combination of some settings. All are checked before any is run."""

    def __init__(
        self, config: object, overrides: Mapping[str, Any], vary: Vary, out: Path | None
    ) -> None:
        self._keys, self._out = [key.removeprefix("rules.") for key in vary], out
        self.variants: list[Variant] = []
        for values in itertools.product(*vary.values()):
            chosen = {key: UNSET if _is_none(x) else x for key, x in zip(vary, values, strict=True)}
            settings = dict(zip(vary, map(_value_text, values), strict=True))
            self._add(config, {**overrides, **chosen}, settings)
        for variant in self.variants:
            check_prepared(variant.prepared, variant.wanted, replace=bool(out))
        if out:
            check_folder(out, OWN_FILES)

    def _add(self, config: object, overrides: Mapping[str, Any], settings: dict[str, str]) -> None:
        text = _text(settings)
        try:
            prepared = Prepared.of(load_config(config, overrides))
        except InputError as error:
            raise InputError(f"with {text}: {error}") from None
        for other in self.variants:
            if other.prepared.id == prepared.id and not prepared.from_python:
                raise InputError(
                    f"{_text(other.settings)} and {text} give the same run: vary something else"
                )
        name = file_name(text, 80)
        if any(other.wanted.name.lower().endswith(name.lower()) for other in self.variants):
            name += f"-{len(self.variants) + 1}"
        own = default_folder(prepared.config.name)
        wanted = self._out / name if self._out else own.with_name(f"{own.name}-{name}")
        self.variants.append(Variant(settings, prepared, wanted))

    def _finished_in(self, variant: Variant) -> Path | None:
        """The folder that holds its whole result already, if one does."""
        prepared, folders = variant.prepared, [variant.wanted]
        if not self._out:  # A run with the same settings may have been made by itself.
            folders.append(default_folder(prepared.config.name))
            folders = [folder_for(folder, prepared.id) for folder in folders]
        for folder in folders:
            with suppress(InputError):
                summary = Saved.load(folder).summary if id_in(folder) == prepared.id else None
                if summary and read_traces(folder, summary) is not None:
                    return folder
        return None

    @property
    def left(self) -> list[Variant]:
        return [variant for variant in self.variants if not self._finished_in(variant)]

    def cost(self, lab: Lab, *, started: bool = False) -> Estimate:
        """That of the runs that are left."""
        return estimate([variant.prepared.config for variant in self.left], lab, started=started)

    def foretold(self, cost: Estimate) -> str:
        count, left = len(self.variants), self.left
        if not left:
            return f"All {count} runs are finished already."
        runs = f"The {count} runs need" if len(left) == count else "What is left needs"
        done = (
            f"Finished already: {count - len(left)} of {count} runs. " if len(left) < count else ""
        )
        aimed = any(variant.prepared.config.target_se for variant in left)
        note = (
            " That is for the config's games: target_se decides the real number." if aimed else ""
        )
        return f"{done}{runs} {cost}.{note}"

    def run(self, lab: Lab) -> tuple[Report, Path]:
        """Run what is not finished yet. Returns the comparison, and its folder."""
        if _log.isEnabledFor(logging.INFO):
            _log.info("%s", self.foretold(self.cost(lab, started=True)))
        folders = []
        for number, variant in enumerate(self.variants, 1):
            if not (folder := self._finished_in(variant)):
                _log.info("Run %d of %d: %s", number, len(self.variants), _text(variant.settings))
                replace = bool(self._out)
                folder = run_prepared(variant.prepared, lab, variant.wanted, replace=replace).folder
            folders.append(folder)
        report = comparison_of(folders)
        own = default_folder(self.variants[0].prepared.config.name)
        wanted = self._out or own.with_name(f"{own.name}-by-{file_name(' '.join(self._keys))}")
        return report, write_comparison(report, wanted, replace=bool(self._out))
