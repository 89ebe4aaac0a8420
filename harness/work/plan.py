"""Which games an experiment plays, and the limits on that."""

from dataclasses import dataclass, field

from cubelab._strategies.core.rules import Rules, table_of

from ..bots.pair import PairName
from ..bots.registry import DEFAULT

MAX_SEED = 2**32 - 1
MAX_JOBS = 1024


@dataclass(frozen=True)
class Plan:
    games: int
    seed: int = 1
    evaluator: str = DEFAULT  # One bot for both seats, or a `PairName`.
    luck: bool = True
    rules: Rules = field(default_factory=Rules)
    #: If given, scores take as many games as this standard error needs, in place of `games`.
    target_se: float | None = None
    #: Whether duels are played afresh, with moves for the cube and the score, and not replayed.
    live: bool = False

    @property
    def has_two_bots(self) -> bool:
        return isinstance(self.evaluator, PairName)

    @property
    def is_unequal(self) -> bool:
        """Return whether the two seats differ, in their bots or by the table of match equities."""
        return self.has_two_bots or not table_of(self.rules).is_for_equals
