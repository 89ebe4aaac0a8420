"""The options that several commands share, in groups that read themselves.

A command takes a group by naming it as a parameter's type. Numbers arrive as text, so that `100k`
is read. The harness is imported only once an option is read, so that `--help` is quick.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from cubelab._harness.work.runner import Runner
    from cubelab._strategies.core.rules import Rules

A = Annotated[str, Argument(metavar="A", help="A strategy, like jump-linear:alpha=0.096.")]
B = Annotated[str, Argument(metavar="B", help="Its opponent, like janowski:x=0.7.")]
Jacoby = Annotated[
    bool | None, Option("--jacoby/--no-jacoby", help="Gammons count only after a double.")
]
Jobs = Annotated[
    int | None, Option("--jobs", metavar="N", help="Worker processes; all cores by default.")
]
Store = Annotated[
    Path | None,
    Option(
        "--store",
        metavar="DIR",
        help="Folder of recorded games; by default $CUBELAB_STORE, else your cache folder.",
    ),
]
Met = Annotated[
    str | None,
    Option(
        "--met",
        metavar="FILE",
        help="Match equities in GNU Backgammon's XML; Kazaross XG2 by default.",
    ),
]
Where = Annotated[
    str | None,
    Option(
        "--where",
        metavar="CONDITION",
        help='Confine the strategy to a part of the game, like "race and pips >= 20", or '
        "file.py:function.",
    ),
]
Live = Annotated[
    bool | None,
    Option("--live/--no-live", help="Play the checkers for the cube and the score, not cubeless."),
]
Force = Annotated[
    bool,
    Option("--force", help="Replace a file even if cubelab did not write it, or it was changed."),
]
Resume = Annotated[
    bool, Option("--resume", help="Go on from saved work that a strategy of your own took part in.")
]
Data = Annotated[
    list[Path] | None,
    Option(
        "--data",
        metavar="FILE",
        help="Keep a copy of this file, which your code reads, with the result; may be repeated.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document.")]


class _Fields:
    """Options that stand for a config's fields of the same names."""

    def given(self) -> dict[str, Any]:
        """Those that were given, each checked."""
        from .common import read_fields

        return read_fields(vars(self))


@dataclass(frozen=True)
class Bot(_Fields):
    evaluator: Annotated[
        str | None,
        Option(
            "--evaluator",
            metavar="BOT",
            help="gnubg-nn (the default), gnubg-nn-1ply, gnubg-nn-2ply, fast, strong, strong-1ply, "
            "strong:pr=8, deep, bgsage, or your own file.py:Class.",
        ),
    ] = None


@dataclass(frozen=True)
class SeededBot(Bot):
    seed: Annotated[
        str | None, Option("--seed", metavar="N", help="Seed of the dice; 1 by default.")
    ] = None


@dataclass(frozen=True)
class SeededBots(SeededBot):
    opponent_evaluator: Annotated[
        str | None,
        Option(
            "--opponent-evaluator",
            metavar="BOT",
            help="Another bot for the opponent's checkers, like strong:pr=8.",
        ),
    ] = None

    def for_a_plan(self) -> dict[str, Any]:
        """Return the seed, and the one bot or the pair, as a `Plan` takes them."""
        from cubelab._harness.bots.pair import seated
        from cubelab._harness.bots.registry import DEFAULT

        given = self.given()
        opponent = given.pop("opponent_evaluator", None)
        return given | {"evaluator": seated(given.get("evaluator", DEFAULT), opponent)}


@dataclass(frozen=True)
class Games(SeededBots):
    games: Annotated[
        str | None, Option("--games", metavar="N", help="Games to play, like 2000 or 100k.")
    ] = None
    target_se: Annotated[
        str | None,
        Option(
            "--target-se", metavar="SE", help="Play until this standard error, like 0.001 or 1mppg."
        ),
    ] = None
    luck: Annotated[
        bool | None, Option("--luck/--no-luck", help="Adjust scores for luck; on by default.")
    ] = None
    where: Where = None
    live: Live = None
    data: Data = None


@dataclass(frozen=True)
class House(_Fields):
    """The optional rules."""

    jacoby: Jacoby = None
    beavers: Annotated[bool | None, Option("--beavers/--no-beavers", help="Allow beavers.")] = None
    cube_limit: Annotated[
        str | None, Option("--cube-limit", metavar="N", help="The cube's highest value.")
    ] = None

    def rules(self, base: "Rules | None" = None) -> "Rules":
        from cubelab._strategies.core.rules import Rules

        return replace(base or Rules(), **self.given())


@dataclass(frozen=True)
class Scored(House):
    """The same, for a command that may meet a score."""

    met: Met = None


@dataclass(frozen=True)
class Matched(Scored):
    """The same, for one that can play whole matches."""

    match: Annotated[
        str | None, Option("--match", metavar="N", help="Play matches to N points, not for money.")
    ] = None


@dataclass(frozen=True)
class Place:
    """Where the games are kept, and the work is done."""

    jobs: Jobs = None
    store: Store = None
    scheduler: Annotated[
        str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None

    def runner(self, resume: bool = False) -> "Runner":
        from cubelab._harness.work.runner import Runner

        return Runner(**vars(self), resume=resume)


@dataclass(frozen=True)
class Experiment:
    """All that a command which plays strategies takes."""

    games: Games
    house: Matched
    place: Place
    out: Annotated[
        Path | None,
        Option("--out", metavar="DIR", help="Folder for the report; for a config, runs/NAME."),
    ] = None
    force: Force = False
    resume: Resume = False
    as_json: Json = False


@dataclass(frozen=True)
class Configured(Experiment):
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Override a field of the config."),
    ] = None
    check: Annotated[
        bool,
        Option("--check", help="Check the config and estimate time and disk, without running."),
    ] = False


def _flattened(taker: Callable[..., Any]) -> list[inspect.Parameter]:
    flat = []
    for parameter in inspect.signature(taker).parameters.values():
        group = _group(parameter)
        flat += _flattened(group) if group else [parameter.replace(kind=parameter.KEYWORD_ONLY)]
    return flat


def _group(parameter: inspect.Parameter) -> Any:
    kind = parameter.annotation
    return kind if isinstance(kind, type) and is_dataclass(kind) else None


def _call(taker: Callable[..., Any], options: dict[str, Any]) -> Any:
    parameters = inspect.signature(taker).parameters.items()
    return taker(
        **{n: _call(g, options) if (g := _group(p)) else options[n] for n, p in parameters}
    )


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer must see it, with each group's options spelt out."""

    @wraps(command)
    def flat(**options: Any) -> None:
        _call(command, options)

    parameters = _flattened(command)
    vars(flat)["__signature__"] = inspect.Signature(parameters)
    flat.__annotations__ = {each.name: each.annotation for each in parameters}
    return flat
