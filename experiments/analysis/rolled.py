"""Rollouts of pasted positions, as documents, as text and as rows."""

import logging
from collections.abc import Sequence
from textwrap import fill
from typing import Any

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.game.ids import Situation, position_id, xgid
from cubelab._harness.game.notation import draw_board
from cubelab._harness.rollouts.player_errors import players_errors
from cubelab._harness.rollouts.rolling import (
    DEFAULT_TRIALS,
    MAX_TRIALS,
    Rollout,
    roll_out,
    until_se,
)
from cubelab._harness.rollouts.trials import Trials
from cubelab._harness.search.uncertainty import expected_errors
from cubelab._harness.users.specs import ignores_score
from cubelab._harness.work.runner import Runner
from cubelab._strategies.core.boards import is_race
from cubelab._strategies.core.positions import PROBABILITIES, TIE
from cubelab._strategies.core.spelling import parse_count, parse_standard_error
from cubelab._strategies.errors import InputError

from ..reading.entries import Entry
from ..reporting.tables import terminal_table
from .answer import (
    answer_rows,
    input_facts,
    match_chances,
    rolled_action,
    rule_facts,
    rules_text,
    with_input,
)
from .display import chances_text
from .moves import MovesWanted, roll_of, rolled_moves

#: With fewer trials, the standard error is itself too uncertain to be trusted.
_FEW_TRIALS = 100
_FEWEST_FOR_A_LOOK = 36
_SURE = 0.95


def parse_trials(value: object) -> int:
    return parse_count(value, 2, MAX_TRIALS)


def parse_most_trials(value: object) -> int:
    """Parse those of a second look, where 0 means none."""
    count = parse_count(value, 0, MAX_TRIALS)
    if 0 < count < _FEWEST_FOR_A_LOOK:
        raise InputError(f"so few trials would mislead: give {_FEWEST_FOR_A_LOOK} or more, or 0")
    return count


def parse_moves(value: object) -> int:
    return parse_count(value, 1, 1000)


def parse_target(value: object) -> float:
    """Parse it as for a duel, but a rough rollout may ask for as much as 1."""
    return parse_standard_error(value, low=1e-4, plausible=1 + TIE)


def _document(entry: Entry, rollout: Rollout, how: Trials, nets_disagree: bool) -> dict[str, Any]:
    situation = entry.situation
    equities = {"no_double": rollout.no_double, "double_take": rollout.double_take}
    equities["double_pass"] = 1.0 if rollout.margins else None
    errors = (0.0, 0.0)
    if rollout.trials:
        errors = players_errors(how.bots, bool(is_race(situation.board[None])[0]))
    return {
        "xgid": xgid(situation),
        "position_id": position_id(situation.board),
        "cube": str(situation.cube),
        **equities,
        "no_double_se": rollout.no_double_se,
        "double_take_se": rollout.double_take_se,
        "action": str(rolled_action(situation, rollout)),
        "confidence": rollout.confidence(errors),
        "trials": rollout.trials,
        "exact": not rollout.trials,
        "dice_confidence": rollout.confidence(),
        "player_error_double": errors[0],
        "player_error_take": errors[1],
        "nets_disagree": nets_disagree,
        "doubts": "; ".join(rollout.doubts),
        **match_chances(equities, situation),
        "probabilities": rollout.probabilities,
        "probabilities_se": [rollout.se(column) for column in range(len(PROBABILITIES))],
        "evaluator": how.evaluator,
        "first_moves": how.first_moves,
        "strategy": str(how.strategy),
        "seed": how.seed,
        "cube_value": situation.cube_value,
        **rule_facts(situation.rules),
        **input_facts(entry),
    }


def _warn_of_players(how: Trials, situations: Sequence[Situation]) -> None:
    log = logging.getLogger("cubelab")
    if any(each.rules.match for each in situations):
        if warning := ignores_score(how.strategy):
            log.warning("%s", warning)
        if not load_evaluator(how.evaluator).move_filter:
            when = f", in the first {how.first_moves:,} moves" if how.first_moves else ""
            log.warning(
                "%s moves the checkers for money, whatever the score%s", how.evaluator, when
            )


def _warn_of_few_trials(counts: Sequence[int], target_se: float | None) -> None:
    log = logging.getLogger("cubelab")
    if any(0 < count < _FEW_TRIALS for count in counts):
        log.warning(
            "with fewer than %d trials, the standard errors may be far too small", _FEW_TRIALS
        )
    if target_se and MAX_TRIALS in counts:
        log.warning("a rollout stopped at the limit of %s trials", f"{MAX_TRIALS:,}")


