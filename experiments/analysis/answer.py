"""The one answer that an analysis leads with, in words."""

from typing import Any

from ..tables import Rows

#: Within this much equity, a search can easily have the action wrong.
_CLOSE = 0.03


def _costs(answer: dict[str, Any]) -> tuple[float, float]:
    """What the roller gives up by the wrong action, and what the opponent does."""
    taken = answer["double_take"]
    return abs(min(taken, 1) - answer["no_double"]), abs(taken - 1)


def answer_rows(answer: dict[str, Any]) -> Rows:
    """The three equities, each with what it costs if it is a mistake."""
    if answer["double_take"] is None:
        return [{"Choice": "No double", "Equity": f"{answer['no_double']:+.3f}", "Mistake": ""}]
    action, reply = answer["action"].split(", ")
    doubles, (rollers, takers) = " " not in action, _costs(answer)
    mistakes = {
        "no_double": f"not doubling costs {rollers:.3f}" * doubles,
        "double_take": f"taking costs {takers:.3f}" * (reply == "pass"),
        "double_pass": f"passing costs {takers:.3f}" * (reply != "pass"),
    }
    if not doubles:
        mistakes["double_pass" if reply == "pass" else "double_take"] = (
            f"doubling costs {rollers:.3f}"
        )
    titles = "No double", f"Double, {'beaver' if reply == 'beaver' else 'take'}", "Double, pass"
    return [
        {"Choice": title, "Equity": f"{answer[key]:+.3f}", "Mistake": mistake}
        for title, (key, mistake) in zip(titles, mistakes.items(), strict=True)
    ]


def trust(answer: dict[str, Any]) -> str:
    if answer["exact"]:
        return "This is exact, from the table of bearoffs."
    close = answer["double_take"] is not None and min(_costs(answer)) < _CLOSE
    warning = " The decision is close, so it may be the wrong one." * close
    return f"This is an estimate, by {answer['spec']}.{warning}"
