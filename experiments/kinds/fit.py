"""A model's parameters, fitted to the equities of a search, and its loss on other games."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from cubelab._harness.duels.driving import series_name
from cubelab._harness.truth.fitting import SearchedGames, searched_decisions
from cubelab._harness.truth.free_form import TEACHER
from cubelab._harness.work.plan import Plan
from cubelab._harness.work.runner import Runner
from cubelab._strategies.core.strategy import Model
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import Spec

from ..config.fields import Family, Games, Section, Text, within
from ..config.schema import Pass, Tuned, try_out
from ..reporting import tables
from ..reporting.findings import Findings
from ..reporting.report import Report
from ..reporting.saved import Saved, interval_in

#: The parameters to fit, each with the value that the search for it starts from.
StartingValues = Annotated[
    dict[Text, Annotated[float, within(-1e6, 1e6)]], Field(min_length=1, max_length=8)
]


def _check(strategy: Spec, start: dict[str, float]) -> None:
    if not isinstance(strategy.given(start).build(), Model):
        raise InputError(f"{strategy} gives no equities to fit: use the kind tune")
    try_out(strategy, [start])


class OneFit(Section):
    strategy: Family
    start: StartingValues

    @model_validator(mode="after")
    def _is_a_model(self) -> Self:
        _check(self.strategy, self.start)
        return self


class Fit(Tuned):
    figures, untimed = 0, "the fits themselves"

    games: Games = 20_000
    strategy: Family | None = None
    start: StartingValues | None = None
    #: Several models to fit on the same games, in place of `strategy` and `start`.
    fits: Annotated[list[OneFit], Field(min_length=1, max_length=8)] | None = None

    @model_validator(mode="after")
    def _has_models(self) -> Self:
        if not (self.strategy is None) == (self.start is None) == (self.fits is not None):
            raise InputError("give strategy and start for one model, or else fits for several")
        if self.strategy and self.start:
            _check(self.strategy, self.start)
        return self

    @property
    def models(self) -> list[tuple[Spec, dict[str, float]]]:
        """Return each model with its starting values."""
        fits: list[Any] = self.fits or [self]
        return [
            (fit.strategy, {fit.strategy.parameter_name(x): y for x, y in fit.start.items()})
            for fit in fits
        ]

    def method(self, games: int) -> str:
        return (
            f"{self.games_played(games)} The decisions are those that a field of players meets in "
            f"them, with {self.plan.rules}, and {TEACHER} judges the close ones. The fitted values "
            "make a smoothed loss on those decisions least. The held-out loss is measured on as "
            f"many games of seed {self.test_plan.seed}. Intervals are 95%, and treat whole games "
            "as independent. They leave out the search's errors, so confirm a gain with a duel."
        )


SCHEMA = Fit


def passes(config: Fit) -> list[Pass]:
    return [(plan, searched_decisions) for plan in (config.plan, config.test_plan)]


def _searched(runner: Runner, plan: Plan) -> SearchedGames:
    return SearchedGames.joined(runner.map(plan, searched_decisions, "searching"), plan.rules)


def measure(config: Fit, runner: Runner, findings: Findings) -> None:
    training, held_out = _searched(runner, config.plan), _searched(runner, config.test_plan)
    rows: list[dict[str, Any]] = []
    optima = []
    found: dict[str, dict[str, float]] = {}  # A later fit of a model keeps what an earlier found.
    for number, (strategy, start) in enumerate(config.models, 1):
        # With several models, the names of results end in the model's number.
        ending = f"_{number}" if len(config.models) > 1 else ""
        earlier = found.setdefault(strategy.name, {})
        model = strategy.given(earlier | dict(strategy.values))
        earlier |= (values := training.fitted(model, start))
        best, first = model.given(values), model.given(start)
        losses = held_out.sample(best, first, series=series_name(config.test_plan))
        findings.result(f"loss{ending}", losses.interval(), "loss", f"Held-out loss of {best}")
        gain = losses.difference(1, 0).interval()
        findings.result(f"gain{ending}", gain, "mppg", f"Its gain over {first}")
        for name, estimate in training.intervals(model, values).items():
            findings.result(f"best_{name}{ending}", estimate, "plain")
            optima.append({"model": str(strategy), "parameter": name, **estimate._asdict()})
            if math.isinf(estimate.high - estimate.low):
                findings.warn(
                    f"{strategy}: the games do not fix {name}, or its best value is at an end of "
                    "its range: play more games, or fit fewer parameters"
                )
        row = {"model": str(strategy), "spec": str(best)}
        on_the_fitted = {"loss_at_start": training.losses(first), "loss": training.losses(best)}
        row |= {name: x.mean() for name, x in on_the_fitted.items()}
        rows.append(row | {"held_out_loss": losses.mean[0], "held_out_se": losses.se[0]})
    findings.table("fits", rows)
    findings.table("optima", optima)
    # The choice among several models is a part of the fit, so it goes by the fitted games.
    chosen = min(range(len(rows)), key=lambda i: rows[i]["loss"])
    findings.about |= {
        "decisions": len(training.decisions.cubes),
        "test_seed": config.test_plan.seed,
        "best": rows[chosen]["spec"],
        "loss": interval_in(findings.results[f"loss_{chosen + 1}" if ending else "loss"])._asdict(),
        "optima": tables.without_nans(optima),
    }


def render(saved: Saved, report: Report) -> None:
    summary = saved.summary
    report.finding = f"{summary['best']} loses least on {summary['decisions']:,} decisions."
    optima = [
        {
            "Model": row["model"],
            "Parameter": row["parameter"],
            "Best (95% interval)": tables.interval(interval_in(row), "plain"),
        }
        for row in saved.rows("optima")
    ]
    fitted = [
        {
            "Fitted": row["spec"],
            "Loss on the fitted games": tables.number(row["loss"], "loss"),
            "The same at the start": tables.number(row["loss_at_start"], "loss"),
        }
        for row in saved.rows("fits")
    ]
    report.second_table = optima
    report.heading("The fitted values")
    report.table(optima)
    report.table(fitted)
    report.data("optima", "fits")
