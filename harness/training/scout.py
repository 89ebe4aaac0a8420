"""Teaching the scout to rank moves as the fast net does, and pairing that net's units."""

import logging
from typing import Any

import numpy as np
import torch

from cubelab._strategies.arrays import Floats, Ints

from ..bots.fast import Fast
from ..game.moves import apply_move, legal_moves
from ..machine.compiled import int64, kernel
from ..nets.choosing import Scratch, best_move, scratch
from ..nets.inputs import INPUTS_ON, inputs_of, list_inputs
from ..nets.weights import FOLDER, INPUTS, SCOUT_WIDE, UNIT_BITS, WEIGHT_BITS, Net, fixed, load

GAMES, STEPS, GROUPS = 40_000, (16_000, 3_000), 256  # Steps are for contact, then for races.
RATE = 1e-2
#: The moves in a group, and the difference of equity that the loss treats as a clear one.
_MOVES, _HEAT = 8, 0.03

_log = logging.getLogger("cubelab")


@kernel
def _groups(
    net: Net,
    boards: Ints,
    dice: Ints,
    noise: Floats,
    work: Scratch,
    five: Floats,
    inputs: Ints,
    equities: Floats,
) -> None:
    """For each turn: the fast net's move, and rivals that are drawn mostly from the good ones."""
    for i in range(len(boards)):
        die1, die2 = int64(dice[i, 0]), int64(dice[i, 1])
        best_move(net, boards[i], die1, die2, work, five)
        count = legal_moves(boards[i], die1, die2, work.moves)
        for place in range(min(count, _MOVES)):
            best, top = 0, -np.inf
            for k in range(count):
                value = work.equities[k] + 0.03 * place * noise[(31 * i + k) % len(noise)]
                if value > top:
                    best, top = k, value
            apply_move(boards[i], work.moves[0, best], work.boards[1])
            list_inputs(work.boards[1], inputs[i, place])
            equities[i, place], work.equities[best] = work.equities[best], -np.inf


def _fit(inputs: Ints, equities: Floats, steps: int, rng: np.random.Generator) -> tuple[Any, Any]:
    """One phase's first layer, with its row of zeros and its biases, and its last."""
    first, last = (
        torch.tensor(rng.normal(0, 0.1, shape).astype(np.float32), requires_grad=True)
        for shape in ((INPUTS + 2, SCOUT_WIDE), SCOUT_WIDE)
    )
    optimizer = torch.optim.AdamW([first, last], weight_decay=0.01)
    for step in range(steps):
        pick = rng.integers(len(inputs), size=GROUPS)
        on = torch.from_numpy(inputs[pick].reshape(-1, INPUTS_ON).astype(np.int64))
        counts = torch.zeros(len(on), INPUTS + 2).scatter_add_(1, on, torch.ones(on.shape))
        values = ((counts @ first + first[-1]).relu() @ last).reshape(GROUPS, _MOVES)
        wanted = torch.from_numpy(equities[pick])
        # A group with fewer moves is padded with ones that neither net would ever choose.
        values = values.masked_fill(wanted.isinf(), -100)
        loss = torch.nn.functional.cross_entropy(values / _HEAT, (wanted / _HEAT).softmax(dim=1))
        loss.backward()
        optimizer.param_groups[0]["lr"] = RATE * min(1 - step / steps, (step + 1) / 100)
        optimizer.step()
        optimizer.zero_grad()
    first.data[INPUTS] = 0
    return fixed(first.detach().numpy(), UNIT_BITS), fixed(last.detach().numpy(), WEIGHT_BITS)


def pairing(table: Ints, inputs: Ints) -> Ints:
    """An order for a first layer's units, in which those that fire together most are pairs."""
    firing = np.array([table[on].sum(axis=0) + table[-1] > 0 for on in inputs], np.float32)
    ones, others = np.triu_indices(firing.shape[1], 1)
    ranked = np.argsort(-(firing.T @ firing)[ones, others], kind="stable")
    order: dict[int, None] = {}
    for one, other in zip(ones[ranked].tolist(), others[ranked].tolist(), strict=True):
        if one not in order and other not in order:
            order |= {one: None, other: None}
    return np.array(list(order), np.int16)


def train_scout(seed: int, effort: float = 1.0) -> dict[str, Ints]:
    """The arrays of the scout's file. `effort` scales the number of games and of steps."""
    torch.set_num_threads(1)  # So that a seed fixes the result.
    rng, net = np.random.default_rng(seed), load(FOLDER / "fast.npz")
    games = Fast().record(seed, 0, max(20, round(GAMES * effort)))
    turns = len(games.dice)
    inputs = np.zeros((turns, _MOVES, INPUTS_ON), np.uint16)
    equities = np.full((turns, _MOVES), -np.inf, np.float32)
    noise, five = rng.gumbel(size=100_003), np.empty(5, np.float32)
    _groups(net, games.boards, games.dice, noise, scratch(), five, inputs, equities)
    phases, trained = inputs_of(games.boards)[1], []
    for phase, steps in enumerate(STEPS):
        rows = np.flatnonzero((phases == phase) & np.isfinite(equities[:, 1]))
        _log.info("%s: %d turns", ("contact", "races")[phase], len(rows))
        layers = _fit(inputs[rows], equities[rows], max(2, round(steps * effort)), rng)
        trained.append((*layers, pairing(net.first[phase], inputs[rows[:20_000], 1])))
    return dict(
        zip(("first", "last", "order"), map(np.array, zip(*trained, strict=True)), strict=True)
    )
