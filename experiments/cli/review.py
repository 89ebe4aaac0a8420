"""The command `review`: what the cube decisions of played games cost."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from . import options as o
from .common import answer, read

_PLAYERS, _BOARDS, _REASONS = 12, 3, 10


def _paragraphs(document: dict[str, Any]) -> Iterator[str]:
    from textwrap import fill

    from cubelab._harness.game.ids import parse_position
    from cubelab._harness.game.notation import draw_board

    from ..kinds.review import telling
    from ..reporting.tables import terminal_table

    players, mistakes = document["players"], document["mistakes"]
    names = [player["name"] for player in players[:2]]
    reasons = telling.reasons(document["not_judged"], document["skipped"])
    if more := len(reasons[_REASONS:]):
        reasons[_REASONS:] = [f"and {more:,} more, which --json and --out list"]
    judged = fill(telling.what_was_judged(document["counts"]), 90)
    yield "\n".join([judged, *(f"  {reason}" for reason in reasons)])
    yield "\n".join(fill(telling.rules_text([rules]), 90) for rules in document["rules"])
    yield terminal_table(telling.player_table(players[:_PLAYERS]))
    others = (
        f"{len(players) - _PLAYERS:,} more players are left out. " if players[_PLAYERS:] else ""
    )
    yield fill(
        f"{others}A PR is 500 × the mean cost of a decision that is not obvious, so less is "
        "better. With enough decisions, its 95% interval follows. The judge is best.",
        90,
    )
    if rows := telling.mistake_table(mistakes, names):
        yield terminal_table(rows)
    for player in players[:2]:
        yield fill(telling.weakness(mistakes, player), 90)
        if rows := telling.part_table(document["parts"], player["name"]):
            yield terminal_table(rows)
    for row in telling.worst(document["decisions"], _BOARDS):
        yield (
            f"{telling.where(row)}\n{row['player']}, "
            f"{row['score']}: {telling.what_happened(row)}\n{row['xgid']}\n"
            f"{draw_board(parse_position(row['xgid']).board)}"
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
    *,
    house: o.Scored,
    place: o.Place,
    as_json: o.Json = False,
) -> None:
    """Judge every cube decision of played matches and money sessions."""
    from ..reading.played.files import parse_encoding
    from ..running.loading import validate
    from ..running.runs import findings_of

    fields = {"kind": "review", "name": "review", "files": files, "rules": house.given()}
    if encoding is not None:
        fields["encoding"] = read("encoding", parse_encoding, encoding)
    with closing(place.lab()) as lab:
        document = findings_of(validate(fields, "review"), lab, out).document
    paragraphs = () if as_json else _paragraphs(document)
    answer(as_json, document, *paragraphs, f"Report: {out / 'README.md'}" if out else "")
