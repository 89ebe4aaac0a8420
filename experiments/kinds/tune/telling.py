"""The report of a tuning."""

import numpy as np
from matplotlib.figure import Figure

from ...reporting import tables
from ...reporting.drawing import blank_figure, colours_of, short
from ...reporting.fitting import legend_below
from ...reporting.report import Report
from ...reporting.saved import Saved, column, grouped, short_spec


def _figure(saved: Saved) -> Figure:
    """Each parameter's settings, scored as if the others had stood at their best."""
    strategy = short_spec(saved.config["strategy"])
    settings, fits = (grouped(saved.rows(x), "parameter") for x in ("profiles", "profile-fits"))
    figure = blank_figure(f"Tuning {short(strategy)}: the last round", 1.3 + 2.4 * len(fits))
    (colour,) = colours_of([strategy])
    for name, axis in zip(fits, figure.subplots(len(fits), squeeze=False)[:, 0], strict=True):
        values = column(settings[name], "value")
        scores = 1e3 * column(settings[name], "ppg")
        dots = axis.plot(values, scores, "o", color=colour, markersize=3.5)
        grid, best = column(fits[name], "value"), saved.result(f"best_{name}")
        fit = axis.plot(grid, 1e3 * column(fits[name], "ppg"), color=colour)
        span = np.clip([best.low, best.high], grid[0], grid[-1])
        band = axis.axvspan(*span, color=colour, alpha=0.15, linewidth=0)
        line = axis.axvline(best.value, color=colour, linestyle="--")
        axis.set_xlabel(f"{short(name)}: best {tables.interval(best, 'plain')}")
        axis.set_ylabel(f"Score ({saved.unit})")
    labels = ["A setting, with the others moved to their best", "The fit", "Best, 95% interval"]
    legend_below(figure, 3, [*dots, *fit, (band, line)], labels)
    return figure


def tell(saved: Saved, report: Report) -> None:
    summary = saved.summary
    rounds = grouped(saved.rows("settings"), "round")
    report.finding = (
        f"The best setting found is {summary['tuned']}. On games that the tuning never saw, it "
        f"scores {tables.interval(saved.result('test_ppg'), saved.unit)} against "
        f"{short_spec(saved.config['opponent'])}."
    )
    report.heading("The tuning")
    report.figure("tune", _figure, saved)
    report.text(
        f"Each of {len(rounds)} rounds played {len(rounds[1])} settings of a Sobol sequence on the "
        f"games of seed {summary['seed']}, and fitted a quadratic. The next round's ranges lay "
        "round its maximum: narrower where the interval allowed, and wider where an edge cut it "
        "off. The intervals are those of the last fit. The scores above are from "
        f"{saved.rows('test')[0]['games']:,} games of seed {summary['test_seed']}, which the "
        "tuning never saw."
    )
    report.data("settings")
    report.data("test")
