"""Compiling the kernels that an answer needs, on two cores, the first time that one is asked for.

Numba compiles on one thread at a time. So a second process, which runs this module, compiles the
small nets' kernels and a few others, and leaves them in the cache.
"""

import logging
import subprocess
import sys
from contextlib import ExitStack

import numpy as np

from ..game.board import START, keys_of
from ..game.moves import all_successors
from ..machine.progress import Progress
from ..nets.deep.choosing import has_compiled_filter
from ..nets.deep.forward import outputs_of
from ..nets.deep.weights import OUTPUTS, shipped_net_set
from .expectimax import Search
from .leaf_evaluators import BY_NET
from .volatility import by_net, two_roll_outcomes

_DICE = np.array([[3, 1]])


def _compile_small_kernels() -> None:
    two_roll_outcomes(START[None])
    by_net(START[None])
    after, _ = all_successors(START[None], _DICE)
    BY_NET.values(after, np.zeros((len(after), OUTPUTS), np.float32))
    keys_of(after)


def compile_for_answers(cores: int) -> None:
    if has_compiled_filter():
        return
    logging.getLogger("cubelab").info("Compiling for this processor. That is done only once.")
    with ExitStack() as stack:
        progress, helper = stack.enter_context(Progress("compiling", 3, "parts")), None
        if cores > 1:
            command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
            helper = stack.enter_context(subprocess.Popen(command, stdout=quiet, stderr=quiet))
            stack.callback(helper.kill)
        outputs_of(shipped_net_set(), START[None])
        progress.add(1)
        Search().value_moves(START[None], _DICE)
        progress.add(1)
        if helper:
            helper.wait()
        _compile_small_kernels()  # This finds them in the cache, unless the helper has failed.


if __name__ == "__main__":
    _compile_small_kernels()
