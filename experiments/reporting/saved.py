"""A result as its folder holds it: summary.json and the tables. Reports need nothing else."""

import hashlib
import io
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from cubelab._harness.stats.samples import Interval
from cubelab._strategies.arrays import Floats
from cubelab._strategies.specs.spec import FROM_PYTHON

from .tables import Rows, unguarded

if TYPE_CHECKING:
    import pandas as pd

RESULT_FORMAT = 1
#: The `kind` of a saved comparison. It is rendered like a result, but no config can run it.
COMPARISON = "comparison"


def text_columns(rows: Rows) -> list[str]:
    return list({name: None for row in rows for name, x in row.items() if isinstance(x, str)})


def described(tables: Mapping[str, Rows]) -> dict[str, Any]:
    """Return the keys of a summary by which its tables are read back."""
    return {
        "tables": [f"{name}.csv" for name in tables],
        "table_rows": {name: len(rows) for name, rows in tables.items()},
        "text_columns": {name: text_columns(rows) for name, rows in tables.items()},
    }


def interval_in(row: Mapping[str, Any], prefix: str = "") -> Interval:
    """Return the estimate in a row. An end that is empty beside a value is an open one."""
    names = (prefix, f"{prefix}_low", f"{prefix}_high") if prefix else Interval._fields
    value, low, high = (math.nan if row[name] is None else float(row[name]) for name in names)
    if math.isnan(value):
        return Interval(value, low, high)
    return Interval(
        value, -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high
    )


def score_in(row: Mapping[str, Any], value: str = "ppg", se: str = "se") -> Interval:
    """Return the estimate in a row that has a value and its standard error."""
    return Interval.from_se(row[value], row[se])


def chance_in(row: Mapping[str, Any], value: str = "mwc", se: str = "se") -> Interval:
    """Return the same for a chance, whose interval stops at 0 and at 1."""
    return Interval(*np.clip(score_in(row, value, se), 0, 1).tolist())


def column(rows: Rows, name: str) -> Floats:
    return np.array([row[name] for row in rows], float)


def grouped(rows: Rows, name: str) -> dict[Any, list[Mapping[str, Any]]]:
    """Return the rows by their value in one column, in the order in which those first come."""
    groups: dict[Any, list[Mapping[str, Any]]] = {}
    for row in rows:
        groups.setdefault(row[name], []).append(row)
    return groups


def short_spec(spelt: str) -> str:
    """Return a spec as a saved config spells it, without the folder of its file."""
    in_folder = r"(^|=)[^=]*/(?=[^/=]*(?:\.py:|\.json))"  # That of its class, or of a parameter.
    return re.sub(in_folder, r"\1", spelt.replace(f"{FROM_PYTHON}:", ""), flags=re.I)


def setting_text(value: object) -> str:
    """Return a value of a saved config, as a reader would like it."""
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
    """Return ten hexadecimal digits that stand for some plain data."""
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:10]


def spec_table(specs: Mapping[str, str]) -> Rows:
    """Return what each label of a saved config stands for."""
    return [{"Strategy": label, "Spec": short_spec(spec)} for label, spec in specs.items()]


@dataclass(frozen=True)
class Saved:
    summary: dict[str, Any]
    texts: dict[str, str]  # Each table's CSV, by its name.

    @property
    def config(self) -> dict[str, Any]:
        """Return the resolved config, as plain data."""
        config: dict[str, Any] = self.summary["config"]
        return config

    @property
    def id(self) -> str:
        return str(self.summary["id"])

    @property
    def unit(self) -> str:
        """Return that of its scores: mppg for money, and mmwc for matches."""
        return "mmwc" if self.config.get("rules", {}).get("match") else "mppg"

    def frame(self, table: str, **options: Any) -> "pd.DataFrame":
        """Return a table, in which text stays text even if it reads NA or looks like a number."""
        import pandas as pd  # It is slow to import, and a command with no report needs none.

        text = dict.fromkeys(self.summary["text_columns"][table], object)
        file = io.StringIO(self.texts[table])
        frame = pd.read_csv(file, dtype=text, keep_default_na=False, na_values=[""], **options)
        for name in frame:
            if not pd.api.types.is_numeric_dtype(frame[name]):
                frame[name] = frame[name].map(lambda x: unguarded(x) if isinstance(x, str) else x)
        return frame.rename(columns=unguarded)

    def rows(self, table: str) -> Rows:
        """Return a table's rows. An empty number is NaN. A table with no rows was not saved."""
        if table not in self.texts:
            return []
        # With this option, a column of whole numbers stays one even if it has empty cells.
        frame = self.frame(table, dtype_backend="numpy_nullable")
        text = self.summary["text_columns"][table]
        empty = {name: "" if name in text else math.nan for name in frame}
        return list(frame.astype(object).fillna(empty).to_dict("records"))

    def shown_as(self, result: str) -> str:
        """Return a result's unit, as `tables.interval` knows it."""
        return str(self.summary["shown_as"][result])

    def result(self, name: str) -> Interval:
        return interval_in(self.summary["results"][name])
