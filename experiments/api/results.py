"""What the Python functions return, and how a notebook shows it."""

import base64
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any, cast

import pandas as pd
from matplotlib.figure import Figure

from cubelab._harness.stats.samples import Interval
from cubelab._strategies.errors import InputError

from ..kinds.duel.money import source_table
from ..kinds.shared.replies import point_table
from ..kinds.shared.score_maps import largest_gains
from ..reporting.comparison import (
    difference_table,
    estimate_tables,
    pairing_notes,
    setting_tables,
)
from ..reporting.drawing import figure_files
from ..reporting.folders import Destination
from ..reporting.look import Labels, Look, parse_width
from ..reporting.opening import open_result
from ..reporting.report import Report
from ..reporting.saved import Saved, interval_in
from ..reporting.tables import html_table, interval, plus_minus, with_error
from ..running.comparing import Stored, comparison_of, write_comparison
from ..running.printing import figures_of
from ..running.rendering import read_report, refusing_edits


def _shown(sentence: str, warnings: Sequence[str], *parts: str) -> str:
    """`parts` are HTML already. The rest is plain text."""
    lines = [f"<p>{escape(sentence)}</p>"]
    lines += [f"<p><b>Warning:</b> {escape(text)}</p>" for text in warnings]
    return "\n".join([*lines, *parts])


def _look(width: object, titles: bool, labels: object, residuals: bool) -> Look:
    if not isinstance(labels, Mapping | None):
        raise InputError('labels: this must be a dict, like {"jump-linear": "Linear"}')
    names = {str(old): str(new) for old, new in (labels or {}).items()}
    return Look(parse_width(str(width)), titles, residuals, Labels(names))


def _optima_table(*frames: pd.DataFrame) -> str:
    rows = [
        {"Parameter": name, "Best (95% interval)": interval(Interval(*row), "plain")}
        for frame in frames
        for name, *row in frame.itertuples()
    ]
    return html_table(rows)


def _image(png: bytes) -> str:
    return f'<img width="720" src="data:image/png;base64,{base64.b64encode(png).decode()}">'


@dataclass(frozen=True)
class Comparable:
    """A result that `compare` accepts, although it may have no folder."""

    _stored: Stored | None = field(default=None, repr=False, compare=False, kw_only=True)


@dataclass(frozen=True)
class DuelResult(Comparable):
    """What `duel` returns. Scores are the first strategy's, in points a game: 0.001 is 1 mppg.

    Attributes:
        ppg: The score, less the luck of the dice unless that was turned off.
        se: Its standard error.
        games: The recorded games. Each was played from both seats.
        plain_ppg: The score with the luck left in.
        plain_se: Its standard error.
        tallies: Doubles, takes, wins and so on, as counts per game, for `a` and for `b`.
        disagreements: The sharpest ones. `gap` is in points per unit of the cube.
        sources: The score, split by the phase and the decision of each game's first disagreement.
        classes: The same by your own classes of position, if you gave any.
        warnings: Reasons to doubt the standard error.
        where_share: With `where`, the share of the turns with a cube decision at which it held.
        sd: The standard deviation of a single game's real result, in points.
        pass_share: The share of the games that ended in a pass.
        results: The `share` of the games in which the first strategy won so many `points`.
        final_cube: The share of the games that ended with the cube at each value.
        bankroll: For the `side` that is ahead, the `kelly` bankroll, and `ruin_5`, which keeps the
            chance of ruin under 5%. They are in points, with `_low` and `_high` ends, or None.
    """

    ppg: float
    se: float
    games: int
    plain_ppg: float
    plain_se: float
    tallies: pd.DataFrame = field(repr=False)
    disagreements: pd.DataFrame = field(repr=False)
    sources: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    classes: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    warnings: list[str] = field(default_factory=list)
    where_share: float | None = None
    sd: float = math.nan
    pass_share: float = math.nan
    results: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    final_cube: dict[str, float] = field(repr=False, default_factory=dict)
    bankroll: dict[str, Any] = field(repr=False, default_factory=dict)

    def _repr_html_(self) -> str:
        sentence = (
            f"The first strategy scores {with_error(self.ppg, self.se)} mppg (one standard error) "
            f"over {self.games:,} games."
        )
        if rows := source_table(self.sources.to_dict("records"), "phase"):
            sentence += " By the first decision on which the two differed:"
        return _shown(sentence, self.warnings, html_table(rows) if rows else "")


