"""What names a store's files: the series of games, the shard, and the method of a column."""

from dataclasses import asdict, dataclass
from typing import Any

from ..bots.evaluators.registry import EVALUATORS, load_evaluator
from ..bots.net.weights import shipped_hash

GAMES = "games"
#: Raise a column's number whenever its values change, so that old ones are never mixed in.
_METHODS = {"luck": 1, "lookahead": 1}
COLUMNS = tuple(_METHODS)


def content_name(column: str) -> str:
    """A cached column's name in the store, which holds its method and the weights behind it."""
    return f"{column}-{_METHODS[column]}-{shipped_hash('fast')[:12]}"


@dataclass(frozen=True)
class Series:
    """The endless list of games that an evaluator plays with a seed's dice."""

    evaluator: str
    weights: str
    seed: int
    shard_games: int

    @classmethod
    def of(cls, evaluator: str, seed: int) -> "Series":
        weights = load_evaluator(evaluator).weights
        return cls(evaluator, weights, seed, EVALUATORS[evaluator].shard_games)

    @property
    def folder(self) -> str:
        return f"games/{self.evaluator}-{self.weights[:12]}/seed-{self.seed}"

    def label(self, shard: int, content: str) -> dict[str, Any]:
        return {**asdict(self), "shard": shard, "content": content}

    def shards(self, games: int) -> int:
        return -(-games // self.shard_games)

    def games_in(self, shard: int, games: int) -> int:
        """How many of the first `games` games lie in a shard."""
        return max(0, min(self.shard_games, games - shard * self.shard_games))