def _checked(
    how: Trials, entries: Sequence[Entry], trials: int | None, target_se: float | None
) -> list[bool]:
    """Refuse or warn before any trial is played. Return whether the nets disagree about each
    position."""
    if trials and target_se:
        raise InputError("a target standard error takes the place of the trials: give only one")
    situations = [entry.situation for entry in entries]
    _warn_of_players(how, situations)
    are_large = [each.is_large for each in expected_errors(situations)]
    if any(are_large):
        logging.getLogger("cubelab").warning(
            "cubelab's nets disagree about position %s%s: a rollout's player may go wrong there",
            position_id(situations[are_large.index(True)].board),
            f" (and about {sum(are_large) - 1:,} more)" if sum(are_large) > 1 else "",
        )
    return are_large


def roll_their_moves(
    runner: Runner,
    how: Trials,
    entries: Sequence[Entry],
    wanted: MovesWanted,
    trials: int | None,
    target_se: float | None,
) -> list[dict[str, Any]]:
    """Return a document for each entry, with some moves of its roll."""
    entries = [entry._replace(dice=roll_of(entry, wanted.dice)) for entry in entries]
    afters = wanted.of(entries)
    _checked(how, entries, trials, target_se)
    documents = [
        rolled_moves(runner, how, entry, its_afters, trials, target_se)
        for entry, its_afters in zip(entries, afters, strict=True)
    ]
    _warn_of_few_trials([document["trials"] for document in documents], target_se)
    return documents


def roll_entries(
    runner: Runner,
    how: Trials,
    entries: Sequence[Entry],
    trials: int | None,
    target_se: float | None,
) -> list[dict[str, Any]]:
    """Return a document for each entry's cube decision."""
    nets_disagree = _checked(how, entries, trials, target_se)
    situations = [entry.situation for entry in entries]
    rule = until_se(target_se) if target_se else lambda *_: trials or DEFAULT_TRIALS
    log = logging.getLogger("cubelab")
    rollouts = roll_out(runner, how, situations, rule)
    if doubtful := [each for each in rollouts if each.doubts]:
        others = f" (and {len(doubtful) - 1:,} more, as `doubts` says)" if doubtful[1:] else ""
        name = position_id(doubtful[0].situation.board)
        log.warning("position %s%s: %s", name, others, "; ".join(doubtful[0].doubts))
    _warn_of_few_trials([each.trials for each in rollouts], target_se)
    every = zip(entries, rollouts, nets_disagree, strict=True)
    return [_document(entry, rollout, how, is_strange) for entry, rollout, is_strange in every]


def as_row(document: dict[str, Any]) -> dict[str, Any]:
    names = list(document)
    row = {name: document[name] for name in names[: names.index("probabilities")]}
    row |= dict(zip(PROBABILITIES, document["probabilities"], strict=True))
    row |= {
        f"{name}_se": se
        for name, se in zip(PROBABILITIES, document["probabilities_se"], strict=True)
    }
    return with_input(row, document)


def _how_sure(document: dict[str, Any]) -> str:
    def percent(chance: float) -> str:
        return "over 99.9%" if chance > 0.999 else f"{chance:.1%}"

    sure, by_dice = document["confidence"], document["dice_confidence"]
    text = (
        "The ± leaves out the players' own errors. Rollouts by a stronger player typically differ "
        f"by {document['player_error_double']:.3f} in the cost of a wrong double, and by "
        f"{document['player_error_take']:.3f} in that of a wrong take."
    )
    if document["nets_disagree"] or document["doubts"]:
        return f"{text} Here it may be far more, as the warning says, so the action is in doubt."
    text += f" Allowing for both, the chance that the action is right is {percent(sure)}."
    if by_dice < _SURE:
        return f"{text} More --trials would help."
    return f"{text} More trials cannot settle it." if sure < _SURE else text


def _method(document: dict[str, Any]) -> str:
    if document["exact"]:
        return "This is exact, from the table of bearoffs."
    movers = f"{document['evaluator']} moved the checkers"
    if document["first_moves"]:
        movers += f" for {document['first_moves']} moves, strong after that"
    text = (
        f"From {document['trials']:,} trials; ± is one standard error. {movers}, and "
        f"{document['strategy']} handled the cube."
    )
    return fill(text if document["double_take"] is None else f"{text} {_how_sure(document)}", 90)


def paragraphs(situation: Situation, document: dict[str, Any]) -> list[str]:
    facts = [chances_text(document["probabilities"]), rules_text(document)]
    if not document["exact"]:
        errors = ", ".join(f"{se:.2%}" for se in document["probabilities_se"])
        facts.insert(1, f"Their standard errors: {errors}")
    lead = f"Rollout, with the cube {document['cube']}: {document['action']}"
    return [
        lead,
        terminal_table(answer_rows(document)),
        _method(document),
        draw_board(situation.board),
        "\n".join(facts),
    ]
