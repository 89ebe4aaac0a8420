"""A table of match equities from one strategy's self-play, beside the published one."""

from typing import Annotated, Any

import numpy as np
from pydantic import model_validator

from cubelab._harness.duels.driving import score
from cubelab._harness.duels.matches import scores_in
from cubelab._harness.duels.scoring import Scoring
from cubelab._harness.duels.strength import cost_of_money_play
from cubelab._harness.game.match_equities import as_xml
from cubelab._harness.stats.samples import MAX_GAMES, Interval
from cubelab._harness.users.specs import ignores_score
from cubelab._harness.work.runner import Runner
from cubelab._strategies.core.rules import table_of
from cubelab._strategies.core.scores import MatchEquities, Score
from cubelab._strategies.errors import InputError

from ..config.fields import StrategySpec, default, whole
from ..config.schema import Config, Pass
from ..kinds.shared.score_maps import score_map
from ..reporting.findings import Findings
from ..reporting.report import Report
from ..reporting.saved import Saved, grouped, score_in
from ..reporting.tables import Rows, interval

#: The result holds its table in this file too, for --met.
TABLE = "table.xml"
#: The scores without a cube at which playing the checkers for money is priced.
_PRICED = {
    "Double match point": Score(1, 1),
    "Only one's own gammons count": Score(2, 1, crawford=True),
    "Only the opponent's gammons count": Score(1, 2, crawford=True),
}


class MatchEquityStudy(Config):
    plays_matches = plays_live = takes_two_bots = True
    untimed = "the games that price the checker play"

    strategy: Annotated[StrategySpec, default("learned")]
    #: Games for each score at which the checker play is priced. With 0 that is left out.
    checker_games: Annotated[int, whole(0, MAX_GAMES)] = 0

    @model_validator(mode="after")
    def _is_a_match(self) -> "MatchEquityStudy":
        if (self.rules.match or 0) < 2:
            raise InputError("rules: give the size of the table, from 2 up, like match = 7")
        return self

    def method(self, games: int) -> str:
        luck = " Their luck is taken out, which adds no bias." if self.luck else ""
        return (
            f"{self.games_played(games)} {self.strategy} handled the cube for both sides in "
            f"them, at every score.{luck} The chance at each score follows from how its games end. "
            f"The strategy itself goes by {table_of(self.plan.rules).name}, so that table shapes "
            f"the play, but not what it is found to be worth. {self.checker_play}± is one standard "
            "error."
        )


SCHEMA = MatchEquityStudy


def _job(config: MatchEquityStudy) -> Scoring:
    return Scoring([(config.strategy, config.strategy)], config.luck)


def passes(config: MatchEquityStudy) -> list[Pass]:
    return [(config.plan, _job(config))]


def _checker_play_costs(config: MatchEquityStudy, runner: Runner) -> Rows:
    rows = []
    for name, its_score in _PRICED.items():
        cost = cost_of_money_play(runner.pool, its_score, config.checker_games, config.seed)
        rows.append({"score": name, "cost": cost.mean[0], "se": cost.se[0]})
    return rows


def _as_table(config: MatchEquityStudy, before: Rows, after: Rows) -> MatchEquities:
    """Return the chances in the form that `met` reads. The first bot is the table's player."""
    size, plan = config.rules.match or 0, config.plan
    square, trailers = np.zeros((size, size)), np.zeros((2, size))
    for row in before:
        square[row["away"] - 1, row["opponent_away"] - 1] = row["mwc"]
    trailers[:, 0] = square[0, 0], 1 - square[0, 0]
    for row in after:
        is_leader, away = row["away"] == 1, max(row["away"], row["opponent_away"])
        trailers[int(is_leader), away - 1 :] = 1 - row["mwc"] if is_leader else row["mwc"]
    # Noise can put two neighbours out of order, but more points must never be worse.
    square = np.minimum.accumulate(np.maximum.accumulate(square, axis=1), axis=0)
    ours, theirs = map(tuple, np.minimum.accumulate(trailers, axis=1).tolist())
    rows = tuple(map(tuple, square.tolist()))
    return MatchEquities(
        f"cubelab, {plan.evaluator}", rows, ours, "", theirs if plan.is_unequal else ()
    )


