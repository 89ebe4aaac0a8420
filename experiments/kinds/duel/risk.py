"""What a stake risks in a money duel: the spread of single games, and the bankroll that it
needs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cubelab._harness.duels.scoring import Scores
from cubelab._harness.duels.tallies import RESULT
from cubelab._harness.stats.bankroll import RUIN, against_ruin, kelly
from cubelab._harness.stats.samples import Draws, Interval, Sample

from ...reporting.findings import Findings, interval_columns
from ...reporting.saved import interval_in
from ...reporting.tables import Rows, without_nans

#: Results beyond so many points are shown together.
_MOST_SHOWN = 8


def _bankrolls(points: Any, shares: Any) -> dict[str, Interval]:
    found = {}
    for name, bankroll in (("kelly", kelly), ("ruin_5", against_ruin)):
        values = np.where(shares @ points > 0, bankroll(points, shares), np.inf)
        found[name] = Draws(values, values, values).interval
    return found


def note_risk(scores: Scores, findings: Findings) -> dict[str, Any]:
    """Keep the tables `results` and `risk`, and return the same as plain data."""
    tally = scores.counts.tally
    names = {int(name.removeprefix(RESULT)): name for name in tally if name.startswith(RESULT)}
    points, passed = np.array(sorted(names), float), tally["passed"]
    sample = Sample(passed.counts, np.hstack([tally[names[x]].sums for x in sorted(names)]))
    shares = sample.resampled()
    spread = np.sqrt(np.maximum(shares @ points**2 - (shares @ points) ** 2, 0))
    row = interval_columns(Interval.from_resamples(spread), "sd")
    row |= interval_columns(passed.interval(), "pass_share")
    # A side has a bankroll only if its real results agree with the score that it is ahead.
    sign = np.sign(scores.best.mean[0])
    bankroll: dict[str, Any] = {"side": "a" if sign > 0 else "b" if sign else None}
    for name, estimate in _bankrolls(sign * points, shares).items():
        bankroll |= interval_columns(estimate, name)
    results = [
        {"points": int(x), "share": float(share), "se": float(se)}
        for x, share, se in zip(points, sample.mean, sample.se, strict=True)
    ]
    findings.table("results", results)
    findings.table("risk", [row | bankroll])
    return row | {"results": results, "bankroll": without_nans([bankroll])[0]}


def _in_points(estimate: Interval) -> str:
    ends = (
        f"at least {estimate.low:,.0f}"
        if np.isinf(estimate.high)
        else f"{estimate.low:,.0f} to {estimate.high:,.0f}"
    )
    return f"{estimate.value:,.0f} points ({ends})"


def risk_text(risk: Mapping[str, Any]) -> str:
    sd, passes = interval_in(risk, "sd"), interval_in(risk, "pass_share")
    text = (
        f"A single game has a standard deviation of {sd.value:.2f} points ({sd.low:.2f} to "
        f"{sd.high:.2f}), and {passes.value:.1%} of the games end in a pass."
    )
    if not np.isfinite(risk["kelly"]):
        return f"{text} The real results show no side to be ahead, so no bankroll is safe."
    growing, safe = (_in_points(interval_in(risk, name)) for name in ("kelly", "ruin_5"))
    return (
        f"{text} By the real results, {risk['side'].upper()}'s Kelly bankroll is {growing}, and "
        f"{safe} keep the chance of ruin under {RUIN:.0%}. These 95% intervals know nothing of "
        "cubes that are higher than any that came."
    )


def result_table(results: Rows) -> Rows:
    """Return the shares of the games that each side won, by the points."""
    table = {side: {"Points won by": side} for side in "AB"}
    for size in sorted({min(abs(row["points"]), _MOST_SHOWN + 1) for row in results}):
        for side, sign in (("A", 1), ("B", -1)):
            share = sum(
                x["share"] for x in results if min(sign * x["points"], _MOST_SHOWN + 1) == size
            )
            table[side]["more" if size > _MOST_SHOWN else str(size)] = f"{share:.1%}"
    return list(table.values())
