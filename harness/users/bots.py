"""Reading a bot as a user may give it: a name, `file.py:Class`, a class or an instance."""

import hashlib
import inspect
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.spelling import choose, parse_number, shown
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.spec import FROM_PYTHON, Spec, split_values
from cubelab._strategies.specs.user import Speller, call_users_code, describe_failure

from ..bots.own import ROUNDING, OwnBot, probe
from ..bots.registry import KNOWN_BOTS, BotName, OwnName, evaluator_name
from ..bots.trained import TRAINABLE, TrainedName
from ..bots.weakened import WeakenedName
from ..machine.text import read_bytes
from .reads import digests_of_data, noting_files
from .specs import spec_in_file

#: The bots that this process has made, by identity. Only the latest few are kept.
_LOADED: dict[str, OwnBot] = {}
_MOST_LOADED = 4


def _keep(bot: OwnBot) -> None:
    _LOADED.pop(bot.identity, None)
    _LOADED[bot.identity] = bot
    while len(_LOADED) > _MOST_LOADED:
        del _LOADED[next(iter(_LOADED))]


def _made(spec: Spec) -> OwnBot:
    try:
        instance = call_users_code(spec.file, spec.users_class, **dict(spec.values))
    except (Exception, SystemExit) as error:
        problem = describe_failure(error, spec.file)
        raise InputError(f"evaluator {spec} could not be constructed: {problem}") from None
    if not hasattr(instance, "evaluate"):
        raise InputError(
            f"evaluator {spec} needs a method `evaluate(boards)`: `cubelab init evaluator` writes "
            "an example"
        )
    return OwnBot(str(spec), spec.file, instance)


class UsersBot(OwnName):
    """All that a worker needs to make the bot, and to see that it is the driver's."""

    spec: Spec
    answers: Floats  # At the probe's turns.

    def __new__(cls, spec: Spec, identity: str, answers: Floats) -> "UsersBot":
        name = super().__new__(cls, str(spec))
        name.spec, name.identity, name.answers = spec, identity, answers
        KNOWN_BOTS[identity] = name
        return name

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return UsersBot, (self.spec, self.identity, self.answers)

    @property
    def stored_as(self) -> str:
        return "own-" + re.sub(r"[^a-z0-9]", "", self.spec.name.lower())[:40]

    def spelt(self, spell: Speller) -> str:
        return self.spec.spelt(spell)

    def load(self) -> OwnBot:
        if self.identity not in _LOADED:
            bot = _made(self.spec)
            if np.abs(bot.evaluate_all(probe().boards) - self.answers).max() > ROUNDING:
                raise InputError(
                    f"evaluator {self} no longer answers as it did when the run began: leave its "
                    "files alone during a run, give every worker the same ones, and seed "
                    "whatever is random in it"
                )
            bot.identity = self.identity
            _keep(bot)
        return _LOADED[self.identity]


def _code_of(spec: Spec) -> list[str]:
    if spec.file:
        return sorted(spec.file.digests.values())
    with suppress(OSError, TypeError):
        return [inspect.getsource(spec.factory)]
    return []


def _own_spec(given: object, folder: Path | None) -> Spec | None:
    if isinstance(given, type):
        return Spec(given.__name__, factory=given)
    if hasattr(given, "evaluate"):
        return Spec(type(given).__name__, factory=lambda: given)
    if callable(given):
        raise InputError("an evaluator is a class or an instance with a method `evaluate(boards)`")
    text = str(given).strip()
    if text.startswith(f"{FROM_PYTHON}:"):
        raise InputError(
            "it was given from Python, and its code was not kept: save the class in a file, and "
            "write file.py:Class here"
        )
    try:
        return spec_in_file(text, folder, "evaluator file")
    except InputError as error:
        raise InputError(f"evaluator {shown(text)}: {error}") from None


def _shipped(text: str, folder: Path | None) -> str:
    """Read a shipped bot's name, with any parameter, as in `strong:pr=8`."""
    name, _, values = text.partition(":")
    name, given = evaluator_name(name), split_values(values)
    if not given:
        return name
    try:
        (key, value), *others = given.items()
        key = choose(key, ["pr", "weights"], "parameter of a bot")
        if others or name not in (["strong"] if key == "pr" else TRAINABLE):
            raise InputError("write strong:pr=8, strong:weights=FILE or deep:weights=FILE")
        if key == "pr":
            return WeakenedName(parse_number(value))
        path = (folder or Path()) / os.path.expanduser(str(value))  # noqa: PTH111 (never raises)
        return TrainedName(name, str(value), path.resolve(), read_bytes(path, "file of weights"))
    except InputError as error:
        raise InputError(f"evaluator {shown(text)}: {error}") from None


def parse_evaluator(given: object, folder: Path | None = None) -> str:
    """Parse the name of a bot. A user's own is made and tried, so that its faults show at once.

    It is known by its code, its parameters, the files of data that it reads, and its answers.
    """
    given = getattr(given, "_evaluator_name", given)  # What `cubelab.evaluator` gives has one.
    if isinstance(given, BotName):
        return given
    if isinstance(given, str) and ".py" not in given.lower() and FROM_PYTHON not in given:
        return _shipped(given, folder)  # A shipped bot's reads need no watching.
    with noting_files() as noted:
        if not (spec := _own_spec(given, folder)):
            return evaluator_name(given)
        answers, moves = (bot := _made(spec)).tried()
    data = digests_of_data([*noted.opened, *(x for _, x in spec.values if isinstance(x, str))])
    facts = repr((spec.name, sorted(spec.values), _code_of(spec), data)).encode()
    bot.identity = hashlib.sha256(facts + answers.tobytes() + moves.tobytes()).hexdigest()
    _keep(bot)
    return UsersBot(spec, bot.identity, answers)
