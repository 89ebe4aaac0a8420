"""The one answer that an analysis leads with, in words."""

import math
from typing import Any

from cubelab._harness.game.board import CHECKERS
from cubelab._harness.game.ids import Situation, xgid
from cubelab._harness.rollouts.player_errors import players_errors
from cubelab._harness.rollouts.playing_out import LATER_BOT
from cubelab._harness.rollouts.rolling import Rollout
from cubelab._harness.rollouts.second_look import HORIZON
from cubelab._harness.search.market import market_of
from cubelab._harness.search.uncertainty import Errors
from cubelab._strategies.core.actions import CANNOT_DOUBLE, Action, Answer
from cubelab._strategies.core.boards import is_race
from cubelab._strategies.core.choices import is_automatic
from cubelab._strategies.core.positions import TIE
from cubelab._strategies.core.rules import Rules, money_fields, score_of, table_of
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.stakes import PASSED, after_double, gains

from ..reading.entries import Entry
from ..reporting.tables import Rows

#: Within this many expected errors, an answer can easily have the action wrong.
_CLOSE = 2
#: A cost below this is shown as 0.000.
_NO_COST = 0.0005
ERRORS = "no_double_error", "double_take_error", "doubling_error"
EQUITIES = ("no_double", "double_take", "double_pass")


def rule_facts(rules: Rules) -> dict[str, Any]:
    """Return what a position's document says of its rules, and of its score if it has one."""
    facts: dict[str, Any] = {"rules": money_fields(rules), "score": None}
    if score := score_of(rules):
        facts["score"] = {**score._asdict(), "match": rules.match, "met": table_of(rules).name}
    return facts


def rules_text(document: dict[str, Any]) -> str:
    if not (score := document["score"]):
        return f"With {Rules(**document['rules'])}"
    return (
        f"At {Score(score['away'], score['opponent_away'], score['crawford'])}, by the match "
        f"equities of {score['met']}.\nEquities are normalised, so that a pass is +1."
    )


def with_input(row: dict[str, Any], document: dict[str, Any]) -> dict[str, Any]:
    """Return a row of output, and after it the cube, the rules, and the user's own ID and
    columns."""
    row = row | {"cube_value": document["cube_value"], **document["rules"]}
    row |= {name: document["score"][name] for name in Score._fields} if document["score"] else {}
    row["given"] = document["given"]
    for name, cell in document["columns"].items():
        while name in row:
            name = f"input_{name}"
        row[name] = cell
    return row


def input_facts(entry: Entry) -> dict[str, Any]:
    """Return what a position's document keeps of the user's own input."""
    return {"given": entry.given, "columns": dict(entry.columns)}


def match_chances(row: dict[str, Any], situation: Situation) -> dict[str, Any]:
    """At a score, return the roller's chance of the match after each choice, and after the right
    one."""
    stakes = situation.stakes
    if not situation.rules.match:
        return {}
    equities = {f"{name}_mwc": row[name] for name in EQUITIES}
    equities["mwc"] = row["no_double"]
    if row["double_take"] is not None:
        equities["mwc"] = max(row["no_double"], after_double(row["double_take"]))
    if row["no_double"] is None:  # A strategy that gives decisions alone.
        return dict.fromkeys(equities)
    return {
        name: None if x is None else float(0.5 + stakes.to_score(x, situation.cube_value))
        for name, x in equities.items()
    }


def rolled_action(situation: Situation, rollout: Rollout) -> Action:
    if not rollout.margins:
        return CANNOT_DOUBLE
    (doubling, _), (taking, _) = rollout.margins
    choices = doubling > -TIE, taking > TIE, rollout.beaver
    return Action.of(situation.cube, rollout.no_double, *choices)


def _costs(answer: dict[str, Any]) -> tuple[float, float]:
    """Return what the roller gives up by the wrong action, and what the opponent does."""
    doubling, taking = gains(answer["no_double"], answer["double_take"])
    return float(abs(doubling)), float(abs(taking))


def _choice(answer: dict[str, Any], title: str, key: str, mistake: str) -> dict[str, str]:
    cells = {"Choice": title, "Equity": f"{answer[key]:+.3f}"}
    if answer["trials"] and answer.get(f"{key}_se") is not None:
        cells["Equity"] += f" ± {answer[f'{key}_se']:.3f}"
    if answer.get("mwc") is not None:
        cells["Wins the match"] = f"{answer[f'{key}_mwc']:.2%}"
    return cells | {"Mistake": mistake}


def answer_rows(answer: dict[str, Any]) -> Rows:
    """Return the three equities, each with what it costs if it is a mistake."""
    if answer["double_take"] is None:
        return [_choice(answer, "No double", "no_double", "")]
    action = Action.named(answer["action"])
    rollers, takers = _costs(answer)
    mistakes = dict.fromkeys(EQUITIES, "")
    if action.answer == Answer.PASS:
        right_reply, mistakes["double_take"] = "double_pass", f"taking costs {takers:.3f}"
    else:
        right_reply, mistakes["double_pass"] = "double_take", f"passing costs {takers:.3f}"
    if action.doubles:
        as_good = answer.get("waiting_is_as_good") or rollers < _NO_COST
        mistakes["no_double"] = (
            "none: waiting is as good" if as_good else f"not doubling costs {rollers:.3f}"
        )
    else:
        mistakes[right_reply] = f"doubling costs {rollers:.3f}"
    taking = Answer.BEAVER if action.answer == Answer.BEAVER else Answer.TAKE
    titles = "No double", f"Double, {taking}", "Double, pass"
    return [
        _choice(answer, title, key, mistake)
        for title, (key, mistake) in zip(titles, mistakes.items(), strict=True)
    ]


