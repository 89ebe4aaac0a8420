"""Bringing a result of an earlier release up to today's form. No other module knows the old ones.

Keys, tables and columns are added, and none is taken away. The folder itself stays as it is.
"""

import copy
from collections.abc import Iterator

import numpy as np

from .saved import COMPARISON, Saved, column, grouped, short_id, text_columns
from .tables import Rows, csv_text

#: Release 0.1.0 did not list the columns that hold text. These are the ones with users' own.
_USERS_TEXT = ["a", "b", "class", "curve", "label", "model", "opponent", "spec", "strategy"]
_KINDS_OF_SCORES = "duel", "gauntlet", "grade", "local-volatility", "scoreboard", "tournament"


def upgrade(stored: Saved) -> Saved:
    saved = Saved(copy.deepcopy(stored.summary), dict(stored.texts))
    summary, kind = saved.summary, saved.config["kind"]
    if kind == COMPARISON:
        sentences = (x.removeprefix("Settings: ").removesuffix(".") for x in summary["conditions"])
        summary.setdefault("clauses", [list(filter(None, x.split("; "))) for x in sentences])
        return saved
    summary.setdefault("id", short_id(stored.summary))
    summary.setdefault("pairing", None)
    summary.setdefault("data_files", {})
    summary.setdefault("text_columns", dict.fromkeys(saved.texts, _USERS_TEXT))
    if "shown_as" not in summary:
        units = {row["result"]: row["unit"] for row in saved.rows("headlines")}
        summary["shown_as"] = {x: units.get(x) or _unit(saved, x) for x in summary["results"]}
    if "method" not in summary:
        _from_the_first_release(saved)
    elif kind in _BY_KIND:
        _BY_KIND[kind](saved)
    return saved


def _unit(saved: Saved, result: str) -> str:
    kind = saved.config["kind"]
    if saved.summary.get("grades", {}).get("per") == "position":
        return "thousandths"
    if kind == "match-scoreboard":
        return {"best_x": "ratio", "best_alpha": "percent"}.get(result, "chance")
    if kind in _KINDS_OF_SCORES or result.startswith(("test_", "gain_")):
        return saved.unit
    if result.startswith(("alpha_", "remote_")):
        return "percent"
    return "ratio" if result.startswith(("scale_", "best_scale_", "janowski_x")) else "plain"


def _add_table(saved: Saved, name: str, rows: Rows) -> None:
    if rows:
        saved.texts[name] = csv_text(rows)
        saved.summary["text_columns"][name] = text_columns(rows)


def _from_the_first_release(saved: Saved) -> None:
    """Release 0.1.0 saved enough for the whole report of a duel. Of the other kinds it saved the
    results and the curves, with each fit at the points alone."""
    saved.summary.update(method="", outline_only=saved.config["kind"] != "duel")
    for name in list(saved.texts):
        rows = [row for row in saved.rows(name) if {"curve", "value", "fit"} <= row.keys()]
        _add_table(saved, f"{name}-bands", rows)
    results = saved.summary["results"].items()
    _add_table(saved, "headlines", [{"result": x, "label": x, **row} for x, row in results])


def _tuning(saved: Saved) -> None:
    """A quadratic was fitted to the last round alone, and its settings were not counted."""
    saved.summary.setdefault("fitted_settings", None)


def _grade(saved: Saved) -> None:
    """The loss was split by phase, before there were kinds of position."""
    for facts in saved.summary["grades"]["strategies"]:
        if "kinds" not in facts:
            facts["kinds"] = [{"kind": part["phase"], **part} for part in facts["split"]]
            facts["by_kind"] = facts["by_mistake"] = []


def _review(saved: Saved) -> None:
    summary = saved.summary
    if "counts" not in summary:
        decisions = saved.rows("decisions")
        counts = {"files": summary["files"], "games": summary["games"]}
        summary["counts"] = counts | {"decisions": len(decisions)}
        _add_table(saved, "decisions", [{**row, "match": 1, "trials": 0} for row in decisions])
    if "games" not in saved.texts:
        players = [{**row, "spec": None, "habits": ""} for row in saved.rows("players")]
        _add_table(saved, "players", players)
        for name in ("decisions", "moves"):
            mistakes: Rows = [
                {**row, "match_cost": None} for row in saved.rows(name) if row["cost"]
            ]
            _add_table(saved, f"worst-{name}", sorted(mistakes, key=lambda x: -x["cost"])[:10])


def _tops_of_cells(saved: Saved) -> Iterator[dict[str, float]]:
    """For each remote factor, yield the top of a parabola through its best three cells."""
    for remote, cells in grouped(saved.rows("apart"), "remote_factor").items():
        local, scores = column(cells, "local_factor"), column(cells, "ppg")
        if 0 < (best := int(np.argmax(scores))) < len(cells) - 1:
            square, slope, _ = np.polyfit(
                local[best - 1 : best + 2], scores[best - 1 : best + 2], 2
            )
            yield {"local_factor": float(-slope / (2 * square)), "remote_factor": remote}


def _scale_factor(saved: Saved) -> None:
    if "apart-ridge" not in saved.texts:
        _add_table(saved, "apart-ridge", list(_tops_of_cells(saved)))


def _clock_fit(saved: Saved) -> None:
    """The kind `fit` had this name, before it had a held-out loss and intervals."""
    saved.config["kind"] = "fit"
    saved.summary["best"] = min(saved.rows("fits"), key=lambda row: row["loss"])["spec"]


_BY_KIND = {
    "clock-fit": _clock_fit,
    "grade": _grade,
    "review": _review,
    "scale-factor": _scale_factor,
    "tune": _tuning,
}
