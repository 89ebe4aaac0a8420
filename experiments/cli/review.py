"""The command `review`: what the cube decisions and the checker plays of played games cost."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from . import options as o
from .common import answer, read, read_fields

_PLAYERS, _BOARDS, _REASONS, _GAMES = 12, 3, 10, 25


def _paragraphs(document: dict[str, Any]) -> Iterator[str]:
    from textwrap import fill

    from cubelab._harness.game.ids import parse_position
    from cubelab._harness.game.notation import draw_board

    from ..kinds.review import wording
    from ..reporting.tables import terminal_table

    players, mistakes = document["players"], document["mistakes"]
    names = [player["name"] for player in players[:2]]
    reasons = wording.reasons(document["not_judged"], document["skipped"])
    if more := len(reasons[_REASONS:]):
        reasons[_REASONS:] = [f"and {more:,} more, which --json and --out list"]
    judged = fill(wording.what_was_judged(document["counts"]), 90)
    yield "\n".join([judged, *(f"  {reason}" for reason in reasons)])
    yield "\n".join(fill(wording.rules_text([rules]), 90) for rules in document["rules"])
    yield terminal_table(wording.player_table(players[:_PLAYERS]))
    others = (
        f"{len(players) - _PLAYERS:,} more players are left out. " if players[_PLAYERS:] else ""
    )
    yield fill(
        f"{others}A PR is 500 × the mean cost of a decision that is not obvious, so less is "
        "better. With enough decisions, its 95% interval follows.",
        90,
    )
    outcomes = [row for name in names for row in document["outcomes"] if row["player"] == name]
    yield "\n".join(fill(wording.luck_text(x), 90) for x in outcomes if x["player"] == names[0])
    games = document["games"] if len(document["games"]) <= _GAMES else []
    for rows in (
        wording.outcome_table(outcomes),
        wording.game_table(games),
        wording.roll_table(document["rolls"][:_BOARDS]),
        wording.resignation_table(document["resignations"], _BOARDS),
    ):
        yield terminal_table(rows) if rows else ""
    for rows in (wording.bot_table(document["bots"]), wording.date_table(document["dates"])):
        yield terminal_table(rows) if rows else ""
    if rows := wording.mistake_table(mistakes, names):
        yield terminal_table(rows)
    for player in players[:2]:
        yield fill(wording.weakness(mistakes, player), 90)
        yield fill(wording.habits_text(player), 90, break_long_words=False)
        for table, name in ((wording.part_table, "parts"), (wording.kind_table, "kinds")):
            yield terminal_table(rows) if (rows := table(document[name], player["name"])) else ""
    for name in ("decisions", "moves"):
        for row in document[f"worst-{name}"][:_BOARDS]:
            sides = ("", row["player"]) if wording.side_of(row) else (row["player"], "")
            yield (
                f"{wording.where(row)}\n{row['player']}, {row['score']}: "
                f"{wording.what_happened(row)}, by {wording.how_found(row)}\n{row['xgid']}\n"
                f"{draw_board(parse_position(row['xgid']).board, sides)}"
            )


def review(
    files: Annotated[
        list[Path],
        Argument(
            metavar="FILE...", help=".mat, .txt, .sgf, .xg or .bgf files, or folders of them."
        ),
    ],
    out: Annotated[Path | None, Option("--out", metavar="DIR", help="Write a report here.")] = None,
    encoding: Annotated[
        str | None,
        Option("--encoding", metavar="NAME", help="The code page of files that are not in UTF-8."),
    ] = None,
    player: Annotated[
        str | None,
        Option(
            "--player", metavar="NAME", help="Judge this player alone, and follow them by date."
        ),
    ] = None,
    moves: Annotated[
        bool, Option("--moves/--no-moves", help="Judge the checker plays too.")
    ] = True,
    trials: Annotated[
        str | None,
        Option(
            "--trials",
            metavar="N",
            help="The most for a close cube decision that seems wrong: 432 by default, 0 for none.",
        ),
    ] = None,
    bots: Annotated[
        list[str] | None,
        Option(
            "--bot",
            "--evaluator",
            metavar="BOT",
            help="Rate this bot, or your own file.py:Class, on the same rolls; may be repeated.",
        ),
    ] = None,
    data: o.Data = None,
    force: o.Force = False,
    *,
    house: o.Scored,
    place: o.Place,
    as_json: o.Json = False,
) -> None:
    """Judge every cube decision and checker play of played matches and money sessions."""
    from ..analysis.rolled import parse_most_trials
    from ..reading.played.files import parse_encoding
    from ..running.loading import validate
    from ..running.runs import findings_of

    fields: dict[str, Any] = {"kind": "review", "name": "review", "files": files}
    fields["rules"] = house.given()
    if encoding is not None:
        fields["encoding"] = read("encoding", parse_encoding, encoding)
    if trials is not None:
        fields["trials"] = read("trials", parse_most_trials, trials)
    fields |= {"player": player, "moves": moves, "bots": bots or []} | read_fields({"data": data})
    with closing(place.runner()) as runner:
        document = findings_of(validate(fields, "review"), runner, out, force).document
    paragraphs = () if as_json else _paragraphs(document)
    answer(as_json, document, *paragraphs, f"Report: {out / 'README.md'}" if out else "")
