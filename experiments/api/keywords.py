"""The keywords that several functions share. Their defaults are those of a config's fields."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, TypedDict, TypeVar, cast, get_args

from cubelab._harness.bots.pair import seated
from cubelab._harness.work.plan import MAX_JOBS, Plan
from cubelab._harness.work.runner import Runner
from cubelab._strategies.core.positions import Positions
from cubelab._strategies.core.rules import Rules, at_score, score_of
from cubelab._strategies.core.spelling import parse_count
from cubelab._strategies.errors import InputError

from ..config.fields import parse_match_equities, parse_switch
from ..config.schema import Config, RulesSection, read_field
from ..kinds.duel.config import QUICK_GAMES
from ..reporting.findings import Findings
from ..running.loading import validate
from ..running.runs import findings_of

Folder = str | Path | None
Files = str | Path | Sequence[str | Path] | None
Where = str | Callable[[Positions], Any] | None
F = TypeVar("F", bound=Callable[..., Any])


class Place(TypedDict, total=False):
    store: Folder
    jobs: int | None
    scheduler: str | None


class Resumed(Place, total=False):
    resume: bool


class Written(Place, total=False):
    data: Files
    force: bool


class Configured(Resumed, Written, total=False):
    pass


class Recorded(Place, total=False):
    seed: int
    evaluator: object


class TwoBots(TypedDict, total=False):
    opponent_evaluator: object


class Ruled(Recorded, total=False):
    rules: Rules | None


class Replayed(Ruled, total=False):
    luck: bool


class Exploited(Replayed, TwoBots, Written, total=False):
    pass


class Scored(Replayed, TwoBots, total=False):
    pass


class Fitted(Ruled, Written, total=False):
    games: int


class DuelOptions(Replayed, TwoBots, Configured, total=False):
    games: int
    target_se: float | None
    match: int | None
    where: Where
    live: bool


_DEFAULTS = {name: getattr(Plan, name) for name in ("seed", "evaluator", "luck", "live")}
_DEFAULTS |= {"games": QUICK_GAMES, "resume": False, "force": False}


def spelt_out(function: F) -> F:
    """Show a function's `**options` in its signature, fill in their defaults, and refuse others."""
    signature = inspect.signature(function)
    *own, options = signature.parameters.values()
    shared = [
        inspect.Parameter(name, options.KEYWORD_ONLY, default=_DEFAULTS.get(name), annotation=kind)
        for name, kind in reversed(get_args(options.annotation)[0].__annotations__.items())
    ]
    signature = signature.replace(parameters=[*own, *shared])

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        bound = signature.bind(*arguments, **keywords)
        bound.apply_defaults()
        return function(*bound.args, **bound.kwargs)

    vars(call)["__signature__"] = signature
    return cast(F, call)


def runner_of(options: Mapping[str, Any]) -> AbstractContextManager[Runner]:
    place = {name: options[name] for name in Place.__annotations__}
    if not isinstance(place["jobs"], int | None):
        place["jobs"] = argument("jobs", place["jobs"], lambda x: parse_count(x, 1, MAX_JOBS))
    return closing(Runner(**place, resume=switch("resume", options.get("resume"))))


def checked_rules(rules: object) -> Rules:
    if not isinstance(rules, Rules | None):
        raise InputError("rules: this must be a cubelab.Rules, like Rules(jacoby=True)")
    if rules and rules.met is not None:
        return replace(rules, met=argument("met", rules.met, parse_match_equities))
    return rules or Rules()


def rules_for(own: Rules, given: object) -> Rules:
    """The rules of an ID, or those that were given in their place. An ID keeps its score."""
    if given is None:
        return own
    rules = checked_rules(given)
    if not (score := score_of(own)):
        return rules
    return at_score(replace(rules, match=own.match, _score=score), score)


def _fields(options: Mapping[str, Any]) -> dict[str, Any]:
    return {key: x for key, x in options.items() if key in Config.model_fields and x is not None}


def rule_fields(rules: object) -> dict[str, Any]:
    """Some rules as a config's table of them."""
    checked = checked_rules(rules)
    return {name: getattr(checked, name) for name in RulesSection.model_fields}


def config_of(kind: str, options: Mapping[str, Any], **fields: Any) -> Any:
    """Arguments are checked exactly as a config's fields are."""
    rules = rule_fields(options["rules"])
    if options.get("match") is not None:
        rules["match"] = options["match"]
    shared = {"kind": kind, "name": kind, **_fields(options), "rules": rules}
    return validate(shared | {key: x for key, x in fields.items() if x is not None}, "arguments")


def argument(name: str, value: object, parse: Callable[[Any], Any] | None = None) -> Any:
    """One argument, read by `parse` or else as the config's field of that name."""
    try:
        return parse(value) if parse else read_field(name, value)
    except InputError as error:
        raise InputError(f"arguments: {name}: {error}") from None


def switch(name: str, value: object) -> bool:
    """An argument that is on or off. Text is read as in a config, so "no" is off."""
    return bool(argument(name, value, parse_switch) if isinstance(value, str) else value)


def plan_of(games: int, options: Mapping[str, Any]) -> Plan:
    given = _fields({**options, "rules": None}) | {"games": games}
    checked = {name: argument(name, value) for name, value in given.items()}
    if (rules := checked_rules(options.get("rules"))).match:
        raise InputError("rules: this gives games for money: for a match, use `cubelab.duel`")
    opponent = checked.pop("opponent_evaluator", None)
    checked["evaluator"] = seated(checked.get("evaluator", Plan.evaluator), opponent)
    return Plan(**checked, rules=rules)


def findings_for(config: Config, out: Folder, options: Mapping[str, Any]) -> Findings:
    """Run an experiment for one of the functions, and write its report if there is a folder."""
    with runner_of(options) as runner:
        return findings_of(config, runner, out, switch("force", options["force"]))
