"""Scoring pairs of strategies for an experiment, with a warning where an interval may mislead."""

from collections.abc import Sequence

import numpy as np

from cubelab._harness.duels.driving import score
from cubelab._harness.duels.pairs import Pair
from cubelab._harness.duels.scoring import Scores, Scoring, can_differ
from cubelab._harness.stats.trust import ENOUGH_DIFFERING, disagreeing, games_for_trust
from cubelab._harness.users.specs import ignores_score
from cubelab._harness.work.plan import Plan
from cubelab._harness.work.runner import Runner
from cubelab._strategies.arrays import Bools
from cubelab._strategies.core.stakes import Stakes
from cubelab._strategies.specs.conditions import Condition
from cubelab._strategies.specs.confined import unconfined

from ...reporting.findings import Findings
from ...reporting.tables import roughly, with_error


def _warn(
    findings: Findings, plan: Plan, pairs: Sequence[Pair], scores: Scores, reported: slice
) -> None:
    unit = "mmwc" if scores.rules.match else "mppg"
    tails, games = scores.tails, scores.best.games
    distinct = can_differ(pairs, plan)
    is_reported = np.zeros(len(pairs), bool)
    is_reported[reported] = True
    if Stakes.of(scores.rules).is_dead and not plan.has_two_bots:
        findings.warn("nobody can double under these rules, so all strategies play alike")

    def first(mask: Bools) -> tuple[int, str]:
        """Return the pair in the mask that differed least often, and words for them all."""
        i, *others = sorted(np.flatnonzero(mask).tolist(), key=tails.differing.__getitem__)
        who = f"{pairs[i][0]} against {pairs[i][1]}"
        if others:
            who += f" (and {len(others)} more {'pair' if len(others) == 1 else 'pairs'})"
        return i, who

    if (few := is_reported & distinct & tails.too_few).any():
        i, who = first(few)
        count = int(tails.differing[i])
        fix = f"play about {roughly(games_for_trust(games, count))} games" if count else "play more"
        few_of_them = f"only {count}" if count else "none"
        findings.warn(
            f"{who}: {few_of_them} of the {games:,} games had a score "
            f"other than 0, and with fewer than {ENOUGH_DIFFERING} the interval may be far too "
            f"narrow: {fix}"
        )
    if (heavy := distinct & tails.too_heavy & ~tails.too_few).any():
        findings.warn(
            f"{first(heavy)[1]}: one game with a very large cube carries most of the variance, so "
            "the standard error is itself unreliable: play more games, or set a cube limit"
        )
    if scores.adjusted and (apart := disagreeing(scores.plain, scores.best)).any():
        i, who = first(apart)
        plain, best = (with_error(s.mean[i], s.se[i]) for s in (scores.plain, scores.best))
        findings.warn(
            f"{who}: the plain score, {plain} {unit}, and the luck-adjusted one, {best}, disagree "
            "by more than their noise. A strategy that looks at later rows of its batch does that; "
            "if yours does not, try another seed"
        )


def note_where(findings: Findings, condition: Condition, share: float, mattered: bool) -> bool:
    """Keep how often the condition held. Returns whether it ever did, and warns if not."""
    findings.about["where"] = {"condition": str(condition), "share": share}
    if not (share or mattered):
        findings.warn(
            f"the condition `{condition}` never held at a cube decision, so the result is 0: check "
            "it, and mind that chances are fractions, like p > 0.7"
        )
    return bool(share or mattered)


def play(
    runner: Runner,
    plan: Plan,
    job: Scoring,
    label: str,
    findings: Findings,
    reported: slice = slice(None),
) -> Scores:
    """Score a job's pairs. `reported` picks those whose own intervals the result will show."""
    if plan.rules.match:
        specs = dict.fromkeys(unconfined(spec) for pair in job.pairs for spec in pair)
        for warning in filter(None, map(ignores_score, specs)):
            findings.warn(warning)
    scores, was_played = score(runner, plan, job, label), True
    if job.condition:
        mattered = any(scores.tails.differing)
        was_played = note_where(findings, job.condition, scores.share_held, mattered)
    findings.note_builds(runner)
    if was_played:
        _warn(findings, plan, job.pairs, scores, reported)
    return scores
