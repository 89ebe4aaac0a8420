"""The types of a config's fields, each reading its value as people write it."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from cubelab._harness.duels.sources import Classes, parse_classes
from cubelab._harness.game.match_equities import read_match_equities
from cubelab._harness.stats.samples import MAX_GAMES
from cubelab._harness.users.bots import parse_evaluator
from cubelab._harness.users.conditions import parse_condition
from cubelab._harness.users.specs import complete_spec, parse_spec
from cubelab._harness.work.plan import MAX_SEED
from cubelab._strategies.core.scores import MatchEquities
from cubelab._strategies.core.spelling import (
    choose,
    parse_count,
    parse_number,
    parse_standard_error,
    parse_within,
    shown,
)
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.conditions import Condition
from cubelab._strategies.specs.spec import Spec
from cubelab._strategies.specs.user import Speller

MAX_POINTS = 1000


class Section(BaseModel):
    """A TOML table whose keys may come in any letter case, with - or _."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        matched = {}
        for key, value in data.items():
            # A key that is wrong is replaced by its complaint. pydantic then reports it as an
            # extra key, in the same list as every other error.
            try:
                name = choose(key, cls.model_fields, "key")
            except InputError as error:
                name = str(error)
            matched[f"{name} is given twice: keep one" if name in matched else name] = value
        return matched


def default(value: Any) -> Any:
    """Return a default that is read as if the user had written it."""
    return Field(default=value, validate_default=True)


def whole(low: int, high: int) -> BeforeValidator:
    return BeforeValidator(partial(parse_count, low=low, high=high))


def within(low: float, high: float) -> BeforeValidator:
    return BeforeValidator(partial(parse_within, low=low, high=high))


def one_of(words: tuple[str, ...]) -> BeforeValidator:
    return BeforeValidator(lambda value: choose(value, words, "value"))


def parse_switch(value: object) -> bool:
    on, off = ("true", "yes", "on", "1"), ("false", "no", "off", "0")
    return choose(value, on + off, "value") in on


def _text(value: object) -> str:
    if isinstance(value, dict | list):
        raise InputError("this must be text, in quotes")
    text = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", str(value)).split())
    if len(text) > 200:
        raise InputError("this is over 200 characters long: shorten it")
    return text


def _steps(span: dict[str, Any]) -> list[float]:
    keys = ("from", "to", "step")
    given = {choose(key, keys, "key"): parse_number(value) for key, value in span.items()}
    if len(given) < 3 or given["step"] <= 0 or given["from"] > given["to"]:
        raise InputError(
            "a range needs from, a larger to, and a positive step, like { from = 0.04, to = 0.18, "
            "step = 0.01 }"
        )
    steps = (given["to"] - given["from"]) / given["step"] + 1e-9
    if steps >= MAX_POINTS:
        raise InputError(
            f"the range has more than the limit of {MAX_POINTS:,} points: take a larger step"
        )
    return [given["from"] + i * given["step"] for i in range(int(steps) + 1)]


def _grid(value: object) -> list[float]:
    """Parse numbers, ranges, or a list of both."""
    points = set()
    for item in value if isinstance(value, list | tuple) else [value]:
        points |= {
            float(f"{x:.12g}")
            for x in (_steps(item) if isinstance(item, dict) else [parse_number(item)])
        }
        if len(points) > MAX_POINTS:
            raise InputError(f"there are more than the limit of {MAX_POINTS:,} points: give fewer")
    if len(points) < 3:
        raise InputError(
            "give at least 3 values, as a list or as { from = ..., to = ..., step = ... }"
        )
    return sorted(points)


def _span(value: object) -> list[float]:
    ends = [parse_number(end) for end in value] if isinstance(value, list | tuple) else []
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"{shown(value)} is not a range: write [low, high], like [0.06, 0.14]")
    return ends


def parsed_by(parse: Callable[..., object]) -> PlainValidator:
    return PlainValidator(lambda value, info: parse(value, info.context["folder"]))


def _labelled(value: object) -> object:
    """A list of specs is a table in which each is its own label."""
    if not isinstance(value, list):
        return value
    table: dict[str, object] = {}
    for spec in value:
        label = name = str(spec).strip() if isinstance(spec, str | Path) else str(parse_spec(spec))
        if label in table and isinstance(spec, str):
            raise InputError("a strategy is listed twice: keep one")
        for number in range(2, len(value) + 1):  # Instances of one class have the same name.
            label = f"{name} {number}" if label in table else label
        table[label] = spec
    return table


def _spelt(value: Any, info: Any) -> Any:
    spell: Speller = info.context["spell"]
    if isinstance(value, MatchEquities):
        return spell(Path(value.path))
    return value.spelt(spell) if hasattr(value, "spelt") else value


@dataclass(frozen=True)
class DataFile:
    """A file that a config names, and that holds no code."""

    path: Path

    def __str__(self) -> str:
        return self.path.name

    def spelt(self, spell: Speller) -> str:
        return spell(self.path.resolve())


def parse_path(given: object, folder: Path) -> DataFile:
    if not isinstance(given, str | os.PathLike):
        raise InputError("this must be the path of a file, in quotes")
    return DataFile(folder / os.path.expanduser(given))  # noqa: PTH111 (never raises)


def _file_to_keep(given: object, folder: Path) -> DataFile:
    path = (given if isinstance(given, DataFile) else parse_path(given, folder)).path
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):  # noqa: PTH113 (never raises)
        raise InputError(f"{path} is not a file that can be read: name each file of data by itself")
    return DataFile(path.resolve())


def as_list(value: object) -> list[object]:
    """Let one value stand for a list of one."""
    return list(value) if isinstance(value, list | tuple) else [value]


def parse_match_equities(given: object, folder: Path = Path()) -> MatchEquities:
    if isinstance(given, MatchEquities):
        return given
    if not isinstance(given, str | Path):
        raise InputError("this must be the path of a file, in quotes")
    return read_match_equities(folder / os.path.expanduser(str(given).strip()))  # noqa: PTH111


SPELT, LABELLED = PlainSerializer(_spelt), BeforeValidator(_labelled)

Text = Annotated[str, BeforeValidator(_text)]
Switch = Annotated[bool, BeforeValidator(parse_switch)]
Number = Annotated[float, BeforeValidator(parse_number)]
Fraction = Annotated[float, within(0, 1)]
Games = Annotated[int, whole(2, MAX_GAMES)]
Seed = Annotated[int, whole(0, MAX_SEED)]
Degree = Annotated[int, whole(2, 8)]
StandardError = Annotated[float, BeforeValidator(parse_standard_error)]
EvaluatorName = Annotated[str, parsed_by(parse_evaluator), SPELT]
TableOfEquities = Annotated[Any, parsed_by(parse_match_equities), SPELT]
Grid = Annotated[list[float], BeforeValidator(_grid)]
Span = Annotated[list[float], BeforeValidator(_span)]
#: A strategy that is ready to play, and one whose parameters an experiment completes.
StrategySpec = Annotated[Spec, parsed_by(complete_spec), SPELT]
Family = Annotated[Spec, parsed_by(parse_spec), SPELT]
UserClasses = Annotated[Classes, parsed_by(parse_classes), SPELT]
Where = Annotated[Condition, parsed_by(parse_condition), SPELT]
StrategySpecs = Annotated[dict[Text, StrategySpec], LABELLED]
FilesToKeep = Annotated[
    list[Annotated[DataFile, parsed_by(_file_to_keep), SPELT]], BeforeValidator(as_list)
]
