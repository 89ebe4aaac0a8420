"""What names a store's files: the series of games, the shard, and the method of a column."""

import hashlib
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import cubelab._strategies
from cubelab._strategies.core.source import STRONG

from ..bots.registry import KNOWN_BOTS, load_evaluator, name_of_stored, shard_games, stored_name
from ..nets.weights import NET_FILES, SHIPPED_NETS, shipped_hash
from ..search.source import Topic

GAMES = "games"
#: Each kind of column that is stored: the number of its method, and the nets behind it. Raise the
#: number whenever its values change, so that old ones are never mixed in.
_METHODS = {
    "luck": (3, (NET_FILES[STRONG],)),
    "lookahead": (1, ("fast",)),
    "search": (3, SHIPPED_NETS),
    "program": (1, ()),
}
COLUMNS = tuple(_METHODS)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


@cache
def _models_digest() -> str:
    folder = Path(cubelab._strategies.__file__).parent
    return _digest("".join(path.read_text("utf-8") for path in sorted(folder.rglob("*.py"))))


def current_prefix(kind: str) -> str:
    """Return how the names of this release's columns of a kind begin."""
    number, nets = _METHODS[kind]
    hashes = [shipped_hash(net) for net in nets]
    if kind == "search":
        hashes.append(_models_digest())
    digest = hashes[0] if len(hashes) == 1 else _digest("".join(hashes))
    return f"{kind}-{number}-{digest[:12]}"


def is_current(content: str) -> bool:
    return content.startswith(tuple(map(current_prefix, COLUMNS)))


def content_name(topic: Topic) -> str | None:
    """Return a column's name in the store, which holds all that decides its values. None if not
    stored."""
    if topic.kind not in COLUMNS or not isinstance(topic.settings, str):
        return None
    prefix = current_prefix(topic.kind)
    return f"{prefix}-{_digest(topic.settings)[:12]}" if topic.settings else prefix


@dataclass(frozen=True)
class Series:
    """The endless list of games that an evaluator plays with a seed's dice."""

    evaluator: str  # As the store names it.
    weights: str
    seed: int
    shard_games: int

    @classmethod
    def of(cls, evaluator: str, seed: int) -> "Series":
        weights = load_evaluator(evaluator).weights
        return cls(stored_name(evaluator), weights, seed, shard_games(evaluator))

    @property
    def bot(self) -> str:
        """Return the evaluator, as users name it."""
        return KNOWN_BOTS.get(self.weights) or name_of_stored(self.evaluator)

    @property
    def folder(self) -> str:
        return f"games/{self.evaluator}-{self.weights[:12]}/seed-{self.seed}"

    def label(self, shard: int, content: str) -> dict[str, Any]:
        return {**asdict(self), "shard": shard, "content": content}

    def shards(self, games: int) -> int:
        return -(-games // self.shard_games)

    def games_in(self, shard: int, games: int) -> int:
        """Return how many of the first `games` games lie in a shard."""
        return max(0, min(self.shard_games, games - shard * self.shard_games))
