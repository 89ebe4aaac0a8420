"""The paper's factor of 1.24, in both of its senses."""

import itertools
import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from cubelab._harness.measures.remote_volatility import count_jumps, readings_in
from cubelab._harness.measures.scoring import Scoring
from cubelab._harness.stats.peak import ratio_of_optima
from cubelab._harness.stats.surface import fit_surface
from cubelab._harness.work.lab import Lab
from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.positions import MEASURES, METHODS
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec

from ..config.fields import MAX_POINTS, Degree, Family, Fraction, Grid, Table, default, one_of
from ..config.schema import Opponent, Pass, Tuned, enough_for, try_out
from ..reporting import tables
from ..reporting.drawing import COLOURS, heat_map, legend_below
from ..reporting.report import Report
from .shared.claims import PAPER_SCALE
from .shared.curve_reports import present
from .shared.curves import Curve, score_columns
from .shared.playing import play

#: A model with its remote and its local volatility multiplied by two factors.
Scaled = Callable[[Spec, float, float], Spec]
_NEARLY_FREE = 0.0005


class ScaledModel(Table):
    strategy: Family
    alphas: Grid

    @field_validator("alphas")
    @classmethod
    def _playable(cls, alphas: list[float], info: ValidationInfo) -> list[float]:
        try_out(
            info.data.get("strategy"), ({"alpha": a, "local": "net", "scale": 1} for a in alphas)
        )
        return alphas


def _factors(factors: list[float]) -> list[float]:
    if factors[0] < 0 or factors[-1] > 5:
        raise InputError("factors must be from 0 to 5")
    return factors


class Apart(Table):
    strategy: Family
    remote_factors: Grid
    local_factors: Grid

    _in_range = field_validator("remote_factors", "local_factors")(_factors)

    @model_validator(mode="after")
    def _playable(self) -> Self:
        try_out(self.strategy, [{"alpha": 0.1, "local": "net", "scale": 1}])
        if len(self.remote_factors) * len(self.local_factors) > MAX_POINTS:
            raise InputError(
                f"the map has more than the limit of {MAX_POINTS:,} cells: take larger steps"
            )
        return self


class ScaleFactor(Tuned):
    figures = 3

    models: Annotated[list[ScaledModel], Field(min_length=1, max_length=8)]
    factors: Grid
    opponent: Opponent
    remote: Fraction | None = None
    local: Annotated[str, one_of(METHODS)] = "net"
    measure: Annotated[str, one_of(MEASURES)] = "mean"
    degree: Degree = default(3)
    apart: Apart | None = None

    _in_range = field_validator("factors")(_factors)

    @field_validator("models")
    @classmethod
    def _distinct(cls, models: list[ScaledModel]) -> list[ScaledModel]:
        if len({model.strategy.name for model in models}) < len(models):
            raise InputError("results are named after their models, so list each model once")
        return models

    @field_validator("degree")
    @classmethod
    def _determined(cls, degree: int, info: ValidationInfo) -> int:
        enough_for(degree, info.data.get("factors"), "factors")
        for model in info.data.get("models", ()):
            enough_for(degree, model.alphas, f"alphas of {model.strategy}")
        return degree


SCHEMA = ScaleFactor


def _key(model: Spec) -> str:
    return model.name.removeprefix("jump-").replace("-", "_")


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
    return np.array(list(itertools.product(apart.local_factors, apart.remote_factors)))


def passes(config: ScaleFactor) -> list[Pass]:
    scaled, models = partial(_scaled, config, 0.1), [entry.strategy for entry in config.models]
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
    lab: Lab,
    report: Report,
    model: Spec,
    parameter: str,
    specs: dict[float, Spec],
) -> Curve:
    scores = play(lab, config.plan, _job(config, specs.values()), f"{model}, {parameter}", report)
    x = np.array(list(specs))
    return Curve(str(model), parameter, x, scores, config.degree, np.ones(len(x), bool))


