"""An analysis in the terminal, and many as a CSV."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

from cubelab._harness.game.ids import Situation
from cubelab._harness.game.notation import draw_board
from cubelab._strategies.core.positions import PROBABILITIES
from cubelab._strategies.core.rules import Rules

from ..reporting.tables import csv_text, terminal_table
from .answer import answer_rows, trust

NO_BOARD = "Without a board, a strategy that asks is told that the position has contact."


def _played(row: dict[str, Any]) -> str:
    return str(row["action"]).replace("too good to", "no")


def chances_text(five: Sequence[float]) -> str:
    win, *gammons = five
    side = "{:.1%} (gammon {:.1%}, backgammon {:.1%})"
    return f"Win {side}; lose {side}".format(win, *gammons[:2], 1 - win, *gammons[2:])


def paragraphs(situation: Situation | None, document: dict[str, Any], source: str) -> list[str]:
    """`source` says where the probabilities came from."""
    facts = [
        chances_text(document["probabilities"]),
        f"Cubeless equity {document['cubeless']:+.3f}, W = {document['W']:.3f}, "
        f"L = {document['L']:.3f}, {source}",
        f"With {Rules(**document['rules'])}",
    ]
    paragraphs, notes = [], []
    if answer := document["answer"]:
        lead = f"Answer, with the cube {answer['cube']}: {answer['action']}"
        settle = f"\nTo settle it:\n  {answer['rollout']}" * bool(answer["rollout"])
        paragraphs += [lead, terminal_table(answer_rows(answer)), fill(trust(answer), 90) + settle]
    if situation:
        paragraphs.append(draw_board(situation.board))
        facts.insert(0, f"Position ID {document['position_id']}, before the roll")
        by_look_ahead = "{lookahead:.1%} by look-ahead (standard deviation {lookahead_sd:.1%}), "
        known = by_look_ahead * (document["volatility"]["lookahead"] is not None)
        facts.append(f"Local volatility {known}{{net:.1%}} by net".format(**document["volatility"]))
    else:
        facts.append(NO_BOARD)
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
        differs = answer and answer["cube"] == row["cube"] and _played(answer) != _played(row)
        by_cube.setdefault(row["cube"], []).append(
            {
                f"Cube {row['cube']}": row["spec"],
                **equities,
                "Action": row["action"] + " *" * bool(differs),
            }
        )
        notes += ["* This differs from the answer."] * bool(differs)
        notes += ["gnubg is GNU Backgammon's 0-ply formula, on these probabilities."] * (
            row["spec"] == "gnubg"
        )
    tables = map(terminal_table, by_cube.values())
    return [*paragraphs, "\n".join(facts), *tables, "\n".join(sorted(set(notes)))]


def with_input(row: dict[str, Any], document: dict[str, Any]) -> dict[str, Any]:
    """A row of output, and after it the cube, the rules, and the user's own ID and columns."""
    row = row | {"cube_value": document["cube_value"], **document["rules"]}
    row["given"] = document["given"]
    for name, cell in document["columns"].items():
        while name in row:
            name = f"input_{name}"
        row[name] = cell
    return row


def as_csv(documents: list[dict[str, Any]]) -> str:
    rows = [
        with_input(
            {
                "position_id": document["position_id"],
                **dict(zip(PROBABILITIES, document["probabilities"], strict=True)),
                "W": document["W"],
                "L": document["L"],
                "volatility": document["volatility"]["lookahead"],
                **row,
                "answer": document["answer"] and document["answer"]["action"],
            },
            document,
        )
        for document in documents
        for row in document["strategies"]
    ]
    return csv_text(rows)
