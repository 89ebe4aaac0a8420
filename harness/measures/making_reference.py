"""Making the reference set: drawing decisions from recorded games, and finding their answers."""

import logging
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core import stakes
from cubelab._strategies.core.choices import Choices
from cubelab._strategies.core.positions import DOUBLES, REDOUBLES, TAKES, Positions
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.strategy import Model
from cubelab._strategies.searching.staged import is_close

from ..game.board import boards_of, is_over
from ..replay.luck import TRUST
from ..replay.shard import Shard
from ..replay.trials import Trials
from ..search.bearoffs import is_solved
from ..search.rolls import all_rolls, mean_over_rolls
from ..search.source import positions_of
from ..search.states import backed_up, judged, learned_judge, turned
from ..users.specs import complete_spec
from ..work.lab import Lab
from ..work.plan import Plan
from .encounters import encounters
from .reference import EXACT, ROLLOUT, SEARCH, Reference, situations_of
from .rollouts import roll_out, whole_blocks

#: Nothing is trained or tuned on this seed's games.
SEED = 2001
#: A double this close, by one ply of search, is rolled out. For a take it is twice as much.
CLOSE = 0.06
#: One that is this close by two plies is in doubt, and gets twice the trials. A rule that looked at
#: the rollout itself would stop when it had been lucky, and so stretch the margins.
IN_DOUBT = 0.015
#: A decision that these get wrong is the more likely to be drawn, and weighs the less if it is.
_PANEL = ("janowski:x=0.55", "janowski:x=0.7", "janowski:x=0.85", "gnubg", "jump-local", "learned")
#: About the error of a good strategy in what doubling gains, and in what taking does.
_SCALES = np.array([0.02, 0.04])
_PART = 200

_log = logging.getLogger("cubelab")


@dataclass(frozen=True)
class Design:
    games: int = 30_000
    rows: tuple[int, ...] = 3100, 6000, 6000  # For each of `METHODS`.
    trials: int = 216
    seed: int = SEED

    def scaled(self, effort: float) -> "Design":
        rows = tuple(round(count * effort) for count in self.rows)
        return replace(self, games=round(self.games * effort), rows=rows)


class _Drawn(NamedTuple):
    keys: Ints
    cubes: Ints
    game: Ints
    weights: Floats
    method: Ints
    size: Floats  # In proportion to which it is drawn.
    priority: Floats


def _model(spec: str) -> Model:
    return cast(Model, complete_spec(spec).build())


def _close(
    choices: Choices, positions: Positions, cubes: Ints, weights: Floats, margin: float
) -> Any:
    doubles, redoubles, takes = (
        is_close(choices, positions, margin, each) for each in (DOUBLES, REDOUBLES, TAKES)
    )
    return np.where(cubes > 1, redoubles, doubles) | (takes & (weights[:, 1] > 0))


def _two_equities(choices: Choices, cubes: Ints) -> tuple[Floats, Floats]:
    """No double and double/take. A cube above 1 is the roller's."""
    return np.where(cubes > 1, choices.no_redouble, choices.no_double), choices.double_take


def _candidates(shard: Shard) -> _Drawn:
    rows, cubes, weights = encounters(shard)
    positions = shard.positions[rows]
    rough = np.array(_model("learned").choices(positions))
    solved = is_solved(positions.boards)
    near = solved | _close(Choices(*rough), positions, cubes, weights, 3 * CLOSE)
    rough[:, near] = _model("learned:plies=1").choices(positions[near])
    close = _close(Choices(*rough), positions, cubes, weights, CLOSE)
    gains = np.column_stack(stakes.gains(*_two_equities(Choices(*rough), cubes)))

    # The best draw goes by the root mean square of what a row adds to a grade.
    distance = np.abs(gains) / _SCALES
    wrong = 0.5 * np.exp(-distance) + 0.02 * np.exp(-distance / 5) + 1e-5
    for spec in _PANEL:
        doubles, redoubles, takes, _ = _model(spec).decide(positions)
        said = np.column_stack([np.where(cubes > 1, redoubles, doubles), takes])
        wrong += (said != (gains > 0)) / len(_PANEL)
    size = np.sqrt((weights**2 * wrong * (gains**2 + _SCALES**2)).sum(axis=1))
    games, method = shard.games, np.where(solved, EXACT, np.where(close, ROLLOUT, SEARCH))
    chance = 1 - np.random.default_rng([SEED, games.first]).random(len(rows))
    game = games.first + games.game[rows]
    return _Drawn(games.keys[rows], cubes, game, weights, method, size, size / chance)


