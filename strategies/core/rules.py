"""The optional rules of money play."""

from dataclasses import dataclass

from ..errors import InputError

#: No cube goes higher, so that two strategies that always double cannot overflow a score.
MAX_CUBE = 2**30
CUBE_VALUES = [2**rung for rung in range(MAX_CUBE.bit_length())]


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

    def __str__(self) -> str:
        in_force = []
        if self.jacoby:
            in_force.append("the Jacoby rule")
        if self.beavers:
            in_force.append("beavers")
        if self.cube_limit:
            in_force.append(f"a cube limit of {self.cube_limit}")
        return ", ".join(in_force) or "no Jacoby rule, beavers or cube limit"
