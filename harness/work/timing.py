"""A short trial of some jobs in a worker, from which the length of a run can be foretold."""

import random
import time
from collections.abc import Mapping, Sequence
from functools import partial
from statistics import median
from typing import NamedTuple

from ..bots.registry import load_evaluator
from ..game.games import Games
from ..replay.shard import Shard
from ..store.files import decode, decode_games, encode, encode_games
from ..store.series import GAMES
from .task import Job, Task

_ENOUGH_SECONDS = 1.0
# The shares of a run's games that one trial may take, and that its repeats may take together.
_TRIAL_SHARE, _REPEAT_SHARE = 1 / 50, 1 / 400
_MOST_REPEATS = 6
# Games differ in length, so even a slow bot plays this many, if the run has enough.
_ENOUGH_GAMES = 32
# Each trial has at most four times the games of the last, so it should not take this much longer.
_SUSPECT_GROWTH = 6
_UNUSED_GAMES = 2**40


class Timing(NamedTuple):
    """Seconds of one worker."""

    start: float  # Once: compiling, and building tables.
    a_game: float


def unused_game() -> int:
    """A bot may remember its answers, so a trial plays games that no run will ask it for again."""
    return _UNUSED_GAMES + time.monotonic_ns() % _UNUSED_GAMES


def _from_row(column: bytes, row: int) -> bytes:
    """Return a stored column, for a shard that begins at one of its rows."""
    known = decode(column)
    known["row"] = known["row"] - row
    return encode({name: values[known["row"] >= 0] for name, values in known.items()}, {})


def _some_stored(stored: Mapping[str, bytes], count: int) -> tuple[int, dict[str, bytes]]:
    """Return how many stored games to skip, and the columns of the rest. Trials then share few
    games."""
    games = decode_games(stored[GAMES])
    skip = random.Random().randint(0, max(len(games) - count, 0))
    row = int(games.offsets[skip])
    return skip, {name: _from_row(data, row) for name, data in stored.items() if name != GAMES}


def _seconds(jobs: Sequence[Job], task: Task, count: int) -> float:
    """Return the seconds that a run would spend on a shard of `count` games, with one pass for each
    job."""
    skip, files = _some_stored(task.stored, count) if GAMES in task.stored else (0, {})
    begun = time.perf_counter()
    if GAMES in task.stored:
        games: Games = decode_games(task.stored[GAMES]).after(skip).head(count)
    else:
        games = load_evaluator(task.series.bot).record(task.series.seed, unused_game(), count)
        encode_games(games, {})
    for job in jobs:
        job(shard := Shard(games, task.rules, files, task.has_two_bots))
        files.update(shard.new_files(lambda _: {}))
    return time.perf_counter() - begun


def time_jobs(jobs: Sequence[Job], games: int, task: Task) -> Timing:
    """Time ever more games of a run of `games`, until the time for each game stands out.

    Any trial may be the first to need a kernel or a table, so one that looks too slow is repeated.
    A long run can afford several trials, so that one busy second does not set its estimate.
    """
    trial = partial(_seconds, jobs, task)
    singles = [trial(1) for _ in range(3)]
    overhead = min(singles)
    start = sum(seconds - overhead for seconds in singles)
    count = 1
    seconds = overhead
    most = min(max(int(games * _TRIAL_SHARE), 16), task.games)
    while count < most and (count == 1 or seconds < overhead + _ENOUGH_SECONDS):
        before, seconds = seconds, trial(count := min(4 * count, most))
        if seconds > _SUSPECT_GROWTH * before and (again := trial(count)) < seconds:
            start, seconds = start + seconds - again, again
    if GAMES not in task.stored:  # More trials would meet the same stored games again.
        more = max(games * _REPEAT_SHARE, min(_ENOUGH_GAMES, games * _TRIAL_SHARE) - count)
        repeats = min(int(more / count), _MOST_REPEATS)
        seconds = median([seconds, *(trial(count) for _ in range(repeats))])
    # The quickest single game may have been a short one, and the cap keeps that out of the slope.
    slope = min(max(seconds - overhead, 0) / max(count - 1, 1), seconds / count)
    return Timing(start, slope + max(overhead - slope, 0) / task.games)
