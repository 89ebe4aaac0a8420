"""The constants of the models with a clock, each fitted to a search in the same way."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from cubelab._harness.truth.fitting import Lessons, judged_decisions
from cubelab._harness.truth.free_form import TEACHER
from cubelab._harness.work.lab import Lab
from cubelab._strategies.core.strategy import Model
from cubelab._strategies.errors import InputError

from ..config.fields import Family, Games, Table, Text, within
from ..config.schema import Config, Pass
from ..reporting import tables
from ..reporting.findings import Findings
from ..reporting.report import Report
from ..reporting.saved import Saved


class Fit(Table):
    strategy: Family
    #: The constants to fit, each with the value that the search for it starts from.
    start: Annotated[
        dict[Text, Annotated[float, within(1e-6, 1e6)]], Field(min_length=1, max_length=8)
    ]

    @model_validator(mode="after")
    def _is_a_model(self) -> Self:
        if not isinstance(self.strategy.given(self.start).build(), Model):
            raise InputError(f"{self.strategy} gives no equities to fit: use the kind tune")
        return self


class ClockFit(Config):
    figures, untimed = 0, "the fits themselves"

    games: Games = 20_000
    fits: Annotated[list[Fit], Field(min_length=1, max_length=8)]

    def method(self, games: int) -> str:
        return (
            f"{self.games_played(games)} The decisions are those that a field of players meets in "
            f"them, with {self.plan.rules}, and {TEACHER} judges the close ones. The constants "
            "make a smoothed loss on those decisions least. A loss is measured on the decisions "
            "that were fitted, so it is no score: play the constants on other games for that."
        )


SCHEMA = ClockFit


def passes(config: ClockFit) -> list[Pass]:
    return [(config.plan, judged_decisions)]


def measure(config: ClockFit, lab: Lab, findings: Findings) -> None:
    parts = list(lab.map(config.plan, judged_decisions, "judging decisions"))
    lessons = Lessons.joined(parts, config.games, config.plan.rules)
    findings.about["decisions"] = len(lessons.judged.cubes)
    rows = []
    found: dict[str, dict[str, float]] = {}  # A later fit of a model keeps what an earlier found.
    for fit in config.fits:
        earlier = found.setdefault(fit.strategy.name, {})
        model = fit.strategy.given(earlier | dict(fit.strategy.values))
        earlier |= (constants := lessons.fitted(model, fit.start))
        best = model.given(constants)
        before, after = lessons.loss(model.given(fit.start)), lessons.loss(best)
        rows.append(
            {"model": str(fit.strategy), "spec": str(best), "loss_at_start": before, "loss": after}
        )
    findings.table("fits", rows)


def tell(saved: Saved, report: Report) -> None:
    report.finding = f"These constants lose least on {saved.summary['decisions']:,} decisions."
    report.main_table = [
        {
            "Fitted": row["spec"],
            "Loss": tables.number(row["loss"], "mppg").lstrip("+"),
            "Loss at the start": tables.number(row["loss_at_start"], "mppg").lstrip("+"),
        }
        for row in saved.rows("fits")
    ]