@dataclass(frozen=True)
class MatchResult(Comparable):
    """What `duel` returns for a match. Chances are the first strategy's, as fractions.

    Attributes:
        mwc: Its chance of winning the match, less the luck of the dice unless that was turned off.
        se: The standard error of that.
        games: The recorded games. Each was played from both seats, and at every score.
        plain_mwc: The chance with the luck left in.
        plain_se: Its standard error.
        by_score: For each `away` and `opponent_away`, the `gain` in one game, and its `se`.
        warnings: Reasons to doubt the result.
        where_share: With `where`, the share of the turns with a cube decision at which it held.
    """

    mwc: float
    se: float
    games: int
    plain_mwc: float
    plain_se: float
    by_score: pd.DataFrame = field(repr=False)
    warnings: list[str]
    where_share: float | None = None

    def _repr_html_(self) -> str:
        sentence = (
            f"The first strategy wins {self.mwc:.3%} ± {self.se:.3%} (one standard error) of the "
            f"matches, by {self.games:,} games. Its largest gains and losses:"
        )
        rows = largest_gains(self.by_score.to_dict("records"), 8)
        return _shown(sentence, self.warnings, html_table(rows))


@dataclass(frozen=True)
class SweepResult(Comparable):
    """What `sweep` returns. The optimum is in the parameter's own unit, so an α is a fraction.

    Attributes:
        optimum: Where the fitted curve is highest.
        low: The lower end of its 95% interval, or −∞ if the range of the fit cuts that off.
        high: The upper end, or +∞.
        warnings: Reasons to doubt the optimum.
        points: A row for each `value`. `ppg`, `se`, their plain forms and `fit` are in points a
            game, or for a match in its chance less a half. `fit` is NaN outside its range.
        where_share: With `where`, the share of the turns with a cube decision at which it held.
    """

    optimum: float
    low: float
    high: float
    warnings: list[str]
    points: pd.DataFrame = field(repr=False)
    _unit: str = field(default="mppg", repr=False)
    where_share: float | None = None

    def _repr_html_(self) -> str:
        best = interval(Interval(self.optimum, self.low, self.high), "plain")
        rows = [
            {"Value": f"{row.value:g}", f"Score ({self._unit})": with_error(row.ppg, row.se)}
            for row in self.points.itertuples()
        ]
        return _shown(
            f"The best value is {best}, with its 95% interval.", self.warnings, html_table(rows)
        )


@dataclass(frozen=True)
class TuneResult(Comparable):
    """What `tune` returns. Scores are in points a game, or for a match in its chance less a half.

    Attributes:
        best: The spec with the best setting.
        ppg: Its score against the opponent, on games of another seed than the tuning's.
        se: The standard error of that.
        warnings: Reasons to doubt the setting.
        optima: A row for each parameter, in its own unit: the best `value`, and the `low` and
            `high` ends of its 95% interval. An end that the range cuts off is infinite.
        settings: Each setting that was tried, with its `round` and its score there.
        where_share: With `where`, the share of the turns with a cube decision at which it held.
        combinations: As `optima`, for each weighted sum of parameters, such as `x1 + 1.4 × x2`,
            that the games fix better than its parts. There is one where the scores form a ridge.
    """

    best: str
    ppg: float
    se: float
    warnings: list[str]
    optima: pd.DataFrame = field(repr=False)
    settings: pd.DataFrame = field(repr=False)
    _unit: str = field(default="mppg", repr=False)
    where_share: float | None = None
    combinations: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)

    def _repr_html_(self) -> str:
        sentence = (
            f"The best setting is {self.best}. On games that the tuning never saw, it scores "
            f"{with_error(self.ppg, self.se)} {self._unit} (one standard error)."
        )
        return _shown(sentence, self.warnings, _optima_table(self.optima, self.combinations))


