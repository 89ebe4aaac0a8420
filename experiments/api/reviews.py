"""Reviews of played games."""

import os
from collections.abc import Iterable
from typing import Unpack

import pandas as pd

from cubelab._strategies.core.rules import Rules

from ..running.loading import validate
from ..running.runs import findings_of
from .data import listed
from .keywords import Folder, Place, lab_of, rule_fields, spelt_out

_COLUMNS = ["file", "game", "move", "player", "xgid", "played", "best", "cost"]


@spelt_out
def review(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    rules: Rules | None = None,
    out: Folder = None,
    **options: Unpack[Place],
) -> pd.DataFrame:
    """A row for each cube decision in some files of played games, or in folders of them.

    `cost` is the equity that the `played` action gives up against the `best`, per unit of the cube.
    `rules` take the place of those that the files give for money. A file that cannot be read is
    skipped with a warning, and listed in the frame's `attrs["skipped"]`.
    """
    fields: dict[str, object] = {
        "kind": "review",
        "name": "review",
        "files": listed(paths, "paths"),
    }
    if rules is not None:
        fields["rules"] = rule_fields(rules)
    with lab_of(options) as lab:
        document = findings_of(validate(fields, "arguments"), lab, out).document
    frame = pd.DataFrame(document["decisions"] or dict.fromkeys(_COLUMNS, ()))
    frame.attrs["skipped"] = document["skipped"]
    return frame
