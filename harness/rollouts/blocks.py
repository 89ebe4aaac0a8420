"""Having the workers play some positions' trials, a block to a task."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Self

from cubelab._strategies.arrays import Floats

from ..game.ids import Situation
from ..machine.progress import Progress
from ..work.lab import Lab
from ..work.task import installation, require_same
from .resuming import Block, SavedBlocks
from .trials import Trials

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


class Blocks:
    """The blocks that have been played are kept in the store, until the context ends well."""

    def __init__(
        self, lab: Lab, trials: Trials, situations: Sequence[Situation], summary: Summary
    ) -> None:
        self._pool, self._situations = lab.pool, situations
        self._saved = SavedBlocks(lab, trials, situations)
        self._work = partial(
            _in_worker, summary, trials.evaluator, lab.pool.admit(trials.evaluator)
        )
        self._done = [0] * len(situations)
        self._progress = Progress("rolling out", 0, "trials")

    def __enter__(self) -> Self:
        self._progress.__enter__()
        return self

    def __exit__(self, error: object, *_: object) -> None:
        self._progress.__exit__()
        if error is None:
            self._saved.finish()

    def _task(self, block: Block) -> tuple[Situation, int, int]:
        return self._situations[block.position], block.first, block.trials

    def play(self, wanted: Mapping[int, int]) -> list[tuple[int, Floats]]:
        """Bring some positions, by their places, up to so many trials each. Returns each new
        block's position and summary, in order."""
        blocks = [
            Block(position, first, min(BLOCK, count - first))
            for position, count in wanted.items()
            for first in range(self._done[position], count, BLOCK)
        ]
        results = self._saved.take(blocks)
        missing = [block for block in blocks if block not in results]

        def keep(index: int, summary: Floats) -> None:
            self._saved.add(missing[index], summary)
            self._progress.add(missing[index].trials)

        self._progress.expect(sum(block.trials for block in missing))
        played = self._pool.map(self._work, list(map(self._task, missing)), keep)
        results |= zip(missing, played, strict=True)
        for block in blocks:
            self._done[block.position] += block.trials
        return [(block.position, results[block]) for block in blocks]
