"""gnubg-nn, the default bot. No other module imports it."""

import hashlib
import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from .base import BoardRows, Evaluator


def _import() -> Any:
    # With either variable set, gnubg-nn loads other weights than its own, or fails to load.
    hidden = {name: os.environ.pop(name, None) for name in ("GNUBGHOME", "GNUBGWEIGHTS")}
    try:
        import gnubg_nn
    finally:
        os.environ.update({name: value for name, value in hidden.items() if value is not None})
    return gnubg_nn


#: The bindings. They validate nothing, so only legal boards and dice may reach them.
engine = _import()


class GnubgNet(Evaluator):
    def __init__(self, plies: int = 0) -> None:
        self._plies = plies

    @cached_property
    def weights(self) -> str:
        data = Path(engine.__file__).parent / "data"
        digest = hashlib.sha256()
        for path in sorted(data.glob("gnubg*"), key=lambda path: path.name):
            # The weights are text, and the wheel for Windows ends their lines otherwise.
            content = path.read_bytes()
            digest.update(content.replace(b"\r\n", b"\n") if path.suffix == ".weights" else content)
        return digest.hexdigest()

    def probabilities(self, board: BoardRows) -> Sequence[float]:
        probabilities: Sequence[float] = engine.probabilities(board, self._plies)
        return probabilities

    def play(self, board: BoardRows, die1: int, die2: int) -> BoardRows:
        key = engine.best_move(board, die1, die2, n=self._plies, b=1)[1]
        after: BoardRows = engine.board_from_position_key(key)
        return after
