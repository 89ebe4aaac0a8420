"""The figures for one core: recording, replay, luck and the nets."""

import itertools
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from cubelab._harness.bots.gnubg import engine
from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.duels.driving import score
from cubelab._harness.duels.net_check import in_window
from cubelab._harness.duels.pairs import Pair
from cubelab._harness.duels.scoring import Scoring, with_self_play
from cubelab._harness.duels.strength import cubeless_match
from cubelab._harness.game.board import START
from cubelab._harness.search import volatility
from cubelab._harness.stats.peak import fit_peak
from cubelab._harness.stats.samples import Sample
from cubelab._harness.store.upkeep import holdings, prunable, remove
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.plan import Plan
from cubelab._harness.work.pool import Pool
from cubelab._harness.work.runner import Runner
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.formulas.exact import solve
from cubelab._strategies.specs.registry import OPPONENT

from ..running.loading import SHIPPED
from .kernels import search_rows
from .row import BenchmarkRow, timed

_ALPHAS = np.arange(4, 19) / 100
#: How many times as quick as gnubg-nn our own bots are meant to be.
_SPEEDS = {"fast": 12, "strong": 5, "deep": 1}
_TEN = [
    *(f"janowski:x={x}" for x in (0.6, 0.7)),
    *(f"jump-{model}:alpha=0.1" for model in ("linear", "linear-2012", "nonlinear", "exact")),
    *("jump-nonlinear:alpha=0.08", "janowski-closed", "gnubg", "no-cube"),
]


def _bare_loop(games: int, seed: int) -> None:
    """Do the least that recording with gnubg-nn can do. It keeps nothing."""
    rng = random.Random(seed)
    for _ in range(games):
        board = START.tolist()
        while any(board[0]):
            engine.probabilities(board, 0)
            dice = divmod(int(36 * rng.random()), 6)
            board = engine.board_from_position_key(
                engine.best_move(board, dice[0] + 1, dice[1] + 1, b=1)[1]
            )


def _against(specs: Sequence[str]) -> list[Pair]:
    return [(complete_spec(spec), complete_spec(OPPONENT)) for spec in specs]


def _sweep(*models: str) -> list[Pair]:
    return _against([f"jump-{model}:alpha={alpha}" for model in models for alpha in _ALPHAS])


def _slope_variance(sample: Sample, at: float) -> float:
    """Return the variance of the fit's slope at the optimum, to which the optimum's is
    proportional."""
    return float(
        np.diff(fit_peak(_ALPHAS, sample, 3).curves(at + np.array([-1e-4, 1e-4]))[1:]).var()
    )


def _replay(runner: Runner, plan: Plan, recording: float) -> Iterator[BenchmarkRow]:
    own = f"{SHIPPED / 'example_strategy.py'}:Interpolating:x=0.65"
    for what, pairs, most in (
        (
            "15 values of each of three jump models",
            _sweep("linear", "linear-2012", "nonlinear"),
            0.15,
        ),
        (
            "a round robin of ten strategies",
            list(itertools.combinations(map(complete_spec, _TEN), 2)),
            0.2,
        ),
        ("a user's Janowski in plain NumPy", _against([own]), 0.1),
        ("learned", _against(["learned"]), 0.1),
        ("best:net=strong", _against(["best:net=strong"]), 2),
        ("best", _against(["best"]), None),
    ):
        seconds, _ = timed(
            partial(score, runner, replace(plan, luck=False), Scoring(pairs, False), "replay")
        )
        yield BenchmarkRow(
            f"Replaying {what}, over recording", seconds / recording, "{:.1%}", most=most
        )


def _matches(runner: Runner, games: int, a_game: float) -> Iterator[BenchmarkRow]:
    plan = Plan(min(games, 2000), rules=Rules(match=7))
    for spec in ("janowski:x=0.65", "jump-nonlinear:alpha=0.09"):
        duel = partial(
            score, runner, plan, Scoring(with_self_play(*_against([spec])[0]), True), "match"
        )
        duel()  # That stores the luck.
        what = f"A 7-point duel of {spec} with Janowski, luck stored, over recording"
        yield BenchmarkRow(what, timed(duel)[0] / plan.games / a_game, "{:.1%}", most=0.25)


