"""Checker PRs on the benchmarks."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cubelab._harness.truth.outside import (
    CheckerPlays,
    Chooser,
    Rating,
    by_search,
    checker_losses,
    rating,
    ratio,
)
from cubelab._harness.work.pool import Pool

from ...reporting.findings import Findings, interval_columns

PROGRAM = "GNU Backgammon, 2 plies"


def rating_row(label: str, found: Rating) -> dict[str, Any]:
    return {"label": label, "pr": found.pr.value, "se": found.pr.se, "decisions": found.decisions}


def searching(plies: int) -> tuple[str, Chooser]:
    """Return the label and the chooser of our search."""
    return f"analyze, {plies} {'ply' if plies == 1 else 'plies'}", partial(by_search, plies)


def first_games(benchmarks: Iterable[CheckerPlays], share: float) -> CheckerPlays:
    """Return that share of each benchmark's games, all together."""
    together = CheckerPlays([], np.zeros(0, int), [])
    for whole in benchmarks:
        seeds, game = np.unique(whole.game, return_inverse=True)
        chosen = game < math.ceil(share * len(seeds))
        games = np.concatenate([together.game, game[chosen] + together.game.max(initial=-1) + 1])
        part = whole[chosen]
        together = CheckerPlays(together.plays + part.plays, games, together.moves + part.moves)
    return together


@dataclass(frozen=True)
class MoveRater:
    pool: Pool
    findings: Findings

    def rate(self, table: str, plays: CheckerPlays, choosers: Mapping[str, Chooser]) -> None:
        """Keep a table with each chooser's PR, and its loss over the program's if that is there."""
        losses = {x: checker_losses(self.pool, x, choose, plays) for x, choose in choosers.items()}
        rows = []
        for label, (lost, unjudged) in losses.items():
            found = rating(lost, np.ones(len(lost)), plays.game)
            self.findings.result(f"{table}: {label}", found.pr, "plain")
            rows.append(rating_row(label, found) | {"unjudged": unjudged})
            if PROGRAM in losses:
                over = ratio(lost, losses[PROGRAM][0], plays.game)
                rows[-1] |= interval_columns(over, "loss_ratio")
            if unjudged:
                self.findings.warn(
                    f"{table}: the benchmark has not judged {unjudged:,} of the moves of {label}: "
                    "each counts as the worst that it has"
                )
        self.findings.table(table, rows)
