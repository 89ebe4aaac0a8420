"""The evaluators, by name. Each is imported only when it is first used."""

import logging
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from cubelab._strategies.core.spelling import choose
from cubelab._strategies.errors import InputError

if TYPE_CHECKING:
    from .base import Evaluator


@dataclass(frozen=True)
class BotEntry:
    module: str
    cls: str
    arguments: tuple[object, ...]
    #: A few seconds' work, and a divisor of 500. It is part of the store's format.
    shard_games: int
    #: How many stored turns it plays again, to show that it is the build that recorded them.
    checked_turns: int
    #: Its name in the store, if that is another.
    stored_as: str = ""


DEFAULT = "gnubg-nn"
EVALUATORS = {
    "gnubg-nn": BotEntry("gnubg", "GnubgNet", (0,), 500, 1000),
    "gnubg-nn-1ply": BotEntry("gnubg", "GnubgNet", (1,), 20, 60),
    "gnubg-nn-2ply": BotEntry("gnubg", "GnubgNet", (2,), 2, 20),
    "fast": BotEntry("fast", "Fast", (), 500, 200),
    # The store knows them by their weights' name, so that a name can pass to a later net.
    "strong": BotEntry("strong", "Strong", ("strong", 0), 500, 200, "strong1"),
    "strong-1ply": BotEntry("strong", "Strong", ("strong", 1), 50, 60, "strong1-1ply"),
    "deep": BotEntry("strong", "Strong", ("deep", 0), 500, 200, "deep1"),
    # Stores already hold games without the database under the name `bgsage`, and keep them there.
    "bgsage": BotEntry("sage", "Sage", (True,), 250, 400, "bgsage-bearoffs"),
    "bgsage-no-bearoffs": BotEntry("sage", "Sage", (False,), 250, 400, "bgsage"),
}


#: The games in a shard of a user's own bot.
OWN_SHARD_GAMES = 100


class BotName(str, ABC):
    """The name of a bot that is not in `EVALUATORS`. It can stand wherever a plain name does, and
    carries all that a worker needs to make the bot."""

    @abstractmethod
    def load(self) -> "Evaluator": ...

    @property
    @abstractmethod
    def stored_as(self) -> str: ...

    @property
    def parts(self) -> tuple[str, ...]:
        """Return the shipped bots and the users' own that it is made of."""
        return (self,)


class OwnName(BotName):
    """The spec of a user's own bot."""

    #: A SHA-256 of all that is known to decide its play.
    identity: str


#: Each `BotName` that this process knows of, by its bot's weights.
KNOWN_BOTS: dict[str, BotName] = {}


def parts_of(name: str) -> tuple[str, ...]:
    return name.parts if isinstance(name, BotName) else (name,)


def is_users(name: str) -> bool:
    """Return whether a user's own code has a part in its play."""
    return any(isinstance(part, OwnName) for part in parts_of(name))


def default_bot() -> str:
    """Return the bot whose probabilities an analysis or a review starts from. Their answers are our
    own net's, so `strong` serves on a system for which gnubg-nn is not built."""
    return DEFAULT if find_spec("gnubg_nn") else "strong"


def announced_default_bot() -> str:
    """Return `default_bot`, and tell the user if it is not the usual one."""
    if (bot := default_bot()) != DEFAULT:
        logging.getLogger("cubelab").warning(
            "%s is not installed, so the probabilities are those of %s", DEFAULT, bot
        )
    return bot


def stored_name(name: str) -> str:
    return name.stored_as if isinstance(name, BotName) else EVALUATORS[name].stored_as or name


def shard_games(name: str) -> int:
    sizes = (
        OWN_SHARD_GAMES if isinstance(x, OwnName) else EVALUATORS[x].shard_games
        for x in parts_of(name)
    )
    return min(sizes)


def shipped_stand_ins(name: str) -> list[str]:
    """Return the bots by which workers are checked. A user's own checks itself wherever it is
    loaded."""
    return ["fast" if isinstance(part, OwnName) else part for part in parts_of(name)]


def evaluator_name(text: object) -> str:
    return choose(text, EVALUATORS, "evaluator")


def name_of_stored(stored: str) -> str:
    """Return the evaluator whose games the store keeps under this name."""
    return next((name for name, entry in EVALUATORS.items() if entry.stored_as == stored), stored)


def load_evaluator(name: str) -> "Evaluator":
    return name.load() if isinstance(name, BotName) else _load_shipped(name)


@cache
def _load_shipped(name: str) -> "Evaluator":
    entry = EVALUATORS[name]
    try:
        module = import_module(f".{entry.module}", __package__)
        evaluator: Evaluator = getattr(module, entry.cls)(*entry.arguments)
    except ImportError as error:
        fix = "give --evaluator fast, which is about as strong, and runs on every system"
        if entry.module == "sage":
            fix = 'run `pip install ".[bgsage]"` in cubelab\'s folder'
        raise InputError(f"the evaluator {name} did not load ({error}): {fix}") from None
    return evaluator
