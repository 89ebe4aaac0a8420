"""Adding a review's games up by player, one game at a time, without keeping their rows."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cubelab._harness.truth.habits import CubeDecisions, fit_human, habits, human_spec
from cubelab._harness.truth.outside import rating

from ...reporting.saved import grouped
from ...reporting.tables import Rows, listing
from .outcomes import MATCH_CHANCES, POINTS
from .rows import MISTAKES

#: The columns by which a player's cube decisions are split.
_SPLITS = ("standing", "score", "phase")
_OF_OUTCOMES = ("result", "luck", "opponent_luck", "cost", "opponent_cost", "resignation")


class Losses:
    """The cost of some decisions, and how many of them a PR counts, game by game."""

    __slots__ = ("_by_game",)

    def __init__(self) -> None:
        self._by_game = array("d")

    def add_game(self, rows: Rows) -> None:
        if rows:
            self._by_game.extend(sum(row[name] for row in rows) for name in ("cost", "counted"))

    def __len__(self) -> int:
        return len(self._by_game) // 2

    def summed(self) -> dict[str, Any]:
        """Return their count, their whole cost, and their PR with its standard error."""
        costs, counted = np.reshape(self._by_game, (-1, 2)).T
        found = {"decisions": int(counted.sum()), "error": float(costs.sum())}
        if not counted.any():
            return found | {"rating": None, "se": None}
        pr = rating(costs, counted, np.arange(len(costs))).pr
        return found | {"rating": pr.value, "se": pr.se if math.isfinite(pr.se) else None}


class PlayerSums:
    """All that is kept of one player's games."""

    def __init__(self, name: str, with_moves: bool) -> None:
        self.name, self._with_moves = name, with_moves
        #: A key is a table's name, and then which of its rows this is.
        self._losses: dict[tuple[str, ...], Losses] = defaultdict(Losses)
        self._mistakes = {kind: [0, 0.0] for kind in MISTAKES}
        self._outcomes: dict[str, dict[str, Any]] = {}
        self._decisions = array("f")

    def add_game(self, cube: Rows, moves: Rows, game: Mapping[str, Any], date: str) -> None:
        """`game` is a `game_row` from this player's side."""
        for when in (("all", ""), ("date", date)):
            for what, rows in (("", cube), ("checker_", moves), ("total_", [*cube, *moves])):
                self._losses[*when, what].add_game(rows)
        for split in _SPLITS:
            for part, rows in grouped(cube, split).items():
                self._losses["part", split, part].add_game(rows)
        for kind, rows in grouped(moves, "kind").items():
            self._losses["kind", kind, ""].add_game(rows)
        for row in cube:
            if row["mistake"]:
                self._mistakes[row["mistake"]][0] += 1
                self._mistakes[row["mistake"]][1] += row["cost"]
        sums = self._outcomes.setdefault(game["unit"], {"games": 0} | dict.fromkeys(_OF_OUTCOMES))
        sums["games"] += 1
        # A game that was not finished has no result, and its luck and its errors led to none.
        for name in _OF_OUTCOMES:
            if game[name] is not None:
                sums[name] = (sums[name] or 0.0) + game[name]
        if game["result"] is None and game["luck"] is not None:
            sums["unfinished"] = sums.get("unfinished", 0.0) + game["luck"] - game["opponent_luck"]

    def add_cube_decisions(self, rows: list[list[float]]) -> None:
        """Each row has the fields of `CubeDecisions`."""
        self._decisions.extend(value for row in rows for value in row)

    def _ratings(self, *when: str) -> dict[str, Any]:
        """The cube's figures have plain names, and the others start with checker_ or total_."""
        found = self._losses[*when, ""].summed()
        for what in ("checker_", "total_"):
            figures = self._losses[*when, what].summed().items()
            found |= {what + key: value if self._with_moves else None for key, value in figures}
        return found

    def outcomes(self) -> Iterator[dict[str, Any]]:
        """Yield a row for their matches, and one for their money games, if they played such."""
        for unit in (MATCH_CHANCES, POINTS):
            if sums := self._outcomes.get(unit):
                row = {"player": self.name, "unit": unit, "games": sums["games"]}
                row |= {name: sums[name] for name in _OF_OUTCOMES} | {"without_luck": None}
                if None not in (sums["result"], sums["luck"]):
                    luck = sums["luck"] - sums["opponent_luck"] - sums.get("unfinished", 0)
                    row["without_luck"] = sums["result"] - luck
                yield row

    def row(self) -> dict[str, Any]:
        first = next(self.outcomes())
        row = {"name": self.name, **self._ratings("all", "")}
        row |= {"luck": first["luck"], "luck_unit": first["unit"]}
        row["match_cost"] = first["cost"] if first["unit"] == MATCH_CHANCES else None
        if not self._decisions:
            return row | {"spec": None, "habits": ""}
        fields = len(CubeDecisions._fields)
        decisions = CubeDecisions.of(np.reshape(self._decisions, (-1, fields)).astype(float))
        return row | {
            "spec": human_spec(fit_human(decisions)),
            "habits": listing(habits(decisions)),
        }

    def _keys(self, table: str) -> list[tuple[str, ...]]:
        return sorted(key for key in self._losses if key[0] == table)

    def parts(self) -> Iterator[dict[str, Any]]:
        for key in sorted(self._keys("part"), key=lambda key: _SPLITS.index(key[1])):
            yield {"player": self.name, "by": key[1], "part": key[2], **self._losses[key].summed()}

    def mistakes(self) -> Iterator[dict[str, Any]]:
        for kind, (count, error) in self._mistakes.items():
            yield {"player": self.name, "mistake": kind, "count": count, "error": error}

    def kinds(self) -> Rows:
        """Return the checker plays by the kind of position, the costliest first."""
        keys = self._keys("kind")
        rows = [{"player": self.name, "kind": x[1], **self._losses[x].summed()} for x in keys]
        return sorted(rows, key=lambda row: -row["error"])

    def dates(self) -> Iterator[dict[str, Any]]:
        """Yield the ratings on each day. Games without a date come first."""
        for date in dict.fromkeys(key[1] for key in self._keys("date")):
            if games := len(self._losses["date", date, "total_"]):
                row = {"player": self.name, "date": date, "games": games}
                yield row | self._ratings("date", date)
