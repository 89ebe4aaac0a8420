"""The optional rules of money play, or the length and the score of a match."""

from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import InputError
from .scores import KAZAROSS, MOST_AWAY, MatchEquities, Score

#: No cube goes higher, so that two strategies that always double cannot overflow a score.
MAX_CUBE = 2**30
CUBE_VALUES = [2**level for level in range(MAX_CUBE.bit_length())]
MONEY_RULES = ("jacoby", "beavers", "cube_limit")


@dataclass(frozen=True)
class Rules:
    """All are off by default, as in the paper.

    Attributes:
        jacoby: Gammons and backgammons count as single games until the cube has been turned.
        beavers: A player who is doubled may redouble at once and keep the cube.
        cube_limit: The highest value of the cube, a power of two.
        match: The length of a match, with the Crawford rule. The rules above are for money alone.
        met: The path of a table of match equities in GNU Backgammon's XML, in place of
            Kazaross XG2.
    """

    jacoby: bool = False
    beavers: bool = False
    cube_limit: int | None = None
    match: int | None = None
    met: Any = None  # The harness puts the table itself in the place of its path.
    #: The score of the player on roll, if the match is past its start.
    _score: Score | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        # Values from NumPy or pandas become plain ones, which the rest of the code counts on.
        for name in ("jacoby", "beavers"):
            if (value := getattr(self, name)) not in (True, False, None):
                raise InputError(f"{name} must be True or False, not {value!r}")
            object.__setattr__(self, name, bool(value))
        if self.cube_limit is not None:
            if self.cube_limit not in CUBE_VALUES:
                raise InputError(
                    "the cube limit must be a power of two up to 2^30, such as 64, not "
                    f"{self.cube_limit!r}"
                )
            object.__setattr__(self, "cube_limit", int(self.cube_limit))
        if self.match is not None:
            self._check_match()
            object.__setattr__(self, "match", int(self.match))

    def _check_match(self) -> None:
        if self._score is None and (
            isinstance(self.match, bool) or self.match not in range(1, MOST_AWAY + 1)
        ):
            raise InputError(f"a match must be of 1 to {MOST_AWAY} points, not {self.match!r}")
        if self.jacoby or self.beavers or self.cube_limit:
            raise InputError(
                f"a match is not played with {self._money_rules()}: leave that out, or play for "
                "money"
            )
        score, table = score_of(self), self.met or KAZAROSS
        assert score is not None
        farthest = max(score.away, score.opponent_away)
        if isinstance(table, MatchEquities) and farthest > table.length:
            raise InputError(
                f"the table of match equities, {table.name}, ends at {table.length} away, and this "
                f"needs {farthest} away: take a longer table, or a shorter match"
            )

    def _money_rules(self) -> str:
        in_force = []
        if self.jacoby:
            in_force.append("the Jacoby rule")
        if self.beavers:
            in_force.append("beavers")
        if self.cube_limit:
            in_force.append(f"a cube limit of {self.cube_limit}")
        return ", ".join(in_force) or "no Jacoby rule, beavers or cube limit"

    def __str__(self) -> str:
        if self.match is None:
            return self._money_rules()
        what = f"the score {self._score}" if self._score else f"matches to {self.match}"
        return f"{what}, by the match equities of {table_of(self).name}"


def score_of(rules: Rules) -> Score | None:
    """Return the score of the player on roll, or None for money."""
    return None if rules.match is None else rules._score or Score(rules.match, rules.match)


def table_of(rules: Rules) -> MatchEquities:
    if not isinstance(rules.met, MatchEquities | None):
        raise InputError(
            "met: this batch cannot read a file: make it with `cubelab.positions(ids, rules=...)`"
        )
    return rules.met or KAZAROSS


def at_score(rules: Rules, score: Score) -> Rules:
    """Return a match at this score, with the table of match equities that the rules have."""
    length = max(rules.match or 0, score.away, score.opponent_away)
    return Rules(match=length, met=rules.met, _score=score)


def turned_rules(rules: Rules) -> Rules:
    """Return the same rules, for the other player."""
    if isinstance(rules.met, MatchEquities) and not rules.met.is_for_equals:
        rules = replace(rules, met=rules.met.turned)
    return replace(rules, _score=rules._score.turned) if rules._score else rules


def money_fields(rules: Rules) -> dict[str, Any]:
    """Return the rules of money play, by name."""
    return {name: getattr(rules, name) for name in MONEY_RULES}
