"""A review's report."""

from collections.abc import Mapping

from ...reporting.report import Report
from ...reporting.saved import Saved, grouped
from ...reporting.tables import Rows
from . import figures, wording

#: Only so many players, those with the most decisions, get tables of their own.
_MOST_PLAYERS = 6
_DRAWN, _REASONS, _GAMES, _RESIGNATIONS = 4, 50, 40, 10


def _render_worst(
    report: Report, figure: str, what: str, rows: Rows, stand_ins: Mapping[str, str]
) -> None:
    if not rows:
        return
    report.heading(f"The worst {what}")
    report.figure(figure, figures.boards, what, rows[:_DRAWN], stand_ins)
    drawn = {row["player"] for row in rows[:_DRAWN]}
    if key := [f"{label} is {name}" for name, label in stand_ins.items() if name in drawn]:
        report.text(f"In the figure, {', and '.join(key)}.")
    report.table(
        [
            {
                "Player": f"{number}. {row['player']}",
                "Where": wording.where(row),
                "Position": row["xgid"],
                "Mistake": wording.what_happened(row),
                "Found by": wording.how_found(row),
            }
            for number, row in enumerate(rows, 1)
        ]
    )


def _render_dates(report: Report, dates: Rows, stand_ins: Mapping[str, str]) -> None:
    name = dates[0]["player"]
    report.heading("By date")
    if len(dated := [row for row in dates if row["date"]]) > 1:
        report.figure("dates", figures.by_date, stand_ins.get(name, name), dated)
        report.text("A day's rating rests on few decisions, and its cube PR on very few.")
    report.table(wording.date_table(dates))
    report.data("dates")


def _render_luck(
    saved: Saved, report: Report, names: list[str], stand_ins: Mapping[str, str]
) -> None:
    outcomes = [row for name in names for row in saved.rows("outcomes") if row["player"] == name]
    if table := wording.outcome_table(outcomes):
        report.heading("Luck or skill?")
        report.text(*(wording.luck_text(row) for row in outcomes if row["player"] == names[0]))
        report.table(table)
        report.text(
            "Winning a match from level is +50% in match chances. Without luck, the result is "
            "about the cost of the opponent's errors less one's own."
        )
    matches = grouped([{**x, "key": (x["file"], x["match"])} for x in saved.rows("course")], "key")
    for number, rows in enumerate(matches.values(), 1):
        report.figure(f"course-{number}", figures.course, rows, stand_ins)
    report.table(wording.roll_table(saved.rows("rolls")))
    report.data("outcomes", "course", "rolls")
    if games := saved.rows("games"):
        report.heading("Game by game")
        if games[_GAMES:]:
            report.text(f"These are the first {_GAMES} of {len(games):,} games.")
        report.table(wording.game_table(games[:_GAMES]))
        if table := wording.resignation_table(saved.rows("resignations"), _RESIGNATIONS):
            report.text(
                "These resignations cost something. They do not count in a PR. A file does not "
                "tell a resignation from a loss on time."
            )
            report.table(table)
        report.data("games", "resignations")


def _finding(saved: Saved) -> str:
    summary, first = saved.summary, saved.rows("players")[0]
    finding = wording.what_was_judged(summary["counts"])
    if wording.has_moves(first) and first["total_decisions"]:
        return f"{finding} {first['name']} has a total PR of {wording.pr_text(first, 'total_')}."
    if first["decisions"]:
        return f"{finding} {first['name']} has a cube PR of {wording.pr_text(first)}."
    return finding


def render(saved: Saved, report: Report) -> None:
    players, mistakes = saved.rows("players"), saved.rows("mistakes")
    names, stand_ins = [x["name"] for x in players[:_MOST_PLAYERS]], figures.stand_ins_for(players)
    report.finding, report.main_table = _finding(saved), wording.player_table(players)
    report.table(wording.bot_table(saved.rows("bots")))
    report.data("players", "bots")
    if rules := saved.rows("rules"):
        report.text(wording.rules_text(rules))
    _render_luck(saved, report, names, stand_ins)
    if lines := wording.reasons(saved.rows("not_judged"), saved.rows("skipped")):
        report.heading("What was not judged")
        report.table([{"Where, and why": line} for line in lines[:_REASONS]])
        report.data("not_judged", "skipped")
    if dates := saved.rows("dates"):
        _render_dates(report, dates, stand_ins)
    report.heading("The kinds of mistake with the cube")
    report.table(wording.mistake_table(mistakes, names))
    report.data("mistakes")
    for name, player in zip(names, players, strict=False):
        report.heading(f"Where {name} goes wrong")
        report.table(wording.kind_table(saved.rows("kinds"), name))
        report.text(wording.weakness(mistakes, player), wording.habits_text(player))
        report.table(wording.part_table(saved.rows("parts"), name))
    _render_worst(report, "worst", "cube decisions", saved.rows("worst-decisions"), stand_ins)
    report.data("decisions")
    _render_worst(report, "worst-moves", "checker plays", saved.rows("worst-moves"), stand_ins)
    report.data("moves")
