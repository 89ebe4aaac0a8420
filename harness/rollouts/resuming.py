"""The blocks of trials that a rollout has finished, kept so that it can go on after a stop."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats

from ..bots.registry import load_evaluator
from ..game.ids import Situation, position_id
from ..work.lab import Lab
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
    if spec.has_python_objects:
        return None
    code = [digest for file in spec.files for digest in file.digests.values()]
    settings = {**vars(trials), "strategy": str(spec), **installation(trials.evaluator)}
    settings["bot"] = load_evaluator(trials.evaluator).weights
    positions = [(position_id(each.board), starts_of(each), each.stakes) for each in situations]
    return repr((type(trials).__name__, settings, code, positions))


class SavedBlocks:
    """Runs of the same positions and settings share their blocks, however long each one is."""

    def __init__(self, lab: Lab, trials: Trials, situations: Sequence[Situation]) -> None:
        name = _run_name(trials, situations)
        self._journal = lab.journal(name, has_users_strategy=bool(trials.strategy.files))
        self._found = self._journal.read()
        #: For each position, the trials that this run has set out to play.
        self._aim, self._is_aim_saved = [0] * len(situations), False

    def take(self, blocks: Sequence[Block]) -> dict[Block, Floats]:
        """Return the saved blocks among `blocks`, and note that this run wants them all."""
        for block in blocks:
            self._aim[block.position], self._is_aim_saved = block.first + block.trials, False
        return {each: np.array(self._found[each.key]) for each in blocks if each.key in self._found}

    def add(self, block: Block, moments: Floats) -> None:
        if not self._is_aim_saved:
            self._journal.add(_AIM + json.dumps(self._aim), None)
            self._is_aim_saved = True
        self._journal.add(block.key, moments.tolist())

    def finish(self) -> None:
        """Delete the blocks, unless a longer run has begun and may still want them."""
        aims = (key.removeprefix(_AIM) for key in self._journal.read() if key.startswith(_AIM))
        if all(np.less_equal(json.loads(aim), self._aim).all() for aim in aims):
            self._journal.delete()
