"""One strategy against another, with the tallies that players know."""

from collections.abc import Mapping
from typing import Any

from cubelab._harness.measures import tallies
from cubelab._harness.measures.scoring import Counter, Scoring
from cubelab._harness.measures.sources import CLASS, DECISIONS, PHASES, by_phase
from cubelab._harness.stats.samples import Interval, Sample
from cubelab._harness.work.lab import Lab

from ..config.fields import Player, UserClasses
from ..config.schema import Config, Opponent, Pass
from ..reporting.report import Report
from ..reporting.tables import Rows, interval, with_error
from .shared.curves import score_columns
from .shared.playing import play

#: A duel's games, where no config gives them.
QUICK_GAMES = 10_000
SOURCES = (
    "Each game's score is put down to the first decision on which the two differed, so these add "
    "up to A's score, in mppg."
)
GAP = (
    "These are the sharpest of the games' first disagreements. The gap is the equity that A thinks "
    "B's action gives up, plus the same for B, per unit of the cube."
)


class Duel(Config):
    figures = 0

    strategy: Player
    opponent: Opponent
    classes: UserClasses | None = None


SCHEMA = Duel


def _job(config: Duel) -> Scoring:
    counters: list[Counter] = [tallies.events, tallies.final_cubes, by_phase]
    counters += [config.classes] if config.classes else []
    pairs = [(config.strategy, config.opponent)]
    return Scoring(pairs, config.luck, counters, tallies.disagreements)


def passes(config: Duel) -> list[Pass]:
    return [(config.plan, _job(config))]


def _sources(key: str, parts: Mapping[str, Sample]) -> list[dict[str, Any]]:
    """A row for each class of position and each decision. Their scores add up to the duel's."""
    return [
        {key: name, "decision": decision, "ppg": mean, "se": se}
        for name, part in parts.items()
        for decision, mean, se in zip(DECISIONS, part.mean.tolist(), part.se.tolist(), strict=True)
    ]


def play_duel(config: Duel, lab: Lab, report: Report) -> dict[str, Any]:
    """Everything about a duel as plain data. Tallies are per money game."""
    scores = play(lab, config.plan, _job(config), "duel", report)
    tally, size = scores.counts.tally, len(DECISIONS)
    events = tally["events"].mean.reshape(2, -1).tolist()
    phases = {
        phase: tally["sources"].select(slice(size * i, size * (i + 1)))
        for i, phase in enumerate(PHASES)
    }
    classes = {n.removeprefix(CLASS): tally[n] for n in sorted(tally) if n.startswith(CLASS)}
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
        "final_cube": dict(zip(tallies.CUBE_VALUES, tally["cubes"].mean.tolist(), strict=True)),
        "disagreements": [
            dict(zip(("gap", "xgid", "a", "b"), find, strict=True)) for find in scores.counts.finds
        ],
        "differing_games": int(scores.tails.differing[0]),
        "sources": _sources("phase", phases),
        "classes": _sources("class", classes),
        "warnings": report.warnings,
    }


def source_tables(facts: dict[str, Any]) -> list[Rows]:
    """Where the points went: by phase, and by the user's classes if there are any."""
    found: list[Rows] = []
    for key, rows in (("phase", facts["sources"]), ("class", facts["classes"])):
        table: dict[str, dict[str, str]] = {}
        for row in rows:
            cells = table.setdefault(row[key], {key.capitalize(): row[key]})
            cells[row["decision"].capitalize()] = with_error(row["ppg"], row["se"])
        found += [list(table.values())] * bool(table)
    return found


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


def run(config: Duel, lab: Lab, report: Report) -> dict[str, Any]:
    facts = play_duel(config, lab, report)
    report.about["games"] = facts["games"]
    best, plain = (Interval.from_se(facts[f"{x}ppg"], facts[f"{x}se"]) for x in ("", "plain_"))
    report.result("ppg", best, "mppg", f"{facts['a']} against {facts['b']}")
    verdict = "ahead of" if best.low > 0 else "behind" if best.high < 0 else "within noise of"
    report.finding = f"{facts['a']} is {verdict} {facts['b']}: it scores {interval(best, 'mppg')}."
    if config.luck:
        report.result("plain_ppg", plain, "mppg", "The same, without luck adjustment")
    keys = "a", "b", "ppg", "se", "plain_ppg", "plain_se", "games"
    report.csv("duel", [{key: facts[key] for key in keys}])
    report.heading("Where the points went")
    report.text(SOURCES)
    for name, rows in zip(("sources", "classes"), source_tables(facts), strict=False):
        report.table(rows)
        report.csv(name, facts[name])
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
    report.text(GAP if finds else "They made the same decisions in every game.")
    report.table(finds)
    report.csv("disagreements", facts["disagreements"])
    return facts
