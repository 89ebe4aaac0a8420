"""A duel in matches: the chance of winning one, and the scores at which it is won."""

from collections.abc import Mapping
from typing import Any

from cubelab._harness.duels.scoring import Scores, gains_by_score, match_chances
from cubelab._harness.stats.samples import Traced
from cubelab._strategies.core.rules import table_of

from ...reporting.findings import Findings
from ...reporting.report import Report
from ...reporting.saved import Saved, chance_in
from ...reporting.tables import interval
from ..shared.score_maps import GAINS, gain_rows, largest_gains, score_map


def note(
    row: Mapping[str, Any], scores: Scores, findings: Findings, is_unequal: bool
) -> dict[str, Any]:
    """Keep the results and the tables of the pair in `row`, and return them as plain data."""
    rules, best, plain = scores.rules, scores.best, scores.plain
    duel = {
        "a": row["a"],
        "b": row["b"],
        "match": rules.match,
        "mwc": float(match_chances(best)[0]),
        "se": float(best.se[0]),
        "plain_mwc": float(match_chances(plain)[0]),
        "plain_se": float(plain.se[0]),
        "games": best.games,
    }
    mwc = Traced.of(chance_in(duel), best.select([0]))
    by_score = gain_rows(rules, gains_by_score(scores, is_unequal=is_unequal))
    findings.result("mwc", mwc, "chance", f"Matches won by {duel['a']} against {duel['b']}")
    if scores.adjusted:
        without = Traced.of(chance_in(duel, "plain_mwc", "plain_se"), plain.select([0]))
        findings.result("plain_mwc", without, "chance", "The same, without luck adjustment")
    findings.table("duel", [duel])
    findings.table("by-score", by_score)
    table = table_of(rules).name
    return duel | {"low": mwc.low, "high": mwc.high, "met": table, "by_score": by_score}


def render(duel: Mapping[str, Any], saved: Saved, report: Report) -> None:
    mwc, rows = saved.result("mwc"), saved.rows("by-score")
    verdict = "ahead of" if mwc.low > 0.5 else "behind" if mwc.high < 0.5 else "within noise of"
    report.finding = (
        f"{duel['a']} is {verdict} {duel['b']}: it wins {interval(mwc, 'chance')} of matches to "
        f"{duel['match']}."
    )
    report.heading("At which scores")
    report.text(f"A is {duel['a']}, and B is {duel['b']}. {GAINS}")
    title = "What A gains over B at each score"
    report.figure("by-score", score_map, title, rows, "gain", "Gain in one game (mmwc)", 1000)
    report.table(largest_gains(rows, 8))
    report.data("by-score")
