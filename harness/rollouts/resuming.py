"""The blocks of trials that a rollout has finished, kept so that it can go on after a stop."""

import json
import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats

from ..bots.registry import load_evaluator
from ..game.ids import Situation, position_id
from ..store.journal import Journal
from ..work.task import installation
from .trials import Trials, starts_of

#: The key of the trials that some run has set out to play, before a list of them by position.
_AIM = "aim "


class Block(NamedTuple):
    position: int  # Its place in the list of positions.
    first: int  # The number of its first trial.
    trials: int

    @property
    def key(self) -> str:
        return str(tuple(self))


def _run_name(trials: Trials, situations: Sequence[Situation]) -> str | None:
    """All that is known to decide a block. None for a class from Python, whose code is not."""
    spec = trials.strategy
    if spec.factory:
        return None
    code = [digest for file in spec.files for digest in file.digests.values()]
    settings = {**vars(trials), "strategy": str(spec), **installation(trials.evaluator)}
    settings["bot"] = load_evaluator(trials.evaluator).weights
    positions = [(position_id(each.board), starts_of(each), each.stakes) for each in situations]
    return repr((type(trials).__name__, settings, code, positions))


class SavedBlocks:
    """Runs of the same positions and settings share their blocks, however long each one is."""

    def __init__(self, root: Path, trials: Trials, situations: Sequence[Situation]) -> None:
        self._journal = Journal(root, _run_name(trials, situations))
        self._found = self._journal.read()
        self._aim = [0] * len(situations)
        # A user's file may read files of data, and no hash of its code covers those.
        self._trusted = not trials.strategy.files

    def take(self, blocks: Sequence[Block], play: Callable[[Block], Floats]) -> dict[Block, Floats]:
        """Those of the blocks that are saved. The rest are noted as wanted.

        For a user's file, one is played again first. If it differs, all of them are dropped.
        """
        saved = {
            each: np.array(self._found[each.key]) for each in blocks if each.key in self._found
        }
        if saved and not self._trusted:
            block = next(iter(saved))
            if not np.allclose(play(block), saved[block], rtol=1e-9):
                logging.getLogger("cubelab").warning(
                    "the strategy now plays otherwise than in the saved trials: starting afresh"
                )
                self._journal.delete()
                self._found, saved = {}, {}
            self._trusted = True
        for block in blocks:
            self._aim[block.position] = block.first + block.trials
        if blocks:
            self._journal.add(_AIM + json.dumps(self._aim), None)
        return saved

    def add(self, block: Block, moments: Floats) -> None:
        self._journal.add(block.key, moments.tolist())

    def finish(self) -> None:
        """Delete the blocks, unless a longer run has begun and may still want them."""
        aims = (key.removeprefix(_AIM) for key in self._journal.read() if key.startswith(_AIM))
        if all(np.less_equal(json.loads(aim), self._aim).all() for aim in aims):
            self._journal.delete()