def _luck(runner: Runner, plan: Plan, recording: float) -> Iterator[BenchmarkRow]:
    for what, pairs, least in (
        ("a duel", _against(["jump-linear:alpha=0.096"]), 12),
        ("the optimum of a 15-point sweep", _sweep("linear"), 30),
    ):
        remove(
            runner.store,
            [
                p
                for held in holdings(runner.store)
                for p in prunable(held, columns=True, games=False)
            ],
        )
        plain_seconds, _ = timed(
            partial(score, runner, replace(plan, luck=False), Scoring(pairs, False), "plain")
        )
        seconds, scores = timed(partial(score, runner, plan, Scoring(pairs, True), "luck"))
        if len(pairs) == 1:
            gain = (scores.plain.se[0] / scores.best.se[0]) ** 2
        else:
            at = fit_peak(_ALPHAS, scores.best, 3).optimum.value
            gain = _slope_variance(scores.plain, at) / _slope_variance(scores.best, at)
        cost = (recording + seconds) / (recording + plain_seconds)
        detail = f"{gain:.1f}× less variance in {cost:.2f}× the time, recording included"
        yield BenchmarkRow(
            f"Precision per CPU-second with luck, {what}",
            float(gain / cost),
            "{:.1f}×",
            least,
            detail=detail,
        )


def _nets(games: int, a_game: float) -> Iterator[BenchmarkRow]:
    for bot, least in (("fast", -0.05), ("strong", 0.0)):
        match = cubeless_match(Pool(1), bot, "gnubg-nn", games // 2)
        detail = f"standard error {match.se[0]:.4f}, {2 * match.games:,} luck-adjusted games"
        what = f"Cubeless points a game, {bot} playing gnubg-nn"
        yield BenchmarkRow(what, float(match.mean[0]), "{:+.3f}", least, detail=detail)
    sample = load_evaluator("fast").record(1, 0, 100)
    boards = sample.boards[in_window(sample.probabilities[:, 0])]
    slow, quick = (
        timed(partial(method, boards))[0] for method in (volatility.lookahead, volatility.by_net)
    )
    detail = (
        f"{1e6 * quick / len(boards):.1f} µs against {1e3 * slow / len(boards):.1f} ms a position"
    )
    yield BenchmarkRow(
        "Volatility by net, speed over the look-ahead",
        slow / max(quick, 1e-9),
        "{:,.0f}×",
        100,
        detail=detail,
    )
    seconds, _ = timed(lambda: [solve(1.2, 1.1, 0.08 + i / 1000) for i in range(20)])
    yield BenchmarkRow(
        "One exact solution on 100 buckets, in recorded games",
        seconds / 20 / a_game,
        "{:.1f}",
        most=10,
    )


def one_core_rows(folder: Path, games: int) -> Iterator[BenchmarkRow]:
    warm = Runner(folder / "warm", 1)  # Compile before anything is timed.
    score(
        warm,
        Plan(20, evaluator="fast"),
        Scoring(_against(["jump-local", "best"]), True),
        "compiling",
    )
    for bot in ("gnubg-nn", "strong", "deep"):
        warm.record(Plan(2, evaluator=bot))

    runner = Runner(folder / "one", 1)
    other = Runner(folder / "fast", 1)
    plan = Plan(games)
    bare = recording = 0.0
    ours = dict.fromkeys(_SPEEDS, 0.0)
    for done in range(0, games, 500):  # Turn about, since a machine's speed drifts.
        count = min(500, games - done)
        bare += (
            timed(partial(_bare_loop, count // 2 + 1, done))[0] * count / (count // 2 + 1) / games
        )
        recording += timed(partial(runner.record, Plan(done + count), done))[0]
        for bot in ours:
            ours[bot] += timed(partial(other.record, Plan(done + count, evaluator=bot), done))[0]
    detail = f"{games / recording:.0f} against {1 / bare:.0f} games a second"
    yield BenchmarkRow(
        "Recording, speed over a bare loop", bare * games / recording, "{:.2f}×", 0.9, detail=detail
    )
    for bot, seconds in ours.items():
        what = f"Games a second, {bot} over gnubg-nn"
        detail = f"{games / seconds:,.0f} games a second, storing them included"
        yield BenchmarkRow(what, recording / seconds, "{:.1f}×", _SPEEDS[bot], detail=detail)
    yield from _replay(runner, plan, recording)
    yield from _luck(runner, plan, recording)
    (held,) = holdings(runner.store)
    size, alone = (
        sum(path.stat().st_size for path in held.files(content)) / games
        for content in ("*", "games")
    )
    yield BenchmarkRow(
        "Store, bytes a game",
        size,
        "{:,.0f}",
        detail=f"with a sweep's luck; {alone:,.0f} without",
    )
    yield from _matches(runner, games, recording / games)
    yield from search_rows(games)
    yield from _nets(games, recording / games)
