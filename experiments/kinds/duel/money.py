"""A duel for money, with the tallies that players know."""

from collections.abc import Mapping
from typing import Any

from cubelab._harness.duels import tallies
from cubelab._harness.duels.scoring import Scores
from cubelab._harness.duels.sources import CLASS, DECISIONS
from cubelab._harness.stats.samples import Sample
from cubelab._strategies.core.boards import PHASES

from ...reporting.findings import Findings
from ...reporting.report import Report
from ...reporting.saved import Saved, grouped
from ...reporting.tables import Rows, interval, with_error
from .risk import note_risk, result_table, risk_text

SOURCES = (
    "Each game's score is credited to the first decision on which the two differed, so these add "
    "up to A's score, in mppg."
)
GAP = (
    "These are the sharpest of the games' first disagreements. The gap is the equity that A thinks "
    "B's action gives up, plus the same for B, per unit of the cube."
)


def _sources(key: str, parts: Mapping[str, Sample]) -> list[dict[str, Any]]:
    """Return a row for each class of position and each decision. Their scores add up to the
    duel's."""
    return [
        {key: name, "decision": decision, "ppg": mean, "se": se}
        for name, part in parts.items()
        for decision, mean, se in zip(DECISIONS, part.mean.tolist(), part.se.tolist(), strict=True)
    ]


def _facts(row: Mapping[str, Any], scores: Scores) -> dict[str, Any]:
    """Return everything about a duel as plain data. Tallies are per money game."""
    tally, size = scores.counts.tally, len(DECISIONS)
    events = tally["events"].mean.reshape(2, -1).tolist()
    phases = {
        phase: tally["sources"].select(slice(size * i, size * (i + 1)))
        for i, phase in enumerate(PHASES)
        if "sources" in tally
    }
    classes = {n.removeprefix(CLASS): tally[n] for n in sorted(tally) if n.startswith(CLASS)}
    best = scores.best.interval()
    return {
        **row,
        "low": best.low,
        "high": best.high,
        "tallies": {
            side: dict(zip(tallies.EVENTS, row, strict=True))
            for side, row in zip("ab", events, strict=True)
        },
        "final_cube": dict(zip(tallies.CUBE_VALUES, tally["cubes"].mean.tolist(), strict=True)),
        "disagreements": [
            dict(zip(("gap", "xgid", "a", "b"), find, strict=True)) for find in scores.counts.finds
        ],
        "differing_games": int(scores.tails.differing[0]),
        "sources": _sources("phase", phases),
        "classes": _sources("class", classes),
    }


def note(row: Mapping[str, Any], scores: Scores, findings: Findings) -> dict[str, Any]:
    """Keep the results and the tables of the pair in `row`, and return them as plain data."""
    facts = _facts(row, scores)
    findings.result("ppg", scores.best.interval(), "mppg", f"{facts['a']} against {facts['b']}")
    if scores.adjusted:
        plain = scores.plain.interval()
        findings.result("plain_ppg", plain, "mppg", "The same, without luck adjustment")
    keys = "a", "b", "ppg", "se", "plain_ppg", "plain_se", "games"
    findings.table("duel", [{key: facts[key] for key in keys}])
    findings.table("sources", facts["sources"])
    findings.table("classes", facts["classes"])
    by_side = facts["tallies"].items()
    findings.table("tallies", [{"strategy": facts[side], **rates} for side, rates in by_side])
    shares = facts["final_cube"].items()
    findings.table("final-cubes", [{"cube": value, "share": share} for value, share in shares])
    findings.table("disagreements", facts["disagreements"])
    return facts | note_risk(scores, findings)


def source_table(rows: Rows, key: str) -> Rows:
    """Return where the points went, with a row for each value of `key`, which is phase or class."""
    return [
        {key.capitalize(): name}
        | {part["decision"].capitalize(): with_error(part["ppg"], part["se"]) for part in parts}
        for name, parts in grouped(rows, key).items()
    ]


def tally_table(rows: Rows) -> Rows:
    return [
        {"Per 100 games": side} | {name: f"{100 * row[name]:.1f}" for name in tallies.EVENTS}
        for side, row in zip("AB", rows, strict=True)
    ]


def cube_table(rows: Rows) -> Rows:
    return [{"Final cube": "games"} | {row["cube"]: f"{row['share']:.1%}" for row in rows}]


def disagreement_table(rows: Rows) -> Rows:
    return [
        {"Position": row["xgid"], "A": row["a"], "B": row["b"], "Gap": f"{row['gap']:.3f}"}
        for row in rows
    ]


def render(duel: Mapping[str, Any], saved: Saved, report: Report) -> None:
    score = saved.result("ppg")
    verdict = "ahead of" if score.low > 0 else "behind" if score.high < 0 else "within noise of"
    report.finding = f"{duel['a']} is {verdict} {duel['b']}: it scores {interval(score, 'mppg')}."
    if saved.rows("sources"):
        report.heading("Where the points went")
        report.text(SOURCES)
    for name, key in (("sources", "phase"), ("classes", "class")):
        report.table(source_table(saved.rows(name), key))
        report.data(name)
    report.heading("Tallies")
    report.text(f"A is {duel['a']}, and B is {duel['b']}. Gammons include backgammons.")
    report.table(tally_table(saved.rows("tallies")))
    report.data("tallies")
    report.table(cube_table(saved.rows("final-cubes")))
    report.data("final-cubes")
    for risk in saved.rows("risk"):
        report.heading("What a stake risks")
        report.text(risk_text(risk))
        report.table(result_table(saved.rows("results")))
        report.data("risk", "results")
    if "opponent_evaluator" in saved.config and not saved.rows("sources"):
        return
    report.heading("Where they disagree most")
    finds = saved.rows("disagreements")
    report.text(GAP if finds else "They made the same decisions in every game.")
    report.table(disagreement_table(finds))
    report.data("disagreements")
