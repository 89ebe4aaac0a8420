"""One strategy against another, with the tallies that players know."""

from typing import Any

from cubelab._harness.measures import tallies
from cubelab._harness.measures.scoring import Scores, score
from cubelab._harness.work.lab import Lab

from ..config.schema import Duel
from ..curves import score_columns
from ..report import Report
from ..tables import Rows


def play_duel(config: Duel, lab: Lab) -> Scores:
    counters = {"events": tallies.events, "cubes": tallies.final_cubes}
    pairs = [(config.strategy, config.opponent)]
    return score(lab, config.plan, pairs, "duel", counters, tallies.disagreements)


def duel_facts(config: Duel, scores: Scores) -> dict[str, Any]:
    """Everything about a duel as plain data. Tallies are per money game."""
    events = scores.tally["events"].mean.reshape(2, -1).tolist()
    best = scores.best.interval()
    return {
        "a": str(config.strategy),
        "b": str(config.opponent),
        **score_columns(scores, 0),
        "low": best.low,
        "high": best.high,
        "luck": config.luck,
        "seed": config.seed,
        "evaluator": config.evaluator,
        "tallies": {
            side: dict(zip(tallies.EVENTS, row, strict=True))
            for side, row in zip("ab", events, strict=True)
        },
        "final_cube": dict(
            zip(tallies.CUBE_VALUES, scores.tally["cubes"].mean.tolist(), strict=True)
        ),
        "disagreements": [
            dict(zip(("gap", "xgid", "a", "b"), find, strict=True)) for find in scores.finds
        ],
    }


def duel_tables(facts: dict[str, Any]) -> tuple[Rows, Rows, Rows]:
    """The tallies, the final cubes and the disagreements, ready to show."""
    counts = [
        {
            "Per 100 games": side.upper(),
            **{name: f"{100 * rate:.1f}" for name, rate in rates.items()},
        }
        for side, rates in facts["tallies"].items()
    ]
    cubes = [
        {
            "Final cube": "games",
            **{value: f"{share:.1%}" for value, share in facts["final_cube"].items()},
        }
    ]
    finds = [
        {"Position": find["xgid"], "A": find["a"], "B": find["b"], "Gap": f"{find['gap']:.3f}"}
        for find in facts["disagreements"]
    ]
    return counts, cubes, finds


def run(config: Duel, lab: Lab, report: Report) -> None:
    scores = play_duel(config, lab)
    facts = duel_facts(config, scores)
    report.about["games"] = facts["games"]
    report.result("ppg", scores.best.interval(), "mppg", f"{facts['a']} against {facts['b']}")
    if config.luck:
        report.result(
            "plain_ppg", scores.plain.interval(), "mppg", "The same, without luck adjustment"
        )
    report.csv("duel", [{"a": facts["a"], "b": facts["b"], **score_columns(scores, 0)}])
    counts, cubes, finds = duel_tables(facts)
    report.heading("Tallies")
    report.text(f"A is {facts['a']}, and B is {facts['b']}. Gammons include backgammons.")
    report.table(counts)
    report.csv(
        "tallies", [{"strategy": facts[side], **rates} for side, rates in facts["tallies"].items()]
    )
    report.table(cubes)
    report.csv(
        "final-cubes",
        [{"cube": value, "share": share} for value, share in facts["final_cube"].items()],
    )
    report.heading("Where they disagree most")
    report.text(
        "Of the first disagreement in each game, these are the sharpest. The gap is the sum of "
        "what "
        "each strategy thinks that the other's action gives up, per unit cube."
        if finds
        else "They made the same decisions in every game."
    )
    report.table(finds)
    report.csv("disagreements", facts["disagreements"])
