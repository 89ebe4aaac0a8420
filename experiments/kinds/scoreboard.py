"""Every strategy's distance from perfect play, and whether that distance foretells its duels."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field, model_validator

from cubelab._harness.measures.free_form import TEACHER, fitted, normal_equations
from cubelab._harness.measures.grades import Grade, ask
from cubelab._harness.measures.reference import shipped_reference
from cubelab._harness.measures.scoring import Scoring
from cubelab._harness.stats.samples import Interval
from cubelab._harness.users.specs import complete_spec, parse_spec
from cubelab._harness.work.lab import Lab
from cubelab._harness.work.plan import Plan
from cubelab._strategies.errors import InputError
from cubelab._strategies.searching.program import GnubgProgram
from cubelab._strategies.searching.staged import MAX_PLIES
from cubelab._strategies.specs.spec import Spec

from ..config.fields import Games, Players, Seed, whole
from ..config.schema import Config, Opponent, Pass, RuleTable
from ..grading import figures, sources
from ..reporting.report import Report
from ..reporting.tables import interval, listing
from .grade import MEASURE, describe
from .shared.playing import play

FITS = "free-form fit", "free-form fit with volatility"
Group = Annotated[Players, Field(min_length=1, max_length=20)]


class Scoreboard(Config):
    figures, untimed = 3, "the grading"

    baseline: Opponent
    formulas: Group  # In P, W and L alone.
    with_volatility: Group
    others: Group
    #: Only to find where grades stop foretelling duels.
    crude: Annotated[Players, Field(max_length=20)] = Field(default_factory=dict)
    #: The depths at which GNU Backgammon is graded, if it is installed.
    program_plies: list[Annotated[int, whole(0, MAX_PLIES)]] = Field(default_factory=list)
    fit_games: Games = 10_000
    fit_seed: Seed = 1

    @model_validator(mode="after")
    def _fits_the_reference_set(self) -> "Scoreboard":
        if self.rules != RuleTable():
            raise InputError(
                "rules: the reference set has none of the optional rules: take this out"
            )
        if self.fit_seed == self.seed:
            raise InputError(
                "fit_seed equals seed, so the fitted games would be scored: change one"
            )
        labels = [*FITS, *self.formulas, *self.with_volatility, *self.others, *self.crude]
        if twice := [label for label in labels if labels.count(label) > 1]:
            raise InputError(f"the label {twice[0]} is used twice: change one")
        return self

    @property
    def entrants(self) -> dict[str, Spec]:
        return self.formulas | self.with_volatility | self.others | self.crude

    @property
    def fit_plan(self) -> Plan:
        return Plan(min(self.fit_games, self.games), self.fit_seed, self.evaluator, luck=False)

    def method(self, games: int) -> str:
        return (
            f"{describe(shipped_reference(), 'games')} {MEASURE} A cost is the CPU time for the "
            "whole set, over its decisions; since many of them are close, a search costs less "
            f"in a real game. The free-form fits were fitted to {TEACHER} on "
            f"{self.fit_plan.games:,} games of seed {self.fit_seed}. For the duels, "
            f"{super().method(games)}"
        )


SCHEMA = Scoreboard


def _duellists(config: Scoreboard, entrants: dict[str, Spec]) -> dict[str, Spec]:
    """GNU Backgammon would take days over so many games."""
    return {
        label: spec
        for label, spec in entrants.items()
        if spec != config.baseline and not isinstance(spec.build(), GnubgProgram)
    }


def _duels(config: Scoreboard, entrants: dict[str, Spec]) -> Scoring:
    return Scoring(
        [(spec, config.baseline) for spec in _duellists(config, entrants).values()], config.luck
    )


def _programs(config: Scoreboard, report: Report) -> dict[str, Spec]:
    try:  # With so wide a margin, the program makes every decision itself.
        return {
            f"GNU Backgammon, {plies}-ply": complete_spec(
                f"gnubg-program:plies={plies},margin=1000"
            )
            for plies in config.program_plies
        }
    except InputError as error:
        report.warn(f"left out: {error}")
        return {}


def passes(config: Scoreboard) -> list[Pass]:
    return [(config.fit_plan, normal_equations), (config.plan, _duels(config, config.entrants))]


class Standing(NamedTuple):
    bots: Grade  # On the bot's probabilities,
    true: Grade | None  # and on the rolled-out ones, unless it has probabilities of its own.
    seconds: float  # A decision.


def _standing(lab: Lab, spec: Spec, five: Any) -> Standing:
    reference = shipped_reference()
    said, seconds = ask(lab.pool, spec, reference, five)
    true = None
    if not isinstance(spec.build(), GnubgProgram):
        true = Grade(reference, ask(lab.pool, spec, reference, reference.probabilities)[0])
    return Standing(Grade(reference, said), true, seconds / len(reference))


def _lost(estimate: Interval) -> str:
    return interval(estimate, "loss")


def _answers(
    config: Scoreboard, base: Standing, standings: dict[str, Standing], report: Report
) -> None:
    def least(*labels: str) -> str:
        return min(labels, key=lambda label: standings[label].bots.total.mean[0])

    def won_back(name: str, label: str) -> str:
        report.result(name, gain := base.bots.less(standings[label].bots).interval(), "mppg")
        return interval(gain, "mppg")

    formula, volatile = least(*config.formulas), least(*config.with_volatility)
    strongest = least(*standings)
    report.finding = (
        f"{config.baseline} gives up {_lost(base.bots.total.interval())} against perfect cube "
        f"play. A free-form formula in P, W and L wins back {won_back('formula_fit', FITS[0])}, "
        f"and the best of those that ship, {formula}, {won_back('formula', formula)}. With a "
        f"local volatility, a free-form formula wins back {won_back('volatility_fit', FITS[1])}, "
        f"and {volatile} {won_back('volatility', volatile)}. The strongest of all, {strongest}, "
        f"still gives up {_lost(standings[strongest].bots.total.interval())}. About "
        f"{1000 * shipped_reference().noise_bias():.1f} mppg of every grade is the rollouts' "
        f"noise."
    )
    if base.true:
        report.finding += (
            f" Shown the true probabilities, {config.baseline} gives up "
            f"{_lost(base.true.total.interval())}: that much is its cube model's own error."
        )


def _cost(seconds: float) -> str:
    return f"{1e3 * seconds:.2g} ms" if seconds >= 1e-4 else f"{1e6 * seconds:.2g} µs"


def _ranking(entrants: dict[str, Spec], standings: dict[str, Standing], report: Report) -> None:
    rows, tidy = [], []
    for label, (bots, true, seconds) in standings.items():
        report.result(label, bots.total.interval(), "mppg")
        own = true.total.interval() if true else Interval(np.nan, np.nan, np.nan)
        report.result(f"{label}, true probabilities", own, "mppg")
        rows.append(
            {
                "Strategy": label,
                "Equity lost (95% interval)": _lost(bots.total.interval()),
                "On true probabilities": _lost(own),
                "Players' measure": f"{bots.rating:.2f}",
                "Cost of a decision": _cost(seconds),
            }
        )
        tidy.append(
            {
                "strategy": label,
                "spec": str(entrants[label]),
                **{"error": bots.total.mean[0], "se": bots.total.se[0], "rating": bots.rating},
                **{"true_error": own.value, "true_se": own.se},
                "seconds": float(f"{seconds:.2g}"),
            }
        )
    report.table_of_results = rows
    report.csv("scoreboard", tidy)


def _against_duels(
    config: Scoreboard, foretold: dict[str, Interval], played: dict[str, Interval], report: Report
) -> None:
    gaps = {
        label: Interval.from_se(
            gain.value - played[label].value, np.hypot(gain.se, played[label].se)
        )
        for label, gain in foretold.items()
    }
    off = [label for label, gap in gaps.items() if not gap.low <= 0 <= gap.high]
    report.heading("Do grades foretell duels?")
    strong = [label for label in gaps if played[label].high > 0]
    widest = max((abs(gaps[label].value) for label in strong), default=0)
    report.text(
        f"A strategy's score against {config.baseline} should be the difference of their grades. "
        f"For the {len(strong)} that are not clearly weaker than it, the two differ by at most "
        f"{1000 * widest:.1f} mppg, and by more than noise for "
        f"{listing([x for x in off if x in strong]) or 'none'}. They also differ by more than "
        f"noise for {len(set(off) - set(strong))} of the {len(gaps) - len(strong)} weaker ones, "
        "because a grade weighs each decision by how often reasonable players meet it. "
        "A player who keeps missing doubles "
        "meets the same decision again and again, so their grade is too kind. One who doubles far "
        "too early never meets most of the decisions that are counted, so theirs is too harsh."
    )
    report.figure("duels", figures.against_duels(foretold, played, str(config.baseline)))
    columns = {"Difference of grades": foretold, "Duel": played, "The first less the second": gaps}
    report.table(
        [
            {"Strategy": label} | {k: interval(x[label], "mppg") for k, x in columns.items()}
            for label in gaps
        ]
    )
    report.csv(
        "duels",
        [
            {"strategy": label, "grades": gain.value, "grades_se": gain.se}
            | {"duel": played[label].value, "duel_se": played[label].se}
            for label, gain in foretold.items()
        ],
    )


def run(config: Scoreboard, lab: Lab, report: Report) -> None:
    fits = fitted(
        list(lab.map(config.fit_plan, normal_equations, "fitting")), config.fit_plan.games
    )
    entrants = (
        config.entrants
        | _programs(config, report)
        | dict(zip(FITS, map(parse_spec, fits), strict=True))
    )
    five = sources.bots_probabilities(shipped_reference(), config.evaluator)
    base = _standing(lab, config.baseline, five)
    every = {label: _standing(lab, spec, five) for label, spec in entrants.items()}
    ranked = sorted(set(every) - set(config.crude), key=lambda k: (every[k].bots.total.mean[0], k))
    standings = {label: every[label] for label in ranked}

    _answers(config, base, standings, report)
    grades = {label: (each.bots, each.true) for label, each in standings.items()}
    report.figure("scoreboard", figures.scoreboard(config.title or "Scoreboard", grades))
    _ranking(entrants, standings, report)
    report.heading("Where the errors lie")
    chosen = {str(config.baseline): base.bots} | {
        label: standings[label].bots
        for label in (next(k for k in ranked if k in config.with_volatility), ranked[0])
    }
    report.figure("errors", figures.error_map(chosen, five, "mppg"))

    scores = play(lab, config.plan, _duels(config, entrants), "duels", report)
    report.about["games"] = scores.best.games
    played = {
        label: scores.best.interval(i) for i, label in enumerate(_duellists(config, entrants))
    }
    foretold = {label: base.bots.less(every[label].bots).interval() for label in played}
    _against_duels(config, foretold, played, report)
