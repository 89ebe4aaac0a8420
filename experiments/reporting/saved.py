"""A result as its folder holds it: summary.json and the tables. Reports need nothing else."""

import csv
import hashlib
import io
import json
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cubelab._harness.machine.text import decode, read_bytes
from cubelab._harness.stats.samples import Interval
from cubelab._strategies.arrays import Floats
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import FROM_PYTHON

from .tables import Rows, unguarded

RESULT_FORMAT = 1
#: The `kind` of a saved comparison. It is told like a result, but no config can run it.
COMPARISON = "comparison"
#: Where a summary does not list the columns that hold text, these are the ones with users' own.
_USERS_TEXT = ("a", "b", "class", "curve", "label", "model", "opponent", "spec", "strategy")
_MOST_TABLE_BYTES = 2**30


def text_columns(rows: Rows) -> list[str]:
    return list({name: None for row in rows for name, x in row.items() if isinstance(x, str)})


def described(tables: Mapping[str, Rows]) -> dict[str, Any]:
    """The keys of a summary by which its tables are read back."""
    return {
        "tables": [f"{name}.csv" for name in tables],
        "table_rows": {name: len(rows) for name, rows in tables.items()},
        "text_columns": {name: text_columns(rows) for name, rows in tables.items()},
    }


def _value(cell: str) -> Any:
    """A cell of a column that is not one of text. An empty one is NaN."""
    if cell in ("", "True", "False"):
        return cell == "True" if cell else math.nan
    for kind in (int, float):
        with suppress(ValueError):
            return kind(cell)
    return unguarded(cell)


def interval_in(row: Mapping[str, Any], prefix: str = "") -> Interval:
    """The estimate in a row. An end that is empty beside a value is an open one."""
    names = (prefix, f"{prefix}_low", f"{prefix}_high") if prefix else Interval._fields
    value, low, high = (math.nan if row[name] is None else float(row[name]) for name in names)
    if math.isnan(value):
        return Interval(value, low, high)
    return Interval(
        value, -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high
    )


def score_in(row: Mapping[str, Any], value: str = "ppg", se: str = "se") -> Interval:
    """The estimate in a row that has a value and its standard error."""
    return Interval.from_se(row[value], row[se])


def chance_in(row: Mapping[str, Any], value: str = "mwc", se: str = "se") -> Interval:
    """The same for a chance, whose interval stops at 0 and at 1."""
    return Interval(*np.clip(score_in(row, value, se), 0, 1).tolist())


def column(rows: Rows, name: str) -> Floats:
    return np.array([row[name] for row in rows], float)


def grouped(rows: Rows, name: str) -> dict[Any, list[Mapping[str, Any]]]:
    """The rows by their value in one column, in the order in which those first come."""
    groups: dict[Any, list[Mapping[str, Any]]] = {}
    for row in rows:
        groups.setdefault(row[name], []).append(row)
    return groups


def short_spec(spelt: str) -> str:
    """A spec as a saved config spells it, without the folder of its file."""
    in_folder = r"(^|=)[^=]*/(?=[^/=]*\.py:)"  # That of its class, or of a parameter's function.
    return re.sub(in_folder, r"\1", spelt.replace(f"{FROM_PYTHON}:", ""), flags=re.I)


def setting_text(value: object) -> str:
    """A value of a saved config, as a reader would like it."""
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {setting_text(each)}" for key, each in value.items())
    if not isinstance(value, list):
        return re.sub(r"^\.\./(.*/)?", "", short_spec(str(value)))
    is_grid = len(value) > 4 and all(isinstance(each, float) for each in value)
    if is_grid and np.allclose(np.diff(value), value[1] - value[0]):
        return f"{value[0]:g} to {value[-1]:g} by {value[1] - value[0]:g}"
    return f"[{', '.join(map(setting_text, value))}]"


def short_id(*facts: object) -> str:
    """Ten hexadecimal digits that stand for some plain data."""
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:10]


def spec_table(specs: Mapping[str, str]) -> Rows:
    """What each label of a saved config stands for."""
    return [{"Strategy": label, "Spec": short_spec(spec)} for label, spec in specs.items()]


def _damage(text: str, rows_written: int) -> str | None:
    """What shows that a table is not whole, if anything does."""
    if not text.endswith("\n"):
        return "it was cut short, and ends within a line" if text else "it is empty"
    if "\0" in text:
        return "it is not text"
    try:
        lines = [cells for cells in csv.reader(io.StringIO(text), strict=True) if cells]
    except csv.Error as error:
        return f"it is no longer a CSV file: {error}"
    for number, cells in enumerate(lines[1:], 1):
        if len(cells) != len(lines[0]):
            return f"row {number} has {len(cells)} cells, and the header has {len(lines[0])}"
    if len(lines) - 1 < rows_written:
        return "it was cut short, and lacks some of its rows"
    return None


