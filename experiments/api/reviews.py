"""Reviews of played games."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import pandas as pd

from cubelab._strategies.core.rules import Rules

from ..kinds.review import COLUMNS, MOVE_COLUMNS
from ..running.loading import validate
from .data import listed
from .keywords import Folder, Written, findings_for, rule_fields, spelt_out

_ATTRS = "skipped", "not_judged", "counts", "rules", "players", "bots", "outcomes"
Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def _reviewed(
    table: str,
    paths: Paths,
    rules: Rules | None,
    out: Folder,
    options: Mapping[str, Any],
    **fields: object,
) -> pd.DataFrame:
    fields |= {"kind": "review", "name": "review", "files": listed(paths, "paths")}
    fields["data"] = options["data"]
    if rules is not None:
        fields["rules"] = rule_fields(rules)
    given = {name: value for name, value in fields.items() if value is not None}
    document = findings_for(validate(given, "arguments"), out, options).document
    frame = pd.DataFrame(
        list(document[table]), columns=list(MOVE_COLUMNS if table == "moves" else COLUMNS)
    )
    frame.attrs |= {key: document[key] for key in _ATTRS}
    frame.attrs |= {key: list(document[key]) for key in ("games", "resignations")}
    return frame


@spelt_out
def review(
    paths: Paths,
    *,
    rules: Rules | None = None,
    out: Folder = None,
    encoding: str | None = None,
    player: str | None = None,
    trials: int | None = None,
    **options: Unpack[Written],
) -> pd.DataFrame:
    """A row for each cube decision in some files of played games, or in folders of them.

    `cost` is the equity that the `played` action gives up against the `best`, per unit of the cube.
    `rules` take the place of those that the files give. `encoding` is the code page of any file
    that is not in UTF-8, such as "cp1251". With `player`, nobody else is judged. A close decision
    that seems wrong is rolled out, in at most so many `trials`. A report in `out` has the checker
    plays too.

    What cannot be judged is left out with a warning. In the frame's `attrs`, "skipped" lists such
    files, "not_judged" such games and parts of games, "counts" has the totals, "rules" the rules
    that were applied, and "players" the ratings and specs. "games", "resignations" and "outcomes"
    have the results, with the luck if the checker plays were judged. If nothing is left, it raises
    InputError.
    """
    fields = {"encoding": encoding, "player": player, "trials": trials, "moves": bool(out)}
    return _reviewed("decisions", paths, rules, out, options, **fields)


@spelt_out
def review_moves(
    paths: Paths,
    *,
    rules: Rules | None = None,
    out: Folder = None,
    encoding: str | None = None,
    player: str | None = None,
    trials: int | None = None,
    bots: object = None,
    **options: Unpack[Written],
) -> pd.DataFrame:
    """A row for each checker play, with the arguments and the `attrs` of `review`.

    `xgid` has the dice in it, and `counted` says whether a PR counts the play. Each of the `bots`
    is rated on the moves that it would have made, and `attrs["bots"]` has those ratings.
    """
    fields: dict[str, object] = {"encoding": encoding, "player": player, "trials": trials}
    fields["bots"] = None if bots is None else listed(bots, "bots")
    return _reviewed("moves", paths, rules, out, options, **fields)
