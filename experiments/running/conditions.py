"""The sentence that says under what conditions a result holds."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ..config.schema import Config
from ..reporting.saved import short_spec
from ..reporting.tables import listing
from .identity import WORDING
from .loading import SHIPPED, load_config, resolved
from .registry import module_of

#: The fields that the sentence names in its own words, and those that only label a result.
_TOLD_APART = (*WORDING, "kind", "games", "seed", "evaluator", "rules", "result", "paper")
_WITHOUT_BOT_OR_RULES = ("model-figures", "outside")
_LONGEST_VALUE = 120


def setting_text(value: object) -> str:
    """A value of a saved config, as a reader would like it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {setting_text(each)}" for key, each in value.items())
    if not isinstance(value, list):
        return short_spec(str(value))
    if len(value) > 4 and all(isinstance(each, float) for each in value):
        return f"{len(value)} values from {value[0]:g} to {value[-1]:g}"
    return f"[{', '.join(map(setting_text, value))}]"


def _same(value: object, default: object) -> bool:
    """A list of specs is saved as a table, in which each is its own label."""
    if isinstance(value, Mapping) and isinstance(default, list):
        value = list(value)
    is_empty = value in ([], {}, "")
    return value == default or (is_empty and not default)


@cache
def _shipped(kind: str) -> dict[str, Any]:
    return resolved(load_config(SHIPPED / f"{kind}.toml"), Path())


def _departures_of_parts(settings: Mapping[str, Any], parts: list[str]) -> Iterator[str]:
    """The parts' defaults are those of the shipped config. Parts that depart alike go together."""
    found: dict[str, list[str]] = {}
    for part in parts:
        usual = _shipped(settings["kind"])[part]
        for name, value in settings[part].items():
            if name not in _TOLD_APART and not _same(value, usual.get(name)):
                found.setdefault(f"{name} = {setting_text(value)}", []).append(part)
    return (f"{text} in {listing(names)}" for text, names in found.items())


def _departures(settings: Mapping[str, Any], schema: type[Config]) -> Iterator[str]:
    """Each setting that has a default, and is not that."""
    for name, field in schema.model_fields.items():
        if name in _TOLD_APART or name not in settings:
            continue
        value, default = settings[name], field.get_default(call_default_factory=True)
        if isinstance(default, BaseModel):
            changed = {key: x for key, x in value.items() if x != getattr(default, key, None)}
            yield from (f"{name}.{key} = {setting_text(x)}" for key, x in changed.items())
        elif field.is_required() or _same(value, default):
            continue
        elif isinstance(value, Mapping) or len(text := setting_text(value)) > _LONGEST_VALUE:
            yield f"{name} as in the config"
        else:
            yield f"{name} = {text}"
    yield from _departures_of_parts(settings, schema.parts())


def _rules(rules: Mapping[str, Any]) -> str:
    table = f", by the table {rules['met'].rpartition('/')[2]}" if rules.get("met") else ""
    if rules.get("match"):
        return f"matches to {rules['match']}{table}"
    names = {
        "jacoby": "the Jacoby rule",
        "beavers": "beavers",
        "cube_limit": f"a cube limit of {rules.get('cube_limit')}",
    }
    chosen = [text for key, text in names.items() if rules.get(key)]
    return f"money play with {listing(chosen) or 'no Jacoby rule, beavers or cube limit'}{table}"


def _files_own_rules(rules: Mapping[str, Any]) -> str:
    given = {key: x for key, x in rules.items() if x is not None}
    return "the files' own rules" + (f", but {setting_text(given)}" if given else "")


def _sentence(parts: Iterable[str]) -> str:
    text = "; ".join(parts)
    return f"Settings: {text}." if text else ""


def conditions(summary: Mapping[str, Any]) -> str:
    """The bot, the rules, the games, and every setting that is not its default.

    It reads a result's summary alone, so it runs none of the result's code.
    """
    config = summary["config"]
    schema = module_of(config["kind"]).SCHEMA
    # The method names the bot and the seed if, and only if, the kind makes use of them.
    method = summary.get("method")
    parts = []
    if config["kind"] in _WITHOUT_BOT_OR_RULES:
        return _sentence(_departures(config, schema))
    if config["kind"] == "bots":
        parts.append(f"bots {listing([short_spec(bot) for bot in config['bots']])}")
    elif method is None or summary["evaluator"]["name"] in method:
        parts.append(f"bot {summary['evaluator']['name']}")
    if config["kind"] == "review":
        parts.append(_files_own_rules(config["rules"]))
    else:
        parts.append(_rules(config["rules"]))
    if method is None or f"games with seed {config['seed']}" in method:
        parts.append(f"{summary['games']:,} games of seed {config['seed']}")
    elif f"seed {config['seed']}" in method:
        parts.append(f"seed {config['seed']}")
    return _sentence([*parts, *_departures(config, schema)])
