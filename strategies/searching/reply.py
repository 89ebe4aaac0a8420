"""The best reply to one opponent: `learned`, with the worth of their future mistakes added in.

For each decision, a fit says how much more the bolder action gains from those mistakes than the
other does. It is a broken line in the doubler's equity after a take, times each of a few factors.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..core.choices import Choices
from ..core.positions import TIE, Decisions, Positions, stakes_of
from ..core.rules import Rules, table_of
from ..core.stakes import PASSED, Cube, MatchStakes, Stakes, after_double
from ..core.strategy import Strategy, built_in, parameter
from ..errors import InputError
from .learned import Learned

#: The word by which a parameter says that it names a file.
A_FILE = "FILE.json"
#: The equities after a take at which the broken lines bend.
KNOTS = np.array([-1.5, -1, -0.6, -0.3, 0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 2, 3])
FACTORS = (
    "constant",
    "pips",
    "volatility",
    "race",
    "gammons won",
    "gammons lost",
    "pips squared, in contact",
    "lead in pips, in contact",
)
#: Longer games are too rare to fit, so they count as if a side had so many pips.
_MOST_PIPS = 180
#: A cube limit as high as this is never reached. XGIDs give it for none.
_NO_LIMIT = 1024


def terms(positions: Positions, choices: Choices) -> tuple[Ints, Floats]:
    """Return position × term: the places of the coefficients that count, and their weights."""
    place = np.interp(choices.double_take, KNOTS, np.arange(len(KNOTS)))
    knot = np.minimum(place.astype(int), len(KNOTS) - 2)
    pips, contact = np.minimum(positions.pips, _MOST_PIPS), ~positions.race
    factors = np.column_stack(
        [
            np.ones(len(positions)),
            pips.mean(axis=1) / 100 - 1,
            positions.volatility() / 0.1 - 1,
            positions.race,
            positions.probabilities[:, 1] / 0.2,
            positions.probabilities[:, 3] / 0.1,
            contact * (pips.mean(axis=1) / 120) ** 2,
            contact * (pips[:, 0] - pips[:, 1]) / 50,
        ]
    )
    below = knot[:, None] * len(FACTORS) + np.arange(len(FACTORS))
    share = (place - knot)[:, None]
    places = np.hstack([below, below + len(FACTORS)])
    return places, np.hstack([(1 - share) * factors, share * factors])


def table_name(stakes: Stakes) -> str:
    """Return the name of the coefficients that hold at some stakes."""
    if isinstance(stakes, MatchStakes):
        return f"{stakes.score}, cube {stakes.value}"
    left = stakes.as_formulas_see_them().doubles_left
    return "money" if left is None else f"money, {left} doubles left"


def rules_name(rules: Rules) -> str:
    """Return all of the rules that a reply depends on, in words."""
    if rules.match:
        return f"matches, by the match equities of {table_of(rules).name}"
    limit = rules.cube_limit if (rules.cube_limit or 0) < _NO_LIMIT else None
    return f"money, with {Rules(rules.jacoby, rules.beavers, limit)}"


@dataclass(frozen=True)
class FittedReply:
    """What a reply's file holds. Its text is the file's name, as the user gave it."""

    name: str
    rules: str  # As `rules_name` gives them.
    #: By `table_name`: coefficient × the four decisions.
    tables: Mapping[str, Floats] = field(compare=False, repr=False)
    digest: str = ""
    #: Where the file is, in the form that a `Speller` takes.
    path: object = field(default=None, compare=False)

    def __str__(self) -> str:
        return self.name

    def spelt(self, spell: Any) -> str:
        return str(spell(self.path)) if self.path else self.name


def decisions_with(choices: Choices, shifts: Floats) -> Decisions:
    """Decide as usual, with so much added to what each of the four decisions gains."""
    double, redouble, take, beaver = shifts.T
    doubled = after_double(choices.double_take) + TIE
    return Decisions(
        double=doubled + double >= choices.no_double,
        redouble=doubled + redouble >= choices.no_redouble,
        take=choices.double_take - take < PASSED - TIE,
        beaver=choices.beaver_gain + beaver > TIE,
    )


@built_in("reply")
@dataclass(frozen=True)
class Reply(Strategy):
    """The best reply to one opponent, as `cubelab exploit` has fitted it."""

    source = "cubelab"

    file: FittedReply = parameter("the file that `cubelab exploit` wrote", words=(A_FILE,))  # noqa: RUF009

    def _coefficients(self, positions: Positions) -> Floats | None:
        if (rules := rules_name(positions.rules)) != self.file.rules:
            raise InputError(
                f"the reply in {self.file} was fitted for {self.file.rules}, and these rules are "
                f"{rules}: run `cubelab exploit` again under these"
            )
        stakes = stakes_of(positions)
        table = self.file.tables.get(table_name(stakes))
        if table is None and positions.score and stakes.may_double(Cube.OWNED):
            raise InputError(
                f"the reply in {self.file} was fitted for a shorter match, and does not know "
                f"{positions.score}: run `cubelab exploit` again with a longer --match"
            )
        return table

    def decide(self, positions: Positions) -> Decisions:
        table, choices = self._coefficients(positions), Learned().choices(positions)
        shifts = np.zeros((len(positions), len(Decisions._fields)))
        if table is not None:
            places, weights = terms(positions, choices)
            shifts = np.einsum("pt,ptd->pd", weights, table[places])
        return decisions_with(choices, shifts)
