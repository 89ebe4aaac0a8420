"""One parameter of a strategy, swept against a fixed opponent."""

import numpy as np
from pydantic import ValidationInfo, field_validator

from cubelab._harness.duels.scoring import Scores, Scoring
from cubelab._harness.work.runner import Runner
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec

from ..config.fields import Degree, Family, Grid, Number, Span, Text, default
from ..config.schema import Config, Opponent, Pass, enough_for, try_out
from ..reporting import tables
from ..reporting.findings import Findings
from ..reporting.report import Report
from ..reporting.saved import Saved
from .shared.curve_reports import render_curves, saved_curves
from .shared.curves import Curve, save_curves
from .shared.playing import play

#: The results of the paper's sweeps, each with the strategy and the parameter that it is of.
_PAPERS_SWEEPS = {
    "alpha_nonlinear": ("jump-nonlinear", "alpha"),
    "alpha_linear": ("jump-linear", "alpha"),
    "alpha_linear_2012": ("jump-linear-2012", "alpha"),
    "alpha_exact": ("jump-exact", "alpha"),
    "janowski_x": ("janowski", "x"),
}


def _borrowed_from(result: str, strategy: str, parameter: str) -> str | None:
    """Return whose sweep a result's name says that it is, if that is not the one that was played.
    It happens when one of the paper's configs is copied, and only its strategy is changed."""
    theirs = _PAPERS_SWEEPS.get(result)
    if theirs is None or theirs == (strategy.partition(":")[0], parameter):
        return None
    return "{}'s {}".format(*theirs)


class Sweep(Config):
    plays_matches = takes_where = plays_live = takes_two_bots = True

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

    @property
    def borrowed_from(self) -> str | None:
        return _borrowed_from(self.result, str(self.strategy), self.parameter)


def _inside(values: list[float], span: list[float] | None) -> list[float]:
    return [x for x in values if span is None or span[0] <= x <= span[1]]


SCHEMA = Sweep


def sweep_job(*sweeps: Sweep) -> Scoring:
    """Return the job that plays some sweeps of the same games, one after another."""
    pairs, major = [], set()
    for sweep in sweeps:
        for x in sweep.values:
            pairs.append(sweep.pair(sweep.strategy.given({sweep.parameter: x}), sweep.opponent))
            if sweep.target_se or x in sweep.fitted_values:  # A target is one for every point.
                major.add(pairs[-1])
    return Scoring(pairs, sweeps[0].luck, minor=frozenset(pairs) - major)


def passes(config: Sweep) -> list[Pass]:
    return [(config.plan, sweep_job(config))]


def curve_of(config: Sweep, scores: Scores, label: str = "") -> Curve:
    x, strategy = np.array(config.values), str(config.strategy)
    fitted = np.isin(x, config.fitted_values)
    paper = None if config.borrowed_from or config.rules.match or config.where else config.paper
    return Curve(
        label or strategy, config.parameter, x, scores, config.degree, fitted, paper, strategy
    )


def play_sweep(config: Sweep, runner: Runner, findings: Findings, label: str = "") -> Curve:
    scores = play(runner, config.plan, sweep_job(config), label or str(config.strategy), findings)
    return curve_of(config, scores, label)


def note_optimum(config: Sweep, curve: Curve, findings: Findings, name: str = "") -> None:
    if config.borrowed_from:
        findings.warn(
            f"result = {config.result} names the sweep of {config.borrowed_from}, and this is one "
            f"of {config.strategy.name}'s {config.parameter}, so it is not compared with the "
            "paper: change result and title, and take out paper"
        )
    curve.warn(findings, "values and fit_range" if config.fit_range else "values")
    label = f"Best {config.parameter}, {curve.label}"
    findings.result(name or config.result, curve.peak.optimum, curve.unit, label, curve.paper)
    findings.about["games"] = max(curve.scores.best.games, findings.about.get("games", 0))


def measure(config: Sweep, runner: Runner, findings: Findings) -> None:
    curve = findings.document = play_sweep(config, runner, findings)
    note_optimum(config, curve, findings)
    save_curves(findings, "sweep", [curve], config.opponent)


def render(saved: Saved, report: Report) -> None:
    (curve,) = saved_curves(saved, "sweep")
    title = saved.config["title"] or f"{curve.strategy}: {curve.parameter}"
    if _borrowed_from(saved.config["result"], curve.strategy, curve.parameter):
        title = report.title = f"{curve.strategy}: {curve.parameter}"
    report.finding = (
        f"Against {curve.opponent}, {curve.strategy} plays best when {curve.parameter} is "
        f"{tables.interval(curve.optimum, curve.unit)}."
    )
    render_curves(report, "sweep", title)
