"""How often a duel's 95% interval holds the truth, and whether the warnings catch the rest.

All the games stand for the truth, and small duels are drawn from them at random.
"""

import itertools
from typing import Annotated

import numpy as np
from pydantic import Field

from cubelab._harness.duels.live import play_batches
from cubelab._harness.duels.scoring import Scoring
from cubelab._harness.stats.samples import Z95
from cubelab._harness.stats.trust import Tails
from cubelab._harness.work.runner import Runner
from cubelab._strategies.arrays import Floats

from ..config.fields import StrategySpecs, default, whole
from ..config.schema import Config, Opponent, Pass
from ..reporting.findings import Findings
from ..reporting.report import Report
from ..reporting.saved import Saved, short_spec

_DUELS = 4000  # Of each size, which fixes a coverage to about ±0.7%.
_LOW = 0.93


class Coverage(Config):
    figures, plays_live = 0, True

    games: Annotated[int, whole(2, 1_000_000)] = 100_000  # Every game's score is kept.
    strategies: Annotated[StrategySpecs, Field(min_length=1, max_length=20)]
    opponent: Opponent
    sizes: Annotated[
        list[Annotated[int, whole(2, 100_000)]], Field(min_length=1, max_length=20)
    ] = default([100, 300, 1000, 3000, 10_000])


SCHEMA = Coverage


def _job(config: Coverage) -> Scoring:
    return Scoring([(spec, config.opponent) for spec in config.strategies.values()], config.luck)


def passes(config: Coverage) -> list[Pass]:
    return [(config.plan, _job(config))]


def coverage(scores: Floats, size: int, duels: int = _DUELS) -> tuple[float, float]:
    """Return the shares of duels whose interval holds the mean of all the scores, and that warn."""
    rng = np.random.default_rng(size)
    truth = scores.mean()
    covered = 0
    warned = 0
    for part in np.array_split(np.arange(duels), max(1, duels * size // 10**6)):
        drawn = scores[rng.integers(len(scores), size=(size, len(part)))]
        reach = Z95 * drawn.std(axis=0, ddof=1) / size**0.5
        covered += int((np.abs(drawn.mean(axis=0) - truth) <= reach).sum())
        warned += int(Tails.of(drawn).doubtful.sum())
    return covered / duels, warned / duels


def measure(config: Coverage, runner: Runner, findings: Findings) -> None:
    play = play_batches if config.live else Runner.map
    shards = [each.by_game for each in play(runner, config.plan, _job(config), "coverage", 0)]
    scores = {name: np.vstack([shard[name] for shard in shards]) for name in shards[0]}
    rows = []
    for (i, label), name in itertools.product(enumerate(config.strategies), scores):
        own = scores[name][:, i].astype(float)
        for size in config.sizes:
            covered, warned = coverage(own, size)
            facts = {"games": size, "coverage": covered, "warned": warned}
            rows.append({"strategy": label, "scores": name, **facts, "not_0": np.mean(own != 0)})
    findings.table("coverage", rows)


def render(saved: Saved, report: Report) -> None:
    cases = saved.rows("coverage")
    table = dict[tuple[str, str], dict[str, str]]()
    for case in cases:
        cells = table.setdefault(
            (case["strategy"], case["scores"]),
            {
                "Strategy": case["strategy"],
                "Scores": case["scores"],
                "Not 0": f"{case['not_0']:.1%}",
            },
        )
        cells[f"{case['games']:,} games"] = f"{case['coverage']:.1%} ({case['warned']:.0%})"
    report.main_table = list(table.values())
    report.text(
        f"Each cell gives the share of {_DUELS:,} duels against "
        f"{short_spec(saved.config['opponent'])} whose 95% interval held the truth and, in "
        "brackets, the share that came with a warning. Each duel drew its games at random from all "
        "those played, whose mean stands for the truth. Plain scores have the luck of the dice "
        "left in, and adjusted ones have it taken out."
    )
    warned = [case["warned"] for case in cases if case["coverage"] < _LOW]
    report.finding = (
        f"The 95% interval held the truth less than {_LOW:.0%} of the time in {len(warned)} of the "
        f"{len(cases)} cases below."
    )
    if warned:
        share = "every duel" if min(warned) == 1 else f"at least {min(warned):.2%} of the duels"
        report.finding += f" In each of those, {share} came with a warning."
    report.data("coverage")
