"""Adding a review's rows up into ratings."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cubelab._harness.truth.outside import rating

from ...reporting.saved import grouped
from ...reporting.tables import Rows
from .rows import MISTAKES

#: The columns by which a player's cube decisions are split.
_SPLITS = ("standing", "score", "phase")


def summed(rows: Rows) -> dict[str, Any]:
    """Return some decisions' count, their whole cost, and their PR with its standard error."""
    costs, counted = (np.array([row[name] for row in rows], float) for name in ("cost", "counted"))
    found = {"decisions": int(counted.sum()), "error": float(costs.sum())}
    if not counted.any():
        return found | {"rating": None, "se": None}
    games = np.array([f"{row['match']} {row['game']} {row['file']}" for row in rows])
    pr = rating(costs, counted, games).pr
    return found | {"rating": pr.value, "se": pr.se if math.isfinite(pr.se) else None}


class PlayerDecisions(NamedTuple):
    """One player's rows."""

    name: str
    cube: Rows
    moves: Rows | None  # None if the checker plays are left out.

    def ratings(self) -> dict[str, Any]:
        """The cube's figures have plain names, and the others start with checker_ or total_."""
        cube = summed(self.cube)
        checker, total = dict.fromkeys(cube), dict.fromkeys(cube)
        if self.moves is not None:
            checker, total = summed(self.moves), summed([*self.cube, *self.moves])
        found = cube | {f"checker_{key}": value for key, value in checker.items()}
        return found | {f"total_{key}": value for key, value in total.items()}

    def parts(self) -> Iterator[dict[str, Any]]:
        for split in _SPLITS:
            for part, rows in sorted(grouped(self.cube, split).items()):
                yield {"player": self.name, "by": split, "part": part, **summed(rows)}

    def mistakes(self) -> Iterator[dict[str, Any]]:
        for kind in MISTAKES:
            costs = [row["cost"] for row in self.cube if row["mistake"] == kind]
            figures = {"count": len(costs), "error": float(sum(costs))}
            yield {"player": self.name, "mistake": kind, **figures}

    def kinds(self) -> Rows:
        """Return the checker plays by the kind of position, the costliest first."""
        by_kind = grouped(self.moves or [], "kind").items()
        rows = [{"player": self.name, "kind": kind, **summed(own)} for kind, own in by_kind]
        return sorted(rows, key=lambda row: -row["error"])

    def dates(self) -> Iterator[dict[str, Any]]:
        """Yield the ratings on each day. Games without a date come first."""
        cube, moves = grouped(self.cube, "date"), grouped(self.moves or [], "date")
        for date in sorted({*cube, *moves}):
            own = PlayerDecisions(self.name, cube.get(date, []), self.moves and moves.get(date, []))
            games = {(x["file"], x["match"], x["game"]) for x in (*own.cube, *(own.moves or ()))}
            yield {"player": self.name, "date": date, "games": len(games), **own.ratings()}