def _not_whole(path: Path, damage: object) -> InputError:
    return InputError(
        f"the files in {path.parent} are not as they were written ({path.name}: {damage}): "
        f"restore that one, or run `cubelab run {path.with_name('config.toml')}` again, which "
        "reuses the stored games"
    )


def _table(path: Path, rows_written: int) -> str:
    if not path.exists():
        raise _not_whole(path, "it is missing")
    text = decode(read_bytes(path, "table", _MOST_TABLE_BYTES))
    if damage := _damage(text, rows_written):
        raise _not_whole(path, damage)
    return text


def read_summary(folder: Path) -> dict[str, Any]:
    """Raises InputError unless the folder has a summary.json that this release can read."""
    path = folder / "summary.json"
    text = decode(read_bytes(path, "summary"))
    try:
        summary: dict[str, Any] = json.loads(text)
        newer = summary["format"] > RESULT_FORMAT
    except KeyError as error:
        raise _not_whole(path, f"it lacks the key {error}") from None
    except (ValueError, TypeError) as error:
        raise _not_whole(path, error) from None
    if newer:
        raise InputError(
            f"{path} is in format {summary['format']}, from a newer release: upgrade cubelab"
        )
    return summary


@dataclass(frozen=True)
class Saved:
    summary: dict[str, Any]
    texts: dict[str, str]  # Each table's CSV, by its name.

    @classmethod
    def load(cls, folder: Path) -> "Saved":
        """Raises InputError unless the folder holds a whole result that this release can read."""
        path, summary = folder / "summary.json", read_summary(folder)
        try:
            files = [folder / Path(name).name for name in summary["tables"]]
            # Earlier releases did not count the rows, but none saved a table without any.
            rows = summary.get("table_rows", {})
            texts = {file.stem: _table(file, rows.get(file.stem, 1)) for file in files}
        except InputError:
            raise
        except KeyError as error:
            raise _not_whole(path, f"it lacks the key {error}") from None
        except (ValueError, TypeError, AttributeError) as error:
            raise _not_whole(path, error) from None
        return cls(summary, texts)

    @property
    def config(self) -> dict[str, Any]:
        """The resolved config, as plain data."""
        config: dict[str, Any] = self.summary["config"]
        return config

    @property
    def id(self) -> str:
        """An earlier release gave none, so that of its result is made from its whole summary."""
        return str(self.summary.get("id") or short_id(self.summary))

    @property
    def unit(self) -> str:
        """That of its scores: mppg for money, and mmwc for matches."""
        return "mmwc" if self.config.get("rules", {}).get("match") else "mppg"

    def text_columns(self, table: str) -> list[str]:
        return list(self.summary.get("text_columns", {}).get(table, _USERS_TEXT))

    def rows(self, table: str) -> Rows:
        """A table's rows. One that had none was not saved, and gives none."""
        text = set(self.text_columns(table))
        return [
            {
                unguarded(name): unguarded(cell) if name in text else _value(cell)
                for name, cell in row.items()
            }
            for row in csv.DictReader(io.StringIO(self.texts.get(table, "")))
        ]

    def shown_as(self, result: str) -> str:
        """A result's unit, as `tables.interval` knows it."""
        if "shown_as" in self.summary:
            return str(self.summary["shown_as"][result])
        # Earlier releases kept the units of the headlines alone.
        units = {row["result"]: row["unit"] for row in self.rows("headlines")}
        return str(units.get(result) or self._unit_in_earlier_releases(result))

    def _unit_in_earlier_releases(self, result: str) -> str:
        kind = self.config["kind"]
        if self.summary.get("grades", {}).get("per") == "position":
            return "thousandths"
        if kind == "match-scoreboard":
            return {"best_x": "ratio", "best_alpha": "percent"}.get(result, "chance")
        if kind in ("duel", "gauntlet", "grade", "local-volatility", "scoreboard", "tournament"):
            return self.unit
        if result.startswith(("test_", "gain_")):
            return self.unit
        if result.startswith(("alpha_", "remote_")):
            return "percent"
        return "ratio" if result.startswith(("scale_", "best_scale_", "janowski_x")) else "plain"

    def result(self, name: str) -> Interval:
        return interval_in(self.summary["results"][name])
