"""Judging the decisions of played games, and adding them up by player."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from cubelab._harness.game.ids import xgid
from cubelab._harness.game.recorded_games import CubeTurn
from cubelab._harness.truth.grades import PR_SCALE
from cubelab._harness.truth.outside import rating
from cubelab._harness.truth.reviews import Verdict, judge_games
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.lab import Lab
from cubelab._strategies.core.actions import Answer
from cubelab._strategies.core.boards import is_race
from cubelab._strategies.core.rules import score_of
from cubelab._strategies.core.stakes import PASSED

from ...config.fields import SPELT, Switch, parsed_by
from ...config.schema import Config, Pass, RuleTable
from ...reading.played.files import files_in, parse_encoding
from ...reporting.findings import Findings
from ...reporting.saved import grouped
from ...reporting.tables import Rows
from .gathering import FoundGame, gather, parse_match_path

#: The kinds of mistake. The first two are doubling too late and too early.
MISTAKES = (
    "missed double",
    "early double",
    "cashed when too good",
    "wrong take",
    "wrong pass",
    "wrong or missed beaver",
)
#: The columns by which a player's decisions are split.
SPLITS = ("standing", "score", "phase")
#: Those of the table of decisions.
COLUMNS = (
    *("file", "game", "move", "player", "xgid", "played", "best", "cost", "mistake", "counted"),
    *("no_double", "double_take", "standing", "score", "phase", "match"),
)


class GivenRules(RuleTable):
    """A rule that is left out is the file's own."""

    jacoby: Switch | None = None  # type: ignore[assignment]
    beavers: Switch | None = None  # type: ignore[assignment]


class Review(Config):
    untimed, reads_scores = "the reviewing", True

    rules: GivenRules = GivenRules()
    files: Annotated[list[Annotated[Any, parsed_by(parse_match_path), SPELT]], Field(min_length=1)]
    encoding: Annotated[str, BeforeValidator(parse_encoding)] | None = None

    def method(self, games: int) -> str:
        return (
            f"The cube decisions of {games:,} games were judged by {complete_spec('best')}, which "
            "searches as deep as a decision stays close. Costs are per unit of the cube, and are "
            f"normalised at a score. A PR is {PR_SCALE} × the mean cost of a decision, and leaves "
            "out the obvious ones. Intervals are 95%, with whole games as the draws. They leave "
            "out the errors of the judge, which add a little to every PR."
        )


def passes(config: Review) -> list[Pass]:
    return []


def _mistake(turn: CubeTurn, verdict: Verdict) -> str:
    missed, early, too_good, take, wrong_pass, beaver = MISTAKES
    if verdict.played == verdict.best or not verdict.cost:
        return ""
    if verdict.player == turn.player:
        if not turn.doubled:
            return missed
        return too_good if verdict.no_double > PASSED else early
    if verdict.played == Answer.PASS:
        return wrong_pass
    return take if verdict.best == Answer.PASS else beaver


def _standing(turn: CubeTurn, player: int) -> tuple[str, str]:
    """A player's sort of score, and the score itself."""
    if not (score := score_of(turn.situation.rules)):
        return "money", "money"
    if player != turn.player:
        score = score.turned
    sort = ("leading", "level", "trailing")[1 + np.sign(score.away - score.opponent_away)]
    text = f"{score.away} away against {score.opponent_away}"
    return "after the Crawford game" if score.is_after_crawford else sort, text


def _row(found: FoundGame, turn: CubeTurn, verdict: Verdict) -> dict[str, Any]:
    standing, score = _standing(turn, verdict.player)
    return {
        "file": found.file,
        "game": found.game.record.number,
        "move": turn.move,
        "player": found.game.record.names[verdict.player],
        "xgid": xgid(turn.situation),
        "played": verdict.played,
        "best": verdict.best,
        "cost": verdict.cost,
        "mistake": _mistake(turn, verdict),
        "counted": verdict.counted,
        "no_double": verdict.no_double,
        "double_take": verdict.double_take,
        "standing": standing,
        "score": score,
        "phase": "race" if is_race(turn.situation.board[None])[0] else "contact",
        "match": found.match,
    }


