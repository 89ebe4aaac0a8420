"""Compiling the kernels that an answer needs, on two cores, the first time that one is asked for.

Numba compiles on one thread at a time. So a second process, which runs this module, compiles the
small nets' kernels and leaves them in the cache.
"""

import logging
import subprocess
import sys
from contextlib import ExitStack

import numpy as np

from ..game.board import START
from ..machine.progress import Progress
from ..nets.deep.choosing import has_compiled_filter
from ..nets.deep.forward import outputs_of
from ..nets.deep.weights import shipped_net_set
from .expectimax import Search
from .volatility import by_net, two_roll_outcomes


def _compile_small_nets() -> None:
    two_roll_outcomes(START[None])
    by_net(START[None])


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
        Search().value_moves(START[None], np.array([[3, 1]]))
        progress.add(1)
        if helper:
            helper.wait()
        _compile_small_nets()  # This finds them in the cache, unless the helper has failed.


if __name__ == "__main__":
    _compile_small_nets()
