"""The fields of the kind `assumptions`."""

from dataclasses import replace

from pydantic import ValidationInfo, field_validator

from cubelab._harness.work.plan import MAX_SEED, Plan
from cubelab._strategies.errors import InputError
from cubelab._strategies.formulas.jump import BREAKDOWN

from ...config.fields import Degree, Grid, default
from ...config.schema import Config, Opponent, enough_for

#: The models are tuned on one game of the next seed for every so many that they are scored on.
_SCORED_PER_TUNED = 4


class Assumptions(Config):
    figures = 3

    opponent: Opponent
    alphas: Grid = default({"from": 0.06, "to": 0.14, "step": 0.01})
    firsts: Grid = default({"from": 0.04, "to": 0.1, "step": 0.015})
    degree: Degree = default(3)

    @field_validator("alphas", "firsts")
    @classmethod
    def _volatilities(cls, values: list[float]) -> list[float]:
        if values[0] < 0.03 or values[-1] > BREAKDOWN:
            raise InputError(f"these are volatilities: give values from 3% to {BREAKDOWN:.0%}")
        return values

    @field_validator("degree")
    @classmethod
    def _determined(cls, degree: int, info: ValidationInfo) -> int:
        enough_for(degree, info.data.get("alphas"), "alphas")
        return degree

    def tuning_plan(self) -> Plan:
        games, seed = max(self.games // _SCORED_PER_TUNED, 2), (self.seed + 1) % (MAX_SEED + 1)
        return replace(self.plan, games=games, seed=seed, target_se=None)

    def method(self, games: int) -> str:
        tuning = self.tuning_plan()
        return (
            f"{super().method(games)} Whatever a model was given, measured or tuned, came from "
            f"{tuning.games:,} other games, of seed {tuning.seed}. The intervals leave out the "
            "noise of those settings."
        )
