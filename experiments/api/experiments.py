"""Running experiments, and reading their results."""

import io
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from cubelab._strategies.core.positions import Positions
from cubelab._strategies.core.spelling import choose, parse_within
from cubelab._strategies.errors import InputError
from cubelab._strategies.formulas.exact import DISTRIBUTIONS, solve

from ..config.schema import OPPONENT
from ..kinds.shared.curves import Curve
from ..kinds.sweep import Sweep
from ..reporting.output import default_folder
from ..reporting.saved import Saved, interval_in
from ..reporting.tables import unguarded
from ..running.loading import load_config
from ..running.runs import findings_of, run_config
from .keywords import Folder, Place, Played, config_of, lab_of, spelt_out


@dataclass(frozen=True)
class DuelResult:
    """The first strategy's points a game, luck-adjusted unless that was turned off."""

    ppg: float
    se: float
    games: int
    plain_ppg: float
    plain_se: float
    tallies: pd.DataFrame = field(repr=False)
    disagreements: pd.DataFrame = field(repr=False)
    sources: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    classes: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class SweepResult:
    """The best value of the parameter, its 95% interval, and the score at each value."""

    optimum: float
    low: float
    high: float
    warnings: list[str]
    points: pd.DataFrame = field(repr=False)


@dataclass(frozen=True)
class Results:
    """A run's folder: its results by name, its CSV tables by name, and all of summary.json."""

    folder: Path
    results: pd.DataFrame
    tables: dict[str, pd.DataFrame] = field(repr=False)
    summary: dict[str, Any] = field(repr=False)


@dataclass(frozen=True)
class ExactSolution:
    """The ten decision points, the iterations taken, and the three equities by P."""

    points: dict[str, float]
    iterations: tuple[int, int]
    equities: pd.DataFrame = field(repr=False)


@spelt_out
def duel(
    strategy: object,
    opponent: object = OPPONENT,
    *,
    classes: Callable[[Positions], Any] | str | None = None,
    out: Folder = None,
    **options: Unpack[Played],
) -> DuelResult:
    """Play two strategies, each a spec, a class or an instance. `target_se` replaces `games`.

    `classes` gives the name of each position's class, to split the score by. With `out`, a report
    is written there.
    """
    config = config_of("duel", options, strategy=strategy, opponent=opponent, classes=classes)
    with lab_of(options) as lab:
        facts = findings_of(config, lab, out).document
    return DuelResult(
        **{key: facts[key] for key in ("ppg", "se", "games", "plain_ppg", "plain_se", "warnings")},
        tallies=pd.DataFrame(facts["tallies"]),
        disagreements=pd.DataFrame(facts["disagreements"], columns=["gap", "xgid", "a", "b"]),
        sources=pd.DataFrame(facts["sources"]),
        classes=pd.DataFrame(facts["classes"], columns=["class", "decision", "ppg", "se"]),
    )


@spelt_out
def sweep(
    strategy: object,
    parameter: str,
    values: Iterable[float],
    opponent: object = OPPONENT,
    *,
    degree: int = Sweep.model_fields["degree"].default,
    **options: Unpack[Played],
) -> SweepResult:
    """Find the best value of one parameter of a strategy, given as a spec or a class."""
    swept = {"parameter": parameter, "values": list(values), "degree": degree}
    config = config_of("sweep", options, strategy=strategy, opponent=opponent, **swept)
    with lab_of(options) as lab:
        findings = findings_of(config, lab, None)
    curve: Curve = findings.document
    points = pd.DataFrame(curve.points()).drop(columns=["curve", "parameter"])
    return SweepResult(*curve.peak.optimum, findings.warnings, points)


@spelt_out
def run(
    config: str | Path,
    *,
    overrides: Mapping[str, Any] | None = None,
    out: Folder = None,
    **options: Unpack[Place],
) -> Results:
    """Run a config, given as a path or a shipped name. `overrides` has the keys of `--set`."""
    checked = load_config(config, overrides)
    folder = Path(out or default_folder(checked.name))
    with lab_of(options) as lab:
        run_config(checked, lab, folder)
    return load_results(folder)


def _frame(saved: Saved, table: str) -> pd.DataFrame:
    """A table in which text stays text, even if it reads NA or looks like a number."""
    text = dict.fromkeys(saved.text_columns(table), str)
    file = io.StringIO(saved.texts[table])
    frame = pd.read_csv(file, dtype=text, keep_default_na=False, na_values=[""])
    for name in frame:
        if not pd.api.types.is_numeric_dtype(frame[name]):
            frame[name] = frame[name].map(lambda x: unguarded(x) if isinstance(x, str) else x)
    return frame


def load_results(folder: str | Path) -> Results:
    """Read what a run wrote."""
    saved = Saved.load(Path(folder))
    try:
        tables = {name: _frame(saved, name) for name in saved.texts}
        # JSON has no infinity, so it gives an open end as null.
        rows = {
            name: row | interval_in(row)._asdict() for name, row in saved.summary["results"].items()
        }
        results = pd.DataFrame.from_dict(rows, orient="index", dtype=float)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{folder} is not a whole result ({error}): run its config again"
        ) from None
    return Results(Path(folder), results, tables, saved.summary)


def solve_exact(
    w: float,
    l: float,
    alpha: float | Callable[[Any], Any],
    *,
    jumps: str = "double-exponential",
    buckets: int = 100,
) -> ExactSolution:
    """Solve the jump model. `alpha` is a volatility, or a function from an array of P to one."""
    stakes = parse_within(w, 1, 3), parse_within(l, 1, 3)
    found = solve(*stakes, alpha, choose(jumps, DISTRIBUTIONS, "jump distribution"), buckets)
    equities = pd.DataFrame({"p": found.p, **found.equities._asdict()})
    return ExactSolution(found.points._asdict(), found.iterations, equities)
