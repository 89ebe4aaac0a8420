"""A duel in matches: the chance of winning one, and the scores at which it is won."""

from cubelab._harness.duels.scoring import Scoring, gains_by_score, match_chances, with_self_play
from cubelab._harness.stats.samples import Traced
from cubelab._harness.work.lab import Lab
from cubelab._strategies.core.rules import table_of

from ...reporting.findings import Findings
from ...reporting.report import Report
from ...reporting.saved import Saved, chance_in
from ...reporting.tables import interval
from ..shared.playing import play
from ..shared.score_maps import GAINS, gain_rows, largest_gains, score_map
from .config import Duel


def job(config: Duel) -> Scoring:
    return Scoring(with_self_play(config.strategy, config.opponent), config.luck)


def measure(config: Duel, lab: Lab, findings: Findings) -> None:
    scores = play(lab, config.plan, job(config), "duel", findings)
    rules = config.plan.rules
    best, plain = scores.best, scores.plain
    duel = {
        "a": str(config.strategy),
        "b": str(config.opponent),
        "match": rules.match,
        "mwc": float(match_chances(best)[0]),
        "se": float(best.se[0]),
        "plain_mwc": float(match_chances(plain)[0]),
        "plain_se": float(plain.se[0]),
        "games": best.games,
    }
    mwc = Traced.of(chance_in(duel), best.select([0]))
    by_score = gain_rows(rules, gains_by_score(scores))
    findings.document = duel | {
        "low": mwc.low,
        "high": mwc.high,
        "luck": config.luck,
        "live": config.live,
        "seed": config.seed,
        "evaluator": config.evaluator,
        "met": table_of(rules).name,
        "by_score": by_score,
        "warnings": findings.warnings,
    }
    findings.about["games"] = best.games
    findings.result("mwc", mwc, "chance", f"Matches won by {duel['a']} against {duel['b']}")
    if config.luck:
        without = Traced.of(chance_in(duel, "plain_mwc", "plain_se"), plain.select([0]))
        findings.result("plain_mwc", without, "chance", "The same, without luck adjustment")
    findings.table("duel", [duel])
    findings.table("by-score", by_score)


def tell(saved: Saved, report: Report) -> None:
    (duel,) = saved.rows("duel")
    mwc = saved.result("mwc")
    rows = saved.rows("by-score")
    report.title = saved.config["title"] or f"{duel['a']} against {duel['b']}"
    verdict = "ahead of" if mwc.low > 0.5 else "behind" if mwc.high < 0.5 else "within noise of"
    report.finding = (
        f"{duel['a']} is {verdict} {duel['b']}: it wins {interval(mwc, 'chance')} of matches to "
        f"{duel['match']}."
    )
    report.data("duel")
    report.heading("At which scores")
    report.text(f"A is {duel['a']}, and B is {duel['b']}. {GAINS}")
    title = "What A gains over B at each score"
    report.figure("by-score", score_map, title, rows, "gain", "Gain in one game (mmwc)", 1000)
    report.table(largest_gains(rows, 8))
    report.data("by-score")
