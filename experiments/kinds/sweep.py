"""One parameter of a strategy, swept against a fixed opponent."""

import numpy as np

from cubelab._harness.measures.scoring import score
from cubelab._harness.work.lab import Lab

from ..config.schema import Sweep
from ..curves import Curve, present
from ..report import Report


def play_sweep(config: Sweep, lab: Lab, label: str = "") -> Curve:
    label = label or str(config.strategy)
    pairs = [(config.strategy.given({config.parameter: x}), config.opponent) for x in config.values]
    scores = score(lab, config.plan, pairs, label)
    x = np.array(config.values)
    return Curve(
        label,
        config.parameter,
        x,
        scores,
        config.degree,
        np.isin(x, config.fitted_values),
        config.paper,
    )


def note_optimum(config: Sweep, curve: Curve, report: Report, name: str = "") -> None:
    curve.warn(report, "values and fit_range" if config.fit_range else "values")
    label = f"Best {config.parameter}, {curve.label}"
    report.result(name or config.result, curve.peak.optimum, curve.unit, label, config.paper)
    report.about["games"] = max(curve.scores.best.games, report.about.get("games", 0))


def run(config: Sweep, lab: Lab, report: Report) -> None:
    curve = play_sweep(config, lab)
    note_optimum(config, curve, report)
    present(
        report,
        "sweep",
        config.title or f"{config.strategy}: {config.parameter}",
        [curve],
        config.opponent,
    )
