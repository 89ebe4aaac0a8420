"""What each kind of config may hold. docs/configs.md explains the fields."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from cubelab._harness.bots.evaluators.registry import DEFAULT
from cubelab._harness.replay.spec import Spec
from cubelab._harness.work.plan import MAX_SEED, Plan
from cubelab._strategies.errors import InputError
from cubelab._strategies.exact import MAX_BUCKETS, MIN_BUCKETS
from cubelab._strategies.positions import MEASURES, METHODS
from cubelab._strategies.rules import MAX_CUBE, Rules

from .fields import (
    MAX_POINTS,
    Degree,
    EvaluatorName,
    Family,
    Fraction,
    Games,
    Grid,
    Number,
    Player,
    Players,
    Seed,
    Span,
    StandardError,
    Switch,
    Table,
    Text,
    one_of,
    whole,
    within,
)

MAX_PLAYERS = 45  # 990 pairs.


def _default(value: Any) -> Any:
    return Field(default=value, validate_default=True)


def _try_out(strategy: Spec | None, settings: Iterable[Mapping[str, object]]) -> None:
    """Build the strategy with each setting, unless an earlier error has left it unknown."""
    for values in settings if strategy else ():
        assert strategy is not None
        strategy.given(values).build()


def _enough_for(degree: int | None, points: list[float] | None, what: str) -> None:
    if degree and points is not None and len(points) <= degree:
        raise InputError(
            f"a fit of degree {degree} needs {degree + 1} values, and {what} has {len(points)}: "
            "add some, or lower the degree"
        )


class RuleTable(Table):
    jacoby: Switch = False
    beavers: Switch = False
    cube_limit: Annotated[int, whole(1, MAX_CUBE)] | None = None

    @field_validator("cube_limit")
    @classmethod
    def _power_of_two(cls, limit: int | None) -> int | None:
        return Rules(cube_limit=limit).cube_limit


class Config(Table):
    """The fields that every kind has."""

    kind: str
    name: Text = "experiment"
    title: Text = ""
    games: Games = 100_000
    target_se: StandardError | None = None
    seed: Seed = 1
    evaluator: EvaluatorName = DEFAULT
    luck: Switch = True
    rules: RuleTable = RuleTable()

    @property
    def plan(self) -> Plan:
        rules = Rules(**dict(self.rules))
        return Plan(self.games, self.seed, self.evaluator, self.luck, rules, self.target_se)


class Tuned(Config):
    """An experiment that tunes on one seed's games, and scores what it found on another's."""

    test_seed: Seed | None = None

    @field_validator("test_seed")
    @classmethod
    def _other_games(cls, seed: int | None, info: ValidationInfo) -> int | None:
        if seed is not None and seed == info.data.get("seed"):
            raise InputError("it equals seed, so the tuned games would be scored: give another")
        return seed

    @property
    def test_plan(self) -> Plan:
        seed = (self.seed + 1) % (MAX_SEED + 1) if self.test_seed is None else self.test_seed
        return self.model_copy(update={"seed": seed}).plan


class Duel(Config):
    strategy: Player
    opponent: Player = _default("janowski:x=0.7")


class Sweep(Config):
    strategy: Family
    parameter: Text
    values: Grid
    opponent: Player = _default("janowski:x=0.7")
    fit_range: Span | None = None
    degree: Degree = _default(3)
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
            _try_out(info.data.get("strategy"), ({name: value} for value in values))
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
            _enough_for(degree, _inside(values, span), "fit_range" if span else "the sweep")
        return degree

    @property
    def fitted_values(self) -> list[float]:
        return _inside(self.values, self.fit_range)


def _inside(values: list[float], span: list[float] | None) -> list[float]:
    return [x for x in values if span is None or span[0] <= x <= span[1]]


class Bots(Sweep):
    #: Each evaluator, and the share of `games` that it plays.
    bots: Annotated[dict[EvaluatorName, Annotated[float, within(1e-6, 1)]], Field(min_length=1)]


class RemoteVolatility(Config):
    window: Span = _default([0.2, 0.35])

    @field_validator("window")
    @classmethod
    def _lower_half(cls, window: list[float]) -> list[float]:
        if window[0] < 0 or window[1] >= 0.5:
            raise InputError('give the lower window, from 0 to under 50%, like ["20%", "35%"]')
        return window


class Game(Table):
    w: Annotated[float, within(1, 3)]
    l: Annotated[float, within(1, 3)]
    alpha: Annotated[float, within(0.001, 1)]


class ModelFigures(Config):
    example: Game = Game(w=1.2, l=1.1, alpha=0.08)
    stress: Game = Game(w=1.4, l=1, alpha=0.2)
    buckets: Annotated[int, whole(MIN_BUCKETS, MAX_BUCKETS)] = 100


class Paper(Config):
    nonlinear: Sweep
    linear: Sweep
    linear_2012: Sweep
    exact: Sweep
    janowski: Sweep
    remote: RemoteVolatility
    models: ModelFigures

    @property
    def sweeps(self) -> list[Sweep]:
        return [self.nonlinear, self.linear, self.linear_2012, self.exact, self.janowski]


class Tournament(Config):
    strategies: Annotated[Players, Field(min_length=2, max_length=MAX_PLAYERS)]


class Tune(Tuned):
    strategy: Family
    parameters: Annotated[dict[Text, Span], Field(min_length=1, max_length=8)]
    opponent: Player = _default("janowski:x=0.7")
    rounds: Annotated[int, whole(1, 10)] = 2

    @field_validator("parameters")
    @classmethod
    def _playable(cls, spans: dict[str, list[float]], info: ValidationInfo) -> Any:
        if strategy := info.data.get("strategy"):
            spans = {strategy.parameter_name(name): span for name, span in spans.items()}
            _try_out(strategy, ({name: span[i] for name, span in spans.items()} for i in (0, 1)))
        return spans


class ScaledModel(Table):
    strategy: Family
    alphas: Grid

    @field_validator("alphas")
    @classmethod
    def _playable(cls, alphas: list[float], info: ValidationInfo) -> list[float]:
        _try_out(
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
        _try_out(self.strategy, [{"alpha": 0.1, "local": "net", "scale": 1}])
        if len(self.remote_factors) * len(self.local_factors) > MAX_POINTS:
            raise InputError(
                f"the map has more than the limit of {MAX_POINTS:,} cells: take larger steps"
            )
        return self


class ScaleFactor(Tuned):
    models: Annotated[list[ScaledModel], Field(min_length=1, max_length=8)]
    factors: Grid
    opponent: Player = _default("janowski:x=0.7")
    remote: Fraction | None = None
    local: Annotated[str, one_of(METHODS)] = "net"
    measure: Annotated[str, one_of(MEASURES)] = "mean"
    degree: Degree = _default(3)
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
        _enough_for(degree, info.data.get("factors"), "factors")
        for model in info.data.get("models", ()):
            _enough_for(degree, model.alphas, f"alphas of {model.strategy}")
        return degree


class LocalVolatility(Config):
    strategies: Annotated[Players, Field(min_length=1, max_length=20)]
    opponents: Annotated[Players, Field(min_length=1, max_length=8)]
    last_roll: Players = _default([])
    check_games: Games = 500


KINDS: dict[str, type[Config]] = {
    "duel": Duel,
    "sweep": Sweep,
    "tournament": Tournament,
    "tune": Tune,
    "bots": Bots,
    "remote-volatility": RemoteVolatility,
    "local-volatility": LocalVolatility,
    "scale-factor": ScaleFactor,
    "model-figures": ModelFigures,
    "paper": Paper,
}
