"""The curves of a saved result, of any kind, in the form that a comparison draws."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from cubelab._harness.stats.samples import Interval

from ..kinds.shared.curves import axis_of
from ..reporting.saved import Saved, grouped, interval_in
from ..reporting.tables import Rows

#: A table with these columns holds the points of some curves.
_COLUMNS = {"curve", "parameter", "value", "ppg", "se"}


class _Curve(NamedTuple):
    #: What tells it from the result's other curves of the same parameter, if there are any.
    label: str
    parameter: str
    points: Rows
    fit: Rows
    optimum: Interval


def _swept(saved: Saved, table: str, is_alone: bool) -> Iterator[_Curve]:
    bands, fits = (grouped(saved.rows(table + end), "curve") for end in ("-bands", "-fits"))
    for label, points in grouped(saved.rows(table), "curve").items():
        fit = [{"value": row["value"], "ppg": row["fit"]} for row in bands.get(label, ())]
        unknown = Interval(math.nan, math.nan, math.nan)
        optimum = interval_in(fits[label][0]) if label in fits else unknown
        yield _Curve("" if is_alone else label, points[0]["parameter"], points, fit, optimum)


def _tuned(saved: Saved) -> Iterator[_Curve]:
    points = grouped(saved.rows("profiles"), "parameter")
    for name, fit in grouped(saved.rows("profile-fits"), "parameter").items():
        yield _Curve("", name, points.get(name, []), fit, saved.result(f"best_{name}"))


def _curves(saved: Saved) -> Iterator[_Curve]:
    for table, text in saved.texts.items():
        is_band = table.endswith("-bands")
        if not is_band and set(text.partition("\n")[0].split(",")) >= _COLUMNS:
            yield from _swept(saved, table, is_alone=saved.config["kind"] == "sweep")
    yield from _tuned(saved)


def curve_tables(saved: Saved) -> dict[str, Rows]:
    """Return the points, the fits and the optima. The same `panel` marks the same curve in another
    run."""
    tables: dict[str, list[dict[str, Any]]] = {"curves": [], "curve-fits": [], "curve-optima": []}
    for curve in _curves(saved):
        axis, shown_as = axis_of(curve.parameter)
        panel = {"panel": ", ".join(filter(None, (curve.label, curve.parameter, saved.unit)))}
        tables["curves"] += [
            panel | {"value": row["value"], "score": row["ppg"], "se": row.get("se")}
            for row in curve.points
        ]
        tables["curve-fits"] += [
            panel | {"value": row["value"], "score": row["ppg"]} for row in curve.fit
        ]
        drawn = {"curve": curve.label, "parameter": curve.parameter, "axis": axis}
        drawn |= {"drawn_as": shown_as, "scores_drawn_in": saved.unit}
        tables["curve-optima"].append(panel | curve.optimum._asdict() | drawn)
    return dict(tables)
