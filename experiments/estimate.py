"""How long a config will take and how much disk it needs, roughly, without playing."""

from collections.abc import Iterable
from dataclasses import dataclass

from cubelab._harness.bots.evaluators.registry import EVALUATORS
from cubelab._harness.store.folder import BYTES_A_GAME
from cubelab._harness.store.series import Series
from cubelab._harness.work.lab import Lab
from cubelab._harness.work.plan import Plan

from .config import schema
from .config.loading import specs_in
from .kinds.bots import bot_sweeps
from .kinds.tune import design_size

# Seconds of one core for each game, as `cubelab bench` finds them, with nothing cached.
_A_PAIR, _LOOKAHEAD = 10e-6, 10e-3
_LUCK_A_PAIR, _MOST_LUCK = 0.5e-3, 4e-3  # Pairs share their luck.


@dataclass(frozen=True)
class Estimate:
    games_to_record: int
    disk_bytes: int
    seconds: float
    cores: int

    def __str__(self) -> str:
        minutes = self.seconds / 60
        time = (
            f"about {minutes / 60:.1f} hours" if minutes > 120 else f"about {minutes:.0f} minutes"
        )
        cores = f"{self.cores} cores" if self.cores > 1 else "1 core"
        disk = f"about {self.disk_bytes / 1e6:,.0f} MB" if self.disk_bytes >= 1e6 else "under 1 MB"
        games = (
            f"{self.games_to_record:,} games to record ({disk})"
            if self.games_to_record
            else "no games to record"
        )
        return f"{'a minute or so' if minutes < 1.5 else time} on {cores}, with {games}"


def _passes(config: schema.Config) -> list[tuple[Plan, int]]:
    """Each set of games, and the pairs of strategies replayed over it."""
    plan = config.plan
    match config:
        case schema.ModelFigures():
            return []
        case schema.Bots():
            return [(sweep.plan, len(sweep.values)) for sweep in bot_sweeps(config)[0]]
        case schema.Sweep():
            return [(plan, len(config.values))]
        case schema.Paper():
            return [(plan, sum(len(sweep.values) for sweep in config.sweeps))]
        case schema.Tournament():
            return [(plan, len(config.strategies) ** 2 // 4)]
        case schema.Tune():
            return [
                (plan, config.rounds * design_size(len(config.parameters))),
                (config.test_plan, 2),
            ]
        case schema.ScaleFactor():
            cells = (
                len(config.apart.remote_factors) * len(config.apart.local_factors)
                if config.apart
                else 0
            )
            points = sum(len(model.alphas) + len(config.factors) for model in config.models)
            return [(plan, points + cells), (config.test_plan, 3 * len(config.models))]
        case schema.LocalVolatility():
            return [(plan, len(config.strategies) * len(config.opponents))]
    return [(plan, 1)]


def estimate(configs: Iterable[schema.Config], lab: Lab) -> Estimate:
    """The cost of running all the configs. Raises if the store's disk cannot hold their games."""
    wanted: dict[Series, int] = {}
    seconds = 0.0
    for config in configs:
        looks_ahead = getattr(config, "local", "") == "lookahead" or any(
            ("local", "lookahead") in spec.values for spec in specs_in(config)
        )
        for plan, pairs in _passes(config):
            series = Series.of(plan.evaluator, plan.seed)
            wanted[series] = max(plan.games, wanted.get(series, 0))
            luck = plan.luck * min(pairs * _LUCK_A_PAIR, _MOST_LUCK)
            seconds += plan.games * (pairs * _A_PAIR + luck + looks_ahead * _LOOKAHEAD)
    missing = {series: lab.store.to_record(series, games) for series, games in wanted.items()}
    seconds += sum(
        games * EVALUATORS[series.evaluator].seconds for series, games in missing.items()
    )
    games = sum(missing.values())
    lab.store.check_room(games)
    return Estimate(games, games * BYTES_A_GAME, seconds / lab.pool.cores, lab.pool.cores)
