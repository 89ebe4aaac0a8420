"""What every config holds. Each kind adds its own fields, in its module in `kinds/`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import ValidationError, ValidationInfo, field_validator, model_validator

from cubelab._harness.bots.pair import seated
from cubelab._harness.stats.samples import RESAMPLES
from cubelab._harness.users.conditions import parse_condition
from cubelab._harness.users.consistency import require_consistent
from cubelab._harness.work.plan import MAX_SEED, Plan
from cubelab._harness.work.task import Job
from cubelab._strategies.core.rules import MAX_CUBE, Rules
from cubelab._strategies.core.scores import MOST_AWAY
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.conditions import Condition
from cubelab._strategies.specs.confined import confine
from cubelab._strategies.specs.registry import OPPONENT
from cubelab._strategies.specs.spec import Spec

from .fields import (
    EvaluatorName,
    FilesToKeep,
    Games,
    Section,
    Seed,
    StandardError,
    StrategySpec,
    Switch,
    TableOfEquities,
    Text,
    Where,
    default,
    parse_switch,
    whole,
)

Opponent = Annotated[StrategySpec, default(OPPONENT)]
INTERVALS = (
    f"Intervals are 95%. Those of fits and ratios come from {RESAMPLES:,} resamples of the games, "
    "the same ones for every point."
)
#: One reading of some games: which they are, and what is computed from them.
Pass = tuple[Plan, Job]


def try_out(strategy: Spec | None, settings: Iterable[Mapping[str, object]]) -> None:
    """Build and try the strategy with each setting, unless an earlier error has left it unknown."""
    if strategy is None:
        return
    for values in settings:
        require_consistent(strategy.given(values))


def enough_for(degree: int | None, points: list[float] | None, what: str) -> None:
    if degree and points is not None and len(points) <= degree:
        raise InputError(
            f"a fit of degree {degree} needs {degree + 1} values, and {what} has {len(points)}: "
            "add some, or lower the degree"
        )


class RulesSection(Section):
    jacoby: Switch = False
    beavers: Switch = False
    cube_limit: Annotated[int, whole(1, MAX_CUBE)] | None = None
    match: Annotated[int, whole(1, MOST_AWAY)] | None = None
    met: TableOfEquities | None = None

    @field_validator("cube_limit")
    @classmethod
    def _power_of_two(cls, limit: int | None) -> int | None:
        return Rules(cube_limit=limit).cube_limit

    @model_validator(mode="after")
    def _go_together(self) -> "RulesSection":
        Rules(**self.given)
        return self

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self if value is not None}


class Config(Section):
    """The fields that every kind has."""

    #: The shipped config that `cubelab init` writes, if that is not named after the kind.
    starter: ClassVar[str] = ""
    #: About how many figures it draws, for the estimate of its time.
    figures: ClassVar[int] = 1
    #: Any work besides its passes over games, which that estimate leaves out.
    untimed: ClassVar[str] = ""
    #: Whether its rules may be those of a match, and whether they may name a table without that.
    plays_matches: ClassVar[bool] = False
    reads_scores: ClassVar[bool] = False
    #: Whether its strategies may be confined to a part of the game.
    takes_where: ClassVar[bool] = False
    #: Whether its duels may be played live.
    plays_live: ClassVar[bool] = False
    #: Whether the opponent's checkers may be played by another bot.
    takes_two_bots: ClassVar[bool] = False
    #: The shared fields that its numbers depend on. A report names only these among its settings.
    depends_on: ClassVar[tuple[str, ...]] = "evaluator", "rules", "games", "seed"

    kind: str
    name: Text = "experiment"
    title: Text = ""
    games: Games = 100_000
    target_se: StandardError | None = None
    seed: Seed = Plan.seed
    evaluator: EvaluatorName = Plan.evaluator
    opponent_evaluator: EvaluatorName | None = None
    luck: Switch = Plan.luck
    rules: RulesSection = RulesSection()
    where: Where | None = None
    live: Switch = Plan.live
    #: The files that the user's code reads, and that the result is to keep a copy of.
    data: FilesToKeep | None = None

    @field_validator("live")
    @classmethod
    def _can_be_live(cls, live: bool) -> bool:
        if live and not cls.plays_live:
            raise InputError(
                "this kind of experiment cannot be played live: take it out, or run a duel, a "
                "sweep, a tuning, a tournament, a gauntlet or match-equities. The config `live` "
                "plays the paper's sweeps both ways"
            )
        return live

    @field_validator("opponent_evaluator")
    @classmethod
    def _can_have_two_bots(cls, bot: str | None) -> str | None:
        if bot and not cls.takes_two_bots:
            raise InputError(
                "this kind of experiment has one bot for both seats: take it out, or run a duel, a "
                "sweep, a tuning, exploit or match-equities"
            )
        return bot

    @field_validator("where")
    @classmethod
    def _can_be_confined(cls, where: Condition | None) -> Condition | None:
        if where and not cls.takes_where:
            raise InputError(
                "this kind of experiment is about the whole game: take it out, or run a duel, a "
                "sweep, a tuning, a tournament, a gauntlet or a grade"
            )
        return where

    @model_validator(mode="after")
    def _knows_whose_table_it_is(self) -> "Config":
        if self.rules.met and not (self.rules.met.is_for_equals or self.takes_two_bots):
            raise InputError(
                "rules.met: this kind of experiment has no first player, so it needs a table for "
                "equal players: give one, or take it out"
            )
        return self

    @model_validator(mode="after")
    def _parts_are_replayed_whole(self) -> "Config":
        for name in self.parts():
            for key in ("where", "live", "opponent_evaluator"):
                if getattr(getattr(self, name), key):
                    raise InputError(
                        f"{name}.{key}: a part cannot have it: run that part by itself"
                    )
        return self

    def pair(self, strategy: Spec, opponent: Spec) -> tuple[Spec, Spec]:
        """Return the two as they play each other: outside of `where`, the opponent decides for
        both."""
        return confine(strategy, opponent, self.where), opponent

    @field_validator("rules")
    @classmethod
    def _can_be_played(cls, rules: RulesSection) -> RulesSection:
        if rules.match and not cls.plays_matches:
            raise InputError(
                "this kind of experiment is for money: take match out, or run a duel, a sweep, a "
                "tuning or a tournament"
            )
        if rules.met and not (rules.match or cls.reads_scores):
            raise InputError("met is for matches: give match too, like --match 7, or take it out")
        return rules

    @property
    def unit(self) -> str:
        """Return that of its scores, as `tables.interval` knows it."""
        return "mmwc" if self.rules.match else "mppg"

    @property
    def uses_evaluator(self) -> bool:
        """Return whether `evaluator` has any part in it. If not, that bot need not be installed."""
        return "evaluator" in self.depends_on

    @property
    def plan(self) -> Plan:
        rules, bots = Rules(**self.rules.given), seated(self.evaluator, self.opponent_evaluator)
        return Plan(self.games, self.seed, bots, self.luck, rules, self.target_se, self.live)

    @classmethod
    def parts(cls) -> list[str]:
        """Return the fields that are configs themselves, and take their games from this one."""
        kinds = {name: field.annotation for name, field in cls.model_fields.items()}
        return [
            name
            for name, kind in kinds.items()
            if isinstance(kind, type(Config)) and issubclass(kind, Config)
        ]

    def games_played(self, games: int) -> str:
        kind = "live" if self.live else "cubeless"
        return f"{self.plan.evaluator} played {games:,} {kind} games with seed {self.seed}."

    @property
    def checker_play(self) -> str:
        """Return a sentence on what the moves were chosen for, unless that goes without saying."""
        if self.live:
            return "Both sides chose their moves alike, by cubeful equity at the stakes in hand. "
        return (
            "The checkers were played for money, whatever the score. " if self.rules.match else ""
        )

    def method(self, games: int) -> str:
        """Return the report's paragraph on how its numbers were made."""
        return self.duels_method(games)

    def duels_method(self, games: int) -> str:
        luck = (
            "They are adjusted for the luck of the dice, which adds no bias. " if self.luck else ""
        )
        how = "played with those dice" if self.live else "was replayed over them"
        how += (
            ", with the first bot's probabilities and each opening half,"
            if self.plan.has_two_bots
            else " from both seats"
        )
        if self.rules.match:
            return (
                f"{self.games_played(games)} Each pair of strategies {how} and at "
                f"every score, for {self.plan.rules}. A score is the chance of winning the match "
                "less a half, in mmwc, thousandths of a match. In the tables' columns it is called "
                f"ppg, as for money. ± is one standard error. {luck}{self.checker_play}{INTERVALS}"
            )
        return (
            f"{self.games_played(games)} Each pair of strategies {how.rstrip(',')}, with "
            f"{self.plan.rules}. Scores are in mppg, thousandths of a point a game, and ± is one "
            f"standard error. {luck}{self.checker_play}{INTERVALS}"
        )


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


def read_field(name: str, value: object) -> Any:
    """Return one of the fields that every config has, or one of its rules, checked by itself."""
    context, name = {"folder": Path()}, name.removeprefix("opponent_")
    if name in ("where", "live"):  # Whether these are allowed depends on the kind.
        return parse_condition(value) if name == "where" else parse_switch(value)
    try:
        if name in RulesSection.model_fields:
            return getattr(RulesSection.model_validate({name: value}, context=context), name)
        return getattr(Config.model_validate({"kind": "", name: value}, context=context), name)
    except ValidationError as error:
        raise InputError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
