"""Wording a figure for print: its sentences go into its caption, and its names may be changed.

In a label, the first piece names a thing. Whatever follows a full stop or a line break explains it.
"""

import re
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from .look import current_look, notes_of

ERROR_BARS = "Bars are 95% intervals"
_BETWEEN_PIECES = re.compile(r"\n|(?<=\.) (?=[A-Z])")


def _is_prose(text: str) -> bool:
    """A user's label seldom has so many words, with an article or a verb among them."""
    words = re.findall(r"(?<!\S)[a-z']+(?=[,:;.]?(?:\s|$))", text.lower())
    is_sentence = text.endswith(".") and len(words) >= 3
    is_long = len(words) >= 6 and bool({"the", "a", "an", "is", "are", "was"} & set(words))
    return is_sentence or is_long or text == ERROR_BARS


def _split(text: str, must_stay: bool) -> tuple[str, str]:
    """What stays in the figure, and what goes into its caption."""
    first, *later = _BETWEEN_PIECES.split(text)
    if explanations := list(filter(_is_prose, later)):
        kept = [first.removesuffix("."), *(piece for piece in later if piece not in explanations)]
        # An axis needs no naming in the caption, but one of several panels or marks does.
        subject = "" if must_stay else f"{kept[0]}: "
        return "\n".join(kept), subject + " ".join(explanations)
    if must_stay or not _is_prose(text):
        return text, ""
    if text.endswith("."):
        return "", text
    name = re.split(r"[:,] ", text)[0]
    return name, "" if name == text else text


def _worded(figure: Figure, text: str, *, must_stay: bool = False) -> str:
    look = current_look()
    if not look.titles:
        text, moved = _split(text, must_stay)
        notes_of(figure).append(moved)
    return look.labels.renamed(text)


def _is_unmarked(handle: object) -> bool:
    is_line = isinstance(handle, Line2D)
    return is_line and handle.get_linestyle() == handle.get_marker() == "None"  # type: ignore[attr-defined]


def legend_entries(
    figure: Figure, handles: Sequence[Any], labels: Sequence[str]
) -> tuple[list[Any], list[str]]:
    """The entries of a figure's legend, worded before it is fitted to them."""
    kept_handles, kept_labels = [], []
    for handle, label in zip(handles, labels, strict=True):
        if _is_unmarked(handle) and not current_look().titles:
            notes_of(figure).append(label)
        elif worded := _worded(figure, label):
            kept_handles.append(handle)
            kept_labels.append(worded)
    return kept_handles, kept_labels


def _rename_ticks(axis: Any) -> None:
    labels, texts = current_look().labels, [text.get_text() for text in axis.get_ticklabels()]
    if any(text in labels for text in texts):
        axis.set_ticks(axis.get_ticklocs(), list(map(labels.renamed, texts)))


def reword(figure: Figure) -> None:
    """Word all of a figure but its legend as the look says."""
    labels = current_look().labels
    names: list[Text] = list(figure.texts)
    others: list[Text] = []
    for panel in figure.axes:
        names += [panel.xaxis.label, panel.yaxis.label]
        others += [panel.title, *panel.texts]
        if legend := panel.get_legend():
            names += legend.get_texts()
        _rename_ticks(panel.xaxis)
        _rename_ticks(panel.yaxis)
    for text in (*names, *others):
        text.set_text(_worded(figure, text.get_text(), must_stay=text in names))
    figure.set_label(labels.renamed(str(figure.get_label())))
    notes_of(figure)[:] = [labels.renamed(note) for note in notes_of(figure) if note]
