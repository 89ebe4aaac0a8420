"""The command `analyze`: cube analysis of one position, or of a file of them."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from . import options as o

if TYPE_CHECKING:
    from cubelab._harness.ids import Situation

_CUBES = ("centered", "owned", "unavailable")


def _document(situation: "Situation | None", options: dict[str, Any]) -> dict[str, Any]:
    import numpy as np

    from cubelab._harness.evaluators.registry import DEFAULT, load_evaluator
    from cubelab._harness.ids import position_id
    from cubelab._harness.spec import complete_spec
    from cubelab._harness.volatility import positions_of
    from cubelab._strategies.positions import Positions
    from cubelab._strategies.spelling import choose

    from ..analysis import DEFAULT_STRATEGIES, analyze, parse_probabilities
    from .common import plan_options, read, rules_of

    names = options["strategy"] or [s for s in DEFAULT_STRATEGIES if situation or s != "jump-local"]
    specs = [complete_spec(name) for name in names]
    words = [word for text in options["cube"] or () for word in text.split(",")]
    asked = [read("cube", choose, word, [*_CUBES, "all"], "cube") for word in words]
    cubes = (
        _CUBES
        if "all" in asked
        else list(dict.fromkeys(asked)) or [situation.cube if situation else "centered"]
    )
    rules = rules_of(options, situation.rules if situation else None)
    if options["probs"] is not None:
        five = parse_probabilities(options["probs"], situation)
    else:
        assert situation is not None
        bot = load_evaluator(plan_options(options).get("evaluator", DEFAULT))
        five = [float(p) for p in bot.probabilities(situation.board.tolist())]
    batch = np.array([five])
    position = (
        positions_of(situation.board[None], batch, rules) if situation else Positions(batch, rules)
    )
    cube_value = situation.cube_value if situation else 1
    volatility = None
    if situation:
        both = {
            "lookahead": ("lookahead", "mean"),
            "lookahead_sd": ("lookahead", "sd"),
            "net": ("net", "mean"),
        }
        volatility = {name: float(position.volatility(*how)[0]) for name, how in both.items()}
    return {
        "position_id": position_id(situation.board) if situation else None,
        "cube": cubes[0] if len(cubes) == 1 else "all" if len(cubes) == 3 else ",".join(cubes),
        "cube_value": cube_value,
        "rules": vars(rules),
        "probabilities": five,
        "W": float(position.w[0]),
        "L": float(position.l[0]),
        "volatility": volatility,
        "strategies": analyze(position, specs, cubes, cube_value),
    }


def _paragraphs(situation: "Situation | None", document: dict[str, Any]) -> list[str]:
    from cubelab._harness.notation import draw_board
    from cubelab._strategies.rules import Rules

    from ..tables import terminal_table

    win, *gammons = document["probabilities"]
    facts = [
        "Win {:.1%} (gammon {:.1%}, backgammon {:.1%}); "
        "lose {:.1%} (gammon {:.1%}, backgammon {:.1%})".format(
            win, *gammons[:2], 1 - win, *gammons[2:]
        ),
        f"W = {document['W']:.3f}, L = {document['L']:.3f}; with {Rules(**document['rules'])}",
    ]
    paragraphs = []
    if situation:
        paragraphs.append(draw_board(situation.board))
        facts.insert(0, f"Position ID {document['position_id']}, before the roll")
        facts.append(
            "Local volatility {lookahead:.1%} by look-ahead (standard deviation "
            "{lookahead_sd:.1%}), "
            "{net:.1%} by net".format(**document["volatility"])
        )
    titles = {
        "no_double": "No double",
        "double_take": "Double, take",
        "double_pass": "Double, pass",
    }
    by_cube: dict[str, list[dict[str, str]]] = {}
    for row in document["strategies"]:
        equities = {
            title: "-" if row[key] is None else f"{row[key]:+.3f}" for key, title in titles.items()
        }
        by_cube.setdefault(row["cube"], []).append(
            {f"Cube {row['cube']}": row["spec"], **equities, "Action": row["action"]}
        )
    return [*paragraphs, "\n".join(facts), *map(terminal_table, by_cube.values())]


def _csv(documents: list[dict[str, Any]]) -> str:
    from cubelab._harness.store.files import PROBABILITIES

    from ..tables import csv_text

    rows = [
        {
            "position_id": document["position_id"],
            **dict(zip(PROBABILITIES, document["probabilities"], strict=True)),
            "W": document["W"],
            "L": document["L"],
            "volatility": document["volatility"]["lookahead"],
            **row,
        }
        for document in documents
        for row in document["strategies"]
    ]
    return csv_text(rows)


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

    from cubelab._harness.ids import parse_position
    from cubelab._strategies.errors import InputError

    from ..analysis import read_positions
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
    documents = [_document(situation, options) for situation in situations]
    if out:
        write_file(out, _csv(documents).encode())
    if from_file:
        answer(
            as_json,
            {"positions": documents},
            f"Wrote {out}." if out else _csv(documents).rstrip("\n"),
        )
    else:
        answer(as_json, documents[0], *_paragraphs(situations[0], documents[0]))
