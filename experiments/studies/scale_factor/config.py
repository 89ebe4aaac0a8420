"""The fields of the kind `scale-factor`."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from cubelab._harness.users.functions import parse_function
from cubelab._strategies.core.positions import MEASURES
from cubelab._strategies.core.spelling import choose
from cubelab._strategies.errors import InputError
from cubelab._strategies.formulas.volatilities import ESTIMATORS
from cubelab._strategies.specs.functions import UsersFunction, names_function

from ...config.fields import (
    MAX_POINTS,
    SPELT,
    Degree,
    Family,
    Fraction,
    Grid,
    Section,
    default,
    one_of,
    parsed_by,
)
from ...config.schema import Opponent, Tuned, enough_for, try_out

#: A factor that costs less than this, in points a game, is as good as the best.
NEARLY_FREE = 0.0005


def result_key(model: str) -> str:
    """Return a model's part of the names of its results."""
    return model.partition(":")[0].removeprefix("jump-").replace("-", "_")


class ScaledModel(Section):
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


class Apart(Section):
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


def _estimator(given: object, folder: Path) -> str | UsersFunction:
    if callable(given) or names_function(given):
        return parse_function(given, folder, "local")
    return choose(given, ESTIMATORS, "value")


class ScaleFactor(Tuned):
    figures = 3

    models: Annotated[list[ScaledModel], Field(min_length=1, max_length=8)]
    factors: Grid
    opponent: Opponent
    remote: Fraction | None = None
    local: Annotated[Any, parsed_by(_estimator), SPELT] = "net"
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