def _ratios(config: ScaleFactor, lab: Lab, report: Report) -> None:
    curves = []
    for model in config.models:
        curves.append(
            curve := _curve(config, lab, report, model.strategy, "alpha", _constant(model))
        )
        curve.warn(report, "alphas")
        key = _key(model.strategy)
        report.result(f"alpha_{key}", curve.peak.optimum, "percent")
        if len(curves) > 1:
            label = f"Best constant α, {curve.label} over {curves[0].label}"
            report.result(
                f"scale_{key}",
                ratio_of_optima(curve.peak, curves[0].peak),
                "ratio",
                label,
                PAPER_SCALE,
            )
    report.about["games"] = curves[0].scores.best.games
    present(
        report,
        "constant",
        "The ratio of the best constant volatilities",
        curves,
        config.opponent,
    )


def _best_factors(config: ScaleFactor, lab: Lab, report: Report, scaled: Scaled) -> list[Curve]:
    curves = []
    for model in (entry.strategy for entry in config.models):
        curves.append(
            curve := _curve(
                config,
                lab,
                report,
                model,
                "factor",
                {f: scaled(model, f, f) for f in config.factors},
            )
        )
        curve.warn(report, "factors")
        paper = {
            "jump-nonlinear": 1.0,
            "jump-linear": PAPER_SCALE,
            "jump-linear-2012": PAPER_SCALE,
        }.get(model.name)
        report.result(
            f"best_scale_{_key(model)}", curve.peak.optimum, "ratio", f"Best factor, {model}", paper
        )
    marks = [(1.0, "1.00: as measured"), (PAPER_SCALE, "1.24: the paper's factor")]
    present(
        report,
        "factor",
        "The best factor on measured volatilities",
        curves,
        config.opponent,
        marks,
    )
    return curves


def _flat_range(curve: Curve) -> str:
    grid = np.linspace(curve.peak.low, curve.peak.high, 501)
    fit = curve.peak.curves(grid)[0]
    near = grid[fit >= fit.max() - _NEARLY_FREE]
    # Beyond an edge, nothing is known.
    low, high = bool(near[0] == grid[0]), bool(near[-1] == grid[-1])
    return f"{near[0]:.2f}{' or less' * low} to {near[-1]:.2f}{' or more' * high}"


def _costs(
    config: ScaleFactor, lab: Lab, report: Report, scaled: Scaled, curves: list[Curve]
) -> None:
    models = [entry.strategy for entry in config.models]
    settings = [
        (model, factor)
        for model, curve in zip(models, curves, strict=True)
        for factor in (1.0, PAPER_SCALE, round(curve.peak.optimum.value, 3))
    ]
    job = _job(config, (scaled(m, f, f) for m, f in settings))
    test = play(lab, config.test_plan, job, "test", report)
    rows = []
    for i, (model, curve) in enumerate(zip(models, curves, strict=True)):
        over_one, over_best = (
            test.best.difference(3 * i + 1, 3 * i + j).interval() for j in (0, 2)
        )
        report.result(
            f"gain_of_1_24_{_key(model)}", over_one, "mppg", f"1.24 in place of 1.00, {model}"
        )
        rows.append(
            {
                "Model": model,
                "Score at the best factor": tables.interval(test.best.interval(3 * i + 2), "mppg"),
                "1.24 less 1.00": tables.interval(over_one, "mppg"),
                "1.24 less the best": tables.interval(over_best, "mppg"),
                "Factors within 0.5 mppg of the best, by the fit": _flat_range(curve),
            }
        )
    report.about["test_seed"] = config.test_plan.seed
    report.heading("What 1.24 gains or costs")
    report.text(
        f"Scored on {test.best.games:,} games of seed {config.test_plan.seed}, which the tuning "
        "never saw."
    )
    report.table(rows)
    for curve in curves:
        if (optimum := curve.peak.optimum).high - optimum.low > 0.1:
            report.text(
                f"For {curve.label} the curve is too flat, at this number of games, to fix the "
                f"factor to ±0.05. By the fit, any from {_flat_range(curve)} costs under 0.5 "
                "mppg."
            )
    report.csv(
        "test",
        [
            {"model": str(m), "factor": f, **score_columns(test, i)}
            for i, (m, f) in enumerate(settings)
        ],
    )


