"""The net plays itself, and labels the moves that it evaluated with 21-roll backups."""

from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.source import STRONG

from ...game.board import START, is_over, keys_of
from ...game.walk import DEAD
from ...nets.deep.choosing import Shortlist, filter_moves
from ...nets.deep.weights import NetSet
from ...nets.inputs import inputs_of
from ...search.expectimax import NetMoveFilter, Search
from ...search.leaf_evaluators import BY_NET
from ...search.states import CHANCES, EQUITIES
from .starts import starting_boards
from .targets import carried_back, labels_of

#: In a game the net evaluates far more moves than in a backup, so that its pruning net can learn
#: from them.
_IN_GAMES, _IN_BACKUPS = Shortlist(10, np.inf), Shortlist(4, 0.04)
#: The share of turns at which the rival is played.
_EXPLORING = 0.04
#: What a gammon adds for each side, and how often a game is played so: for money, at double match
#: point, and where only one side needs a gammon. Scores lead to positions that money play does not.
_GAMMON_WORTHS, _HOW_OFTEN = np.array([(1, 1), (0, 0), (2, 0), (0, 2)]), (0.8, 0.08, 0.06, 0.06)
#: The share of the labelled positions that count as misjudged.
_MISJUDGED = 0.02
#: An untrained net can play for ever.
_LONGEST_GAME = 250
#: A rival is the best other move, after noise of one of these sizes in equity.
_NOISES = 0.01, 0.02, 0.04, 0.15
#: λ. A higher one learns sooner of the game's end, but its labels are the noisier. Games from the
#: opening have the first. The others have the second, since there an error can last for many turns.
_CARRY, _RARE_CARRY = 0.8, 0.9
#: Labels are kept as 16-bit integers, in units of this.
LABEL_UNIT = 2.0**-14


class Pairs(NamedTuple):
    """Examples for a net, two to a row."""

    keys: Ints
    labels: Ints  # As the net's outputs, in `LABEL_UNIT`s.
    rivals: Bools  # Whether the two are moves for the same roll.


class Rankings(NamedTuple):
    """Examples for a pruning net: some moves for one roll, and the net's equity of each or −∞."""

    keys: Ints
    equities: Floats


class Lesson(NamedTuple):
    """What some games teach. The lists are by phase, and shuffled."""

    pairs: list[Pairs]
    rankings: list[Rankings]
    #: The root mean square of what a backup changes in the cubeless equity.
    residual: float
    #: The boards at which it changes the most. Later games start near them.
    misjudged: Ints


class _Turns(NamedTuple):
    """The turns of some games, with the first turn of each game first, then the second, and on."""

    number: Ints
    game: Ints
    boards: Ints  # After the move that was played, and after its rival.
    outputs: Floats  # The net's, for the first of those.
    has_rival: Bools


def _play(
    net_set: NetSet, boards: Ints, worths: Ints, share_explored: float, rng: np.random.Generator
) -> tuple[_Turns, list[Rankings]]:
    """Play a game from each board, in which a gammon adds its row of `worths` for the two sides.

    All of them advance together, a turn at a time.
    """
    games, turns, rankings = np.arange(len(boards)), [], []
    for number in range(_LONGEST_GAME):
        candidates = filter_moves(net_set, boards, rng.integers(1, 7, (len(games), 2)), _IN_GAMES)
        rows = np.arange(len(games))
        has_rival = np.isfinite(candidates.equities[:, 1])
        _, lose_gammon, _, win_gammon, _ = candidates.outputs.transpose(2, 0, 1)[CHANCES]
        ours, theirs = (worths[games, (number + side) % 2, None] - 1 for side in (0, 1))
        merits = candidates.equities + ours * win_gammon - theirs * lose_gammon
        best = merits.argmax(axis=1)
        noise = rng.choice(_NOISES, (len(games), 1)) * rng.gumbel(size=candidates.equities.shape)
        noise[rows, best] = -np.inf
        rival = (merits + noise).argmax(axis=1)
        exploring = has_rival & (rng.random(len(games)) < share_explored)
        played, rival = np.where(exploring, (rival, best), (best, rival))

        pair = candidates.after[rows[:, None], np.column_stack([played, rival])]
        going = ~is_over(pair[:, 0])
        has_rival &= ~is_over(pair[:, 1])
        outputs = candidates.outputs[rows, played]
        turn = _Turns(np.full(len(games), number), games, pair, outputs, has_rival)
        turns.append([column[going] for column in turn])
        ranked = going & has_rival & (rng.random(len(games)) < 0.5)
        keys = keys_of(candidates.after[ranked].reshape(-1, 2, 25))
        equities = candidates.equities[ranked].astype(np.float32)
        rankings.append((keys.reshape(*equities.shape, keys.shape[1]), equities, boards[ranked]))
        games, boards = games[going], pair[going, 0]
        if not len(games):
            break
    keys, equities, before = map(np.concatenate, zip(*rankings, strict=True))
    phases = inputs_of(before)[1]
    by_phase = (rng.permutation(np.flatnonzero(phases == phase)) for phase in (0, 1))
    return _Turns(*map(np.concatenate, zip(*turns, strict=True))), [
        Rankings(keys[rows], equities[rows]) for rows in by_phase
    ]


