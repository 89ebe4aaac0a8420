"""The optional rules of money play."""

from dataclasses import dataclass

from ..errors import InputError

#: No cube goes higher, so that two strategies that always double cannot overflow a score.
MAX_CUBE = 2**30


@dataclass(frozen=True)
class Rules:
    """All are off by default, as in the paper.

    Attributes:
        jacoby: Gammons and backgammons count as single games until the cube has been turned.
        beavers: A player who is doubled may redouble at once and keep the cube.
        cube_limit: The highest value of the cube, a power of two.
    """

    jacoby: bool = False
    beavers: bool = False
    cube_limit: int | None = None

    def __post_init__(self) -> None:
        limit = self.cube_limit
        if limit is not None and limit not in [2**k for k in range(MAX_CUBE.bit_length())]:
            raise InputError(
                f"the cube limit must be a power of two up to 2^30, such as 64, not {limit}"
            )

    def __str__(self) -> str:
        in_force = ["the Jacoby rule"] * self.jacoby + ["beavers"] * self.beavers
        if self.cube_limit:
            in_force.append(f"a cube limit of {self.cube_limit}")
        return ", ".join(in_force) or "no Jacoby rule, beavers or cube limit"


def doubles_allowed(rules: Rules, cube: int) -> int | None:
    """How many more times a cube of this value may be doubled, or None if there is no limit."""
    return rules.cube_limit and max((rules.cube_limit // cube).bit_length() - 1, 0)
