"""The figures for live duels."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from cubelab._harness.duels.driving import score
from cubelab._harness.duels.scoring import Scoring
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.plan import Plan
from cubelab._harness.work.runner import Runner
from cubelab._strategies.specs.registry import OPPONENT

from .row import BenchmarkRow, timed

_STRATEGY = "jump-linear:alpha=0.096"
#: This often differs from the opponent, so their games part early, and more turns need luck.
_DISTANT = "janowski:x=0.5"
_FEW_GAMES = 20


def live_rows(folder: Path, games: int) -> Iterator[BenchmarkRow]:
    runner, plan = Runner(folder / "live", 1), Plan(games, evaluator="strong", live=True)
    pairs = [(complete_spec(_STRATEGY), complete_spec(OPPONENT))]
    score(runner, replace(plan, games=_FEW_GAMES), Scoring(pairs, True), "compiling")
    runner.record(Plan(_FEW_GAMES, seed=2))

    recording, _ = timed(partial(runner.record, Plan(games)))
    plain, _ = timed(partial(score, runner, plan, Scoring(pairs, False), "live, plain"))
    adjusted, scores = timed(partial(score, runner, plan, Scoring(pairs, True), "live"))
    distant = [(complete_spec(_DISTANT), complete_spec(OPPONENT))]
    apart, _ = timed(partial(score, runner, plan, Scoring(distant, True), "live, distant"))
    for kind, seconds, least, remark in (
        ("close", adjusted, 2, f"or {games / plain:,.0f} without luck"),
        ("distant", apart, 1, "with strong and luck"),
    ):
        what = f"Games a second, a live duel of {kind} strategies, over recording with gnubg-nn"
        detail = f"{games / seconds:,.0f} games a second, {remark}"
        yield BenchmarkRow(what, recording / seconds, "{:.1f}×", least, detail=detail)
    gain = float(scores.plain.se[0] / scores.best.se[0]) ** 2
    yield BenchmarkRow(
        "Precision per CPU-second with luck, a live duel",
        gain * plain / adjusted,
        "{:.1f}×",
        30,
        detail=f"{gain:.1f}× less variance in {adjusted / plain:.2f}× the time",
    )