@dataclass(frozen=True)
class FitResult(Comparable):
    """What `fit` returns. A loss is in points a game, by the equities of a search.

    Attributes:
        best: The spec with the fitted values.
        loss: What it gives up in the games of another seed than the fit's.
        se: The standard error of that.
        warnings: Reasons to doubt the values.
        optima: A row for each parameter, in its own unit: the best `value`, and the `low` and
            `high` ends of its 95% interval. An end that the games cannot fix is infinite.
    """

    best: str
    loss: float
    se: float
    warnings: list[str]
    optima: pd.DataFrame = field(repr=False)

    def _repr_html_(self) -> str:
        sentence = (
            f"The best setting is {self.best}. On games that the fit never saw, it loses "
            f"{plus_minus(1000 * self.loss, 1000 * self.se)} mppg (one standard error)."
        )
        return _shown(sentence, self.warnings, _optima_table(self.optima))


@dataclass(frozen=True)
class ExploitResult:
    """What `exploit` returns. Scores are in points a game, or for a match in its chance.

    Attributes:
        spec: The reply, as a strategy for `duel`, `analyze` or `strategy`.
        gain: Its score against the opponent less `learned`'s, on games of another seed than the
            fit's: the `value`, and the `low` and `high` ends of its 95% interval.
        against_perfect: Likewise its score against `learned`.
        points: For each class of `positions` or each score, the reply's `double` and `take`
            points, and the equity that it `takes_up_to`. The same for `learned` stand beside them.
        warnings: Reasons to doubt the gain.
        folder: Where the report and the reply's file are.
    """

    spec: str
    gain: Interval
    against_perfect: Interval
    points: pd.DataFrame = field(repr=False)
    warnings: list[str]
    folder: Path
    _unit: str = field(default="mppg", repr=False)

    def _repr_html_(self) -> str:
        sentence = f"{self.spec} gains {interval(self.gain, self._unit)} over learned."
        rows = point_table(self.points.to_dict("records"))
        return _shown(sentence, self.warnings, html_table(rows) if rows else "")


@dataclass(frozen=True)
class Results:
    """What `run` and `load_results` return. Numbers are fractions, or points a game.

    Attributes:
        folder: Where the report is.
        results: A row for each result: its `value`, the `low` and `high` ends of its 95% interval,
            and the `paper`'s value if it has one. An end that the games cannot fix is infinite.
        tables: Each CSV of the folder, by its name without `.csv`.
        summary: All of summary.json.
        id: Its short ID, which is made from its settings and its numbers.
    """

    folder: Path
    results: pd.DataFrame
    tables: dict[str, pd.DataFrame] = field(repr=False)
    summary: dict[str, Any] = field(repr=False)
    id: str = ""

    @property
    def citation(self) -> str:
        """A sentence to cite it by."""
        return self.summary.get("citation") or read_report(self.folder).citation

    def figures(
        self,
        width: str | float = "8in",
        *,
        titles: bool = True,
        labels: Mapping[str, str] | None = None,
        residuals: bool = True,
    ) -> dict[str, Figure]:
        """Its Matplotlib figures by name, as `cubelab figures` draws them. Each has a `caption`.

        `width` is in inches, or is a length like "8.6cm". `labels` has new names by the old ones.
        """
        with refusing_edits(self.folder):
            return figures_of(open_result(self.folder), _look(width, titles, labels, residuals))

    def _repr_html_(self) -> str:
        warnings = self.summary["warnings"]
        # The folder may have gone since.
        with suppress(InputError, OSError, LookupError):
            report = read_report(self.folder)
            files = [self.folder / f"{picture.name}.png" for picture in report.pictures()]
            tags = [_image(path.read_bytes()) for path in files]
            return _shown(report.headline, warnings, html_table(report.main_table), *tags)
        return _shown(f"The results in {self.folder}:", warnings, self.results.to_html())


