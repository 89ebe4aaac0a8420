"""The figures for single steps: a backup, a searched decision and a rollout."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.duels.net_check import in_window
from cubelab._harness.replay.luck import roll_luck
from cubelab._harness.rollouts.trials import Trials
from cubelab._harness.search.program import cpu_seconds, program, program_choices, program_rollout
from cubelab._harness.search.source import positions_of
from cubelab._harness.truth.judged_games import shipped_reference
from cubelab._harness.truth.reference import ROLLOUT
from cubelab._harness.users.specs import complete_spec, strategy
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.errors import InputError

from .row import BenchmarkRow, timed

_ROUNDS = 10


def _turn_about(*actions: Callable[[int], object]) -> Sequence[float]:
    """Return each action's seconds over some rounds, in turn since a machine's speed drifts. Round
    0 only warms them up."""
    seconds = [
        [timed(partial(action, number), cpu_seconds)[0] for action in actions]
        for number in range(_ROUNDS + 1)
    ]
    return [sum(column) for column in zip(*seconds[1:], strict=True)]


def search_rows(games: int) -> Iterator[BenchmarkRow]:
    bot = load_evaluator("gnubg-nn")
    count = max(2, games // 100)
    played = {}

    def record(number: int) -> None:
        played[number] = bot.record(3, number * count, count)

    turns, backups = _turn_about(record, lambda n: roll_luck(played[n].boards, played[n].dice))
    size = sum(len(played[number].keys) for number in range(1, _ROUNDS + 1))
    detail = f"{1e6 * backups / size:.0f} µs against {1e6 * turns / size:.0f} µs"
    what = "The 21-roll backup for a roll's luck, in turns of gnubg-nn's recording"
    yield BenchmarkRow(what, backups / turns, "{:.2f}", most=1.2, detail=detail)

    try:
        version = program().version
    except InputError:
        return
    # The turns of one game would find each other's positions in the program's cache.
    rows = {n: each.firsts(in_window(each.probabilities[:, 0]))[:40] for n, each in played.items()}
    targets = {"best:net=strong": 8, "best": None}
    searching = {spec: strategy(spec) for spec in targets}

    def ours(spec: str, number: int) -> None:
        each, own = played[number], rows[number]
        searching[spec].equities(positions_of(each.boards[own], each.probabilities[own], Rules()))

    slow, *our_times = _turn_about(
        lambda n: program_choices(played[n].boards[rows[n]], 2, 1, Rules()),
        *(partial(ours, spec) for spec in targets),
    )
    size = sum(len(rows[number]) for number in range(1, _ROUNDS + 1))
    for (spec, least), quick in zip(targets.items(), our_times, strict=True):
        detail = f"{1e3 * quick / size:.1f} ms against {1e3 * slow / size:.1f} ms; {version}"
        what = f"A 2-ply decision by {spec}, speed over the program's"
        yield BenchmarkRow(what, slow / quick, "{:.1f}×", least, detail=detail)
    yield _rollout_row()


def _rollout_row() -> BenchmarkRow:
    every = shipped_reference()
    situations = every.situations[every.method == ROLLOUT][: _ROUNDS + 1]
    trials = Trials(complete_spec("learned"))
    count = 72
    variances = np.zeros((2, _ROUNDS + 1))

    def ours(number: int) -> None:
        variances[0, number] = trials(situations[number], 0, 3 * count)[:, 6].var(ddof=1)

    def theirs(number: int) -> None:
        variances[1, number] = count * program_rollout(count, 1, situations[number])[3] ** 2

    seconds = np.divide(_turn_about(ours, theirs), [3 * count * _ROUNDS, count * _ROUNDS])
    # A geometric mean, so that one wild position does not decide it.
    spread = np.exp(np.log(variances[:, 1:]).mean(axis=1))
    detail = "{:.0f} against {:.0f} trials a second, with standard deviations of {:.2f} and {:.2f}"
    ours_cost, their_cost = seconds * spread
    what = "A rollout's precision per CPU-second on double/take, over the program's at 0-ply"
    return BenchmarkRow(
        what, their_cost / ours_cost, "{:.1f}×", 8, detail=detail.format(*1 / seconds, *spread**0.5)
    )