def _draw(lab: Lab, design: Design) -> _Drawn:
    """By priority sampling (Duffield, Lund and Thorup), whose weighted sums have no bias."""
    parts = lab.map(Plan(design.games, design.seed, luck=False), _candidates, "drawing")
    every = _Drawn(*map(np.concatenate, zip(*parts, strict=True)))
    chosen, chances = [], []
    for method, count in enumerate(design.rows):
        rows = np.flatnonzero(every.method == method)
        rows = rows[np.argsort(-every.priority[rows], kind="stable")]
        chosen.append(kept := np.sort(rows[:count]))
        threshold = every.priority[rows[count]] if len(rows) > count else 0
        chances.append(every.size[kept] / np.maximum(every.size[kept], threshold))
    drawn = _Drawn._make(column[np.concatenate(chosen)] for column in every)
    return drawn._replace(weights=drawn.weights / np.concatenate(chances)[:, None] / design.games)


def _searched(keys: Ints) -> Floats:
    """Board × (`Choices`, and the five probabilities), by two plies."""
    boards, judge = boards_of(keys), learned_judge(TRUST)
    after, five = all_rolls(boards)
    after, five = after.reshape(-1, 2, 25), five.reshape(-1, 5)
    replies, going = judged(judge, after, five)[0], ~(is_over(after) | is_solved(after))
    replies[:, going] = backed_up(judge, after[going])[:5]
    chances = mean_over_rolls(turned(replies).reshape(5, len(boards), -1))
    solved = is_solved(boards)
    chances[:, solved] = judged(judge, boards[solved], chances.T[solved])[0]
    choices = _model("best").choices(positions_of(boards, chances.T, Rules()))
    return np.vstack([*choices, chances]).T


def make_reference(lab: Lab, design: Design) -> Reference:
    drawn = _draw(lab, design)
    situations, count = situations_of(drawn.keys, drawn.cubes), len(drawn.keys)
    _log.info("searching %s decisions", f"{count:,}")
    parts = dict(lab.pool.each(_searched, np.array_split(drawn.keys, count // _PART + 1)))
    found = np.concatenate([parts[i] for i in sorted(parts)])
    by_search, five = np.hsplit(found, [len(Choices._fields)])
    choices = Choices(*by_search.T)
    searched = np.column_stack(_two_equities(choices, drawn.cubes))
    equities = searched.copy()
    trials, errors = np.zeros(count, int), np.zeros((count, 3))

    rows = np.flatnonzero(drawn.method == ROLLOUT)
    positions = positions_of(boards_of(drawn.keys), five.copy(), Rules())
    doubtful = _close(choices, positions, drawn.cubes, drawn.weights, IN_DOUBT)
    trials[rows] = whole_blocks(design.trials) * (1 + doubtful[rows])
    _log.info("rolling out %s of them, in %s trials", f"{len(rows):,}", f"{trials.sum():,}")
    how = Trials(complete_spec("learned"), seed=design.seed)
    rollouts = roll_out(lab, how, situations[rows], lambda i, _: int(trials[rows[i]]))
    for row, each in zip(rows, rollouts, strict=True):
        equities[row], five[row] = (each.no_double, each.double_take), each.probabilities
        errors[row] = each.no_double_se, each.double_take_se, each.margins[0][1]
    drawing = drawn.weights, drawn.game, design.games, drawn.method
    return Reference(situations, equities, five, *drawing, trials, errors, searched)
