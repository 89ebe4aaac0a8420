"""Rollouts of pasted positions, as documents, as text and as rows."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cubelab._harness.game.ids import Situation, position_id, xgid
from cubelab._harness.game.notation import draw_board
from cubelab._harness.measures.rollouts import (
    DEFAULT_TRIALS,
    MAX_TRIALS,
    Rollout,
    roll_out,
    until_se,
)
from cubelab._harness.replay.trials import Trials
from cubelab._harness.work.lab import Lab
from cubelab._strategies.core.positions import PROBABILITIES, TIE
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.spelling import parse_count, parse_within
from cubelab._strategies.errors import InputError

from ..reading.entries import Entry
from ..reporting.tables import terminal_table
from .answer import action_text, answer_rows
from .display import chances_text, with_input

#: With fewer trials, the standard error is itself too uncertain to be trusted.
_FEW_TRIALS = 100


def parse_trials(value: object) -> int:
    return parse_count(value, 2, MAX_TRIALS)


def parse_target(value: object) -> float:
    return parse_within(value, 1e-4, 1)


def _action(situation: Situation, rollout: Rollout) -> str:
    if not rollout.margins:
        return "cannot double"
    (doubling, _), (taking, _) = rollout.margins
    choices = doubling > -TIE, taking > TIE, rollout.beaver
    return action_text(situation.cube, rollout.no_double, *choices)


def _document(entry: Entry, rollout: Rollout, how: Trials) -> dict[str, Any]:
    situation = entry.situation
    return {
        "xgid": xgid(situation),
        "position_id": position_id(situation.board),
        "cube": str(situation.cube),
        "no_double": rollout.no_double,
        "double_take": rollout.double_take,
        "double_pass": 1.0 if rollout.margins else None,
        "no_double_se": rollout.no_double_se,
        "double_take_se": rollout.double_take_se,
        "action": _action(situation, rollout),
        "confidence": rollout.confidence,
        "trials": rollout.trials,
        "exact": not rollout.trials,
        "probabilities": rollout.probabilities,
        "probabilities_se": [rollout.se(column) for column in range(len(PROBABILITIES))],
        "evaluator": how.evaluator,
        "strategy": str(how.strategy),
        "seed": how.seed,
        "cube_value": situation.cube_value,
        "rules": vars(situation.rules),
        "given": entry.given,
        "columns": dict(entry.columns),
    }


def roll_entries(
    lab: Lab,
    how: Trials,
    entries: Sequence[Entry],
    rules: Sequence[Rules],
    trials: int | None,
    target_se: float | None,
) -> list[dict[str, Any]]:
    """A document for each entry, rolled out under its item of `rules`."""
    if trials and target_se:
        raise InputError("a target standard error takes the place of the trials: give only one")
    entries = [
        entry._replace(situation=replace(entry.situation, rules=own))
        for entry, own in zip(entries, rules, strict=True)
    ]
    rule = until_se(target_se) if target_se else lambda *_: trials or DEFAULT_TRIALS
    rollouts = roll_out(lab, how, [entry.situation for entry in entries], rule)
    log = logging.getLogger("cubelab")
    if any(0 < each.trials < _FEW_TRIALS for each in rollouts):
        log.warning(
            "with fewer than %d trials, the standard errors may be far too small", _FEW_TRIALS
        )
    if target_se and any(each.trials == MAX_TRIALS for each in rollouts):
        log.warning("a rollout stopped at the limit of %s trials", f"{MAX_TRIALS:,}")
    return [_document(*pair, how) for pair in zip(entries, rollouts, strict=True)]


def as_row(document: dict[str, Any]) -> dict[str, Any]:
    names = list(document)
    row = {name: document[name] for name in names[: names.index("probabilities")]}
    row |= dict(zip(PROBABILITIES, document["probabilities"], strict=True))
    row |= {
        f"{name}_se": se
        for name, se in zip(PROBABILITIES, document["probabilities_se"], strict=True)
    }
    return with_input(row, document)


def paragraphs(situation: Situation, document: dict[str, Any]) -> list[str]:
    rows, sure = [dict(row) for row in answer_rows(document)], document["confidence"]
    facts = [chances_text(document["probabilities"]), f"With {Rules(**document['rules'])}"]
    method = "This is exact, from the table of bearoffs."
    if not document["exact"]:
        for row, key in zip(rows, ("no_double_se", "double_take_se"), strict=False):
            row["Equity"] += f" ± {document[key]:.3f}"
        facts.insert(
            1,
            "Their standard errors: "
            + ", ".join(f"{se:.2%}" for se in document["probabilities_se"]),
        )
        method = (
            f"From {document['trials']:,} trials; ± is one standard error. {document['evaluator']} "
            f"moved the checkers, and {document['strategy']} handled the cube."
        )
        if document["double_take"] is not None:
            chance = "over 99.9%" if sure > 0.999 else f"{sure:.1%}"
            advice = " More --trials would settle it." if sure < 0.95 else ""
            method += (
                f"\nThe chance that endless trials would give the same action is {chance}.{advice}"
            )
    lead = f"Rollout, with the cube {document['cube']}: {document['action']}"
    return [lead, terminal_table(rows), method, draw_board(situation.board), "\n".join(facts)]
