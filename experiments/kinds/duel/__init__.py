"""One strategy against another, for money or in matches."""

from dataclasses import replace

from cubelab._harness.duels import tallies
from cubelab._harness.duels.scoring import Counter, with_self_play
from cubelab._harness.duels.sources import by_phase
from cubelab._harness.work.runner import Runner

from ...config.schema import Pass
from ...reporting.findings import Findings
from ...reporting.report import Report
from ...reporting.saved import Saved
from ..shared.pairings import Pairings
from . import matches, money
from .config import Duel

SCHEMA = Duel


def _pairings(config: Duel) -> Pairings:
    a, b = config.pair(config.strategy, config.opponent)
    pair = [(str(a), config.strategy), (str(b), b)]
    if config.rules.match:
        alone = Pairings.of(config, [pair])
        return replace(alone, job=replace(alone.job, pairs=with_self_play(a, b)))
    counters: list[Counter] = [tallies.events, tallies.final_cubes, tallies.results]
    if config.plan.has_two_bots:  # Such a game has one seating, and so no first disagreement.
        return Pairings.of(config, [pair], counters)
    counters += [by_phase, config.classes] if config.classes else [by_phase]
    return Pairings.of(config, [pair], counters, tallies.disagreements)


def passes(config: Duel) -> list[Pass]:
    return _pairings(config).passes


def measure(config: Duel, runner: Runner, findings: Findings) -> None:
    pairings = _pairings(config)
    scores = pairings.play(runner, findings, "duel")
    (duel,) = pairings.rows(scores)
    if config.rules.match:
        facts = matches.note(duel, scores, findings, config.plan.is_unequal)
    else:
        facts = money.note(duel, scores, findings)
    settings = {
        name: getattr(config, name)
        for name in ("luck", "live", "seed", "evaluator", "opponent_evaluator")
    }
    findings.document = facts | settings
    findings.document |= {"has_two_bots": config.plan.has_two_bots, "warnings": findings.warnings}
    if config.where:
        findings.document["where"] = findings.about["where"]


def render(saved: Saved, report: Report) -> None:
    (duel,) = saved.rows("duel")
    report.title = saved.config["title"] or f"{duel['a']} against {duel['b']}"
    report.data("duel")
    (matches if saved.config["rules"].get("match") else money).render(duel, saved, report)
