"""One parameter of a strategy, swept against a fixed opponent."""

import numpy as np
from pydantic import ValidationInfo, field_validator

from cubelab._harness.measures.scoring import Scores, Scoring
from cubelab._harness.work.lab import Lab
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec

from ..config.fields import Degree, Family, Grid, Number, Span, Text, default
from ..config.schema import Config, Opponent, Pass, enough_for, try_out
from ..reporting import tables
from ..reporting.report import Report
from .shared.curve_reports import present
from .shared.curves import Curve
from .shared.playing import play


class Sweep(Config):
    starter = "sweep-nonlinear"

    strategy: Family
    parameter: Text
    values: Grid
    opponent: Opponent
    fit_range: Span | None = None
    degree: Degree = default(3)
    result: Text = "optimum"
    paper: Number | None = None

    @field_validator("parameter")
    @classmethod
    def _known(cls, name: str, info: ValidationInfo) -> str:
        strategy: Spec | None = info.data.get("strategy")
        return strategy.parameter_name(name) if strategy else name

    @field_validator("values")
    @classmethod
    def _playable(cls, values: list[float], info: ValidationInfo) -> list[float]:
        if name := info.data.get("parameter"):
            try_out(info.data.get("strategy"), ({name: value} for value in values))
        return values

    @field_validator("fit_range")
    @classmethod
    def _covers_values(cls, span: list[float] | None, info: ValidationInfo) -> list[float] | None:
        values = info.data.get("values")
        if span and values and len(_inside(values, span)) < 3:
            raise InputError(
                f"it holds fewer than 3 of the values, which run from {values[0]:g} to "
                f"{values[-1]:g}: widen it, or take it out"
            )
        return span

    @field_validator("degree")
    @classmethod
    def _determined(cls, degree: int, info: ValidationInfo) -> int:
        if values := info.data.get("values"):
            span = info.data.get("fit_range")
            enough_for(degree, _inside(values, span), "fit_range" if span else "the sweep")
        return degree

    @property
    def fitted_values(self) -> list[float]:
        return _inside(self.values, self.fit_range)


def _inside(values: list[float], span: list[float] | None) -> list[float]:
    return [x for x in values if span is None or span[0] <= x <= span[1]]


SCHEMA = Sweep


def sweep_job(*sweeps: Sweep) -> Scoring:
    """The job that plays some sweeps of the same games, one after another."""
    pairs, major = [], set()
    for sweep in sweeps:
        for x in sweep.values:
            pairs.append((sweep.strategy.given({sweep.parameter: x}), sweep.opponent))
            if sweep.target_se or x in sweep.fitted_values:  # A target is one for every point.
                major.add(pairs[-1])
    return Scoring(pairs, sweeps[0].luck, minor=frozenset(pairs) - major)


def passes(config: Sweep) -> list[Pass]:
    return [(config.plan, sweep_job(config))]


def curve_of(config: Sweep, scores: Scores, label: str = "") -> Curve:
    x, label = np.array(config.values), label or str(config.strategy)
    fitted = np.isin(x, config.fitted_values)
    return Curve(
        label,
        config.parameter,
        x,
        scores,
        config.degree,
        fitted,
        config.paper,
        str(config.strategy),
    )


def play_sweep(config: Sweep, lab: Lab, report: Report, label: str = "") -> Curve:
    scores = play(lab, config.plan, sweep_job(config), label or str(config.strategy), report)
    return curve_of(config, scores, label)


def note_optimum(config: Sweep, curve: Curve, report: Report, name: str = "") -> None:
    curve.warn(report, "values and fit_range" if config.fit_range else "values")
    label = f"Best {config.parameter}, {curve.label}"
    report.result(name or config.result, curve.peak.optimum, curve.unit, label, config.paper)
    report.about["games"] = max(curve.scores.best.games, report.about.get("games", 0))


def run(config: Sweep, lab: Lab, report: Report) -> None:
    curve = play_sweep(config, lab, report)
    note_optimum(config, curve, report)
    report.finding = (
        f"Against {config.opponent}, {config.strategy} plays best when {config.parameter} is "
        f"{tables.interval(curve.peak.optimum, curve.unit)}."
    )
    present(
        report,
        "sweep",
        config.title or f"{config.strategy}: {config.parameter}",
        [curve],
        config.opponent,
    )