def measure(config: MatchEquityStudy, runner: Runner, findings: Findings) -> None:
    if warning := ignores_score(config.strategy):
        findings.warn(warning)
    plan = config.plan
    if plan.target_se:
        raise InputError("target_se: a table has no one standard error: give games instead")
    scores = score(runner, plan, _job(config), "self-play")
    table = table_of(plan.rules)
    surpluses = scores.by_score("adjusted" if config.luck else "plain", 0)
    gaps = surpluses.combine(scores.reaching(0).T)
    rows: list[dict[str, Any]] = []
    after_crawford: list[dict[str, Any]] = []
    for its, gap, se in sorted(zip(scores_in(plan.rules), gaps.mean, gaps.se, strict=True)):
        published = table.chance(its)
        chance = min(max(published + gap, 0.0), 1.0)
        row = {"away": its.away, "opponent_away": its.opponent_away, "mwc": chance}
        row |= {"se": se, "published": published}
        (after_crawford if its.is_after_crawford else rows).append(row)
    # Between equal players each gap has a mirror image, so there the widest is the highest.
    widest = max(
        rows,
        key=lambda row: (
            round(abs(row["mwc"] - row["published"]), 9),
            row["mwc"] - row["published"],
        ),
    )
    distance = Interval.from_se(widest["mwc"] - widest["published"], widest["se"])
    findings.result("largest_distance", distance, "chance", f"Largest distance from {table.name}")
    findings.about |= {"games": surpluses.games, "met": table.name}
    findings.about["widest"] = [widest["away"], widest["opponent_away"]]
    findings.table("match-equities", rows)
    findings.table("after-crawford", after_crawford)
    findings.files[TABLE] = as_xml(_as_table(config, rows, after_crawford)).encode()
    if config.checker_games:
        findings.table("checker-play", _checker_play_costs(config, runner))


def _square(rows: Rows) -> Rows:
    return [
        {"Away, by opponent away": away}
        | {str(row["opponent_away"]): f"{100 * row['mwc']:.1f}" for row in own}
        for away, own in grouped(rows, "away").items()
    ]


def render(saved: Saved, report: Report) -> None:
    rows, summary = saved.rows("match-equities"), saved.summary
    gaps = [{**row, "gap": row["mwc"] - row["published"]} for row in rows]
    inner = [abs(row["gap"]) for row in gaps if min(row["away"], row["opponent_away"]) > 1]
    report.finding = (
        "Our own table is furthest from {} at {} away against {} away, where it differs by {}. "
        "Without the Crawford games, the largest distance is {:.3%}."
    ).format(
        summary["met"],
        *summary["widest"],
        interval(saved.result("largest_distance"), "chance"),
        np.max(inner),
    )
    report.heading("The table")
    whose = "The first bot's" if "opponent_evaluator" in saved.config else "The"
    report.text(
        f"{whose} chance of winning the match, in percent. At 1 away it is the Crawford game."
    )
    report.table(_square(rows))
    title = f"Our match equities less {summary['met']}"
    scale = "Difference (thousandths of a match)"
    report.figure("match-equities", score_map, title, gaps, "gap", scale, 1000)
    report.data("match-equities", "after-crawford")
    if costs := saved.rows("checker-play"):
        report.heading("What playing the checkers for money costs")
        report.text(
            "strong played each score twice with the same dice, once by its gammon values and once "
            "as for money, against an opponent who played for the score. This is the chance of "
            f"the match that it lost in the one game, from {saved.config['checker_games']:,} games."
        )
        report.table(
            [
                {"Score": row["score"], "Cost": interval(score_in(row, "cost"), "chance")}
                for row in costs
            ]
        )
        report.data("checker-play")
