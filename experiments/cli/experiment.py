"""The commands that play games: paper, run, duel, exploit, record, and init for a new config."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from . import options as o
from .common import answer, read, read_fields

if TYPE_CHECKING:
    from ..reporting.findings import Findings

#: The starters that are Python files, and the command to try each with.
_THEN = {"strategy": "duel {}:Interpolating gnubg", "evaluator": "rate {}:Counting"}
Vary = Annotated[
    list[str] | None,
    Option(
        "--vary",
        metavar="KEY=A,B",
        help="Run with each of these values, and compare. Repeat it for every combination.",
    ),
]


def _run_varied(
    config: object, overrides: dict[str, Any], vary: Any, options: o.Experiment
) -> None:
    from ..running.varying import Variation
    from .compare import show_comparison

    variation = Variation(config, overrides, vary, options.out, options.force)
    with closing(options.place.runner(options.resume)) as runner:
        if isinstance(options, o.Configured) and options.check:
            cost = variation.cost(runner)
            runs = [{"settings": x.settings} for x in variation.variants]
            document = {**vars(cost), "runs": runs}
            return answer(
                options.as_json, document, f"It is valid. {variation.foretold(cost, runner)}"
            )
        report, folder = variation.run(runner)
    show_comparison(report, folder, options.as_json)


def _overrides(options: o.Experiment) -> dict[str, Any]:
    rules = {f"rules.{key}": value for key, value in options.house.given().items()}
    return options.games.given() | rules


def run(
    config: Annotated[
        str, Argument(metavar="CONFIG", help="A TOML file, or a shipped config's name.")
    ],
    options: o.Configured,
    vary: Vary = None,
) -> None:
    """Run one config. A config that names a Python file runs that file."""
    from cubelab._harness.users.files import spelt_in

    from ..reporting.folders import Destination
    from ..reporting.report import scope
    from ..reporting.tables import terminal_table
    from ..running.estimate import estimate
    from ..running.loading import load_config, parse_setting, resolved
    from ..running.runs import Prepared, check_destination, run_config
    from ..running.varying import parse_vary, settings_to_vary

    overrides = dict(map(parse_setting, options.settings or ())) | _overrides(options)
    if varied := settings_to_vary(config, overrides, parse_vary(vary or ())):
        return _run_varied(config, overrides, varied, options)
    checked = load_config(config, overrides)
    with closing(options.place.runner(options.resume)) as runner:
        if options.check:
            destination = Destination.of(options.out, checked.name, options.force)
            check_destination(destination, Prepared.of(checked).inputs.copies)
            cost = estimate([checked], runner)
            return answer(
                options.as_json,
                {**vars(cost), "config": resolved(checked, spelt_in(Path()))},
                f"{checked.name} is valid. It needs {cost}.",
            )
        _, report, folder = run_config(checked, runner, options.out, options.force)
    tables = [terminal_table(rows) for rows in (report.main_table, report.second_table) if rows]
    ending = f"Result {report.saved.id}. Report: {folder / 'README.md'}"
    summary = report.summary
    answer(options.as_json, summary, report.conditions, *tables, scope(summary), ending)


def paper(options: o.Configured, vary: Vary = None) -> None:
    """Reproduce every number, table and figure of the paper."""
    from ..running.loading import SHIPPED

    run(str(SHIPPED / "paper.toml"), options, vary)


def _seats(facts: dict[str, Any]) -> str:
    return "each side opening half" if facts["has_two_bots"] else "each from both seats"


def _match_paragraphs(facts: dict[str, Any]) -> Iterator[str]:
    from textwrap import fill

    from ..kinds.shared.score_maps import GAINS, largest_gains
    from ..reporting.tables import terminal_table

    score = (
        f"A wins {facts['mwc']:.3%} ± {facts['se']:.3%} (one standard error) of matches to "
        f"{facts['match']}, by {facts['games']:,} games,\n{_seats(facts)}, and each at every score."
    )
    if facts["luck"]:
        score += (
            f"\nWithout the luck adjustment: {facts['plain_mwc']:.3%} ± {facts['plain_se']:.3%}."
        )
    yield score
    yield fill(f"The largest gains and losses, in mmwc, thousandths of a match. {GAINS}", 90)
    yield terminal_table(largest_gains(facts["by_score"], 8))


def _duel_paragraphs(findings: "Findings") -> Iterator[str]:
    from textwrap import fill

    from ..kinds.duel import money as duel
    from ..kinds.duel import risk
    from ..reporting.tables import terminal_table, with_error

    facts, tables = findings.document, findings.tables
    score = (
        f"A scores {with_error(facts['ppg'], facts['se'])} mppg (one standard error) over "
        f"{facts['games']:,} games, {_seats(facts)}."
    )
    if facts["luck"]:
        plain = with_error(facts["plain_ppg"], facts["plain_se"])
        score += f"\nWithout the luck adjustment: {plain} mppg."
    yield score
    if "sources" in tables:
        yield fill(f"Where the points went. {duel.SOURCES}", 90)
        yield terminal_table(duel.source_table(tables["sources"], "phase"))
    if "classes" in tables:
        yield terminal_table(duel.source_table(tables["classes"], "class"))
    yield terminal_table(duel.tally_table(tables["tallies"]))
    yield terminal_table(duel.cube_table(tables["final-cubes"]))
    yield terminal_table(risk.result_table(tables["results"]))
    yield fill(risk.risk_text(tables["risk"][0]), 90)
    if "disagreements" in tables:
        yield fill(duel.GAP, 90)
        yield terminal_table(duel.disagreement_table(tables["disagreements"][:5]))


def duel(
    a: o.A,
    b: o.B,
    options: o.Experiment,
    classes: Annotated[
        str | None,
        Option(
            "--classes",
            metavar="FILE.py:FUNCTION",
            help="Split the score by your own classes of position too.",
        ),
    ] = None,
    vary: Vary = None,
) -> None:
    """A's points a game against B, or its chance in a match. It plays 10,000 games by default."""
    from cubelab._harness.duels.sources import parse_classes
    from cubelab._harness.users.specs import complete_spec

    from ..kinds.duel.config import QUICK_GAMES
    from ..reporting.report import scope
    from ..running.loading import validate
    from ..running.runs import conditions_of, findings_of
    from ..running.varying import parse_vary, settings_to_vary

    fields: dict[str, Any] = {"kind": "duel", "name": "duel", "games": QUICK_GAMES}
    fields |= {"strategy": complete_spec(a), "opponent": complete_spec(b)}
    fields |= {"classes": classes and read("classes", parse_classes, classes)}
    if varied := settings_to_vary(fields, overrides := _overrides(options), parse_vary(vary or ())):
        return _run_varied(fields, overrides, varied, options)
    config = validate({**fields, **options.games.given(), "rules": options.house.given()}, "duel")
    with closing(options.place.runner(options.resume)) as runner:
        findings = findings_of(config, runner, options.out, options.force)
    facts = findings.document
    paragraphs = _match_paragraphs(facts) if config.rules.match else _duel_paragraphs(findings)
    report = f"Report: {options.out / 'README.md'}" if options.out else ""
    heading = f"A: {facts['a']}\nB: {facts['b']}\n{conditions_of(config, findings)}"
    answer(options.as_json, facts, heading, scope(facts), *paragraphs, report)


