"""Reviews of played games."""

import os
from collections.abc import Iterable
from typing import Unpack

import pandas as pd

from cubelab._strategies.core.rules import Rules

from ..kinds.review import COLUMNS
from ..running.loading import validate
from ..running.runs import findings_of
from .data import listed
from .keywords import Folder, Place, lab_of, rule_fields, spelt_out


@spelt_out
def review(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    rules: Rules | None = None,
    out: Folder = None,
    encoding: str | None = None,
    **options: Unpack[Place],
) -> pd.DataFrame:
    """A row for each cube decision in some files of played games, or in folders of them.

    `cost` is the equity that the `played` action gives up against the `best`, per unit of the cube.
    `rules` take the place of those that the files give. `encoding` is the code page of any file
    that is not in UTF-8, such as "cp1251".

    What cannot be judged is left out with a warning. In the frame's `attrs`, "skipped" lists such
    files, "not_judged" such games and parts of games, "counts" has the totals, and "rules" the
    rules that were applied. If nothing is left, it raises InputError.
    """
    fields: dict[str, object] = {
        "kind": "review",
        "name": "review",
        "files": listed(paths, "paths"),
        "encoding": encoding,
    }
    if rules is not None:
        fields["rules"] = rule_fields(rules)
    with lab_of(options) as lab:
        document = findings_of(validate(fields, "arguments"), lab, out).document
    frame = pd.DataFrame(document["decisions"], columns=list(COLUMNS))
    frame.attrs |= {key: document[key] for key in ("skipped", "not_judged", "counts", "rules")}
    return frame
