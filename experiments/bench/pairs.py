"""The figure for recording two bots against each other."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from cubelab._harness.bots.pair import PairName
from cubelab._harness.bots.weakened import WeakenedName
from cubelab._harness.work.plan import Plan
from cubelab._harness.work.runner import Runner

from .row import BenchmarkRow, timed

_FEW_GAMES = 20


def pair_rows(folder: Path, games: int) -> Iterator[BenchmarkRow]:
    for number, opponent in enumerate((WeakenedName(8), "gnubg-nn", "fast")):
        runner, bots, seconds = Runner(folder / f"pair-{number}", 1), ("strong", opponent), []
        for name in (*bots, PairName(*bots)):
            runner.record(Plan(_FEW_GAMES, seed=2, evaluator=name))  # That compiles its kernels.
            plan = Plan(max(games // 5, _FEW_GAMES), evaluator=name)
            seconds.append(timed(partial(runner.record, plan))[0])
        what = f"Games a second, {bots[0]} against {bots[1]}, over the slower of the two"
        yield BenchmarkRow(what, max(seconds[:2]) / seconds[2], "{:.2f}×", 0.8)
