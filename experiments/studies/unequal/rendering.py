"""The report of the study `unequal`."""

import math

import numpy as np

from cubelab._harness.exploiting.points import EARLY_PIPS

from ...kinds.shared import replies
from ...reporting import tables
from ...reporting.drawing import COLOURS, MARKERS, mark_level
from ...reporting.fitting import legend_below
from ...reporting.look import Drawing, Look
from ...reporting.report import Report
from ...reporting.saved import Saved, column, grouped, interval_in
from ...reporting.tables import Rows

_PHASES = {"early": "Early, with contact", "late": "Late, with contact", "race": "In a race"}
#: By the length of the match, the chance of Jacobs and Trice's favourite by 100 Elo.
_JACOBS_TRICE = {1: 0.520, 3: 0.545, 5: 0.561, 7: 0.574}
#: eXtreme Gammon's author puts a point of PR at so many Elo.
_ELO_A_PR = 33


def _by_elo(pr: float, length: int) -> float:
    """Return the favourite's chance by the usual formula of ratings."""
    return float(1 / (1 + 10 ** (-_ELO_A_PR * pr * math.sqrt(length) / 2000)))


def _points_figure(look: Look, rows: Rows) -> Drawing:
    shape = (2, 1) if look.is_narrow else (1, 2)
    figure = Drawing(look, "When to double and when to take, by skill", 1.2 + 3.6 * shape[0])
    names = {"double": "Double from this chance (%)", "take": "Take from this chance (%)"}
    by_phase = grouped(rows, "positions")
    for axis, (name, label) in zip(figure.subplots(*shape), names.items(), strict=True):
        marks = []
        for number, phase in enumerate(_PHASES):
            own = by_phase[phase]
            differences = np.append(column(own, "difference"), 0)
            points = np.append(column(own, name), column(own, f"learned_{name}").mean())
            order, style = differences.argsort(), {"marker": MARKERS[number]}
            marks += axis.plot(
                differences[order], 100 * points[order], color=COLOURS[number], **style
            )
        mark_level(axis)
        axis.set(xlabel="The opponent's PR less yours", ylabel=label, xticks=differences)
    note = "Your chance is the one that a bot gives you, as if the players were equal."
    legend_below(figure, 3, marks, list(_PHASES.values()), [note])
    return figure


def _interval_table(rows: Rows, headings: dict[str, str]) -> Rows:
    return [
        {"PR": f"{row['pr']:g}"}
        | {text: tables.interval(interval_in(row, name), "mppg") for name, text in headings.items()}
        for row in rows
    ]


def _render_gains(saved: Saved, report: Report) -> None:
    rows = saved.rows("gains")
    report.heading("Does the cube help the better player?")
    (own,) = (row for row in rows if row["pr"] == saved.config["pr"])
    if own["edge_low"] > 0:
        report.text(
            f"At a PR of {own['pr']:g}, the better player wins {own['both'] / own['edge']:.1f} "
            "times as many points with the cube as without it. The swings are larger too."
        )
    report.text(
        "These are the better player's scores against a player of each PR. The first is the edge "
        "that edge= and --edge ask for, in thousandths. A player who does not adjust plays learned."
    )
    scores = {"edge": "Without a cube", "neither": "Neither adjusts", "both": "Both adjust"}
    report.table(_interval_table(rows, scores))
    report.heading("What adjusting gains")
    report.text(
        "To adjust is to play the best reply to an opponent who does not. Each gain is over not "
        "adjusting."
    )
    gains = {
        "better_gains": "The better player",
        "better_gains_second": "The same, if the weaker adjusts too",
        "weaker_gains": "The weaker player",
        "weaker_gains_second": "The same, if the better adjusts too",
    }
    report.table(_interval_table(rows, gains))
    report.text(
        f"At a PR of {saved.config['pr']:g}, these models were given an edge of "
        f"{saved.summary['edge']:g}, and met an opponent who did not adjust."
    )
    report.table(
        [
            {
                "Model": row["model"],
                "Gain over unadjusted learned": tables.interval(interval_in(row), "mppg"),
                "Share of the best reply's": tables.interval(interval_in(row, "share"), "percent"),
            }
            for row in saved.rows("models")
        ]
    )
    report.data("gains", "models")


def _render_matches(saved: Saved, report: Report) -> None:
    report.heading("Matches")
    report.text(
        f"These are the better player's chances, from {saved.config['match_games']:,} games at "
        "every score, in which neither player adjusts the cube. The last column is for a favourite "
        f"by 100 Elo, whose chance in a 1-point match is {_JACOBS_TRICE[1]:.0%}."
    )
    report.table(
        [
            {
                "PR": f"{row['pr']:g}",
                "Match to": row["length"],
                "Measured": tables.interval(interval_in(row), "percent"),
                f"By {_ELO_A_PR} Elo to a PR": f"{_by_elo(row['pr'], row['length']):.1%}",
                "Jacobs and Trice": f"{_JACOBS_TRICE[row['length']]:.1%}"
                if row["pr"] == min(saved.config["match_prs"])
                else "",
            }
            for row in saved.rows("matches")
        ]
    )
    report.data("matches")


def render(saved: Saved, report: Report) -> None:
    (row,) = (row for row in saved.rows("gains") if row["pr"] == saved.config["pr"])
    edge, gain, both = (
        tables.interval(interval_in(row, name), "mppg") for name in ("edge", "better_gains", "both")
    )
    report.finding = (
        f"Against a player with a checker PR of {row['pr']:g}, the better player wins {edge} "
        f"without a cube, and {both} with one if both adjust. Against an opponent who does not, "
        f"adjusting gains {gain}."
    )
    report.heading("The doubling point and the take point")
    report.text(
        replies.POINTS,
        "These are the best reply's, against an opponent who does not adjust. A game is early "
        f"while the mean pip count is {EARLY_PIPS} or more.",
    )
    report.figure("points", _points_figure, saved.rows("points"))
    report.data("points")
    _render_gains(saved, report)
    if saved.rows("matches"):
        _render_matches(saved, report)
