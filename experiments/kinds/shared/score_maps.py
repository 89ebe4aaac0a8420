"""A number for each score of a match, as rows and as a figure."""

import numpy as np

from cubelab._harness.duels.matches import scores_in
from cubelab._harness.stats.samples import Z95, Sample
from cubelab._strategies.core.rules import Rules

from ...reporting.drawing import WHITE_CELLS, heat_map
from ...reporting.look import Drawing, Look
from ...reporting.tables import Rows, with_error

GAINS = (
    "A gain is what the player at that score adds to their chance of the match, in one game, by "
    "playing A and not B. At 1 away it is for the games after the Crawford game."
)


def gain_rows(rules: Rules, gains: Sample) -> Rows:
    """The Crawford games are left out, since they have no cube."""
    cells = zip(scores_in(rules), gains.mean.tolist(), gains.se.tolist(), strict=True)
    return [
        {"away": score.away, "opponent_away": score.opponent_away, "gain": gain, "se": se}
        for score, gain, se in sorted(cells)
        if not score.crawford
    ]


def largest_gains(rows: Rows, count: int) -> Rows:
    return [
        {
            "Away": row["away"],
            "Opponent away": row["opponent_away"],
            "Gain (mmwc)": with_error(row["gain"], row["se"]),
        }
        for row in sorted(rows, key=lambda row: -abs(row["gain"]))[:count]
    ]


def score_map(look: Look, title: str, rows: Rows, name: str, scale: str, factor: float) -> Drawing:
    """Draw the column `name` of some rows, times `factor`, with the intervals that `se` gives."""
    size = max(row["away"] for row in rows)
    values, errors = np.full((2, size, size), np.nan)
    for row in rows:
        place = row["away"] - 1, row["opponent_away"] - 1
        values[place], errors[place] = factor * row[name], factor * Z95 * row["se"]
    labels = [str(away) for away in range(1, size + 1)]
    figure, axis = heat_map(look, title, values, labels, labels, scale, errors)
    axis.set_ylabel("The player's points away")
    axis.set_xlabel(figure.explained("The opponent's points away", WHITE_CELLS))
    return figure
