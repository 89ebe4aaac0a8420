"""The command `analyze`: cube analysis of one position, or of a file of them."""

import os
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from . import options as o
from .common import answer, read

if TYPE_CHECKING:
    from cubelab._harness.game.ids import Situation

    from ..analysis.verdicts import Question


def _questions(
    situations: "Sequence[Situation | None]",
    cube: list[str],
    probs: str | None,
    bot: o.Bot,
    house: o.House,
) -> "Iterator[Question]":
    from cubelab._harness.bots.evaluators.registry import DEFAULT, load_evaluator
    from cubelab._strategies.spelling import choose

    from ..analysis.inputs import parse_probabilities
    from ..analysis.verdicts import CUBES, Question

    words = [word for text in cube for word in text.split(",")]
    asked = {read("cube", choose, word, [*CUBES, "all"], "cube") for word in words}
    cubes = tuple(each for each in CUBES if asked & {each, "all"})
    evaluator, rules = bot.given().get("evaluator", DEFAULT), cache(house.rules)
    for situation in situations:
        if situation and probs is None:
            five = load_evaluator(evaluator).probabilities(situation.board.tolist())
        else:
            five = parse_probabilities(probs or "", situation)
        own, base = (situation.cube, situation.rules) if situation else ("centered", None)
        yield Question(situation, five, rules(base), cubes or (own,))


def analyze(
    position: Annotated[
        list[str] | None,
        Argument(
            metavar="[POSITION]",
            help="A Position ID, with or without its Match ID; an XGID; or a file of them.",
        ),
    ] = None,
    strategy: Annotated[
        list[str] | None,
        Option("--strategy", metavar="SPEC", help="May be repeated; all models by default."),
    ] = None,
    cube: Annotated[
        list[str] | None,
        Option(
            "--cube",
            metavar="STATE",
            help="centered, owned, unavailable or all, in place of the ID's.",
        ),
    ] = None,
    probs: Annotated[
        str | None,
        Option(
            "--probs",
            metavar="FIVE",
            help="Another bot's win, win gammon, win backgammon, lose gammon, lose backgammon.",
        ),
    ] = None,
    money: Annotated[
        bool, Option("--money", help="Treat a position from match play as a money game.")
    ] = False,
    out: Annotated[Path | None, Option("--out", metavar="FILE", help="Write a CSV here.")] = None,
    look_ahead: Annotated[
        bool,
        Option(
            "--lookahead/--no-lookahead",
            help="Give the volatility by look-ahead, which takes most of a long file's time.",
        ),
    ] = True,
    *,
    bot: o.Bot,
    house: o.House,
    as_json: o.Json = False,
) -> None:
    """What each strategy says about a position. A file of positions gives a CSV."""
    import re

    from cubelab._harness.game.ids import parse_position
    from cubelab._harness.replay.spec import complete_spec
    from cubelab._strategies.errors import InputError

    from ..analysis import verdicts
    from ..analysis.display import as_csv, paragraphs
    from ..analysis.inputs import read_positions
    from ..output import write_file

    text = " ".join(position or ())
    if not text and (probs is None or out):
        raise InputError(
            "give a position, like `cubelab analyze 4HPwATDgc/ABMA`, or --probs without --out"
        )
    from_file = os.path.exists(text) or bool(re.search(r"\.\w{1,4}$", text))  # noqa: PTH110 (never raises)
    if from_file and probs is not None:
        raise InputError(
            "--probs are those of one position, so they cannot go with a file: leave them out"
        )
    if from_file and out and out.resolve() == Path(text).resolve():
        raise InputError(f"--out would replace {text}, the file of positions: give another name")
    situations = (
        read_positions(Path(text), money)
        if from_file
        else [parse_position(text, money) if text else None]
    )
    defaults = verdicts.DEFAULT_STRATEGIES if text else verdicts.WITHOUT_BOARD
    specs = [complete_spec(name) for name in strategy or defaults]
    questions = list(_questions(situations, cube or [], probs, bot, house))
    documents = verdicts.analyze(questions, specs, look_ahead)
    if out:
        write_file(out, as_csv(documents).encode())
    if from_file:
        answer(
            as_json,
            {"positions": documents},
            f"Wrote {out}." if out else as_csv(documents).rstrip("\n"),
        )
    else:
        answer(as_json, documents[0], *paragraphs(situations[0], documents[0]))
