"""Do the paper's optima and the scoreboard's gaps hold when the checkers heed the cube?"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

from pydantic import Field, model_validator

from cubelab._harness.duels.scoring import Scores, Scoring
from cubelab._harness.stats.samples import Draws, Interval, Sample
from cubelab._harness.work.runner import Runner
from cubelab._strategies.errors import InputError

from ..config.fields import StrategySpecs
from ..config.schema import INTERVALS, Config, Opponent, Pass
from ..kinds.shared.curve_reports import render_curves
from ..kinds.shared.curves import Curve, save_curves
from ..kinds.shared.playing import play
from ..kinds.sweep import Sweep, curve_of, sweep_job
from ..reporting.drawing import (
    MARKERS,
    PointSeries,
    colours_of,
    mark_level,
    points_with_intervals,
)
from ..reporting.findings import Findings, interval_columns
from ..reporting.fitting import legend_below
from ..reporting.look import Drawing, Look
from ..reporting.report import Report
from ..reporting.saved import Saved, interval_in, spec_table
from ..reporting.tables import Rows, interval, listing

_WAYS = ("replayed", "live")
#: The sweeps among the config's fields, and what each finds.
_SWEEPS = {
    "nonlinear": "Best α, nonlinear",
    "linear": "Best α, linear as printed",
    "linear_2012": "Best α, linear as in the 2012 program",
    "janowski": "Best Janowski x",
}
_RATIOS = {
    "linear": "Linear over nonlinear, as printed",
    "linear_2012": "Linear over nonlinear, as in the 2012 program",
}


class Live(Config):
    figures = 5

    nonlinear: Sweep
    linear: Sweep
    linear_2012: Sweep
    janowski: Sweep
    strategies: Annotated[StrategySpecs, Field(min_length=1, max_length=20)]
    opponent: Opponent

    @model_validator(mode="after")
    def _has_a_fixed_length(self) -> "Live":
        if self.target_se:
            raise InputError("target_se: both ways must have the same dice, so give games instead")
        return self

    def sweep(self, name: str) -> Sweep:
        """Return one of the sweeps, with only the values that its fit goes through."""
        whole: Sweep = getattr(self, name)
        return whole.model_copy(update={"values": whole.fitted_values})

    def method(self, games: int) -> str:
        luck = " Their luck is taken out, which adds no bias." if self.luck else ""
        return (
            f"{self.evaluator} played {games:,} games with seed {self.seed}, with "
            f"{self.plan.rules}, in two ways. Replayed: it played each game once without the cube, "
            "and every pair of strategies turned the cube over that record. Live: every pair "
            "played the same dice afresh, and both sides chose their moves alike, by cubeful "
            f"equity. Each pair played from both seats.{luck} Scores are in mppg, thousandths of a "
            f"point a game. The differences are paired by the dice. {INTERVALS}"
        )


SCHEMA = Live


def _job(config: Live) -> Scoring:
    sweeps = sweep_job(*map(config.sweep, _SWEEPS)).pairs
    duels = [(spec, config.opponent) for spec in config.strategies.values()]
    return Scoring([*sweeps, *duels], config.luck)


def passes(config: Live) -> list[Pass]:
    return [(replace(config.plan, live=way == "live"), _job(config)) for way in _WAYS]


class _Way(NamedTuple):
    """What one way of playing found."""

    curves: dict[str, Curve]
    duels: Sample

    @classmethod
    def of(cls, config: Live, scores: Scores, way: str) -> "_Way":
        curves, start = {}, 0
        for name in _SWEEPS:
            sweep = config.sweep(name)
            own = replace(scores, pairs=slice(start, start + len(sweep.values)))
            curves[name] = replace(curve_of(sweep, own, way), strategy="")
            start += len(sweep.values)
        return cls(curves, replace(scores, pairs=slice(start, None)).best)

    def ratio(self, name: str) -> Draws:
        return self.curves[name].peak.draws.over(self.curves["nonlinear"].peak.draws)


class _Quantity(NamedTuple):
    name: str
    label: str
    unit: str
    estimates: list[Interval]  # Replayed, live, and the second less the first.


def _from_draws(replayed: Draws, live: Draws) -> list[Interval]:
    return [replayed.interval, live.interval, live.less(replayed).interval]


def _optima(replayed: _Way, live: _Way) -> Iterator[_Quantity]:
    for name, label in _SWEEPS.items():
        both = _from_draws(replayed.curves[name].peak.draws, live.curves[name].peak.draws)
        yield _Quantity(name, label, live.curves[name].unit, both)
    for name, label in _RATIOS.items():
        both = _from_draws(replayed.ratio(name), live.ratio(name))
        yield _Quantity(f"scale_{name}", label, "ratio", both)


def _gaps(config: Live, replayed: _Way, live: _Way) -> Iterator[_Quantity]:
    change = replace(live.duels, sums=live.duels.sums - replayed.duels.sums)
    for place, label in enumerate(config.strategies):
        both = [sample.interval(place) for sample in (replayed.duels, live.duels, change)]
        yield _Quantity(f"gap_{label}", label, "mppg", both)


def _note(findings: Findings, quantity: _Quantity) -> dict[str, Any]:
    """Keep its results, and return its row."""
    row: dict[str, Any] = {"label": quantity.label, "result": f"{quantity.name}_live"}
    for way, estimate in zip((*_WAYS, "change"), quantity.estimates, strict=True):
        label = f"{quantity.label}, live" if way == "live" else ""
        findings.result(f"{quantity.name}_{way}", estimate, quantity.unit, label)
        row |= interval_columns(estimate, way)
    return row


def measure(config: Live, runner: Runner, findings: Findings) -> None:
    replayed, live = (
        _Way.of(config, play(runner, plan, _job(config), way, findings), way)
        for way, (plan, _) in zip(_WAYS, passes(config), strict=True)
    )
    for name in _SWEEPS:
        curves = [replayed.curves[name], live.curves[name]]
        for curve in curves:
            replace(curve, label=f"{name}, {curve.label}").warn(findings, f"{name}.fit_range")
        save_curves(findings, f"sweep-{name}", curves, config.sweep(name).opponent)
    findings.table("optima", [_note(findings, each) for each in _optima(replayed, live)])
    findings.table("gaps", [_note(findings, each) for each in _gaps(config, replayed, live)])


def _side_by_side(saved: Saved, rows: Rows, heading: str) -> Rows:
    columns = {"replayed": "Replayed", "live": "Live", "change": "Live less replayed"}
    return [
        {heading: row["label"]}
        | {
            title: interval(interval_in(row, way), saved.shown_as(row["result"]))
            for way, title in columns.items()
        }
        for row in rows
    ]


def _moved(rows: Rows, what: str) -> str:
    moved = [row["label"] for row in rows if row["change_low"] > 0 or row["change_high"] < 0]
    if not moved:
        return f"None of the {len(rows)} {what} moves by more than its noise."
    names = listing([f'"{label}"' for label in moved])
    return f"Of the {len(rows)} {what}, these move by more than their noise: {names}."


def _ranking(rows: Rows) -> str:
    replayed, live = (
        [row["label"] for row in sorted(rows, key=lambda x: -x[way])] for way in _WAYS
    )
    changed = [label for label, other in zip(replayed, live, strict=True) if label != other]
    if not changed:
        return "The strategies rank the same both ways."
    return f"The strategies rank the same both ways, except for {listing(changed)}."


def _gaps_figure(look: Look, rows: Rows, opponent: str) -> Drawing:
    title = f"Scores against {opponent}, replayed and live"
    figure = Drawing(look, title, height=2.2 + 0.45 * len(rows))
    (axis,) = figure.panels()
    series = [
        PointSeries(
            way, [interval_in(row, way) for row in rows], {"color": colour, "marker": marker}
        )
        for way, colour, marker in zip(_WAYS, colours_of(_WAYS), MARKERS, strict=False)
    ]
    points_with_intervals(axis, [row["label"] for row in rows], *series, name="Score (mppg)")
    mark_level(axis)
    legend_below(figure, 2)
    return figure


def render(saved: Saved, report: Report) -> None:
    optima, gaps, opponent = saved.rows("optima"), saved.rows("gaps"), saved.config["opponent"]
    alpha, x, factor = (
        saved.result(f"{x}_live") for x in ("nonlinear", "janowski", "scale_linear_2012")
    )
    report.finding = (
        f"In live play the best α is {interval(alpha, 'percent')}, the best x is "
        f"{interval(x, 'ratio')}, and the 2012 program's factor is {interval(factor, 'ratio')}. "
        f"{_ranking(gaps)}"
    )
    with report.opening():
        report.table(_side_by_side(saved, optima, "Quantity"))
        report.text(_moved(optima, "quantities"))
        report.data("optima")
    report.heading("The scoreboard's gaps")
    report.figure("gaps", _gaps_figure, gaps, opponent)
    report.table(_side_by_side(saved, gaps, f"Against {opponent}"))
    report.text(_moved(gaps, "scores"))
    report.table(spec_table(saved.config["strategies"]))
    report.data("gaps")
    for name, title in _SWEEPS.items():
        render_curves(report, f"sweep-{name}", title)
