"""What the games say of each assumption, from the sums that `Behaviour` has counted."""

import numpy as np

from cubelab._harness.duels.assumptions import P_BANDS, PIP_BANDS, TURNED, Moments
from cubelab._harness.duels.remote_volatility import ENOUGH_GAMES
from cubelab._harness.stats.samples import Draws, Interval, Sample, Tally
from cubelab._strategies.arrays import Floats

from ...reporting.findings import Findings, interval_columns

_TURNED_LABELS = {
    "w_before": ("ratio", "A player's W at their first double"),
    "w_after": ("ratio", "Their W once the game has turned"),
    "volatility_first": ("percent", "Local volatility at the first double"),
    "volatility_later": ("percent", "Local volatility once the game has turned"),
}


def _interval(resampled: Floats, sample: Sample) -> Interval:
    return Draws.within(resampled).of_games(sample).interval


def _turned_means(tally: Tally) -> dict[str, Floats]:
    """For each of `TURNED`, return its mean in the games that turned, and in each resample."""
    count, *totals = tally["turned"].resampled().T
    with np.errstate(invalid="ignore"):
        return {name: total / count for name, total in zip(TURNED, totals, strict=True)}


def measured_volatilities(tally: Tally) -> tuple[float, float, Floats]:
    """Return the volatility at first doubles and after a turn; then the mean jump by band of
    pips."""
    means = _turned_means(tally)
    first, later = (round(float(means[f"volatility_{x}"][0]), 4) for x in ("first", "later"))
    return first, later, Moments.of(tally["by pips"]).size[0]


def _note_jumps(tally: Tally, findings: Findings) -> None:
    sample = tally["window"]
    window = Moments.of(sample)
    for name, values, unit, label in (
        ("skew", window.skew, "ratio", "Skew of the jumps at 65% to 80%"),
        ("share_up", window.share_up, "percent", ""),
        ("mean_jump", window.size, "percent", ""),
        ("sd_over_mean", window.sd / window.size, "ratio", "Their sd over their mean size"),
    ):
        findings.result(name, _interval(values[:, 0], sample), unit, label)
    by_p, by_clock = Moments.of(tally["by p"]), Moments.of(tally["by p, by the clock"])
    findings.table(
        "jumps-by-p",
        [
            {"from": band / P_BANDS, "to": (band + 1) / P_BANDS}
            | interval_columns(_interval(by_p.size[:, band], sample), "size")
            | interval_columns(_interval(by_p.share_up[:, band], sample), "share_up")
            | interval_columns(_interval(by_p.skew[:, band], sample), "skew")
            | {f"clock_{x}": getattr(by_clock, x)[0, band] for x in ("size", "share_up", "skew")}
            for band in range(P_BANDS)
        ],
    )


def _note_turns(tally: Tally, findings: Findings) -> None:
    sample, means = tally["turned"], _turned_means(tally)
    for name, values in means.items():
        unit, label = _TURNED_LABELS.get(name, ("ratio", ""))
        findings.result(name, _interval(values, sample), unit, label)
    for name, after, before in (
        ("w_change", "w_after", "w_before"),
        ("volatility_change", "volatility_later", "volatility_first"),
    ):
        findings.result(name, _interval(means[after] - means[before], sample), "ratio")
    findings.about["turned_games"] = turned = round(float(sample.sums[:, 0].sum()))
    if turned < ENOUGH_GAMES:
        findings.warn(
            f"only {turned} games turned round, so the intervals cannot be trusted: play more games"
        )


def _note_time(tally: Tally, findings: Findings) -> None:
    sample = tally["by pips"]
    moments = Moments.of(sample)
    findings.table(
        "jumps-by-pips",
        [
            {"phase": "race" if race else "contact", "from": low, "to": high}
            | {"turns": round(moments.turns[0, i] * sample.games)}
            | interval_columns(_interval(moments.size[:, i], sample), "size")
            for i, (race, low, high) in enumerate(PIP_BANDS)
        ],
    )
    early, late = Moments.of(tally["early and late"]).size.T
    label = "Mean jump in contact, late over early"
    findings.result("late_over_early", _interval(late / early, sample), "ratio", label)


def note_facts(tally: Tally, findings: Findings) -> None:
    with np.errstate(divide="ignore", invalid="ignore"):
        _note_jumps(tally, findings)
        _note_turns(tally, findings)
        _note_time(tally, findings)