def _apart(config: ScaleFactor, apart: Apart, lab: Lab, report: Report, scaled: Scaled) -> None:
    cells = _cells(apart)
    job = _job(config, (scaled(apart.strategy, remote, local) for local, remote in cells))
    scores = play(lab, config.plan, job, "factors apart", report)
    surface = fit_surface(cells, scores.best, cells[0], cells[-1])
    for name, best in zip(("local", "remote"), surface.optimum, strict=True):
        report.result(
            f"best_{name}_factor",
            best,
            "ratio",
            f"Best {name} factor, tuned apart, {apart.strategy}",
        )
        if math.isinf(best.high - best.low):
            report.warn(
                f"the interval of the {name} factor is cut off by the edge of the map: extend "
                f"{name}_factors, or play more games"
            )
    report.heading("The two factors apart")
    top = cells[np.argmax(scores.best.mean)]
    inside = all(x.low <= at <= x.high for at, x in zip(top, surface.optimum, strict=True))
    report.text(
        "The best pair is the maximum of a quadratic fitted to the whole map. The highest cell has "
        f"a local factor of {top[0]:g} and a remote one of {top[1]:g}."
        + " That is outside the pair's intervals. Each cell has noise of its own, and the fit "
        "averages that out, so it is the better guide." * (not inside)
    )
    rows, columns = (
        [f"{f:g}" for f in factors] for factors in (apart.local_factors, apart.remote_factors)
    )
    values, scale = (
        1000 * scores.best.mean.reshape(len(rows), -1),
        f"Score against {config.opponent} (mppg)",
    )
    figure, axis = heat_map(
        f"{apart.strategy}: the remote and the local factor",
        values[::-1],
        rows[::-1],
        columns,
        scale,
    )
    axis.set(xlabel="Factor on the remote volatility", ylabel="Factor on the local volatility")
    (y, *tall), (x, *wide) = (
        np.interp(best, factors, np.arange(len(factors))[::step])
        for best, factors, step in zip(
            surface.optimum, (apart.local_factors, apart.remote_factors), (-1, 1), strict=True
        )
    )
    reach = (np.abs(np.subtract(ends, at))[:, None] for ends, at in ((tall[::-1], y), (wide, x)))
    axis.errorbar(
        x,
        y,
        *reach,
        fmt="o",
        color=COLOURS[1],
        capsize=3,
        label="The best pair, with its 95% intervals",
    )
    legend_below(figure, 1)
    report.figure("apart", figure)
    report.csv(
        "apart",
        [
            {"local_factor": cell[0], "remote_factor": cell[1], **score_columns(scores, i)}
            for i, cell in enumerate(cells)
        ],
    )


def run(config: ScaleFactor, lab: Lab, report: Report) -> None:
    _ratios(config, lab, report)
    remote = config.remote
    if remote is None:
        games = config.model_copy(update={"games": report.about["games"]})
        remote = round(readings_in(count_jumps(lab, games.plan))[0]["all"].mean.value, 4)
    if math.isnan(remote):
        raise InputError(
            "no game turned round, so there is no remote volatility to scale: play more games, or "
            "set remote"
        )

    scaled = partial(_scaled, config, remote)
    report.about["remote"] = remote
    curves = _best_factors(config, lab, report, scaled)
    report.text(
        f"The factor multiplies both the remote volatility, {remote:.2%}, and the local one, from "
        f"local={config.local}."
    )
    best = [f"{tables.interval(c.peak.optimum, 'ratio')} for {c.label}" for c in curves]
    report.finding = (
        f"The paper multiplies measured volatilities by {PAPER_SCALE} for its linear model. The "
        f"factor that plays best is {tables.listing(best)}."
    )
    _costs(config, lab, report, scaled, curves)
    if config.apart:
        _apart(config, config.apart, lab, report, scaled)
