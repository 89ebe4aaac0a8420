"""Giving the strategies of a saved result new names, before its report is made.

A label such as `1` or `A` also occurs in our own numbers and sentences. So labels are changed in
the result's data, where nothing else can be taken for them.
"""

import re
from collections.abc import Mapping
from typing import Any

from cubelab._strategies.core.spelling import shown
from cubelab._strategies.errors import InputError

from .look import Drawing
from .saved import Saved
from .tables import csv_text

#: The fields of a config that are tables of label = spec.
_LABELLED = (
    *("strategies", "opponents", "formulas", "with_volatility", "others", "crude", "searching"),
    "last_roll",
)
#: The columns and the keys that hold a strategy's label.
_HOLDERS = ("a", "b", "baseline", "label", "opponent", "strategy")


def strategy_labels(saved: Saved) -> set[str]:
    """Return the labels that a result's config gives its strategies."""
    tables = (saved.config.get(name) for name in _LABELLED)
    return {label for table in tables if isinstance(table, Mapping) for label in table}


def _in_data(value: Any, names: Mapping[str, str], key: str = "") -> Any:
    if isinstance(value, Mapping):
        keys = [names.get(each, each) for each in value] if key in _LABELLED else list(value)
        return {
            new: _in_data(x, names, old) for new, (old, x) in zip(keys, value.items(), strict=True)
        }
    if isinstance(value, list):
        return [_in_data(each, names, key) for each in value]
    return names.get(value, value) if key in _HOLDERS and isinstance(value, str) else value


def renamed(saved: Saved, names: Mapping[str, str]) -> Saved:
    """Return the result as if its config had had other labels. `names` has the new by the old."""
    if not names:
        return saved
    every = [names.get(label, label) for label in strategy_labels(saved)]
    if twice := sorted(label for label in every if every.count(label) > 1):
        raise InputError(
            f"two strategies would be called {shown(twice[0])}: give each its own name"
        )
    either = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    whole_label = re.compile(rf"(?:^|(?<=[ _]))(?:{either})(?=$|[ ,_]|: )")

    def in_name(text: str) -> str:
        """The name and the label of a result are put together from those of its strategies."""
        return whole_label.sub(lambda found: names[found[0]], text)

    summary = _in_data(saved.summary, names)
    for key in ("results", "shown_as"):
        summary[key] = saved.summary[key] | {in_name(x): y for x, y in saved.summary[key].items()}
    texts = {}
    for table in saved.texts:
        rows = [_in_data(row, names) for row in saved.rows(table)]
        if table == "headlines":
            rows = [{**row, "label": in_name(row["label"])} for row in saved.rows(table)]
        texts[table] = csv_text(rows)
    return Saved(summary, texts)


def rename_in_figure(figure: Drawing) -> None:
    """Give the specs and axes in a figure their new names. Its legend has them already."""
    labels, texts = figure.look.labels, list(figure.texts)
    for panel in figure.axes:
        texts += [panel.xaxis.label, panel.yaxis.label, panel.title, *panel.texts]
        if legend := panel.get_legend():
            texts += legend.get_texts()
        for axis in (panel.xaxis, panel.yaxis):
            ticks = [text.get_text() for text in axis.get_ticklabels()]
            if any(tick in labels for tick in ticks):
                axis.set_ticks(axis.get_ticklocs(), list(map(labels.renamed, ticks)))
    for text in texts:
        text.set_text(labels.renamed(text.get_text()))
    figure.set_label(labels.renamed(str(figure.get_label())))
    figure.notes = list(map(labels.renamed, figure.notes))
