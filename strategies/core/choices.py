"""How a model's three equities become cube decisions, under the stakes in force."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .cube_levels import CubeLevel
from .limits import dead_equities, equities_between, live_equities
from .positions import TIE, Decisions, Equities, Positions, equity_range, stakes_of
from .stakes import PASSED, Cube, MatchStakes, Stakes, after_double, after_take


class Choices(NamedTuple):
    """The roller's equity after each cube action, per unit of the present cube."""

    no_double: Floats
    no_redouble: Floats
    #: After the better of a take and, if it is allowed, a beaver. It is −∞ if the cube is dead.
    double_take: Floats
    #: What the opponent gains by a beaver over a take, or would gain if beavers were played.
    beaver_gain: Floats

    def held(self, cube: Cube) -> Floats:
        """Return the equity of not doubling a cube that the roller may double."""
        return self.no_double if cube == Cube.CENTERED else self.no_redouble


def _dead(positions: Positions) -> Equities:
    if level := CubeLevel.of(positions):
        return Equities(level.dead, level.dead, level.dead)
    return dead_equities(positions.p, positions.w, positions.l, stakes_of(positions).jacoby)


def _with_one_double_left(equities: Equities, positions: Positions) -> Equities:
    """The taker of the last double has a dead cube, so both sides cash at the dead points.

    The model's own cube life, read off its owned equity, is applied to that game's live limit.
    """
    p, w, l, dead = positions.p, positions.w, positions.l, _dead(positions)
    premium = live_equities(p, w, l).owned - dead.owned
    life = np.clip((equities.owned - dead.owned) / np.maximum(premium, TIE), 0, 1)
    take_point, cash_point = (l - 0.5) / (w + l), (l + 0.5) / (w + l)
    live = equities_between(p, w, l, take_point, cash_point, stakes_of(positions).jacoby)
    return Equities(
        centered=dead.centered + life * (live.centered - dead.centered),
        owned=dead.owned + life * (live.owned - dead.owned),
        unavailable=equities.unavailable,
    )


def possible(equities: Equities, positions: Positions, bounded: bool = True) -> Equities:
    """Return a model's equities, held to what the rules allow if `bounded`. With a dead cube, the
    model has no say in any case."""
    if stakes_of(positions).is_dead:
        equities = _dead(positions)
    return within_rules(equities, positions) if bounded else equities


def within_rules(equities: Equities, positions: Positions) -> Equities:
    """Return equities that are held between the worst and the best that the rules allow."""
    ranges = (equity_range(positions, cube) for cube in Cube)
    pairs = zip(equities, ranges, strict=True)
    # Between arrays, this is several times as quick as `np.clip`.
    return Equities(*(np.minimum(np.maximum(x, least), most) for x, (least, most) in pairs))


def under_stakes(equities: Equities, positions: Positions, bounded: bool = True) -> Equities:
    """Return the equities of a model that knows no cube limit, under the stakes in force."""
    if stakes_of(positions).double_kills_cube:
        equities = _with_one_double_left(equities, positions)
    return possible(equities, positions, bounded)


def answered(take: Floats, beaver: Floats | None) -> tuple[Floats, Floats]:
    """Return `double_take` and `beaver_gain`, from the doubler's equity after each answer. `beaver`
    is None where the stakes allow none."""
    if beaver is None:
        return take, take - after_take(take)
    return np.minimum(take, beaver), take - beaver


def choices_from(equities: Equities, positions: Positions, bounded: bool = True) -> Choices:
    """Weigh the cube actions by a model's equities, for money."""
    stakes = stakes_of(positions)
    centered, owned, unavailable = under_stakes(equities, positions, bounded)
    if stakes.doubled().is_dead:
        never = np.full(len(positions), -np.inf)
        take = never if stakes.is_dead else after_take(_dead(positions).unavailable)
        return Choices(centered, owned, take, never)
    beaver = None
    if stakes.may_beaver:
        afterwards = _dead(positions).unavailable if stakes.beaver_kills_cube else unavailable
        beaver = after_take(after_take(afterwards))
    return Choices(centered, owned, *answered(after_take(unavailable), beaver))


def is_automatic(stakes: Stakes) -> bool:
    """Return whether the roller's double cannot lose, since any loss ends the match already."""
    return isinstance(stakes, MatchStakes) and stakes.doubles_automatically


def without_gain_by_waiting(choices: Choices, positions: Positions) -> Choices:
    """Where a double cannot lose, no end of the game pays less once it is taken. So waiting is at
    most as good as a take, whatever two separate estimates say. It can still beat a pass, if the
    roller is too good."""
    if not is_automatic(stakes_of(positions)):
        return choices
    return choices._replace(
        no_double=np.minimum(choices.no_double, choices.double_take),
        no_redouble=np.minimum(choices.no_redouble, choices.double_take),
    )


def choices_at_score(
    held: Floats, unavailable_above: Floats, positions: Positions, bounded: bool = True
) -> Choices:
    """Weigh the cube actions by a model's equity at this cube level and on the next. A cube level
    has only one cube that the roller may double, so `held` serves for no double and no redouble
    alike."""
    stakes, never = stakes_of(positions), np.full(len(positions), -np.inf)
    take = stakes.from_next_level(unavailable_above) if stakes.may_double(Cube.OWNED) else never
    choices = Choices(held, held, take, never)
    return without_gain_by_waiting(choices, positions) if bounded else choices


def decisions_from(choices: Choices) -> Decisions:
    """Double when the opponent's best answer leaves at least the present equity."""
    doubled = after_double(choices.double_take) + TIE
    return Decisions(
        double=doubled >= choices.no_double,
        redouble=doubled >= choices.no_redouble,
        take=choices.double_take < PASSED - TIE,
        beaver=choices.beaver_gain > TIE,
    )
