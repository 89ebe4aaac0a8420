"""The learned net: probabilities of its own, and what Janowski's model misses given those."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from .features import rich_inputs_of
from .forward import OUTPUT_UNIT, forward, probabilities
from .weights import FOLDER, OUTPUTS, Net, read_arrays, shipped

#: After the five probabilities: corrections to the centered, owned, unavailable and Jacoby equity.
LEARNED_OUTPUTS = OUTPUTS + 4
#: The last layer counts a correction in units of this, so that all its outputs are of one size.
CORRECTION_UNIT = 0.1
#: The cubeless equities between which nearly all close decisions lie.
CLOSE_EQUITIES = 0.15, 1.0
_SPECIALIST_SHARE = 0.8


class LearnedNet(NamedTuple):
    """A net for each phase. Races are simpler, so theirs is the narrower."""

    contact: Net
    race: Net

    def arrays(self) -> dict[str, Ints]:
        """What its file holds."""
        return {
            f"{phase}_{name}": array
            for phase, net in self._asdict().items()
            for name, array in net._asdict().items()
        }


def load_learned(path: Path) -> LearnedNet:
    arrays = read_arrays(path)
    return LearnedNet(
        *(Net(*(arrays[f"{phase}_{name}"] for name in Net._fields)) for phase in LearnedNet._fields)
    )


@cache
def shipped_learned() -> LearnedNet:
    return load_learned(FOLDER / "learned.npz")


def _outputs(sums: Ints, boards: Ints) -> Floats:
    corrections = sums[:, OUTPUTS:LEARNED_OUTPUTS] * (OUTPUT_UNIT * CORRECTION_UNIT)
    return np.hstack([probabilities(sums, boards), corrections], dtype=np.float32)


def learned_outputs(
    boards: Ints, nets: LearnedNet | None = None, *, deciding: bool = False
) -> Floats:
    """Board × `LEARNED_OUTPUTS`, for the player on roll. They mean nothing once a game is over.

    If `deciding`, the net `learned-close` gives a second opinion where a decision may be close.
    """
    nets, (inputs, phases) = nets or shipped_learned(), rich_inputs_of(boards)
    sums = np.empty((len(boards), 16), np.int32)
    for phase, net in enumerate((nets.contact, nets.race)):
        rows = np.flatnonzero(phases == phase)
        sums[rows] = forward(net, inputs[rows], np.zeros(len(rows), np.int8))
    outputs = _outputs(sums, boards)
    if deciding:
        win, win_gammon, win_backgammon, lose_gammon, lose_backgammon = outputs[:, :OUTPUTS].T
        equity = 2 * win - 1 + win_gammon + win_backgammon - lose_gammon - lose_backgammon
        least, most = CLOSE_EQUITIES
        rows = np.flatnonzero((phases == 0) & (least < equity) & (equity < most))
        second = _outputs(
            forward(shipped("learned-close"), inputs[rows], phases[rows]), boards[rows]
        )
        outputs[rows] += _SPECIALIST_SHARE * (second - outputs[rows])
    return outputs
