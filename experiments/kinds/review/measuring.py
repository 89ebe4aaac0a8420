"""Judging the decisions of played games, and adding them up by player."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from cubelab._harness.rollouts.second_look import DEFAULT_TRIALS
from cubelab._harness.truth.cube_reviews import Scope
from cubelab._harness.truth.grades import PR_SCALE
from cubelab._harness.truth.reviews import Judged, ToJudge, judge_games
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.runner import Runner
from cubelab._strategies.core.spelling import shown
from cubelab._strategies.errors import InputError

from ...analysis.rolled import parse_most_trials
from ...config.fields import SPELT, EvaluatorName, Switch, Text, parsed_by
from ...config.schema import Config, Pass, RulesSection
from ...reading.played.files import files_in, parse_encoding
from ...reporting.findings import Findings
from ...reporting.saved import grouped
from ...reporting.tables import Rows, listing
from .gathering import FoundGame, gather, parse_match_path
from .rows import cube_row, move_rows
from .sums import PlayerDecisions, summed

_NAMES_LISTED = 12


class GivenRules(RulesSection):
    """A rule that is left out is the file's own."""

    jacoby: Switch | None = None  # type: ignore[assignment]
    beavers: Switch | None = None  # type: ignore[assignment]


class Review(Config):
    depends_on = ("rules",)
    untimed, reads_scores = "the reviewing", True

    rules: GivenRules = GivenRules()
    files: Annotated[list[Annotated[Any, parsed_by(parse_match_path), SPELT]], Field(min_length=1)]
    encoding: Annotated[str, BeforeValidator(parse_encoding)] | None = None
    #: Whether the checker plays are judged too.
    moves: Switch = True
    #: The most trials for a close cube decision that seems wrong.
    trials: Annotated[int, BeforeValidator(parse_most_trials)] = DEFAULT_TRIALS
    #: If given, this player alone is judged.
    player: Text | None = None
    #: Each is rated on the moves that it would have made with the same rolls.
    bots: Annotated[list[EvaluatorName], Field(max_length=8, default_factory=list)]

    @model_validator(mode="after")
    def _bots_have_moves(self) -> "Review":
        if self.bots and not self.moves:
            raise InputError("bots are rated on the checker plays: take them out, or allow moves")
        return self

    def method(self, games: int) -> str:
        look = plays = ""
        if self.trials:
            look = (
                " A close one that seemed wrong was rolled out before it was charged, in at most "
                f"{self.trials:,} trials."
            )
        if self.moves:
            plays = (
                " The checker plays were judged by their cubeful equities after one ply of search, "
                "or after two where a play seemed wrong."
            )
        return (
            f"The cube decisions of {games:,} games were judged by {complete_spec('best')}, which "
            f"searches as deep as a decision stays close.{look}{plays} Costs are per unit of the "
            f"cube, and are normalised at a score. A PR is {PR_SCALE} × the mean cost of a "
            "decision, and leaves out the obvious ones. Intervals are 95%, with whole games as "
            "the draws. They leave out the errors of the judge."
        )


def passes(config: Review) -> list[Pass]:
    return []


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


def _name_meant(wanted: str, games: Sequence[FoundGame]) -> str:
    """Return a player's name as the files spell it. The letter case matters only if it tells two
    apart."""
    counts = Counter(name for found in games for name in found.game.record.names)
    alike = [name for name in counts if name.casefold() == wanted.casefold()]
    if wanted in counts or len(alike) == 1:
        return wanted if wanted in counts else alike[0]
    names = [shown(name) for name, _ in counts.most_common(_NAMES_LISTED)]
    others = [f"{len(counts) - len(names):,} more"] if len(counts) > len(names) else []
    raise InputError(
        f"player: no game that can be judged has {shown(wanted)}: the players are "
        f"{listing([*names, *others])}"
    )


def _to_judge(found: FoundGame, config: Review, player: str | None) -> ToJudge:
    game = found.game
    seats = tuple(seat for seat, name in enumerate(game.record.names) if player in (None, name))
    cube = [turn for turn in game.cube_turns() if turn.player in seats or turn.answer]
    plays = [turn for turn in game.checker_turns() if turn.player in seats] if config.moves else []
    return ToJudge(cube, plays, Scope(seats, config.trials), game.other_rules)


