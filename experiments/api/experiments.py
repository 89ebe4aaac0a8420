"""Running experiments."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from cubelab._harness.users.replies import reply_spec_in
from cubelab._strategies.core.positions import Positions
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.spelling import choose, parse_count, parse_number, parse_within
from cubelab._strategies.formulas.exact import DISTRIBUTIONS, MAX_BUCKETS, MIN_BUCKETS, solve
from cubelab._strategies.specs.registry import OPPONENT

from ..config.schema import Config
from ..kinds.shared.curves import Curve
from ..kinds.sweep import Sweep
from ..kinds.tune import Tune
from ..reporting.findings import Findings
from ..reporting.saved import interval_in
from ..running.loading import load_config
from ..running.runs import in_memory, run_config
from ..running.varying import Variation, settings_to_vary
from .data import listed
from .keywords import (
    Configured,
    DuelOptions,
    Exploited,
    Fitted,
    Folder,
    Where,
    argument,
    config_of,
    findings_for,
    runner_of,
    spelt_out,
    switch,
)
from .results import (
    Comparison,
    DuelResult,
    ExactSolution,
    ExploitResult,
    FitResult,
    MatchResult,
    Results,
    SweepResult,
    TuneResult,
    comparison_from,
    load_results,
)


def _shared(config: Config, findings: Findings) -> dict[str, Any]:
    """Return the fields that the results of duels, sweeps and tunings all have."""
    share = float(findings.about["where"]["share"]) if config.where else None
    return {"where_share": share, "_stored": in_memory(config, findings)}


@spelt_out
def duel(
    strategy: object,
    opponent: object = OPPONENT,
    *,
    classes: Callable[[Positions], Any] | str | None = None,
    out: Folder = None,
    **options: Unpack[DuelOptions],
) -> DuelResult | MatchResult:
    """Play two strategies, each a spec, a class or an instance. `target_se` replaces `games`.

    `classes` gives the name of each position's class, to split the score by. With `out`, a report
    is written there. With `match`, the length of a match, the result is a `MatchResult`.
    With `where`, the opponent decides for both outside that condition, as in `sweep` and `tune`.
    With `live`, in all three, the games are played afresh, with moves for the cube and the score.
    With `opponent_evaluator`, another bot plays the opponent's checkers.
    """
    config = config_of("duel", options, strategy=strategy, opponent=opponent, classes=classes)
    findings = findings_for(config, out, options)
    facts, shared = findings.document, _shared(config, findings)
    if config.rules.match:
        figures = "mwc", "se", "games", "plain_mwc", "plain_se", "warnings"
        by_score = pd.DataFrame(facts["by_score"])
        return MatchResult(**{key: facts[key] for key in figures}, by_score=by_score, **shared)
    return DuelResult(
        **{key: facts[key] for key in ("ppg", "se", "games", "plain_ppg", "plain_se", "warnings")},
        tallies=pd.DataFrame(facts["tallies"]),
        disagreements=pd.DataFrame(facts["disagreements"], columns=["gap", "xgid", "a", "b"]),
        sources=pd.DataFrame(facts["sources"], columns=["phase", "decision", "ppg", "se"]),
        **{key: facts[key] for key in ("sd", "pass_share", "bankroll")},
        results=pd.DataFrame(facts["results"]),
        final_cube=facts["final_cube"],
        classes=pd.DataFrame(facts["classes"], columns=["class", "decision", "ppg", "se"]),
        **shared,
    )


@spelt_out
def sweep(
    strategy: object,
    parameter: str,
    values: Iterable[float],
    opponent: object = OPPONENT,
    *,
    degree: int = Sweep.model_fields["degree"].default,
    fit_range: tuple[float, float] | None = None,
    out: Folder = None,
    **options: Unpack[DuelOptions],
) -> SweepResult:
    """Find the best value of one parameter of a strategy, given as a spec or a class.

    A polynomial of that `degree` is fitted to the values within `fit_range`, or else to all. With
    `out`, a report is written there.
    """
    swept: dict[str, Any] = {
        "parameter": parameter,
        "values": dict(values) if isinstance(values, Mapping) else listed(values, "values"),
        "degree": degree,
    }
    swept["fit_range"] = None if fit_range is None else listed(fit_range, "fit_range")
    config = config_of("sweep", options, strategy=strategy, opponent=opponent, **swept)
    findings = findings_for(config, out, options)
    curve: Curve = findings.document
    points = pd.DataFrame(curve.points()).drop(columns=["curve", "parameter"])
    return SweepResult(
        *curve.peak.optimum, findings.warnings, points, config.unit, **_shared(config, findings)
    )


@spelt_out
def tune(
    strategy: object,
    parameters: Mapping[str, tuple[float, float]],
    opponent: object = OPPONENT,
    *,
    rounds: int = Tune.model_fields["rounds"].default,
    leave_ranges: bool = True,
    test_seed: int | None = None,
    out: Folder = None,
    **options: Unpack[DuelOptions],
) -> TuneResult:
    """Find the best values of several parameters at once, and score them on other games.

    `parameters` has each one's range to start from, like {"x": (0.6, 0.8)}. The score is on the
    games of `test_seed`, which is `seed` + 1 by default. With `out`, a report is written there.
    """
    settings = {"rounds": rounds, "leave_ranges": leave_ranges, "test_seed": test_seed}
    config = config_of(
        "tune", options, strategy=strategy, parameters=parameters, opponent=opponent, **settings
    )
    findings = findings_for(config, out, options)
    optima = [interval_in(findings.results[f"best_{name}"]) for name in config.parameters]
    sums = {row["combination"]: interval_in(row) for row in findings.tables.get("combinations", ())}
    test = findings.tables["test"][0]
    return TuneResult(
        best=findings.about["tuned"],
        ppg=test["ppg"],
        se=test["se"],
        _unit=config.unit,
        warnings=findings.warnings,
        optima=pd.DataFrame(optima, index=list(config.parameters)),
        settings=pd.DataFrame(findings.tables["settings"]),
        combinations=pd.DataFrame(sums.values(), list(sums), ["value", "low", "high"]),
        **_shared(config, findings),
    )


@spelt_out
def fit(
    strategy: object,
    start: Mapping[str, float],
    *,
    test_seed: int | None = None,
    out: Folder = None,
    **options: Unpack[Fitted],
) -> FitResult:
    """Fit a model's parameters to the equities of a search, and measure its loss on other games.

    `start` has the value of each parameter to start from, like {"x": 0.7}. The loss is on the games
    of `test_seed`, which is `seed` + 1 by default. With `out`, a report is written there.
    """
    config = config_of("fit", options, strategy=strategy, start=start, test_seed=test_seed)
    findings = findings_for(config, out, options)
    loss, optima = interval_in(findings.results["loss"]), findings.tables["optima"]
    frame = pd.DataFrame(map(interval_in, optima), index=[row["parameter"] for row in optima])
    stored = in_memory(config, findings)
    return FitResult(
        findings.about["best"], loss.value, loss.se, findings.warnings, frame, _stored=stored
    )


@spelt_out
def exploit(
    opponent: object,
    *,
    games: int | None = None,
    fit_games: int | None = None,
    test_seed: int | None = None,
    match: int | None = None,
    out: Folder = None,
    **options: Unpack[Exploited],
) -> ExploitResult:
    """Find the best reply to a strategy, and score it on so many `games` of another seed.

    The reply is a file, so a report is always written: to `out`, or else to runs/exploit.
    """
    shared = {**options, "games": games, "match": match}
    config = config_of(
        "exploit", shared, opponent=opponent, fit_games=fit_games, test_seed=test_seed
    )
    with runner_of(options) as runner:
        findings, _, folder = run_config(config, runner, out, switch("force", options["force"]))
    gain, price = (interval_in(findings.results[name]) for name in ("gain", "against_perfect"))
    points = pd.DataFrame(findings.document["points"])
    spec = reply_spec_in(folder.absolute())
    return ExploitResult(spec, gain, price, points, findings.warnings, folder, config.unit)


@spelt_out
def run(
    config: str | Path | Mapping[str, Any],
    *,
    overrides: Mapping[str, Any] | None = None,
    out: Folder = None,
    games: int | None = None,
    target_se: float | None = None,
    seed: int | None = None,
    evaluator: str | None = None,
    opponent_evaluator: str | None = None,
    luck: bool | None = None,
    rules: Rules | None = None,
    match: int | None = None,
    where: Where = None,
    live: bool | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    **options: Unpack[Configured],
) -> Results | Comparison:
    """Run a config: a path, a shipped name, or a dict with the keys of such a file.

    `overrides` has the keys of `--set`. Like them, each keyword that is given takes the place of
    the config's own field. The report is written to `out`, or else to runs/NAME. If another
    result is there, it goes to runs/NAME-ID.

    With `vary`, like {"jacoby": [False, True]}, or with such a table in the config, every
    combination is run, and the result is their `Comparison`.
    """
    fields = {
        "games": games,
        "target_se": target_se,
        "seed": seed,
        "evaluator": evaluator,
        "opponent_evaluator": opponent_evaluator,
        "luck": luck,
        "rules": rules,
        "match": match,
        "where": where,
        "live": live,
        "data": options["data"] and argument("data", options["data"]),
    }
    given = {name: value for name, value in fields.items() if value is not None}
    changes, folder = {**(overrides or {}), **given}, Path(out) if out else None
    force = switch("force", options["force"])
    if varied := settings_to_vary(config, changes, vary):
        variation = Variation(config, changes, varied, folder, force)
        with runner_of(options) as runner:
            return comparison_from(*variation.run(runner))
    checked = load_config(config, changes)
    with runner_of(options) as runner:
        return load_results(run_config(checked, runner, folder, force).folder)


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
    if isinstance(alpha, str):
        alpha = argument("alpha", alpha, parse_number)
    buckets = argument("buckets", buckets, lambda x: parse_count(x, MIN_BUCKETS, MAX_BUCKETS))
    found = solve(*stakes, alpha, choose(jumps, DISTRIBUTIONS, "jump distribution"), buckets)
    equities = pd.DataFrame({"p": found.p, **found.equities._asdict()})
    return ExactSolution(found.points._asdict(), found.iterations, equities)
