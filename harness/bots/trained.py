"""`strong` or `deep`, with a net that a user has trained."""

import hashlib
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..nets.deep.weights import checked_arrays, net_set_of
from .registry import EVALUATORS, KNOWN_BOTS, BotName
from .strong import Strong

#: The bots that can be given weights, each with its net and its plies of search.
TRAINABLE: dict[str, Any] = {
    name: entry.arguments for name, entry in EVALUATORS.items() if entry.cls == "Strong"
}


@lru_cache(maxsize=4)
def _loaded(bot: str, content: bytes, path: Path) -> Strong:
    net_set = net_set_of(checked_arrays(content, path))
    net, plies = TRAINABLE[bot]
    return Strong(net, plies, (net_set, hashlib.sha256(content).hexdigest()))


class TrainedName(BotName):
    """It carries the file's content, so a worker needs no copy, and no later edit reaches a run."""

    bot: str
    given: str  # The file's name, as the user wrote it.
    path: Path
    content: bytes

    def __new__(cls, bot: str, given: str, path: Path, content: bytes) -> "TrainedName":
        name = super().__new__(cls, f"{bot}:weights={given}")
        name.bot, name.given, name.path, name.content = bot, given, path, content
        KNOWN_BOTS[name.load().weights] = name
        return name

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return TrainedName, (self.bot, self.given, self.path, self.content)

    def spelt(self, spell: Callable[[Path], str]) -> str:
        return f"{self.bot}:weights={spell(self.path)}"

    @property
    def stored_as(self) -> str:
        return f"trained-{self.bot}"

    @property
    def parts(self) -> tuple[str, ...]:
        return (self.bot,)

    def load(self) -> Strong:
        return _loaded(self.bot, self.content, Path(self.given))
