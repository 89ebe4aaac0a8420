"""Playing the sweeps that tune the factor, and scoring it on other games."""

import itertools
import math
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from cubelab._harness.duels.remote_volatility import count_jumps, readings_in
from cubelab._harness.duels.scoring import Scoring
from cubelab._harness.stats.peak import ratio_of_optima
from cubelab._harness.stats.surface import fit_surface
from cubelab._harness.work.runner import Runner
from cubelab._strategies.arrays import Floats
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec

from ...config.schema import Pass
from ...kinds.shared.combinations import save_combinations
from ...kinds.shared.curves import PAPER_SCALE, Curve, save_curves, score_columns
from ...kinds.shared.playing import play
from ...reporting.findings import Findings, interval_columns
from .config import NEARLY_FREE, Apart, ScaledModel, ScaleFactor, result_key

#: A model with its remote and its local volatility multiplied by two factors.
Scaled = Callable[[Spec, float, float], Spec]
_PAPERS_FACTORS = {
    "jump-nonlinear": 1.0,
    "jump-linear": PAPER_SCALE,
    "jump-linear-2012": PAPER_SCALE,
}


def _scaled(
    config: ScaleFactor, remote: float, model: Spec, on_remote: float, on_local: float
) -> Spec:
    alpha = min(round(remote * on_remote, 8), 1)
    return model.given(
        {"alpha": alpha, "local": config.local, "measure": config.measure, "scale": on_local}
    )


def _job(config: ScaleFactor, specs: Iterable[Spec]) -> Scoring:
    return Scoring([(spec, config.opponent) for spec in specs], config.luck)


def _constant(model: ScaledModel) -> dict[float, Spec]:
    return {alpha: model.strategy.given({"alpha": alpha}) for alpha in model.alphas}


def _cells(apart: Apart) -> Floats:
    """Return cell × (local factor, remote factor)."""
    return np.array(list(itertools.product(apart.local_factors, apart.remote_factors)))


def passes(config: ScaleFactor) -> list[Pass]:
    scaled = partial(_scaled, config, 0.1)
    models = [entry.strategy for entry in config.models]
    sweeps = [list(_constant(model).values()) for model in config.models]
    sweeps += [[scaled(model, f, f) for f in config.factors] for model in models]
    if apart := config.apart:
        sweeps.append([scaled(apart.strategy, remote, local) for local, remote in _cells(apart)])
    tested = [scaled(model, f, f) for model in models for f in (1, 1.1, PAPER_SCALE)]
    return [
        *((config.plan, _job(config, s)) for s in sweeps),
        (config.test_plan, _job(config, tested)),
    ]


def _curve(
    config: ScaleFactor,
    runner: Runner,
    findings: Findings,
    model: Spec,
    parameter: str,
    specs: dict[float, Spec],
) -> Curve:
    scores = play(
        runner, config.plan, _job(config, specs.values()), f"{model}, {parameter}", findings
    )
    x = np.array(list(specs))
    return Curve(str(model), parameter, x, scores, config.degree, np.ones(len(x), bool))


def _ratios(config: ScaleFactor, runner: Runner, findings: Findings) -> None:
    """Measure the first sense: each model's best constant α, over that of the first model."""
    curves: list[Curve] = []
    for model in config.models:
        curve = _curve(config, runner, findings, model.strategy, "alpha", _constant(model))
        curve.warn(findings, "alphas")
        key = result_key(model.strategy.name)
        findings.result(f"alpha_{key}", curve.peak.optimum, "percent")
        if curves:
            label = f"Best constant α, {curve.label} over {curves[0].label}"
            ratio = ratio_of_optima(curve.peak, curves[0].peak)
            findings.result(f"scale_{key}", ratio, "ratio", label, PAPER_SCALE)
        curves.append(curve)
    findings.about["games"] = curves[0].scores.best.games
    save_curves(findings, "constant", curves, config.opponent)


def _best_factors(
    config: ScaleFactor, runner: Runner, findings: Findings, scaled: Scaled
) -> list[Curve]:
    """Measure the second sense: the factor on measured volatilities with which each model plays
    best."""
    curves = []
    for model in (entry.strategy for entry in config.models):
        specs = {factor: scaled(model, factor, factor) for factor in config.factors}
        curve = _curve(config, runner, findings, model, "factor", specs)
        curve.warn(findings, "factors")
        name = f"best_scale_{result_key(model.name)}"
        paper = _PAPERS_FACTORS.get(model.name)
        findings.result(name, curve.peak.optimum, "ratio", f"Best factor, {model}", paper)
        curves.append(curve)
    save_curves(findings, "factor", curves, config.opponent)
    return curves