@dataclass(frozen=True)
class Comparison:
    """What `compare` returns, and `run` when it varies some settings.

    Attributes:
        runs: A row for each run: its `path`, its `id`, and the settings in which the runs differ.
        estimates: A row for each `result` of each `run`, which is its number from 1.
        differences: A row for each `result` of each two runs, `a` and `b`, which are their paths.
            `value` is b − a, with the `low` and `high` ends of its 95% interval, and `paired` says
            whether that allows for the games that they share. An open end is infinite.
        folder: Where its report is, if one was written.
    """

    runs: pd.DataFrame
    estimates: pd.DataFrame = field(repr=False)
    differences: pd.DataFrame
    folder: Path | None
    _report: Report = field(repr=False)

    def figures(
        self,
        width: str | float = "8in",
        *,
        titles: bool = True,
        labels: Mapping[str, str] | None = None,
    ) -> dict[str, Figure]:
        """As `Results.figures`. The one figure is called `comparison`."""
        return figures_of(self._report.saved, _look(width, titles, labels, residuals=False))

    def _repr_html_(self) -> str:
        saved = self._report.saved
        tables = [*setting_tables(saved), *estimate_tables(saved), difference_table(saved)]
        parts = [html_table(rows) for rows in tables if rows]
        parts += [f"<p>{escape(note)}</p>" for note in pairing_notes(saved)]
        with (look := Look()).style():
            for _, draw in self._report.pictures():
                parts.append(_image(figure_files(draw(look), ["png"])["png"]))
        return _shown(self._report.headline, saved.summary["warnings"], *parts)


@dataclass(frozen=True)
class ExactSolution:
    """What `solve_exact` returns.

    Attributes:
        points: The ten decision points by name, each a cubeless chance of winning from 0 to 1.
        iterations: Those that the owned and unavailable cube took, and those of the centered.
        equities: The three equities at each `p`, in points per unit of the cube.
    """

    points: dict[str, float]
    iterations: tuple[int, int]
    equities: pd.DataFrame = field(repr=False)

    def _repr_html_(self) -> str:
        rows = [
            {"Point": name.replace("_", " "), "P": f"{p:.2%}"} for name, p in self.points.items()
        ]
        return _shown("The decision points of the exact solution:", (), html_table(rows))


def load_results(folder: str | Path) -> Results:
    """Read what a run wrote."""
    saved = open_result(Path(folder))
    try:
        stored = {Path(name).stem for name in saved.summary["tables"]}  # An upgrade adds others.
        tables = {name: saved.frame(name) for name in saved.texts if name in stored}
        # JSON has no infinity, so it gives an open end as null.
        rows = {
            name: row | interval_in(row)._asdict() for name, row in saved.summary["results"].items()
        }
        results = pd.DataFrame.from_dict(rows, orient="index", dtype=float)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{folder} is not a whole result ({error}): run its config again"
        ) from None
    return Results(Path(folder), results, tables, saved.summary, saved.id)


def _estimates_in(saved: Saved, table: str, columns: list[str]) -> pd.DataFrame:
    rows = [{**row, **interval_in(row)._asdict()} for row in saved.rows(table)]
    return pd.DataFrame(rows, columns=columns)


def comparison_from(report: Report, folder: Path | None) -> Comparison:
    saved, ends = report.saved, list(Interval._fields)
    runs = [{"path": x["path"], "id": x["id"], **x["settings"]} for x in saved.summary["runs"]]
    return Comparison(
        runs=pd.DataFrame(runs, index=range(1, len(runs) + 1)),
        estimates=_estimates_in(saved, "estimates", ["result", "run", *ends, "unit"]),
        differences=_estimates_in(saved, "differences", ["result", "a", "b", *ends, "paired"]),
        folder=folder,
        _report=report,
    )


def _compared(result: object) -> Path | Stored:
    if isinstance(result, Comparable) and result._stored:
        return result._stored
    if isinstance(result, str | Path | Results):
        return result.folder if isinstance(result, Results) else Path(result)
    raise InputError(
        f"a {type(result).__name__} cannot be compared: give its function `out`, and compare that "
        "folder"
    )


def compare(
    *results: str | Path | Results | Comparable | Iterable[str | Path | Results | Comparable],
    out: str | Path | None = None,
    force: bool = False,
) -> Comparison:
    """Compare results, with the baseline first. Each is a folder, or what `run`, `duel`, `sweep`,
    `tune` or `fit` returned.

    It plays no game, and runs none of their code. With `out`, a report is written there.
    """
    every: list[object] = []
    for given in results:
        is_several = isinstance(given, Iterable) and not isinstance(given, str | pd.DataFrame)
        every += cast(Iterable[object], given) if is_several else [given]
    report = comparison_of(list(map(_compared, every)))
    return comparison_from(
        report, write_comparison(report, Destination(Path(out), True, force)) if out else None
    )
