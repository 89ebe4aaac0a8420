"""Reading each file, judging its decisions, and adding them up by player."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from cubelab._harness.game.ids import xgid
from cubelab._harness.game.records import RecordError, cube_turns
from cubelab._harness.machine.progress import Progress
from cubelab._harness.truth.grades import PR_SCALE
from cubelab._harness.truth.outside import rating
from cubelab._harness.truth.reviews import Verdict, verdicts
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.lab import Lab
from cubelab._harness.work.pool import Pool
from cubelab._strategies.core.boards import is_race
from cubelab._strategies.core.rules import score_of
from cubelab._strategies.core.stakes import PASSED
from cubelab._strategies.errors import InputError

from ...config.fields import SPELT, Switch, parsed_by
from ...config.schema import Config, Pass, RuleTable
from ...grading.sources import parse_path
from ...reading.entries import complain
from ...reading.played.files import files_in, read_record
from ...reporting.findings import Findings
from ...reporting.saved import grouped
from ...reporting.tables import Rows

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
#: Fewer files than this are not worth starting workers for.
_WORTH_WORKERS = 12


class GivenRules(RuleTable):
    """A rule that is left out is the file's own."""

    jacoby: Switch | None = None  # type: ignore[assignment]
    beavers: Switch | None = None  # type: ignore[assignment]


class Review(Config):
    untimed, reads_scores = "the reviewing", True

    rules: GivenRules = GivenRules()
    files: Annotated[list[Annotated[Any, parsed_by(parse_path), SPELT]], Field(min_length=1)]

    def method(self, games: int) -> str:
        return (
            f"Every cube decision of {games:,} games was judged by {complete_spec('best')}, which "
            "searches as deep as a decision stays close. Costs are per unit of the cube, and are "
            f"normalised at a score. A PR is {PR_SCALE} × the mean cost of a decision, and leaves "
            "out the obvious ones. Intervals are 95%, with whole games as the draws. They leave "
            "out the errors of the judge, which add a little to every PR."
        )


def passes(config: Review) -> list[Pass]:
    return []


def _mistake(verdict: Verdict) -> str:
    missed, early, too_good, take, wrong_pass, beaver = MISTAKES
    if verdict.played == verdict.best or not verdict.cost:
        return ""
    if verdict.player == verdict.turn.player:
        if not verdict.turn.doubled:
            return missed
        return too_good if verdict.no_double > PASSED else early
    if verdict.played == "pass":
        return wrong_pass
    return take if verdict.best == "pass" else beaver


def _standing(verdict: Verdict) -> tuple[str, str]:
    """The deciding player's sort of score, and the score itself."""
    if not (score := score_of(verdict.turn.situation.rules)):
        return "money", "money"
    if verdict.player != verdict.turn.player:
        score = score.turned
    sort = ("leading", "level", "trailing")[1 + np.sign(score.away - score.opponent_away)]
    text = f"{score.away} away against {score.opponent_away}"
    return "after the Crawford game" if score.is_after_crawford else sort, text


def _row(path: Path, names: tuple[str, str], verdict: Verdict) -> dict[str, Any]:
    situation = verdict.turn.situation
    standing, score = _standing(verdict)
    return {
        "file": str(path),
        "game": verdict.turn.game,
        "move": verdict.turn.move,
        "player": names[verdict.player],
        "xgid": xgid(situation),
        "played": verdict.played,
        "best": verdict.best,
        "cost": verdict.cost,
        "mistake": _mistake(verdict),
        "counted": bool(verdict.counted),
        "no_double": verdict.no_double,
        "double_take": verdict.double_take,
        "standing": standing,
        "score": score,
        "phase": "race" if is_race(situation.board[None])[0] else "contact",
    }


class _Reviewed(NamedTuple):
    rows: Rows = ()
    names: tuple[str, ...] = ()
    games: int = 0
    warnings: tuple[str, ...] = ()
    problem: str = ""  # Why the file was skipped, if it was.


def _reviewed(given_rules: Mapping[str, Any], path: Path) -> _Reviewed:
    """`given_rules` take the place of the file's own."""
    try:
        record = read_record(path)
        turns = cube_turns(record, replace(record.rules, **given_rules))
    except InputError as error:
        named = isinstance(error, RecordError) or str(path) not in str(error)
        return _Reviewed(problem=f"{path}: {error}" if named else str(error))
    rows = [_row(path, record.names, verdict) for verdict in verdicts(turns)]
    warnings = tuple(f"{path}: {warning}" for warning in record.warnings)
    return _Reviewed(rows, record.names, len(record.games), warnings)


def _summed(rows: Rows) -> dict[str, Any]:
    """Some decisions' count, their whole cost, and their PR with its standard error."""
    costs, counted = (np.array([row[name] for row in rows], float) for name in ("cost", "counted"))
    found = {"decisions": int(counted.sum()), "error": float(costs.sum())}
    if not counted.any():
        return found | {"rating": None, "se": None}
    games = np.array([f"{row['game']} {row['file']}" for row in rows])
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


def measure(config: Review, lab: Lab, findings: Findings) -> None:
    paths = files_in(each.path for each in config.files)
    given = config.rules.given
    pool = lab.pool if len(paths) >= _WORTH_WORKERS else Pool(1)
    pool.admit("gnubg-nn")
    with Progress("reviewing", len(paths), "files") as progress:
        files = pool.map(partial(_reviewed, given), paths, lambda *_: progress.add(1))
    skipped = [
        {"file": str(path), "reason": x.problem}
        for path, x in zip(paths, files, strict=True)
        if x.problem
    ]
    if len(skipped) == len(paths):
        complain([each["reason"] for each in skipped])
    for file in files:
        for warning in (f"skipped {file.problem}",) if file.problem else file.warnings:
            findings.warn(warning)

    decisions = [row for file in files for row in file.rows]
    by_player: dict[str, Rows] = {name: [] for file in files for name in file.names}
    by_player |= grouped(decisions, "player")
    players = [{"name": name, **_summed(rows)} for name, rows in by_player.items()]
    players.sort(key=lambda player: -player["decisions"])
    parts = [part for name, rows in by_player.items() for part in _parts(name, rows)]
    mistakes = [row for name, rows in by_player.items() for row in _mistakes(name, rows)]
    tables: dict[str, Rows] = {"players": players, "decisions": decisions, "skipped": skipped}
    tables |= {"mistakes": mistakes, "parts": parts}
    for name, rows in tables.items():
        findings.table(name, rows)
    findings.about |= {
        "games": sum(file.games for file in files),
        "files": len(paths) - len(skipped),
    }
    findings.document = {**tables, "warnings": findings.warnings}