def automatic(answer: dict[str, Any], situation: Situation) -> dict[str, bool]:
    """At a score, return whether the answer is a double that cannot lose, and if waiting is as
    good."""
    if not situation.rules.match:
        return {}
    cannot_lose = is_automatic(situation.stakes) and Action.named(answer["action"]).doubles
    # Without market losers it is exactly as good, though two estimates of that will differ.
    market = market_of(situation) if cannot_lose else None
    is_as_good = market is not None and (not market.share_lost or _costs(answer)[0] < _NO_COST)
    return {"automatic": cannot_lose, "waiting_is_as_good": is_as_good}


def _errors_of(rollout: Rollout, of_search: Errors) -> Errors:
    """A rollout is no nearer to the truth than its player is, so that player's error counts beside
    the noise. It is not measured for no double, which takes the same share as in the search."""
    doubling, taken = players_errors([LATER_BOT], bool(is_race(rollout.situation.board[None])[0]))
    return Errors(
        math.hypot(rollout.no_double_se, taken * of_search.no_double / of_search.double_take),
        math.hypot(rollout.double_take_se or 0, taken),
        math.hypot(rollout.margins[0][1] if rollout.margins else 0, doubling),
        of_search.is_large,
    )


def errors_in(answer: dict[str, Any]) -> Errors:
    """Return what `reliability` has put into an answer. The roller may have no double to make."""
    no_double, *others = (answer[name] for name in ERRORS)
    double_take, doubling = (no_double if each is None else each for each in others)
    return Errors(no_double, double_take, doubling, answer["nets_disagree"])


def reliability(answer: dict[str, Any], situation: Situation, errors: Errors) -> dict[str, Any]:
    """Return how far to trust an answer. If it is close, there is also the command that would
    settle it."""
    if answer["exact"]:
        errors = Errors(0.0, 0.0, 0.0, False)
    facts: dict[str, Any] = dict(zip(ERRORS, errors, strict=False))
    facts |= {"nets_disagree": errors.is_large, "rollout": None}
    if answer["double_take"] is None:
        return facts | dict.fromkeys(ERRORS[1:])
    doubling, taking = _costs(answer)
    is_pass = answer["double_take"] > PASSED
    # Without gammons, cashing cannot be wrong, however little it gains.
    gammons = (
        situation.stakes.gammons_count(situation.cube) and situation.board[0].sum() == CHECKERS
    )
    if is_pass or is_automatic(situation.stakes):  # Only a roller who is too good should wait.
        double_is_close = gammons and abs(answer["no_double"] - PASSED) < _CLOSE * errors.no_double
    else:
        double_is_close = doubling < _CLOSE * errors.doubling
    if double_is_close or taking < _CLOSE * errors.double_take:
        facts["rollout"] = f"cubelab rollout {xgid(situation)} --target-se 0.005"
    return facts


def with_rollout(answer: dict[str, Any], situation: Situation, rollout: Rollout) -> dict[str, Any]:
    """Return an answer by search, with the figures of a rollout in the place of its own."""
    errors = _errors_of(rollout, errors_in(answer))
    answer = answer | {"no_double": rollout.no_double, "double_take": rollout.double_take}
    answer |= {"action": str(rolled_action(situation, rollout)), "trials": rollout.trials}
    answer |= {"no_double_se": rollout.no_double_se, "double_take_se": rollout.double_take_se}
    answer |= match_chances(answer, situation)
    return answer | reliability(answer, situation, errors) | automatic(answer, situation)


def market_text(answer: dict[str, Any]) -> str:
    if (share := answer.get("market_losers")) is None:
        return ""
    if answer["double_take"] > PASSED:
        return f"Two rolls later, it would still be a pass in {share:.0%} of the sequences."
    return (
        f"Without a double, {share:.0%} of the sequences of the next two rolls lose the market: "
        "the opponent could then pass."
    )


def trust(answer: dict[str, Any]) -> str:
    if answer["exact"]:
        return "This is exact, from the table of bearoffs."
    text = f"This is an estimate, by {answer['spec']}."
    if answer["trials"] and answer["nets_disagree"]:
        text = (
            f"The nets disagree about this position, so this is by a rollout of "
            f"{answer['trials']:,} whole games. ± is one standard error."
        )
    elif answer["trials"]:
        text = (
            f"The search of {answer['spec']} found it close, so this is by a rollout of "
            f"{answer['trials']:,} trials, of at most {HORIZON} turns. ± is one standard error."
        )
    if answer.get("automatic"):
        as_good = ", though waiting is as good" if answer["waiting_is_as_good"] else ""
        text = f"Any loss ends the match already, so a double risks nothing{as_good}. {text}"
    text += f" Expect an error of {answer['no_double_error']:.3f} in no double"
    if answer["double_take"] is not None:
        text += f", and of {answer['double_take_error']:.3f} in double/take"
    text += ", as a standard deviation."
    if answer["nets_disagree"]:
        text += (
            " That allows for the rollout's player as in ordinary positions, and it may play worse "
            "here."
            if answer["trials"]
            else " The nets disagree about this position, so a rollout would do better."
        )
    if answer["rollout"]:
        text += " The decision is close, so it may be the wrong one."
    return text
