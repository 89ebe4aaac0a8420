"""What a grade is made against, and who is graded."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cubelab._harness.game.ids import xgid
from cubelab._harness.truth.judged_games import shipped_reference
from cubelab._harness.truth.reference import EXACT, METHODS, Reference, first_reference
from cubelab._harness.users.files import relative_path
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.positions import PROBABILITIES
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.spelling import choose
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec

from ..reading.rollouts import read_rollouts

#: The last is the set of release 0.1.0.
GAMES, BEAROFFS, FIRST_GAMES = SHIPPED_SETS = ("games", "bearoffs", "games-0.1.0")
_TABLES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class DataFile:
    path: Path

    def __str__(self) -> str:
        return self.path.name

    def spelt(self, folder: Path) -> str:
        return relative_path(self.path.resolve(), folder)


def parse_path(given: object, folder: Path) -> DataFile:
    if not isinstance(given, str | os.PathLike):
        raise InputError("this must be the path of a file, in quotes")
    return DataFile(folder / os.path.expanduser(given))  # noqa: PTH111 (never raises)


def parse_entrant(given: object, folder: Path | None = None) -> Spec | DataFile:
    """A strategy, or a table of another bot's answers."""
    if isinstance(given, DataFile):
        return given
    text = str(given).strip().lower() if isinstance(given, str | Path) else ""
    if text.endswith(_TABLES) and ".py:" not in text:  # A class may take a table as a parameter.
        return DataFile((folder or Path()) / str(given).strip())
    return complete_spec(given, folder)


def parse_against(given: object, folder: Path | None = None) -> str | DataFile:
    if isinstance(given, DataFile):
        return given
    path = (folder or Path()) / (text := str(given).strip())
    if text.lower() not in SHIPPED_SETS and (path.suffix or "/" in text or os.path.isfile(path)):  # noqa: PTH113 (never raises)
        return DataFile(path)
    return choose(text, SHIPPED_SETS, "set of decisions")


def reference_of(against: str | DataFile, as_money: bool, rules: Rules) -> Reference:
    """A set of decisions with fixed weights."""
    if isinstance(against, DataFile):
        return read_rollouts(against.path, as_money, rules.met)
    if against == GAMES:
        return shipped_reference(rules)
    every = first_reference()
    return every[every.method == EXACT] if against == BEAROFFS else every


def check_rules(against: str | DataFile, rules: Rules) -> None:
    """Raise InputError unless the set can be graded under the rules that were asked for."""
    if rules.cube_limit:
        raise InputError(
            "rules: the reference set has no cube limit: take it out, or roll your own positions "
            "out with it and give that file as `against`"
        )
    if (rules.jacoby or rules.beavers) and against != GAMES:
        raise InputError(
            f"rules: each decision of {against} is graded under the rules that it was judged with: "
            "take this out"
        )
    if rules.met and not isinstance(against, DataFile):
        raise InputError("rules: met is for a file of positions from matches: take it out")


def true_probabilities(reference: Reference, against: str | DataFile) -> Floats:
    if len(missing := np.flatnonzero(np.isnan(reference.probabilities[:, 0]))):
        raise InputError(
            f"{against} has no probabilities for {xgid(reference.situations[missing[0]])}: give "
            f"every row the columns {', '.join(PROBABILITIES)}, or grade on the bot's"
        )
    return reference.probabilities


def exported(reference: Reference) -> list[dict[str, Any]]:
    """The rows of a table that `read_rollouts` can read back."""
    columns = {
        "xgid": list(map(xgid, reference.situations)),
        **dict(zip(("no_double", "double_take"), reference.equities.T.tolist(), strict=True)),
        **dict(zip(("no_double_se", "double_take_se"), reference.errors.T.tolist(), strict=False)),
        **dict(zip(("weight", "take_weight"), reference.weights.T.tolist(), strict=True)),
        **dict(zip(PROBABILITIES, reference.probabilities.T.tolist(), strict=True)),
        "method": [METHODS[each] for each in reference.method],
        "trials": reference.trials.tolist(),
        "game": reference.game.tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
