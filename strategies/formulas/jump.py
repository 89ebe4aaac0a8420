"""The jump models as strategies: which volatilities they use, and where."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import ClassVar

import numpy as np

from ..arrays import Floats, Real
from ..core.choices import choices_at_score, choices_from, decisions_from
from ..core.cube_levels import CubeLevel
from ..core.limits import equity_bounds
from ..core.points import FINE_GRID, Points
from ..core.positions import MEASURES, Decisions, Equities, Positions, races_if_known
from ..core.rules import Rules
from ..core.stakes import Cube
from ..core.strategy import OrderedModel, Screened, built_in, parameter
from ..errors import InputError
from .at_score import LinearAtScore
from .exact import DISTRIBUTIONS, FINEST_JUMP, MAX_BUCKETS, MIN_BUCKETS, Solution, solve
from .exact_at_score import correction_at_score
from .exact_table import exact_correction
from .linear import LinearModel
from .nonlinear import nonlinear_equities
from .volatilities import ESTIMATORS, Local, local_volatility

#: Above this volatility the approximations leave the range of the dead and the live cube.
BREAKDOWN = 0.3
#: Where each position has a remote volatility of its own, the exact model is solved at these.
_SOLVED_AT = np.arange(41) / 40
_PAPER = 'Higgins, "Cube Handling in Backgammon Money Games Under a Jump Model"'
#: A model's curves and its points ask for the same solutions in turn.
_solved = lru_cache(maxsize=256)(solve)


def _bounds(positions: Positions) -> tuple[Equities, Equities]:
    if level := CubeLevel.of(positions):
        return level.bounds()
    return equity_bounds(positions.p, positions.w, positions.l, positions.rules.jacoby)


class SeatedModel(OrderedModel):
    """A model in which it matters who is on roll."""

    def points(self, w: float, l: float, rules: Rules, grid: Floats = FINE_GRID) -> Points:
        """The opponent's points are read from their own chair, where the roll and the local
        volatility are theirs."""
        theirs = super().points(l, w, rules, grid)
        return (
            super()
            .points(w, l, rules, grid)
            ._replace(
                take=1 - theirs.cash,
                opponent_double=1 - theirs.double,
                opponent_redouble=1 - theirs.redouble,
                opponent_too_good_owned=1 - theirs.too_good_owned,
                opponent_too_good_centered=1 - theirs.too_good_centered,
            )
        )


@dataclass(frozen=True)
class JumpModel(SeatedModel):
    alpha: float = parameter("remote jump volatility, the mean absolute jump", most=1)
    alpha_race: float | None = parameter(
        "remote volatility in races; alpha by default", None, most=1
    )
    local: Local | None = parameter(  # noqa: RUF009 (it gives a field)
        "local volatility; the remote one by default", None, most=1, words=ESTIMATORS
    )
    scale: float = parameter("multiplies the local volatility", 1.0, most=10)
    measure: str = parameter("what lookahead and net measure", "mean", words=MEASURES)
    first: Local | None = parameter(  # noqa: RUF009 (it gives a field)
        "local volatility while the cube is centered, if it differs", None, most=1, words=ESTIMATORS
    )

    @abstractmethod
    def formula(self, positions: Positions, remote: Real, local: Real) -> Equities:
        """Return the model's equities for money, before any bound is applied."""

    @abstractmethod
    def at_score(self, positions: Positions, model: LinearAtScore, cube: Cube) -> Floats:
        """Return one of its equities at the cube level of `model`, likewise."""

    def _remote(self, positions: Positions) -> Real:
        if self.alpha_race is None:
            return self.alpha
        return np.where(races_if_known(positions), self.alpha_race, self.alpha)

    def _local(self, positions: Positions, remote: Real, cube: Cube) -> Real:
        local = self.first if cube == Cube.CENTERED and self.first is not None else self.local
        if local is None:
            return self.scale * remote
        return self.scale * local_volatility(local, positions, self.measure)

    def equities(self, positions: Positions) -> Equities:
        remote = self._remote(positions)

        def with_local_of(cube: Cube) -> Equities:
            return self.with_volatilities(positions, remote, self._local(positions, remote, cube))

        equities = with_local_of(Cube.OWNED)
        if self.first is None:
            return equities
        return equities._replace(centered=with_local_of(Cube.CENTERED).centered)

    def with_volatilities(self, positions: Positions, remote: Real, local: Real) -> Equities:
        """Return the equities for these volatilities, in place of the model's own."""
        if level := CubeLevel.of(positions):
            model = LinearAtScore(level, remote, local)
            equities = Equities(*(self.at_score(positions, model, cube) for cube in Cube))
        else:
            equities = self.formula(positions, remote, local)
        # Where the dead and the live centered equity cross, the true one need not lie between
        # them, so the paper's constant model is left as it is. E_U goes by the remote α alone.
        doubtful = (local != remote) | (remote > BREAKDOWN)
        if not np.any(doubtful):
            return equities
        bounded = map(np.clip, equities, *_bounds(positions))
        return Equities(*map(np.where, (doubtful, doubtful, remote > BREAKDOWN), bounded, equities))

    def while_held(self, positions: Positions, cube: Cube) -> Floats:
        level, remote = CubeLevel.of(positions), self._remote(positions)
        if level is None or np.any(remote > BREAKDOWN):
            return super().while_held(positions, cube)
        local = self._local(positions, remote, cube)
        equity = self.at_score(positions, LinearAtScore(level, remote, local), cube)
        if not np.any(doubtful := local != remote):
            return equity
        live = level.live(cube)
        bounded = np.clip(equity, np.minimum(level.dead, live), np.maximum(level.dead, live))
        return np.where(doubtful, bounded, equity)

    def once_taken(self, positions: Positions) -> Floats:
        level, remote = CubeLevel.of(positions), self._remote(positions)
        if level is None or np.any(remote > BREAKDOWN):
            return super().once_taken(positions)
        return self.at_score(
            positions, LinearAtScore(level.above, remote, remote), Cube.UNAVAILABLE
        )

    def screen_ahead(self, positions: Positions) -> Screened:
        """Leave open only those decisions that some local volatility could change."""
        if "lookahead" not in (self.local, self.first):
            return self.decide(positions), None
        constant = replace(self, local=None, first=None, scale=1.0).equities(positions)
        low, high = _bounds(positions)

        def decisions(extreme: Equities) -> Decisions:
            if level := CubeLevel.of(positions):
                held, taken = extreme[level.cube], self.once_taken(positions)
                return decisions_from(choices_at_score(held, taken, positions))
            extreme = extreme._replace(unavailable=constant.unavailable)
            return decisions_from(choices_from(extreme, positions))

        eager = decisions(Equities(*map(np.minimum, low, constant)))
        patient = decisions(Equities(*map(np.maximum, high, constant)))
        return patient, Decisions(*map(np.not_equal, eager, patient))


