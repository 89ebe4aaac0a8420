"""Probabilities as a player sees them who is wrong about the chance of winning."""

import numpy as np

from ..arrays import Floats


def shifted(probabilities: Floats, errors: Floats) -> Floats:
    """Add an error to each row's chance of winning, as far as 0 and 1 allow. The shares of the
    wins and of the losses that are gammons and backgammons stay as they are."""
    old = np.clip(probabilities[:, 0], 0, 1)
    new = np.clip(old + errors, 0, 1)
    found = [new]
    for column in range(1, 5):
        before, after = (old, new) if column < 3 else (1 - old, 1 - new)
        part = np.minimum(probabilities[:, column], before)
        found.append(after * np.divide(part, before, out=np.zeros(len(old)), where=before > 0))
    return np.column_stack(found)
