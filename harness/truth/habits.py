"""A player's cube decisions as the parameters of `human`, and the habits that they show."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cubelab._strategies.arrays import Bools, Floats
from cubelab._strategies.core.stakes import PASSED, gains
from cubelab._strategies.searching.human import Human

#: How far one player's parameters are taken to lie from the typical ones, as standard deviations.
#: For the two spreads, it is their logarithms that do.
_BETWEEN_PLAYERS = {
    "passes": 0.15,
    "gammons": 0.4,
    "take_spread": 0.5,
    "doubles": 0.1,
    "lead": 0.2,
    "double_spread": 0.5,
}
#: For the share of automatic doubles, the typical player counts as this many turns.
_TYPICAL_TURNS = 5
#: A habit is stated if leaving it out lowers the log likelihood by this much. That happens by
#: chance to about one player in a hundred.
_EVIDENCE = 3.3
#: Habits are looked for among the decisions that are this close, in equity.
_CLOSE_TAKE, _CLOSE_DOUBLE = 0.6, 0.2


class CubeDecisions(NamedTuple):
    """Some decisions of one player or of many, with the equities that a review gives the
    doubler."""

    is_answer: Bools
    acted: Bools  # Whether they doubled or, for an answer, passed.
    no_double: Floats
    double_take: Floats
    gammons: Floats  # The doubler's chance of winning one.
    automatic: Bools  # Whether a double could not lose.
    follows_miss: Bools  # Whether they had missed a double at their turn before.

    @classmethod
    def of(cls, rows: Floats) -> "CubeDecisions":
        """Read decision × the fields in their order."""
        answer, acted, held, taken, gammons, automatic, follows = rows.T
        return cls(answer > 0, acted > 0, held, taken, gammons, automatic > 0, follows > 0)

    def where(self, rows: Bools) -> "CubeDecisions":
        return CubeDecisions._make(column[rows] for column in self)


def _surprise(logits: Floats, acted: Bools) -> float:
    """Return the negative log likelihood of what was done."""
    return float(np.sum(np.logaddexp(0, logits) - acted * logits))


def _least(function: Callable[[Floats], float], size: int) -> tuple[Floats, float]:
    from scipy.optimize import minimize  # It is slow to import, and seldom needed.

    found = minimize(function, np.zeros(size), method="L-BFGS-B", bounds=[(-12, 12)] * size)
    return found.x, float(found.fun)


def fit_human(decisions: CubeDecisions, pull: float = 1.0) -> dict[str, float]:
    """Return the likeliest parameters. `pull` is the weight of the typical player's, which keep a
    fit to few decisions sensible."""
    typical = Human()
    answers = decisions.where(decisions.is_answer)
    turns = decisions.where(~decisions.is_answer & ~decisions.automatic)

    def values(steps: Floats) -> dict[str, float]:
        found = {}
        for (name, size), step in zip(_BETWEEN_PLAYERS.items(), steps.tolist(), strict=True):
            usual = getattr(typical, name)
            found[name] = usual * np.exp(size * step) if "spread" in name else usual + size * step
        return found

    def surprise(steps: Floats) -> float:
        player = replace(typical, **values(steps))
        return (
            _surprise(player.logit_of_passing(answers.double_take, answers.gammons), answers.acted)
            + _surprise(player.logit_of_doubling(turns.no_double, turns.double_take), turns.acted)
            + pull * float(steps @ steps) / 2
        )

    made, weight = (
        decisions.acted[decisions.automatic & ~decisions.is_answer],
        _TYPICAL_TURNS * pull,
    )
    share = (
        (made.sum() + weight * typical.automatic) / (len(made) + weight)
        if len(made)
        else typical.automatic
    )
    found = values(_least(surprise, len(_BETWEEN_PLAYERS))[0]) | {"automatic": share}
    found["passes"] = max(found["passes"], 0)
    return {name: round(float(x), 3 if "spread" in name else 2) + 0.0 for name, x in found.items()}


def human_spec(values: Mapping[str, float]) -> str:
    return "human:" + ",".join(f"{name}={value:g}" for name, value in values.items())


def _lean(acted: Bools, lean: Floats, *others: Floats) -> int:
    """Return the sign of one term in a logistic regression, or 0 unless the decisions support
    it."""

    def fitted(*terms: Floats) -> tuple[Floats, float]:
        design = np.column_stack(terms)
        return _least(lambda x: _surprise(design @ x, acted) + float(x @ x) / 200, len(terms))

    if not len(acted):
        return 0
    (weights, surprise), (_, without) = fitted(lean, *others), fitted(*others)
    return int(np.sign(weights[0])) if without - surprise >= _EVIDENCE else 0


def habits(decisions: CubeDecisions) -> list[str]:
    """Return, in words, each way in which the errors lean to one side beyond chance."""
    doubling, taking = gains(decisions.no_double, decisions.double_take)
    found = []

    rows = decisions.is_answer & (np.abs(taking) < _CLOSE_TAKE)
    passed, margin, ones = decisions.acted[rows], -10 * taking[rows], np.ones(rows.sum())
    passing, with_gammons = (
        _lean(passed, ones, margin),
        _lean(passed, 5 * decisions.gammons[rows], ones, margin),
    )
    if passing:
        more = ", above all when gammons threaten" if with_gammons == passing else ""
        found.append(f"{'passes' if passing > 0 else 'takes'} too much{more}")
    elif with_gammons:
        found.append(f"{'fears' if with_gammons > 0 else 'underrates'} gammons when doubled")

    # A player who has missed a double tends to miss it again, so only the first miss is evidence.
    rows = ~(decisions.is_answer | decisions.automatic | decisions.follows_miss)
    rows &= (
        (np.abs(doubling) < _CLOSE_DOUBLE)
        & (decisions.no_double > 0)
        & (decisions.no_double < PASSED)
    )
    if lean := _lean(decisions.acted[rows], np.ones(rows.sum()), 30 * doubling[rows]):
        found.append(f"doubles too {'early' if lean > 0 else 'late'}")
    return found
