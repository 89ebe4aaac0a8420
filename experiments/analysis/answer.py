"""The one answer that an analysis leads with, in words."""

from functools import cache
from typing import Any

from cubelab._harness.game.board import CHECKERS
from cubelab._harness.game.ids import Situation, xgid
from cubelab._harness.measures.reference import shipped_reference
from cubelab._strategies.core.boards import is_race
from cubelab._strategies.core.positions import TIE
from cubelab._strategies.core.stakes import PASSED, Cube, gains

from ..reporting.tables import Rows

#: Within this many typical errors, a search can easily have the action wrong.
_CLOSE = 2


def action_text(
    cube: Cube, no_double: float | None, doubles: bool, takes: bool, beavers: bool
) -> str:
    """Both players' actions, like `too good to redouble, pass`."""
    if doubles:
        action = cube.verb
    elif no_double is not None and no_double > PASSED + TIE:
        action = f"too good to {cube.verb}"
    else:
        action = f"no {cube.verb}"
    if not takes:
        return f"{action}, pass"
    return f"{action}, beaver" if beavers else f"{action}, take"


def _costs(answer: dict[str, Any]) -> tuple[float, float]:
    """What the roller gives up by the wrong action, and what the opponent does."""
    doubling, taking = gains(answer["no_double"], answer["double_take"])
    return float(abs(doubling)), float(abs(taking))


def answer_rows(answer: dict[str, Any]) -> Rows:
    """The three equities, each with what it costs if it is a mistake."""
    if answer["double_take"] is None:
        return [{"Choice": "No double", "Equity": f"{answer['no_double']:+.3f}", "Mistake": ""}]
    action, reply = answer["action"].split(", ")
    doubles, (rollers, takers) = " " not in action, _costs(answer)
    mistakes = dict.fromkeys(("no_double", "double_take", "double_pass"), "")
    if reply == "pass":
        right_reply, mistakes["double_take"] = "double_pass", f"taking costs {takers:.3f}"
    else:
        right_reply, mistakes["double_pass"] = "double_take", f"passing costs {takers:.3f}"
    if doubles:
        mistakes["no_double"] = f"not doubling costs {rollers:.3f}"
    else:
        mistakes[right_reply] = f"doubling costs {rollers:.3f}"
    titles = "No double", f"Double, {'beaver' if reply == 'beaver' else 'take'}", "Double, pass"
    return [
        {"Choice": title, "Equity": f"{answer[key]:+.3f}", "Mistake": mistake}
        for title, (key, mistake) in zip(titles, mistakes.items(), strict=True)
    ]


@cache
def _typical_errors(race: bool) -> list[float]:
    every = shipped_reference()
    return [
        round(error, 3) for error in every[(every.phases > 0) == race].typical_errors().tolist()
    ]


def reliability(answer: dict[str, Any], situation: Situation) -> dict[str, Any]:
    """How far to trust an answer and, if it is close, the command that would settle it."""
    if answer["exact"] or answer["double_take"] is None:
        return {"typical_error": None, "rollout": None}
    errors = _typical_errors(bool(is_race(situation.board[None])[0]))
    doubling, taking = _costs(answer)
    # Without gammons, cashing cannot be wrong, however little it gains.
    gammons = (
        situation.stakes.gammons_count(situation.cube) and situation.board[0].sum() == CHECKERS
    )
    cashes = answer["double_take"] > PASSED and not gammons
    close = taking < _CLOSE * errors[1] or (doubling < _CLOSE * errors[0] and not cashes)
    return {
        "typical_error": dict(zip(("double", "take"), errors, strict=True)),
        "rollout": f"cubelab rollout {xgid(situation)} --target-se 0.005" if close else None,
    }


def trust(answer: dict[str, Any]) -> str:
    if answer["exact"]:
        return "This is exact, from the table of bearoffs."
    text = f"This is an estimate, by {answer['spec']}."
    if errors := answer["typical_error"]:
        text += (
            f" Against rollouts, its typical error is {errors['double']:.3f} in the cost of a "
            f"wrong double and {errors['take']:.3f} in that of a wrong take."
        )
    if answer["rollout"]:
        text += " The decision is close, so it may be the wrong one."
    return text
