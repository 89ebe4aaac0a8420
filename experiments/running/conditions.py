"""Under what conditions a result holds, and how those of some results differ."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from cubelab._harness.users.files import spelt_in

from ..config.schema import Config
from ..reporting.saved import setting_text, short_spec
from ..reporting.tables import listing
from .identity import WORDING, without_wording
from .loading import SHIPPED, load_config, resolved
from .registry import module_of

#: The fields of a sweep that only label its result.
_LABELS = ("result", "paper")
#: The fields that the sentence leaves out, or names in its own words.
_NAMED_APART = (*WORDING, *_LABELS, "kind", "games", "seed", "evaluator", "rules", "live")
_LONGEST_VALUE = 120


def _same(value: object, default: object) -> bool:
    """A list of specs is saved as a table, in which each is its own label."""
    if isinstance(value, Mapping) and isinstance(default, list):
        value = list(value)
    is_empty = value in ([], {}, "")
    return value == default or (is_empty and not default)


@cache
def _shipped(kind: str) -> dict[str, Any]:
    return resolved(load_config(SHIPPED / f"{kind}.toml"), spelt_in(Path()))


def _departures_of_parts(settings: Mapping[str, Any], parts: list[str]) -> Iterator[str]:
    """The parts' defaults are those of the shipped config. Parts that depart alike go together."""
    found: dict[str, list[str]] = {}
    for part in parts:
        usual = _shipped(settings["kind"])[part]
        for name, value in settings[part].items():
            if name not in _NAMED_APART and not _same(value, usual.get(name)):
                found.setdefault(f"{name} = {setting_text(value)}", []).append(part)
    return (f"{text} in {listing(names)}" for text, names in found.items())


def _departures(settings: Mapping[str, Any], schema: type[Config]) -> Iterator[str]:
    """Yield each setting that has a default, and is not that."""
    for name, field in schema.model_fields.items():
        if name in _NAMED_APART or name not in settings:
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


def conditions(summary: Mapping[str, Any]) -> list[str]:
    """Return a clause each for the bot, the rules, the games, and every setting that is not its
    default. It reads a result's summary alone, so it runs none of the result's code."""
    config = summary["config"]
    schema, kind = module_of(config["kind"]).SCHEMA, config["kind"]
    used, clauses = schema.depends_on, []
    if kind == "bots":
        clauses.append(f"bots {listing([short_spec(bot) for bot in config['bots']])}")
    elif "evaluator" in used and not config.get("true_probabilities"):
        clauses.append(f"bot {summary['evaluator']['name']}")
    if "rules" in used:
        clauses.append((_files_own_rules if kind == "review" else _rules)(config["rules"]))
    if "games" in used:
        live = "live " if config.get("live") else ""
        up_to = "up to " if kind == "bots" else ""  # Each bot plays its own share.
        clauses.append(f"{up_to}{summary['games']:,} {live}games of seed {config['seed']}")
    elif "seed" in used:
        clauses.append(f"seed {config['seed']}")
    if version := summary.get("gnubg_version"):
        clauses.append(version)
    return [*clauses, *_departures(config, schema)]


def _flattened(value: object, key: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each setting under its dotted key. A file is named without its folder."""
    if isinstance(value, list) and any(isinstance(each, Mapping) for each in value):
        value = dict(enumerate(value, 1))
    if isinstance(value, Mapping):
        for name, each in value.items():
            yield from _flattened(each, f"{key}.{setting_text(name)}" if key else name)
    elif isinstance(value, list):
        yield key, [setting_text(each) if isinstance(each, str) else each for each in value]
    else:
        yield key, setting_text(value) if isinstance(value, str) else value


def _differing(each: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Return the keys in which some tables differ. A switch that a release lacked was off in it."""
    differing = []
    for key in dict.fromkeys(key for table in each for key in table):
        values = [None if table.get(key) is False else table.get(key) for table in each]
        if any(value != values[0] for value in values):
            differing.append(key)
    return [{key: table.get(key) for key in differing} for table in each]


def _file_digests(summary: Mapping[str, Any]) -> dict[str, str]:
    digests: dict[str, list[str]] = {}
    for path, digest in (summary["strategy_files"] | summary["data_files"]).items():
        digests.setdefault(f"file {Path(path).name}", []).append(digest[:8])
    return {name: " ".join(sorted(set(own))) for name, own in digests.items()}


def differing_settings(summaries: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """For each result, return its values of the settings in which they are not all alike.

    A user's file of the same name counts as a setting, whose value is a digest of its text.
    """
    files = list(map(_file_digests, summaries))
    edited = [
        name
        for name in dict.fromkeys(name for own in files for name in own)
        if len({own[name] for own in files if name in own}) > 1
    ]
    settings = []
    for summary, own in zip(summaries, files, strict=True):
        config = without_wording(summary["config"]) | {"games": summary["games"]}
        config = {key: value for key, value in config.items() if key not in _LABELS}
        settings.append(dict(_flattened(config)) | {name: own.get(name) for name in edited})
    return _differing(settings)


def differing_software(summaries: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Return the same, for the release, its source and its nets."""
    software = []
    for summary in summaries:
        own = {key: x for key, x in summary["versions"].items() if key.startswith("cubelab")}
        software.append(own | {f"net {name}": x[:8] for name, x in summary["nets"].items()})
    bots = [summary["evaluator"] for summary in summaries]
    if len({bot["name"] for bot in bots}) == 1 and all(bot["weights"] for bot in bots):
        for own, summary in zip(software, summaries, strict=True):
            own["bot's weights"] = summary["evaluator"]["weights"][:8]
    return _differing(software)
