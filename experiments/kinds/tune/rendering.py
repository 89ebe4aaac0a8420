"""The report of a tuning."""

from ...reporting import tables
from ...reporting.drawing import (
    colours_of,
    interval_band,
)
from ...reporting.fitting import legend_below
from ...reporting.look import Drawing, Look
from ...reporting.report import Report
from ...reporting.saved import Saved, column, grouped, short_spec
from ..shared.combinations import combinations_in_words


def _figure(look: Look, saved: Saved) -> Drawing:
    """Draw each parameter's settings, scored as if the others had stood at their best."""
    strategy = short_spec(saved.config["strategy"])
    settings, fits = (grouped(saved.rows(x), "parameter") for x in ("profiles", "profile-fits"))
    figure = Drawing(look, f"Tuning {look.short(strategy)}", 1.3 + 2.4 * len(fits))
    (colour,) = colours_of([strategy])
    ends = []
    for name, axis in zip(fits, figure.subplots(len(fits), squeeze=False)[:, 0], strict=True):
        values = column(settings[name], "value")
        scores = 1e3 * column(settings[name], "ppg")
        dots = axis.plot(values, scores, "o", color=colour, markersize=3.5)
        grid, best = column(fits[name], "value"), saved.result(f"best_{name}")
        fit = axis.plot(grid, 1e3 * column(fits[name], "ppg"), color=colour)
        band = interval_band(axis, best, (grid[0], grid[-1]), colour)
        line = axis.axvline(best.value, color=colour, linestyle="--")
        for end in saved.config["parameters"][name]:
            if grid[0] < end < grid[-1]:
                ends = [axis.axvline(end, color="#777777", linestyle=":")]
        axis.set_xlabel(f"{look.short(name)}: best {tables.interval(best, 'plain')}")
        axis.set_ylabel(f"Score ({saved.unit})")
    setting = figure.explained("A setting", "The other parameters are moved to their best.")
    labels = [setting, "The fit", "Best, 95% interval"]
    labels += ["An end of the given range"] * len(ends)
    legend_below(figure, 2 if ends else 3, [*dots, *fit, (band, line), *ends], labels)
    return figure


def _method(saved: Saved) -> str:
    rounds = grouped(saved.rows("settings"), "round")
    played = (
        f"Each of {len(rounds)} rounds played {len(rounds[1])} settings of a Sobol sequence on the "
        f"games of seed {saved.summary['seed']}."
    )
    if not saved.summary["fitted_settings"]:
        return f"{played} The intervals are those of a quadratic, fitted to the last round."
    return (
        f"{played} A polynomial was fitted to the {saved.summary['fitted_settings']} of them that "
        "lie in the last round's ranges. Each curve has the other parameters at their best for "
        "that value, so it follows any ridge. An interval spans the values that no other on the "
        "curve beats by 1.96 standard errors."
    )


def render(saved: Saved, report: Report) -> None:
    summary = saved.summary
    finding = (
        f"The best setting found is {summary['tuned']}. On games that the tuning never saw, it "
        f"scores {tables.interval(saved.result('test_ppg'), saved.unit)} against "
        f"{short_spec(saved.config['opponent'])}."
    )
    report.finding = " ".join([finding, *combinations_in_words(saved)])
    report.heading("The tuning")
    report.figure("tune", _figure, saved)
    report.text(
        _method(saved),
        f"The scores above are from {saved.rows('test')[0]['games']:,} games of seed "
        f"{summary['test_seed']}, which the tuning never saw.",
    )
    report.data("settings")
    report.data("test")
