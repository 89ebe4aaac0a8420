"""Teaching one phase's evaluation net: its first weights, and its loss."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch

from cubelab._strategies.arrays import Floats, Ints

from ...game.board import CHECKERS, START, boards_of
from ...machine.compiled import kernel
from ...nets.deep.tactics import TACTICS, list_tactics
from ...nets.deep.weights import CORRECTION_UNIT, OUTPUTS
from ...nets.inputs import inputs_of
from ...nets.weights import INPUTS, UNIT_BITS
from ..learner import IntegerLearner, random_matrices, rectified, roller_chances
from ..soap import in_bfloat16
from .self_play import LABEL_UNIT, Pairs
from .sparse_layers import SparseLayers

_DECAY = 0.1
#: How much more the gap between two rival moves counts than the error of either.
_GAP_WEIGHT = 4
#: How that is shared between the cubeless equity and the four cubeful ones.
_GAP_SHARES = 0.4, 0.15, 0.15, 0.15, 0.15
#: An error of a gap counts by its square below this size, and by its size above.
_SMALL_GAP = 0.02


def random_evaluation_net(widths: Sequence[int], rng: np.random.Generator) -> list[Floats]:
    """Return layers to start from, for these hidden widths."""
    (first,) = random_matrices((INPUTS, widths[0]), rng)
    *hidden, last = random_matrices((widths[0] + TACTICS, *widths[1:], OUTPUTS), rng)
    # Most first-layer units start silent, and just below firing in the opening position.
    first[-1] = -0.5 * first[inputs_of(START[None])[0][0]].sum(axis=0) - 0.25
    return [first, *hidden, 0.1 * last]


def grown(matrices: Sequence[Floats], widths: Sequence[int], rng: np.random.Generator) -> list[Any]:
    """Return a wider or deeper net that gives the same outputs, so that no training is lost.

    A new unit has random inputs, and no weight in the old units after it. A new layer starts by
    handing on the units of the layer before.
    """
    new, (*hidden, last) = random_evaluation_net(widths, rng), matrices
    width = hidden[-1].shape[1]
    old = [*hidden, *[np.eye(width + 1, width)] * (len(new) - len(matrices)), last]
    for layer, (before, after) in enumerate(zip(old, new, strict=True)):
        kept = 1 + TACTICS * (layer == 1)  # The biases, and any tactics, stay in the last rows.
        rows = np.r_[: len(before) - kept, -kept:0]
        after[:, : before.shape[1]] = 0
        after[rows, : before.shape[1]] = before
    return new


@kernel
def _list_each(boards: Ints, tactics: Ints) -> None:
    for i in range(len(boards)):
        list_tactics(boards[i], tactics[i])


class EvaluationLearner(IntegerLearner):
    """Its first units are the squares of their rectified sums, and its second layer also reads the
    tactics."""

    part = 3072

    def __init__(self, matrices: Sequence[Floats]) -> None:
        super().__init__(matrices, _DECAY)

    def outputs(self, boards: Ints) -> Any:
        """Return the last layer's sums, as the compiled net would find them."""
        _list_each(boards, tactics := np.zeros((len(boards), TACTICS), np.int16))
        first, second = self.matrices[:2]
        sums, activity = SparseLayers.apply(first, second, inputs_of(boards)[0], self._price)
        self._activity = activity.detach().float().numpy()
        rest = second[-1 - TACTICS :]
        with in_bfloat16():
            of_tactics = torch.from_numpy(tactics) / 2**UNIT_BITS @ rest[:-1]
            sums = sums + rest[-1] + of_tactics
            for layer in range(2, len(self.matrices) - 1):
                sums = self._sums(layer, rectified(sums))
        return self._onwards(sums.float(), len(self.matrices) - 1)


def _surprise(outputs: Any, labels: Any) -> Any:
    """Return board × output: the cross-entropy of how the game ends.

    Squared error alone leaves small chances too large. A backup hands that error on to the turn
    before, so over a game it grows to most of a point of gammons.
    """
    win, win_gammon, win_backgammon, lose_gammon, lose_backgammon = labels[:, :5].clamp(0, 1).T
    # Each output is the chance of one thing, given another.
    things = torch.stack([win, win_gammon, win_backgammon, lose_gammon, lose_backgammon], 1)
    given = torch.stack([torch.ones_like(win), win, win_gammon, 1 - win, lose_gammon], 1)
    shares = (things / given.clamp(min=1e-6)).clamp(0, 1)
    each = torch.nn.functional.binary_cross_entropy_with_logits(
        outputs[:, :5], shares, reduction="none"
    )
    return given * each


def loss(outputs: Any, boards: Ints, labels: Any, rivals: Any) -> Any:
    """Return errors in the probabilities and equities, above all near a double and between two
    rivals."""
    signs = torch.tensor([2.0, 1, 1, -1, -1])
    error = roller_chances(outputs, boards) - labels[:, :5]
    cubeless = error @ signs
    correction = outputs[:, 5:] * CORRECTION_UNIT - labels[:, 5:]
    cubeful = correction + 1.2 * cubeless[:, None]
    squares = error.square().sum(dim=1) + (cubeful.square() + correction.square() / 2).mean(dim=1)
    # The weight goes by the net's own equity: one that went by the label would favour its noise.
    equity = (cubeless + labels[:, :5] @ signs - 1).detach()
    weight = 1 + torch.exp(-(((equity - 0.5) / 0.25) ** 2))
    # A move is chosen by its cubeless equity, or by that of one state of the cube.
    equities = torch.column_stack([cubeless, cubeful / 1.2])
    gap = equities[::2] - equities[1::2]
    each_gap = 2 * _SMALL_GAP * ((gap.square() + _SMALL_GAP**2).sqrt() - _SMALL_GAP)
    gaps = each_gap @ torch.tensor(_GAP_SHARES) * rivals
    # Once a checker is off, no output bears on that side's being gammoned.
    none_off = torch.from_numpy(boards.sum(axis=2) == CHECKERS)
    counts = torch.column_stack([torch.ones(len(boards)), none_off[:, [0, 0, 1, 1]]])
    surprise = (counts * _surprise(outputs, labels)).sum(dim=1).mean()
    return (weight * squares).mean() + _GAP_WEIGHT * gaps.mean() + surprise


def learn_pairs(learner: EvaluationLearner, batch: Pairs, rate: float) -> float:
    """Take one step, and return the batch's loss."""
    boards = boards_of(batch.keys.reshape(-1, batch.keys.shape[-1]))
    labels = torch.from_numpy(batch.labels.reshape(-1, OUTPUTS)) * LABEL_UNIT

    def of_part(part: slice) -> Any:
        rivals = torch.from_numpy(batch.rivals[part.start // 2 : part.stop // 2])
        return loss(learner.outputs(boards[part]), boards[part], labels[part], rivals)

    return learner.step(of_part, len(boards), rate)
