"""A model by itself, along the chance of winning, with no board to look at."""

from dataclasses import replace
from typing import Any

import numpy as np

from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.rules import Rules
from cubelab._strategies.core.strategy import Model, Strategy
from cubelab._strategies.errors import InputError
from cubelab._strategies.formulas.clock import Clock, JumpClock
from cubelab._strategies.formulas.jump import JumpExact, JumpModel
from cubelab._strategies.formulas.volatilities import needs_board
from cubelab._strategies.specs.spec import Spec

from ..reporting.tables import terminal_table
from .display import NO_BOARD


def _measured_volatilities(strategy: Strategy) -> list[str]:
    """Return the names of its parameters that would measure a volatility on the board."""
    return [name for name in ("local", "first") if needs_board(getattr(strategy, name, None))]


def without_a_board(spec: Spec) -> Model:
    """Return a spec's model. If it would measure a local volatility, its own stands in."""
    strategy = spec.build()
    if not isinstance(strategy, Model):
        raise InputError(
            f"{spec} gives decisions, not equities, so it has no model: try `cubelab analyze`"
        )
    if isinstance(strategy, JumpModel | JumpClock):
        unmeasured: dict[str, Any] = dict.fromkeys(_measured_volatilities(strategy))
        return replace(strategy, **unmeasured)
    return strategy


def model_document(spec: Spec, w: float, l: float, p: Floats, rules: Rules) -> dict[str, Any]:
    """Return its decision points, and its equities at some values of P."""
    model = without_a_board(spec)
    equities = model.curves(p, w, l, rules)
    rows = [
        dict(zip(("p", *equities._fields), row, strict=True))
        for row in np.vstack([p, *equities]).T.tolist()
    ]
    points = model.points(w, l, rules)._asdict()
    document = {"spec": str(spec), "W": w, "L": l, "points": points, "equity": rows}
    if isinstance(model, JumpExact) and (solution := model.solution(w, l, rules)):
        document["iterations"] = solution.iterations
    return document


def model_title(document: dict[str, Any]) -> str:
    return f"{document['spec']} (W = {document['W']:g}, L = {document['L']:g})"


def model_paragraphs(spec: Spec, document: dict[str, Any]) -> list[str]:
    points = [
        {"Point": name.replace("_", " "), "P": f"{p:.2%}"} for name, p in document["points"].items()
    ]
    equities = [
        {key.capitalize(): f"{x:.1%}" if key == "p" else f"{x:+.4f}" for key, x in row.items()}
        for row in document["equity"]
    ]
    paragraphs = [model_title(document), terminal_table(points), terminal_table(equities), NO_BOARD]
    if _measured_volatilities(spec.build()):
        paragraphs.append(
            "There is no board to measure, so the model's own volatility stands in for a local one."
        )
    if isinstance(clock := spec.build(), Clock):
        paragraphs.append(f"The clock is set for {clock.pips:g} pips a side: pips= gives another.")
    if "iterations" in document:
        text = "Iterations: {} for the owned and unavailable cube, {} for the centered."
        paragraphs.append(text.format(*document["iterations"]))
    return paragraphs