@built_in("jump-linear")
class JumpLinear(JumpModel):
    """The linear approximation, as printed."""

    source = f"{_PAPER}, Appendix 1"
    tuned: ClassVar[Mapping[str, float]] = {"alpha": 0.089}
    _as_2012 = False

    def formula(self, positions: Positions, remote: Real, local: Real) -> Equities:
        w, l, jacoby = positions.w, positions.l, positions.rules.jacoby
        return LinearModel(w, l, remote, local, jacoby, self._as_2012).equities(positions.p)

    def at_score(self, positions: Positions, model: LinearAtScore, cube: Cube) -> Floats:
        return (replace(model, as_2012=True) if self._as_2012 else model).linear(cube)


@built_in("jump-linear-2012")
class JumpLinear2012(JumpLinear):
    """The linear approximation without the factors (W + 1) and (L + 1) in the centered equity."""

    source = "Higgins' self-play program of April 2012 (mghiggins/bgtd on GitHub)"
    tuned: ClassVar[Mapping[str, float]] = {"alpha": 0.113}
    _as_2012 = True


@built_in("jump-nonlinear")
class JumpNonlinear(JumpModel):
    """The nonlinear approximation, with double-exponential jumps."""

    source = f"{_PAPER}, Appendix 1"
    tuned: ClassVar[Mapping[str, float]] = {"alpha": 0.088}

    def formula(self, positions: Positions, remote: Real, local: Real) -> Equities:
        linear = LinearModel(positions.w, positions.l, remote, local, positions.rules.jacoby)
        return nonlinear_equities(linear, positions.p)

    def at_score(self, positions: Positions, model: LinearAtScore, cube: Cube) -> Floats:
        return model.nonlinear(cube)


