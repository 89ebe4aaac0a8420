"""The Python interface. Bad input raises `InputError`, and a failed run `CubelabError`."""

import base64
import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from cubelab._harness.machine.text import read_bytes
from cubelab._harness.replay.shard import Shard
from cubelab._harness.store.files import turn_columns
from cubelab._harness.work.lab import Lab
from cubelab._strategies.errors import InputError
from cubelab._strategies.exact import DISTRIBUTIONS, solve
from cubelab._strategies.rules import Rules
from cubelab._strategies.spelling import choose, parse_within

from .config.loading import load_config, validate
from .kinds.duel import duel_facts, play_duel
from .kinds.sweep import note_optimum, play_sweep
from .output import default_folder
from .report import Report
from .running import RESULT_FORMAT, run_config

_Folder = str | Path | None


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


def _config(kind: str, rules: Rules | None = None, **fields: Any) -> Any:
    """Arguments are checked exactly as a config's fields are."""
    fields |= {"kind": kind, "rules": asdict(rules or Rules())}
    return validate({key: value for key, value in fields.items() if value is not None}, "arguments")


def record(
    games: int,
    *,
    seed: int = 1,
    evaluator: str = "gnubg-nn",
    store: _Folder = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> int:
    """Make sure that the store holds a seed's first `games` games, and return that count."""
    plan = _config("duel", strategy="no-cube", games=games, seed=seed, evaluator=evaluator).plan
    with closing(Lab(store, jobs, scheduler)) as lab:
        lab.record(plan)
    return int(plan.games)


def _turns(shard: Shard) -> pd.DataFrame:
    ids = [base64.b64encode(key.tobytes())[:14].decode() for key in shard.games.keys]
    return pd.DataFrame({**turn_columns(shard.games), "position_id": ids})


def load_games(
    games: int,
    *,
    seed: int = 1,
    evaluator: str = "gnubg-nn",
    store: _Folder = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """A seed's first `games` games, a row for each turn. Any that are missing are recorded."""
    plan = _config("duel", strategy="no-cube", games=games, seed=seed, evaluator=evaluator).plan
    with closing(Lab(store, jobs, scheduler)) as lab:
        return pd.concat(lab.map(plan, _turns, "loading"), ignore_index=True)


def duel(
    strategy: object,
    opponent: object = "janowski:x=0.7",
    *,
    games: int = 10_000,
    target_se: float | None = None,
    seed: int = 1,
    evaluator: str = "gnubg-nn",
    luck: bool = True,
    rules: Rules | None = None,
    store: _Folder = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> DuelResult:
    """Play two strategies, each a spec, a class or an instance. `target_se` replaces `games`."""
    plan = {
        "games": games,
        "target_se": target_se,
        "seed": seed,
        "evaluator": evaluator,
        "luck": luck,
    }
    config = _config("duel", rules, strategy=strategy, opponent=opponent, **plan)
    with closing(Lab(store, jobs, scheduler)) as lab:
        facts = duel_facts(config, play_duel(config, lab))
    return DuelResult(
        **{key: facts[key] for key in ("ppg", "se", "games", "plain_ppg", "plain_se")},
        tallies=pd.DataFrame(facts["tallies"]),
        disagreements=pd.DataFrame(facts["disagreements"], columns=["gap", "xgid", "a", "b"]),
    )


def sweep(
    strategy: object,
    parameter: str,
    values: Iterable[float],
    opponent: object = "janowski:x=0.7",
    *,
    degree: int = 3,
    games: int = 10_000,
    target_se: float | None = None,
    seed: int = 1,
    evaluator: str = "gnubg-nn",
    luck: bool = True,
    rules: Rules | None = None,
    store: _Folder = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> SweepResult:
    """Find the best value of one parameter of a strategy, given as a spec or a class."""
    plan = {
        "games": games,
        "target_se": target_se,
        "seed": seed,
        "evaluator": evaluator,
        "luck": luck,
    }
    swept = {"parameter": parameter, "values": list(values), "degree": degree}
    config, report = (
        _config("sweep", rules, strategy=strategy, opponent=opponent, **swept, **plan),
        Report(),
    )
    with closing(Lab(store, jobs, scheduler)) as lab:
        curve = play_sweep(config, lab)
    note_optimum(config, curve, report)
    points = pd.DataFrame(curve.points()).drop(columns=["curve", "parameter"])
    return SweepResult(*curve.peak.optimum, report.warnings, points)


def run(
    config: str | Path,
    *,
    overrides: Mapping[str, Any] | None = None,
    out: _Folder = None,
    store: _Folder = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Run a config, given as a path or a shipped name. `overrides` has the keys of `--set`."""
    checked = load_config(config, overrides)
    folder = Path(out or default_folder(checked.name))
    with closing(Lab(store, jobs, scheduler)) as lab:
        run_config(checked, lab, folder)
    return load_results(folder)


def load_results(folder: str | Path) -> Results:
    """Read what a run wrote."""
    path = Path(folder) / "summary.json"
    data = read_bytes(path, "summary")
    try:
        summary = json.loads(data)
        newer = summary["format"] > RESULT_FORMAT
        names = [] if newer else summary["tables"]
        tables = {Path(name).stem: pd.read_csv(path.parent / Path(name).name) for name in names}
        results = pd.DataFrame.from_dict(
            {} if newer else summary["results"], orient="index", dtype=float
        )
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path.parent} is not a whole result ({error}): run its config again"
        ) from None
    if newer:
        raise InputError(
            f"{path} is in format {summary['format']}, from a newer release: upgrade cubelab"
        )
    return Results(path.parent, results, tables, summary)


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
