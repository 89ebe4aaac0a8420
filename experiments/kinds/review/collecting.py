"""A review's tables, filled in as its games are judged."""

import heapq
from collections import Counter
from collections.abc import Sequence
from typing import Any

from cubelab._harness.truth.reviews import Judged, ToJudge

from ...reporting.packed import PackedRows
from ...reporting.tables import Rows
from . import outcomes, wording
from .gathering import FoundGame
from .rows import as_cube_decisions, cube_row, date_of, move_rows
from .sums import Losses, PlayerSums

#: So many of the worst decisions and of the luckiest rolls get tables of their own.
_LISTED = 10
#: The course of so many matches is kept, for a figure of each.
_COURSES = 4


class ReviewTables:
    def __init__(self, player: str | None, with_moves: bool, bots: Sequence[str]) -> None:
        self._player, self._with_moves = player, with_moves
        self._long = {
            name: PackedRows() for name in ("decisions", "moves", "games", "resignations")
        }
        self._short: dict[str, Rows] = dict.fromkeys(
            ("worst-decisions", "worst-moves", "rolls"), ()
        )
        self._course: dict[tuple[str, int], list[dict[str, Any]]] = {}
        self._players: dict[str, PlayerSums] = {}
        self._bots = [(str(bot), Losses()) for bot in bots]
        self._rules: Counter[str] = Counter()
        self.counts: Counter[str] = Counter()

    def add(self, found: FoundGame, asked: ToJudge, judged: Judged) -> None:
        turns = zip(asked.cube_turns, judged.cube, strict=True)
        cube = [cube_row(found, turn, verdict) for turn, own in turns for verdict in own]
        moves, *of_bots = (move_rows(found, asked.checker_turns, own) for own in judged.plays)
        for (_, losses), rows in zip(self._bots, of_bots, strict=True):
            losses.add_game(rows)
        game = outcomes.game_row(found, asked, judged)
        resignations = outcomes.resignation_rows(found, asked, judged)
        for table, rows in zip(
            self._long.values(), (cube, moves, [game], resignations), strict=True
        ):
            table.extend(rows)
        for name, rows in (("worst-decisions", cube), ("worst-moves", moves)):
            self._short[name] = wording.worst([*self._short[name], *rows], _LISTED)
        rolls = [*self._short["rolls"], *outcomes.roll_rows(found, asked, judged)]
        self._short["rolls"] = heapq.nlargest(_LISTED, rolls, key=_size_of_luck)
        self._add_course(found, asked, judged)
        for seat in asked.scope.players:
            name = found.game.record.names[seat]
            if name not in self._players:
                self._players[name] = PlayerSums(name, self._with_moves)
            own = ([row for row in rows if row["player"] == name] for rows in (cube, moves))
            side = outcomes.turned(game) if seat else game
            self._players[name].add_game(next(own), next(own), side, date_of(found))
            self._players[name].add_cube_decisions(
                as_cube_decisions(asked.cube_turns, judged.cube, seat)
            )
        self._rules[found.rules] += 1
        self.counts.update(games=1, decisions=len(cube), moves=len(moves))
        self.counts["games_in_part"] += bool(found.game.gaps())
        if found.game.other_rules:
            self.counts["depend_on_rules"] += sum(
                row["depends_on_rules"] for row in (*cube, *moves)
            )

    def _add_course(self, found: FoundGame, asked: ToJudge, judged: Judged) -> None:
        key = found.file, found.match
        if key in self._course or len(self._course) < _COURSES:
            rows = self._course.setdefault(key, [])
            first = rows[0]["player"] if rows else self._player or found.game.record.names[0]
            rows += outcomes.course_rows(found, asked, judged, first)

    def tables(self) -> dict[str, Rows]:
        everyone = self._players.values()
        return {
            "players": sorted((own.row() for own in everyone), key=lambda row: -row["decisions"]),
            **self._long,
            **self._short,
            "outcomes": [row for own in everyone for row in own.outcomes()],
            "course": [row for rows in self._course.values() for row in rows],
            "mistakes": [row for own in everyone for row in own.mistakes()],
            "parts": [row for own in everyone for row in own.parts()],
            "kinds": [row for own in everyone for row in own.kinds()],
            "dates": [row for own in everyone for row in own.dates()] if self._player else [],
            "bots": [{"name": name, **losses.summed()} for name, losses in self._bots],
            "rules": [{"rules": text, "games": count} for text, count in self._rules.items()],
        }


def _size_of_luck(row: Any) -> float:
    """Return a roll's luck in a size that ranks matches and money games together, with a whole
    match as ten points."""
    return float(abs(row["luck"]) * (10 if row["unit"] == outcomes.MATCH_CHANCES else 1))