@built_in("jump-exact")
@dataclass(frozen=True)
class JumpExact(JumpNonlinear):
    """The numerical solution. A local volatility shifts it as it shifts the nonlinear model."""

    source = f"{_PAPER}, Appendix 2"
    tuned: ClassVar[Mapping[str, float]] = {"alpha": 0.08}

    jumps: str = parameter("jump distribution", "double-exponential", words=tuple(DISTRIBUTIONS))
    buckets: float = parameter("size of the grid in P", 100, most=MAX_BUCKETS)

    def __post_init__(self) -> None:
        if self.buckets < MIN_BUCKETS or self.buckets % 1:
            raise InputError(f"buckets must be a whole number from {MIN_BUCKETS} up, such as 100")

    def solution(self, w: float, l: float, rules: Rules) -> Solution | None:
        """Return the solver's own answer, if this strategy is the constant model that it solves."""
        constant = self.local is None and self.first is None and self.scale == 1
        if not (constant and FINEST_JUMP / self.buckets <= self.alpha <= BREAKDOWN):
            return None
        return _solved(w, l, self.alpha, self.jumps, int(self.buckets), jacoby=rules.jacoby)

    def curves(self, p: Floats, w: float, l: float, rules: Rules) -> Equities:
        solution = self.solution(w, l, rules)
        return solution.at(p) if solution else super().curves(p, w, l, rules)

    def _at_remote(self, remote: Real, correction: Callable[..., Floats]) -> Real:
        """Return a correction, with each position's own remote volatility. It is solved at the
        model's own volatilities, and interpolated at any others."""
        if np.ndim(remote) == 0:
            return correction(float(remote), self.jumps, int(self.buckets))
        own = [alpha for alpha in (self.alpha, self.alpha_race) if alpha is not None]
        nodes = np.union1d(own, () if np.isin(remote, own).all() else _SOLVED_AT)
        total: Real = 0
        for alpha in nodes.tolist():
            weight = np.interp(remote, nodes, nodes == alpha)
            if weight.any():
                total = total + weight * correction(alpha, self.jumps, int(self.buckets))
        return total

    def formula(self, positions: Positions, remote: Real, local: Real) -> Equities:
        correction = self._at_remote(remote, partial(exact_correction, positions))
        return Equities(*(correction + np.array(super().formula(positions, remote, local))))

    def at_score(self, positions: Positions, model: LinearAtScore, cube: Cube) -> Floats:
        correction = self._at_remote(model.remote, partial(correction_at_score, model.level, cube))
        return np.asarray(correction + model.nonlinear(cube))


@built_in("jump-local")
@dataclass(frozen=True)
class JumpLocal(JumpNonlinear):
    """The nonlinear model with a local volatility, and fixed settings that play near its best."""

    source = "cubelab, after Higgins and a suggestion of Øystein Johansen"

    alpha: float = 0.097
    alpha_race: float | None = 0.135
    local: Local | None = "net"
    scale: float = 1.08
    measure: str = "mean"
