"""The command `analyze`: cube analysis of one position, or of a file of them."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from . import options as o

if TYPE_CHECKING:
    from cubelab._harness.game.ids import Situation

_CUBES = ("centered", "owned", "unavailable")


def _documents(
    situations: "Sequence[Situation | None]", options: dict[str, Any]
) -> list[dict[str, Any]]:
    from cubelab._harness.bots.evaluators.registry import DEFAULT, load_evaluator
    from cubelab._harness.replay.spec import complete_spec
    from cubelab._strategies.spelling import choose

    from ..analysis.inputs import parse_probabilities
    from ..analysis.verdicts import DEFAULT_STRATEGIES, analyze
    from .common import plan_options, read, rules_of

    possible = [name for name in DEFAULT_STRATEGIES if situations[0] or name != "jump-local"]
    specs = [complete_spec(name) for name in options["strategy"] or possible]
    words = [word for text in options["cube"] or () for word in text.split(",")]
    asked = {read("cube", choose, word, [*_CUBES, "all"], "cube") for word in words}
    cubes = [cube for cube in _CUBES if asked & {cube, "all"}]
    evaluator, documents = plan_options(options).get("evaluator", DEFAULT), []
    for situation in situations:
        if situation and options["probs"] is None:
            five = load_evaluator(evaluator).probabilities(situation.board.tolist())
        else:
            five = parse_probabilities(options["probs"], situation)
        cube, rules = (situation.cube, situation.rules) if situation else ("centered", None)
        documents.append(analyze(situation, five, specs, cubes or [cube], rules_of(options, rules)))
    return documents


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
    evaluator: o.Evaluator = None,
    jacoby: o.Jacoby = None,
    beavers: o.Beavers = None,
    cube_limit: o.CubeLimit = None,
    as_json: o.Json = False,
) -> None:
    """What each strategy says about a position. A file of positions gives a CSV."""
    options = dict(locals())
    import re

    from cubelab._harness.game.ids import parse_position
    from cubelab._strategies.errors import InputError

    from ..analysis.display import as_csv, paragraphs
    from ..analysis.inputs import read_positions
    from ..output import write_file
    from .common import answer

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
    documents = _documents(situations, options)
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
