"""The figure for a whole review, beside GNU Backgammon's."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.live.sessions import session
from cubelab._harness.search.program import cpu_seconds, program
from cubelab._harness.truth.luck_reviews import roll_values
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.runner import Runner
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.errors import InputError

from ..kinds.review.gathering import gather
from ..reporting.jellyfish import mat_text
from ..running.loading import validate
from ..running.runs import measure_config
from .row import BenchmarkRow, timed

_RULES = Rules(match=5)
_NO_QUESTIONS = "set confirm new off"
_GAMES_A_MATCH = 1500  # Of the benchmark's games, for each match that is reviewed.


def _write_match(path: Path, seed: int) -> None:
    """Its players err about as often as good people do, since a review's time goes on errors."""
    players = complete_spec("janowski:x=0.5").build(), complete_spec("gnubg").build()
    games = list(session(load_evaluator("fast"), players, _RULES, seed, 0))
    path.write_text(mat_text(games, ["A", "B"], _RULES), "utf-8")


def _luck_seconds(path: Path) -> float:
    games = [found.game for found in gather([path], {}, None).games()]
    return timed(lambda: [roll_values(game.rolled_turns()) for game in games])[0]


def review_rows(folder: Path, games: int) -> Iterator[BenchmarkRow]:
    try:
        version = program().version
    except InputError:
        return
    runner, seconds, turns = Runner(folder / "reviews", 1), [], 0
    for_luck = 0.0
    for seed in range(games // _GAMES_A_MATCH + 2):  # The first only warms both up.
        _write_match(path := folder / f"match-{seed}.mat", seed)
        config = validate({"kind": "review", "files": [path]}, "bench")
        ours, findings = timed(partial(measure_config, config, runner), cpu_seconds)
        analyse = partial(program().ask, _NO_QUESTIONS, f'import mat "{path}"', "analyse match")
        seconds.append((ours, timed(analyse, cpu_seconds)[0]))
        for_luck += _luck_seconds(path) if seed else 0
        turns += findings.about["counts"]["moves"] if seed else 0
    program().close()  # It now holds a match, which would come in the way of other questions.
    ours, theirs = map(sum, zip(*seconds[1:], strict=True))
    detail = f"{1e3 * ours / turns:.0f} ms against {1e3 * theirs / turns:.0f} ms a turn; {version}"
    what = "A whole review's CPU time, over the program's at 2 plies"
    yield BenchmarkRow(what, ours / theirs, "{:.2f}×", most=0.33, detail=detail)
    yield BenchmarkRow(
        "What luck adds to a review", for_luck / (ours - for_luck), "{:.1%}", most=0.15
    )
