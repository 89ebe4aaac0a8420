"""The weighted sums of parameters that games fix better than the parameters themselves."""

from collections.abc import Sequence

from cubelab._harness.stats.surface import Surface
from cubelab._strategies.arrays import Floats

from ...reporting import tables
from ...reporting.findings import Findings, interval_columns
from ...reporting.saved import Saved, interval_in


def _spelt(weights: Floats, names: Sequence[str]) -> str:
    """Return text like `x1 + 1.4 × x2`."""
    terms = []
    for weight, name in zip(weights, names, strict=True):
        if weight:
            factor = "" if abs(weight) == 1 else f"{abs(weight):g} × "
            terms.append(f"{'+' if weight > 0 else '−'} {factor}{name}")
    return " ".join(terms).removeprefix("+ ")


def save_combinations(findings: Findings, surface: Surface, names: Sequence[str]) -> None:
    """Keep the table `combinations`, if there are any. Their weights differ from run to run, so
    they are not among the results, which can be compared by name."""
    rows = [
        {"combination": _spelt(weights, names), **interval_columns(optimum)}
        for weights, optimum in surface.combinations
    ]
    findings.table("combinations", rows)


def combinations_in_words(saved: Saved) -> list[str]:
    """Return a sentence for each."""
    return [
        f"Along a ridge the score changes little, so the games fix {row['combination']} better "
        f"than its parts. Its best value is {tables.interval(interval_in(row), 'plain')}."
        for row in saved.rows("combinations")
    ]
