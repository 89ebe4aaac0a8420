"""One measured figure, and timing."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class BenchmarkRow:
    what: str
    value: float
    style: str  # A format for the value and the target, like "{:.2f}×".
    least: float | None = None
    most: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool | None:
        if self.least is not None:
            return bool(self.value >= self.least)
        return None if self.most is None else bool(self.value <= self.most)

    def cells(self) -> dict[str, str]:
        sign, target = ("≥", self.least) if self.least is not None else ("≤", self.most)
        goal = (
            ""
            if target is None
            else f"{sign} {self.style.format(target)}{'' if self.met else ', missed'}"
        )
        return {
            "What": self.what,
            "Measured": self.style.format(self.value),
            "Target": goal,
            "Detail": self.detail,
        }


def timed(
    action: Callable[[], T], clock: Callable[[], float] = time.process_time
) -> tuple[float, T]:
    """Return seconds, of this process's CPU unless another clock is given, and the action's
    result."""
    start = clock()
    result = action()
    return clock() - start, result