def exploit(
    opponent: Annotated[
        str, Argument(metavar="OPPONENT", help="Any strategy, like human or human:passes=0.8.")
    ],
    options: o.Experiment,
) -> None:
    """Find the best reply to an opponent, and what it gains on other games."""
    from textwrap import fill

    from cubelab._harness.users.replies import reply_spec_in
    from cubelab._harness.users.specs import complete_spec

    from ..kinds.shared.replies import POINTS
    from ..reporting.tables import terminal_table, without_nans
    from ..running.loading import validate
    from ..running.runs import run_config

    fields = {"kind": "exploit", "name": "exploit", "opponent": complete_spec(opponent)}
    fields |= {**options.games.given(), "rules": options.house.given()}
    with closing(options.place.runner(options.resume)) as runner:
        findings, report, folder = run_config(
            validate(fields, "exploit"), runner, options.out, options.force
        )
    document = report.summary | {"spec": reply_spec_in(folder.absolute()), "folder": str(folder)}
    answer(
        options.as_json,
        document | {"points": without_nans(findings.document["points"])},
        fill(report.headline, 100),
        terminal_table(report.second_table) if report.second_table else "",
        fill(POINTS, 100),
        f"The reply is the strategy {reply_spec_in(folder)}\nReport: {folder / 'README.md'}",
    )


def record(
    games: Annotated[str, Option("--games", metavar="N", help="Games that the store should hold.")],
    series: o.SeededBots,
    place: o.Place,
    as_json: o.Json = False,
) -> None:
    """Record cubeless games into the store. Other commands do so as they need."""
    from cubelab._harness.work.plan import Plan

    plan = Plan(**read_fields({"games": games}), **series.for_a_plan())
    with closing(place.runner()) as runner:
        runner.record(plan)
    document = {"games": plan.games, "seed": plan.seed, "evaluator": plan.evaluator}
    answer(
        as_json,
        document,
        f"{runner.store.root} holds {plan.games:,} games of {plan.evaluator} with seed "
        f"{plan.seed}.",
    )


def init(
    kind: Annotated[
        str,
        Argument(
            metavar="KIND",
            help="duel, sweep, tournament, tune, ..., or strategy or evaluator for a Python file.",
        ),
    ],
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="KIND.toml by default; - prints it.")
    ] = None,
) -> None:
    """Write a commented config to start from."""
    from cubelab._strategies.core.spelling import choose
    from cubelab._strategies.errors import InputError

    from ..reporting.output import write_file
    from ..running.loading import SHIPPED
    from ..running.registry import KINDS, module_of

    kind = choose(kind, [*KINDS, *_THEN], "kind")
    starter = SHIPPED / (
        f"example_{kind}.py" if kind in _THEN else f"{module_of(kind).SCHEMA.starter or kind}.toml"
    )
    if str(file) == "-":
        return print(starter.read_text("utf-8"), end="")
    file = file or Path(kind + starter.suffix)
    if file.exists():
        raise InputError(
            f"{file} exists already: name another file, like `cubelab init {kind} "
            f"mine{starter.suffix}`"
        )
    write_file(file, starter.read_bytes())
    then = _THEN.get(kind, "run {}").format(file)
    print(f"Wrote {file}. Edit it, then: cubelab {then}")
