"""How far a rollout typically lies from one by a stronger player, beyond the noise of both."""

from collections.abc import Sequence

from ..bots.registry import load_evaluator

#: By the config `outside`, against bgsage's 3-ply rollouts: root mean squares in what doubling
#: gains and in what taking does, for contact and then for races. Nothing is tuned by them.
MEASURED = {
    "strong": ((0.012, 0.035), (0.018, 0.008)),
    "fast": ((0.018, 0.055), (0.018, 0.008)),
}


def players_errors(bots: Sequence[str], race: bool) -> tuple[float, float]:
    """Return the errors of the worst of the bots that move. The first moves matter most, so a weak
    bot's errors stand however few of them it makes."""
    return max(MEASURED[load_evaluator(bot).errs_like][race] for bot in bots)
