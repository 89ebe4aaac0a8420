"""Dice as a pure function of seed, game and turn, so that no order of work can change a game."""

import numpy as np

from cubelab._strategies.arrays import Floats, Ints

from ..machine.compiled import inline, kernel

#: The 21 distinct rolls, larger die first, and the chance of each.
ROLLS = np.array([(a, b) for a in range(1, 7) for b in range(1, a + 1)])
ROLL_WEIGHTS = np.where(ROLLS[:, 0] == ROLLS[:, 1], 1, 2) / 36


@inline
def _split_mix(state: np.uint64, index: int) -> np.uint64:
    """Return output `index` of the SplitMix64 generator (Steele, Lea and Flood) started at
    `state`."""
    z = state + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel
def roll(seed: int, game: int, turn: int) -> tuple[int, int]:
    """Return the two dice of a turn. The opening roll, turn 0, is never a double."""
    bits = _split_mix(_split_mix(_split_mix(np.uint64(seed), 0), game), turn)
    outcome = np.int64(bits % np.uint64(36 if turn else 30))
    first, second = outcome % 6, outcome // 6
    if turn == 0 and second >= first:
        second += 1
    return int(first + 1), int(second + 1)


@kernel
def _roll_each(seed: int, games: Ints, turn: int, dice: Ints) -> None:
    for i in range(len(games)):
        dice[i, 0], dice[i, 1] = roll(seed, games[i], turn)


def roll_each(seed: int, games: Ints, turn: int) -> Ints:
    """Return game × 2: `roll` for many games."""
    dice = np.empty((len(games), 2), np.int64)
    _roll_each(seed, games, turn, dice)
    return dice


def trial_dice(seed: int, trials: Ints, turn: int) -> Ints:
    """Return trial × 2: the dice of a rollout's turn. Each 36 trials in a row have every first roll
    and every second roll once, and each 1,296 have every pair of them."""
    if turn < 2:  # NumPy keeps this generator's stream the same in every release.
        order = np.random.RandomState([seed >> 32, seed & 0xFFFFFFFF, turn]).permutation(36)
        outcome = order[(trials + turn * (trials // 36)) % 36]
        return np.column_stack([outcome % 6, outcome // 6]) + 1
    return roll_each(seed, trials, turn)


def with_every_roll(boards: Ints) -> tuple[Ints, Ints]:
    """Return each board 21 times over, and the `ROLLS` to go with them."""
    return np.repeat(boards, len(ROLLS), axis=0), np.tile(ROLLS, (len(boards), 1))


def roll_index(dice: Ints) -> Ints:
    """Return where each pair of dice stands in `ROLLS`."""
    high, low = dice.max(axis=-1).astype(int), dice.min(axis=-1).astype(int)
    return np.asarray(high * (high - 1) // 2 + low - 1)


def mean_over_rolls(values: Floats) -> Floats:
    """Return the mean along the last axis. A matrix product's rounding would depend on the
    batch."""
    return np.asarray((values * ROLL_WEIGHTS).sum(axis=-1))
