"""How far a rollout typically lies from one by a stronger player, beyond the noise of both."""

#: By the config `outside`, against bgsage's 3-ply rollouts: root mean squares in what doubling
#: gains and in what taking does, for contact and then for races. Nothing is tuned by them.
MEASURED = {
    "strong": ((0.012, 0.035), (0.018, 0.008)),
    "fast": ((0.018, 0.055), (0.018, 0.008)),
}


def stand_in(evaluator: str) -> str:
    """The bot whose errors were measured, and serve for this one's."""
    return "strong" if evaluator in ("strong", "strong-1ply") else "fast"


def players_errors(evaluator: str, race: bool) -> tuple[float, float]:
    return MEASURED[stand_in(evaluator)][race]