def _summed(rows: Rows) -> dict[str, Any]:
    """Some decisions' count, their whole cost, and their PR with its standard error."""
    costs, counted = (np.array([row[name] for row in rows], float) for name in ("cost", "counted"))
    found = {"decisions": int(counted.sum()), "error": float(costs.sum())}
    if not counted.any():
        return found | {"rating": None, "se": None}
    games = np.array([f"{row['match']} {row['game']} {row['file']}" for row in rows])
    pr = rating(costs, counted, games).pr
    return found | {"rating": pr.value, "se": pr.se if math.isfinite(pr.se) else None}


def _parts(name: str, rows: Rows) -> Iterator[dict[str, Any]]:
    for split in SPLITS:
        for part, own in sorted(grouped(rows, split).items()):
            yield {"player": name, "by": split, "part": part, **_summed(own)}


def _mistakes(name: str, rows: Rows) -> Iterator[dict[str, Any]]:
    for kind in MISTAKES:
        costs = [row["cost"] for row in rows if row["mistake"] == kind]
        yield {"player": name, "mistake": kind, "count": len(costs), "error": float(sum(costs))}


def _decisions(games: Sequence[FoundGame], lab: Lab, run: str) -> Rows:
    turns = [found.game.cube_turns() for found in games]
    return [
        _row(found, turn, verdict)
        for found, its_turns, of_game in zip(
            games, turns, judge_games(turns, lab, run), strict=True
        )
        for turn, of_turn in zip(its_turns, of_game, strict=True)
        for verdict in of_turn
    ]


def _not_judged(games: Sequence[FoundGame]) -> Rows:
    return [
        {
            "file": found.file,
            "match": found.match,
            "game": found.game.record.number,
            "whole_game": bool(found.game.left_out),
            "decisions": gap.decisions,
            "reason": gap.reason,
        }
        for found in games
        for gap in found.game.gaps()
    ]


def measure(config: Review, lab: Lab, findings: Findings) -> None:
    given_paths = [each.path for each in config.files]
    gathered = gather(files_in(given_paths), config.rules.given, config.encoding)
    for warning in gathered.warnings:
        findings.warn(warning)
    judged = [found for found in gathered.games if not found.game.left_out]
    decisions = _decisions(judged, lab, repr([path.resolve() for path in given_paths]))
    not_judged = _not_judged(gathered.games)

    by_player: dict[str, Rows] = {name: [] for found in judged for name in found.game.record.names}
    by_player |= grouped(decisions, "player")
    players = [{"name": name, **_summed(rows)} for name, rows in by_player.items()]
    players.sort(key=lambda player: -player["decisions"])
    games_by_rules = Counter(found.rules for found in judged)
    tables: dict[str, Rows] = {
        "players": players,
        "decisions": decisions,
        "skipped": gathered.skipped,
        "mistakes": [row for name, rows in by_player.items() for row in _mistakes(name, rows)],
        "parts": [part for name, rows in by_player.items() for part in _parts(name, rows)],
        "not_judged": not_judged,
        "rules": [{"rules": text, "games": games} for text, games in games_by_rules.items()],
    }
    for name, rows in tables.items():
        findings.table(name, rows)
    counts = {
        "files": gathered.files - len(gathered.skipped),
        "files_skipped": len(gathered.skipped),
        "games": len(judged),
        "games_in_part": sum(bool(found.game.gaps()) for found in judged),
        "games_not_judged": len(gathered.games) - len(judged),
        "decisions": len(decisions),
        "decisions_not_judged": sum(row["decisions"] for row in not_judged),
    }
    findings.about |= {"games": counts["games"], "files": counts["files"], "counts": counts}
    findings.document = {**tables, "counts": counts, "warnings": findings.warnings}