def _nearly_free(curve: Curve) -> dict[str, float]:
    """Return the factors that cost under `NEARLY_FREE`, by the fit."""
    grid = np.linspace(curve.peak.low, curve.peak.high, 501)
    fit = curve.peak.curves(grid)[0]
    near = grid[fit >= fit.max() - NEARLY_FREE]
    return {"flat_from": near[0], "flat_to": near[-1]}


def _costs(
    config: ScaleFactor, runner: Runner, findings: Findings, scaled: Scaled, curves: list[Curve]
) -> None:
    """Measure what the paper's factor gains over 1 and over the best, on games that no tuning
    saw."""
    models = [entry.strategy for entry in config.models]
    settings = [
        (model, factor)
        for model, curve in zip(models, curves, strict=True)
        for factor in (1.0, PAPER_SCALE, round(curve.peak.optimum.value, 3))
    ]
    job = _job(config, (scaled(m, f, f) for m, f in settings))
    test = play(runner, config.test_plan, job, "test", findings)
    rows = []
    for i, (model, curve) in enumerate(zip(models, curves, strict=True)):
        at_one, at_papers, at_best = range(3 * i, 3 * i + 3)
        over_one = test.best.difference(at_papers, at_one).interval()
        label = f"1.24 in place of 1.00, {model}"
        findings.result(f"gain_of_1_24_{result_key(model.name)}", over_one, "mppg", label)
        rows.append(
            {"model": str(model), **interval_columns(test.best.interval(at_best), "at_best")}
            | interval_columns(over_one, "over_one")
            | interval_columns(test.best.difference(at_papers, at_best).interval(), "over_best")
            | _nearly_free(curve)
        )
    findings.about["test_seed"] = config.test_plan.seed
    findings.table("costs", rows)
    findings.table(
        "test",
        [
            {"model": str(m), "factor": f, **score_columns(test, i)}
            for i, (m, f) in enumerate(settings)
        ],
    )


def _apart(
    config: ScaleFactor, apart: Apart, runner: Runner, findings: Findings, scaled: Scaled
) -> None:
    cells = _cells(apart)
    job = _job(config, (scaled(apart.strategy, remote, local) for local, remote in cells))
    scores = play(runner, config.plan, job, "factors apart", findings)
    surface = fit_surface(cells, scores.best, cells[0], cells[-1])
    for name, best in zip(("local", "remote"), surface.optimum, strict=True):
        findings.result(
            f"best_{name}_factor",
            best,
            "ratio",
            f"Best {name} factor, tuned apart, {apart.strategy}",
        )
        if math.isinf(best.high - best.low):
            findings.warn(
                f"the interval of the {name} factor is cut off by the edge of the map: extend "
                f"{name}_factors, or play more games"
            )
    save_combinations(findings, surface, ["local factor", "remote factor"])
    _, by_remote = surface.profiles
    ridge = [
        {"local_factor": local, "remote_factor": remote}
        for local, remote in by_remote.settings.tolist()
    ]
    findings.table("apart-ridge", ridge)
    findings.table(
        "apart",
        [
            {"local_factor": cell[0], "remote_factor": cell[1], **score_columns(scores, i)}
            for i, cell in enumerate(cells)
        ],
    )


def measure(config: ScaleFactor, runner: Runner, findings: Findings) -> None:
    _ratios(config, runner, findings)
    remote = config.remote
    if remote is None:
        games = config.model_copy(update={"games": findings.about["games"]})
        remote = round(readings_in(count_jumps(runner, games.plan))[0]["all"].mean.value, 4)
    if math.isnan(remote):
        raise InputError(
            "no game turned round, so there is no remote volatility to scale: play more games, or "
            "set remote"
        )

    scaled = partial(_scaled, config, remote)
    findings.about["remote"] = remote
    curves = _best_factors(config, runner, findings, scaled)
    _costs(config, runner, findings, scaled, curves)
    if config.apart:
        _apart(config, config.apart, runner, findings, scaled)