def _worth_labelling(turns: _Turns, is_ordinary: Bools, rng: np.random.Generator) -> Bools:
    """Leave out most of the openings, which repeat, and of the games that are decided."""
    win, win_gammon, _, lose_gammon, _ = turns.outputs.T[CHANCES]
    gammons = np.array([win_gammon, lose_gammon])
    open_gammon = np.minimum(gammons, 1 - gammons).sum(axis=0) > 0.01
    decided = (np.abs(win - 0.5) > 0.495) & ~open_gammon
    opening = (turns.number < 2) & is_ordinary
    return rng.random(len(win)) < np.where(decided | opening, 0.15, 1)


def _carried(turns: _Turns, said: Floats, errors: Floats, carry: Floats) -> Floats:
    """Return what each turn's label takes on from the later turns of its game, by TD(λ).

    `errors` is what one backup changes in `said`, and `carry` has each turn's λ.
    """
    carried = np.zeros_like(errors)
    by_number = np.split(np.arange(len(turns.game)), np.flatnonzero(np.diff(turns.number)) + 1)
    for earlier, later in zip(by_number[-2::-1], by_number[:0:-1], strict=True):
        rows = earlier[np.searchsorted(turns.game[earlier], turns.game[later])]
        later_errors = errors[:, later] + carried[:, later]
        carried[:, rows] = carry[rows] * carried_back(later_errors, said[EQUITIES, later])
    return carried


def _in_pairs(boards: Ints, wanted: Floats, rivals: int, rng: np.random.Generator) -> Pairs:
    """The first `rivals` pairs of boards are rivals. The other boards are paired as they come."""
    count = len(boards) // 2
    rows = np.arange(2 * count).reshape(count, 2)
    order = rng.permutation(count)
    labels = np.rint(labels_of(wanted) / LABEL_UNIT).clip(-32767, 32767).astype(np.int16)
    return Pairs(keys_of(boards)[rows[order]], labels[rows[order]], order < rivals)


def whole_game_labels(net_set: NetSet, games: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Play ordinary money games as well as the net can. Return each board, and as its label how the
    game ended, less the luck of the dice. That is TD(λ) with λ = 1."""
    turns, _ = _play(net_set, np.tile(START, (games, 1, 1)), np.ones((games, 2), int), 0, rng)
    boards = turns.boards[:, 0]
    said = BY_NET.values(boards, turns.outputs)
    wanted = Search(move_filter=NetMoveFilter(_IN_BACKUPS, net_set)).backed_up(boards)
    return boards, labels_of(wanted + _carried(turns, said, wanted - said, np.ones(len(boards))))


def lesson(
    net_set: NetSet, games: int, taught: bool, misjudged: Ints, rng: np.random.Generator
) -> Lesson:
    """Play some games and label them: by the shipped net's backups if `taught`, else its own.

    A rival takes on the same later errors as the move that was played, so the gap between the two
    is that of their backups alone.
    """
    label = Search(move_filter=NetMoveFilter(_IN_BACKUPS, STRONG if taught else net_set)).backed_up
    starts, is_varied = starting_boards(games, misjudged, rng)
    worths = rng.choice(_GAMMON_WORTHS, games, p=_HOW_OFTEN)
    turns, rankings = _play(net_set, starts, worths, _EXPLORING, rng)
    played, rival = turns.boards[:, 0], turns.boards[:, 1]
    is_ordinary = (starts == START).all(axis=(1, 2))[turns.game]
    labelled = _worth_labelling(turns, is_ordinary, rng)
    said = BY_NET.values(played, turns.outputs)
    wanted = said.copy()
    wanted[:, labelled] = label(played[labelled])
    # Variations of variations would grow ever stranger, so they are left out here.
    counted = labelled & ~is_varied[turns.game]
    changes = np.abs(wanted - said)[EQUITIES][DEAD, counted]
    residual = float(np.sqrt(np.mean(changes**2)))
    misjudged = played[counted][changes >= np.quantile(changes, 1 - _MISJUDGED)]
    carry = np.where(is_ordinary, _CARRY, _RARE_CARRY) * (not taught)
    carried = _carried(turns, said, wanted - said, carry)
    wanted += carried

    paired = labelled & turns.has_rival
    rival_wanted = np.zeros_like(wanted)
    rival_wanted[:, paired] = label(rival[paired]) + carried[:, paired]
    played_phase, rival_phase = inputs_of(played)[1], inputs_of(rival)[1]
    pairs = []
    for phase in (0, 1):
        ours, theirs = labelled & (played_phase == phase), paired & (rival_phase == phase)
        both = ours & theirs
        ours, theirs = ours & ~both, theirs & ~both
        boards = [turns.boards[both].reshape(-1, 2, 25), played[ours], rival[theirs]]
        side_by_side = np.stack([wanted[:, both], rival_wanted[:, both]], axis=2)
        labels = [side_by_side.reshape(len(wanted), -1), wanted[:, ours], rival_wanted[:, theirs]]
        pairs.append(_in_pairs(np.concatenate(boards), np.hstack(labels), both.sum(), rng))
    return Lesson(pairs, rankings, residual, misjudged)
