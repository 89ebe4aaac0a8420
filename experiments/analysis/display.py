"""An analysis in the terminal, and many as a CSV."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

from cubelab._harness.game.ids import Situation, dice_text
from cubelab._harness.game.notation import draw_board
from cubelab._strategies.core.actions import Action
from cubelab._strategies.core.positions import PROBABILITIES

from ..reporting.tables import csv_text, terminal_table
from .answer import EQUITIES, ERRORS, answer_rows, market_text, rules_text, trust, with_input
from .moves import searched_paragraphs
from .unequal import edge_paragraph

NO_BOARD = "Without a board, a strategy that asks is told that the position has contact."
_TITLES = {"no_double": "No double", "double_take": "Double, take", "double_pass": "Double, pass"}


def _play_alike(row: dict[str, Any], other: dict[str, Any]) -> bool:
    return Action.named(row["action"]).plays_as(Action.named(other["action"]))


def chances_text(probabilities: Sequence[float]) -> str:
    win, *gammons = probabilities
    side = "{:.1%} (gammon {:.1%}, backgammon {:.1%})"
    return f"Win {side}; lose {side}".format(win, *gammons[:2], 1 - win, *gammons[2:])


def _answer_paragraphs(answer: dict[str, Any], lead: str) -> list[str]:
    reliability = fill(trust(answer), 90)
    if answer["rollout"]:
        reliability += f"\nFor a better estimate:\n  {answer['rollout']}"
    lead += f", with the cube {answer['cube']}: {answer['action']}"
    return [lead, terminal_table(answer_rows(answer)), fill(market_text(answer), 90), reliability]


def _facts(document: dict[str, Any], source: str) -> str:
    lines = [
        chances_text(document["probabilities"]),
        f"Cubeless equity {document['cubeless']:+.3f}, W = {document['W']:.3f}, "
        f"L = {document['L']:.3f}, {source}",
        rules_text(document),
    ]
    if not (volatility := document["volatility"]):
        return "\n".join([*lines, NO_BOARD])
    measured = f"{volatility['net']:.1%} by net"
    if volatility["lookahead"] is not None:
        measured = (
            f"{volatility['lookahead']:.1%} by look-ahead (standard deviation "
            f"{volatility['lookahead_sd']:.1%}), {measured}"
        )
    position = f"Position ID {document['position_id']}, before the roll"
    return "\n".join([position, *lines, f"Local volatility {measured}"])


def _strategy_paragraphs(document: dict[str, Any]) -> list[str]:
    """Return a table for each state of the cube, and then the notes on them."""
    answer, notes = document["answer"], set()
    by_cube: dict[str, list[dict[str, str]]] = {}
    for row in document["strategies"]:
        cells = {f"Cube {row['cube']}": row["spec"]}
        cells |= {
            title: "-" if row[key] is None else f"{row[key]:+.3f}" for key, title in _TITLES.items()
        }
        cells["Action"] = row["action"]
        if answer and answer["cube"] == row["cube"] and not _play_alike(answer, row):
            cells["Action"] += " *"
            notes.add("* This differs from the answer.")
        if row["spec"] == "gnubg":
            notes.add("gnubg is GNU Backgammon's 0-ply formula, on these probabilities.")
        by_cube.setdefault(row["cube"], []).append(cells)
    return [*map(terminal_table, by_cube.values()), "\n".join(sorted(notes))]


def paragraphs(situation: Situation | None, document: dict[str, Any], source: str) -> list[str]:
    """`source` says where the probabilities came from."""
    board, answer = [draw_board(situation.board)] if situation else [], document["answer"]
    if "moves" in document:
        cube = _answer_paragraphs(answer, "Before the roll") if answer else []
        found = [*searched_paragraphs(document), *board, *cube]
    else:
        found = [*(_answer_paragraphs(answer, "Answer") if answer else []), *board]
    if adjusted := document.get("with_edge"):
        found.insert(found.index(board[0]), edge_paragraph(answer, adjusted))
    return [*found, _facts(document, source), *_strategy_paragraphs(document)]


def _answer_columns(document: dict[str, Any]) -> dict[str, Any]:
    """Return the answer's own figures and, if there are dice, the best move."""
    answer = document["answer"] or {}
    columns = {f"answer_{name}": answer.get(name) for name in (*EQUITIES, *ERRORS[:2], "trials")}
    columns |= {f"with_edge_{name}": x for name, x in document.get("with_edge", {}).items()}
    if moves := document.get("moves"):
        columns |= {"dice": dice_text(document["dice"]), "best_move": moves[0]["move"]}
        columns["best_move_equity"] = moves[0]["equity"]
    return columns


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
                **_answer_columns(document),
            },
            document,
        )
        for document in documents
        for row in document["strategies"]
    ]
    return csv_text(rows)