def _rows(
    games: Sequence[FoundGame], asked: Sequence[ToJudge], answers: Sequence[Judged], bots: int
) -> tuple[Rows, list[Rows]]:
    """Return those of the cube decisions; then those of the players' moves, and of each bot's."""
    decisions: list[Any] = []
    plays: list[list[Any]] = [[] for _ in range(1 + bots)]
    for found, game, judged in zip(games, asked, answers, strict=True):
        for turn, of_turn in zip(game.cube_turns, judged.cube, strict=True):
            decisions += [cube_row(found, turn, verdict) for verdict in of_turn]
        for rows, verdicts in zip(plays, judged.plays, strict=True):
            rows += move_rows(found, game.checker_turns, verdicts)
    return decisions, list(plays)


def _unjudged_rolls(games: Sequence[FoundGame], player: str | None) -> int:
    """Return those whose board or whose move is not known, or whose move was not legal."""
    count = 0
    for found in games:
        names, judged = found.game.record.names, {x.move for x in found.game.checker_turns()}
        rolls = [turn for turn in found.game.turns if turn.roll and turn.move not in judged]
        count += sum(player in (None, names[turn.player]) for turn in rolls)
    return count


def measure(config: Review, runner: Runner, findings: Findings) -> None:
    given_paths = [each.path for each in config.files]
    gathered = gather(files_in(given_paths), config.rules.given, config.encoding)
    games, player = gathered.games, None
    if config.player is not None:
        player = _name_meant(config.player, [x for x in games if not x.game.left_out])
        games = [found for found in games if player in found.game.record.names]
    for warning in gathered.warnings:
        findings.warn(warning)
    judged = [found for found in games if not found.game.left_out]
    asked = [_to_judge(found, config, player) for found in judged]
    answers = judge_games(
        asked, config.bots, runner, repr([path.resolve() for path in given_paths])
    )
    decisions, (moves, *of_bots) = _rows(judged, asked, answers, len(config.bots))
    not_judged = _not_judged(games)

    names = [player] if player else [name for x in judged for name in x.game.record.names]
    cube_by_name, moves_by_name = grouped(decisions, "player"), grouped(moves, "player")
    everyone = [
        PlayerDecisions(
            name, cube_by_name.get(name, []), moves_by_name.get(name, []) if config.moves else None
        )
        for name in dict.fromkeys(names)
    ]
    players = [{"name": own.name, **own.ratings()} for own in everyone]
    players.sort(key=lambda row: -row["decisions"])
    games_by_rules = Counter(found.rules for found in judged)
    tables: dict[str, Rows] = {
        "players": players,
        "decisions": decisions,
        "moves": moves,
        "skipped": gathered.skipped,
        "mistakes": [row for own in everyone for row in own.mistakes()],
        "parts": [row for own in everyone for row in own.parts()],
        "kinds": [row for own in everyone for row in own.kinds()],
        "dates": list(everyone[0].dates()) if player else [],
        "bots": [
            {"name": str(x), **summed(own)} for x, own in zip(config.bots, of_bots, strict=True)
        ],
        "not_judged": not_judged,
        "rules": [{"rules": text, "games": count} for text, count in games_by_rules.items()],
    }
    for name, rows in tables.items():
        findings.table(name, rows)
    counts = {
        "files": gathered.files - len(gathered.skipped),
        "files_skipped": len(gathered.skipped),
        "games": len(judged),
        "games_in_part": sum(bool(found.game.gaps()) for found in judged),
        "games_not_judged": len(games) - len(judged),
        "decisions": len(decisions),
        "decisions_not_judged": sum(row["decisions"] for row in not_judged),
    }
    if any(found.game.other_rules for found in judged):
        counts["depend_on_rules"] = sum(row["depends_on_rules"] for row in (*decisions, *moves))
    if config.moves:
        counts |= {"moves": len(moves), "moves_not_judged": _unjudged_rolls(games, player)}
    findings.about |= {"games": counts["games"], "files": counts["files"], "counts": counts}
    findings.document = {**tables, "counts": counts, "warnings": findings.warnings}
