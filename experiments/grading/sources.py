"""What a grade is made against, and who is graded."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from cubelab._harness.game.ids import xgid
from cubelab._harness.truth.judged_games import shipped_reference
from cubelab._harness.truth.reference import METHODS, Reference, bearoff_reference
from cubelab._harness.users.specs import complete_spec
from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.positions import PROBABILITIES
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.spelling import choose
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec

from ..config.fields import DataFile
from ..reading.rollouts import read_rollouts

GAMES, BEAROFFS = SHIPPED_SETS = ("games", "bearoffs")
_TABLES = (".csv", ".tsv", ".txt")


def parse_entrant(given: object, folder: Path | None = None) -> Spec | DataFile:
    """Return a strategy, or a table of another bot's answers."""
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
    is_a_path = path.suffix[1:].isalpha() or "/" in text or os.path.isfile(path)  # noqa: PTH113
    if is_a_path and text.lower() not in SHIPPED_SETS:
        return DataFile(path)
    return choose(text, SHIPPED_SETS, "set of decisions")


def reference_of(against: str | DataFile, as_money: bool, rules: Rules) -> Reference:
    """Return a set of decisions with fixed weights."""
    if isinstance(against, DataFile):
        return read_rollouts(against.path, as_money, rules.met)
    return shipped_reference(rules) if against == GAMES else bearoff_reference()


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
    """Return the rows of a table that `read_rollouts` can read back."""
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
