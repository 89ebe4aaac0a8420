"""Judging the decisions of played games, and adding them up by player."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from cubelab._harness.game.recorded_matches import spelling
from cubelab._harness.rollouts.second_look import DEFAULT_TRIALS
from cubelab._harness.truth.cube_reviews import Scope
from cubelab._harness.truth.grades import PR_SCALE
from cubelab._harness.truth.reviews import ToJudge, judge_games
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.runner import Runner
from cubelab._strategies.core.spelling import shown
from cubelab._strategies.errors import InputError

from ...analysis.rolled import parse_most_trials
from ...config.fields import SPELT, EvaluatorName, Switch, Text, parsed_by
from ...config.schema import Config, Pass, RulesSection
from ...reading.played.files import files_in, parse_encoding
from ...reporting.findings import Findings
from ...reporting.tables import Rows, listing
from .collecting import ReviewTables
from .gathering import FoundGame, Gathered, gather, parse_match_path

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
                "or after two where a play seemed wrong. A roll's luck is the equity after its "
                "best move, less the mean over all rolls, by learned without a search."
            )
        return (
            f"The cube decisions of {games:,} games were judged by {complete_spec('best')}, which "
            f"searches as deep as a decision stays close.{look}{plays} Costs are per unit of the "
            f"cube, and are normalised at a score. A PR is {PR_SCALE} × the mean cost of a "
            "decision, and leaves out the obvious ones. Intervals are 95%, and treat whole games "
            "as independent. They leave out the errors of the judge."
        )


def passes(config: Review) -> list[Pass]:
    return []


def _not_judged(found: FoundGame) -> Rows:
    return [
        {
            "file": found.file,
            "match": found.match,
            "game": found.game.record.number,
            "whole_game": bool(found.game.left_out),
            "decisions": gap.decisions,
            "reason": gap.reason,
        }
        for gap in found.game.gaps()
    ]


def _name_meant(wanted: str, gathered: Gathered) -> str:
    """Return a player's name as the files spell it."""
    counts: Counter[str] = Counter()
    for pair, games in gathered.counts.items():
        counts.update(dict.fromkeys(pair, games))
    alike = [name for name in counts if spelling(name) == spelling(wanted)]
    if wanted in counts or len(alike) == 1:
        return wanted if wanted in counts else alike[0]
    names = [shown(name) for name, _ in counts.most_common(_NAMES_LISTED)]
    others = [f"{len(counts) - len(names):,} more"] if len(counts) > len(names) else []
    raise InputError(
        f"player: no game that can be judged has {shown(wanted)}: the players are "
        f"{listing([*names, *others])}"
    )


def to_judge(found: FoundGame, seats: tuple[int, ...], trials: int, with_moves: bool) -> ToJudge:
    """Return the decisions of the players in some seats. Luck goes with the checker plays."""
    game = found.game
    cube = [turn for turn in game.cube_turns() if turn.player in seats or turn.answer]
    plays = [turn for turn in game.checker_turns() if turn.player in seats] if with_moves else []
    rolls = game.rolled_turns() if with_moves else []
    return ToJudge(cube, plays, Scope(seats, trials), game.other_rules, rolls, game.resignation())


def measure(config: Review, runner: Runner, findings: Findings) -> None:
    given_paths = [each.path for each in config.files]
    gathered = gather(files_in(given_paths), config.rules.given, config.encoding)
    player = None if config.player is None else _name_meant(config.player, gathered)
    for warning in gathered.warnings:
        findings.warn(warning)
    review = ReviewTables(player, config.moves, config.bots)
    not_judged: list[Mapping[str, Any]] = []

    def asked() -> Iterator[tuple[FoundGame, ToJudge]]:
        for found in gathered.games():
            names = found.game.record.names
            if seats := tuple(seat for seat, name in enumerate(names) if player in (None, name)):
                not_judged.extend(_not_judged(found))
                if found.game.left_out:
                    review.counts["games_not_judged"] += 1
                    continue
                turns = (turn for turn in found.game.turns if turn.player in seats)
                review.counts["rolls"] += sum(bool(turn.roll) for turn in turns)
                yield found, to_judge(found, seats, config.trials, config.moves)

    total = sum(count for names, count in gathered.counts.items() if player in (None, *names))
    run = repr([path.resolve() for path in given_paths])
    for game in judge_games(asked(), total, config.bots, runner, run):
        review.add(*game)
    if player and not (config.moves or review.counts["decisions"]):
        raise InputError(
            f"player: {shown(player)} had no cube decision in these games, so there is nothing to "
            "judge or to model: give more of their matches"
        )
    tables: dict[str, Rows] = {
        **review.tables(),
        "skipped": gathered.skipped,
        "not_judged": not_judged,
    }
    for name, rows in tables.items():
        findings.table(name, rows)
    counts = {
        "files": len(gathered.files) - len(gathered.skipped),
        "files_skipped": len(gathered.skipped),
    }
    counts |= {
        x: review.counts[x] for x in ("games", "games_in_part", "games_not_judged", "decisions")
    }
    counts["decisions_not_judged"] = sum(row["decisions"] for row in not_judged)
    if "depend_on_rules" in review.counts:
        counts["depend_on_rules"] = review.counts["depend_on_rules"]
    if config.moves:
        counts["moves"] = review.counts["moves"]
        counts["moves_not_judged"] = review.counts["rolls"] - counts["moves"]
    findings.about |= {"games": counts["games"], "files": counts["files"], "counts": counts}
    findings.document = {**tables, "counts": counts, "warnings": findings.warnings}
