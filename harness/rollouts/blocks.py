"""Having the workers play some positions' trials, a block to a task."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple, Self

from cubelab._strategies.arrays import Floats

from ..bots.registry import load_evaluator
from ..game.ids import Situation, position_id
from ..machine.progress import Progress
from ..work.runner import Runner
from ..work.task import installation, require_same
from .trials import Trials, starts_of

#: Trials to a task. Their results are taken in order, so the workers cannot change a rollout.
BLOCK = 216
#: What is wanted of a position's trials, from the number of the first and their count.
Summary = Callable[[Situation, int, int], Floats]


def _in_worker(
    summary: Summary, bot: str, driver: dict[str, str] | None, task: tuple[Situation, int, int]
) -> Floats:
    if driver:
        require_same(driver, installation(bot), "a worker")
    return summary(*task)


class TrialBlock(NamedTuple):
    position: int  # Its place in the list of positions.
    first: int  # The number of its first trial.
    trials: int

    @property
    def key(self) -> str:
        return "block-{}-{}-{}".format(*self)


def _run_name(trials: Trials, situations: Sequence[Situation]) -> str | None:
    """Spell all that is known to decide a block. Code from Python is not known, and gives None."""
    spec = trials.strategy
    if spec.has_python_objects:
        return None
    code = [digest for file in spec.files for digest in file.digests.values()]
    settings = {**vars(trials), "strategy": str(spec), **installation(trials.evaluator)}
    settings["bot"] = load_evaluator(trials.evaluator).weights
    positions = [(position_id(each.board), starts_of(each), each.stakes) for each in situations]
    return repr((type(trials).__name__, settings, code, positions))


class Blocks:
    """The blocks that have been played are kept in a journal, until the context ends well. Runs of
    the same positions and settings share them, however long each run is."""

    def __init__(
        self, runner: Runner, trials: Trials, situations: Sequence[Situation], summary: Summary
    ) -> None:
        self._pool, self._situations = runner.pool, situations
        name = _run_name(trials, situations)
        self._journal = runner.journal(name, has_users_strategy=bool(trials.strategy.files))
        driver = runner.pool.admit(trials.evaluator)
        self._work = partial(_in_worker, summary, trials.evaluator, driver)
        self._done = [0] * len(situations)
        self._progress = Progress("rolling out", 0, "trials")

    def __enter__(self) -> Self:
        self._progress.__enter__()
        return self

    def __exit__(self, error: object, *_: object) -> None:
        """Delete the saved blocks, unless a longer run has begun and may still want them."""
        self._progress.__exit__()
        aims = filter(None, map(self._journal.read, self._journal.keys("aim-")))
        if error is None and all((aim["trials"] <= self._done).all() for aim in aims):
            self._journal.delete()

    def play(self, wanted: Mapping[int, int]) -> list[tuple[int, Floats]]:
        """Bring some positions, by their places, up to so many trials each. Return each new
        block's position and summary, in order."""
        blocks = [
            TrialBlock(position, first, min(BLOCK, count - first))
            for position, count in wanted.items()
            for first in range(self._done[position], count, BLOCK)
        ]
        for block in blocks:
            self._done[block.position] += block.trials
        results = {x: piece["summary"] for x in blocks if (piece := self._journal.read(x.key))}
        missing = [block for block in blocks if block not in results]

        def keep(index: int, summary: Floats) -> None:
            if not index:
                self._journal.write(f"aim-{sum(self._done)}", {"trials": self._done})
            self._journal.write(missing[index].key, {"summary": summary})
            self._progress.add(missing[index].trials)

        self._progress.expect(sum(block.trials for block in missing))
        tasks = [(self._situations[x.position], x.first, x.trials) for x in missing]
        results |= zip(missing, self._pool.map(self._work, tasks, keep), strict=True)
        return [(block.position, results[block]) for block in blocks]
