"""The command `grade`: how far some strategies are from perfect play."""

from contextlib import closing
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Argument, Option

from cubelab._strategies.errors import InputError

from . import options as o
from .common import answer, read, read_fields
from .positions import Money


def grade(
    specs: Annotated[
        list[str] | None,
        Argument(metavar="SPEC...", help="Strategies, or .csv files of another bot's answers."),
    ] = None,
    against: Annotated[
        str, Option("--against", metavar="SET", help="games, bearoffs, or a file of rollouts.")
    ] = "games",
    true_probabilities: Annotated[
        bool,
        Option("--true-probabilities", help="Show the rolled-out probabilities, not the bot's."),
    ] = False,
    export: Annotated[
        Path | None, Option("--export", metavar="FILE", help="Write the set of decisions as a CSV.")
    ] = None,
    out: Annotated[Path | None, Option("--out", metavar="DIR", help="Write a report here.")] = None,
    plot: Annotated[
        Path | None, Option("--plot", metavar="FILE", help="Draw where the errors lie.")
    ] = None,
    money: Money = False,
    where: o.Where = None,
    data: o.Data = None,
    force: o.Force = False,
    *,
    bot: o.Bot,
    house: o.Scored,
    place: o.Place,
    as_json: o.Json = False,
) -> None:
    """The equity that each strategy gives up, on decisions whose answers are known."""
    from textwrap import fill

    from ..config.fields import DataFile
    from ..grading import facts, sources
    from ..grading.figures import error_map
    from ..kinds.grade import MEASURE, Grading, unit_of
    from ..reporting.output import check_file, write_data_file, write_figure
    from ..reporting.report import scope
    from ..reporting.tables import csv_text, terminal_table
    from ..running.loading import validate
    from ..running.runs import conditions_of, findings_of

    truth = read("against", sources.parse_against, against)
    entrants = [sources.parse_entrant(spec) for spec in specs or ()]
    sources.check_rules(truth, rules := house.rules())
    confined = read_fields({"where": where})
    if export:
        if confined:
            raise InputError("--export writes the whole set: take --where out")
        if export.resolve() in [
            x.path.resolve() for x in (truth, *entrants) if isinstance(x, DataFile)
        ]:
            raise InputError(f"--export would replace {export}, which is read: give another name")
        check_file(export, force=force)
        rows = sources.exported(sources.reference_of(truth, money, rules))
        write_data_file(export, csv_text(rows).encode())
        if not specs:
            return answer(
                as_json, {"decisions": len(rows)}, f"Wrote {len(rows):,} decisions to {export}."
            )
    if not specs:
        raise InputError("give a strategy, like `cubelab grade janowski:x=0.7`, or --export FILE")
    labels = [
        spec if specs.index(spec) == i else f"{spec} ({i + 1})" for i, spec in enumerate(specs)
    ]
    fields: dict[str, Any] = {
        "kind": "grade",
        "name": "grade",
        "strategies": dict(zip(labels, entrants, strict=True)),
    }
    fields |= {"against": truth, "true_probabilities": true_probabilities, "money": money}
    fields["rules"] = house.given()
    config = cast(
        Grading, validate(fields | confined | bot.given() | read_fields({"data": data}), "grade")
    )
    with closing(place.runner()) as runner:
        findings = findings_of(config, runner, out, force)
    document = findings.document
    every, unit, details = document["strategies"], unit_of(document), []
    if plot:
        write_figure(plot, error_map, findings.tables["errors"], unit)
    for each in every:
        details += [f"{each['label']}, in {unit}:", terminal_table(facts.split_rows(each))]
        if each["worst"]:
            details.append(terminal_table(facts.worst_rows(each)[:5]))
    answer(
        as_json,
        document,
        fill(conditions_of(config, findings), 90),
        terminal_table(facts.summary_rows(every, unit)),
        fill(f"{document['description']} ± is one standard error. {MEASURE}", 90),
        fill(scope(document), 90),
        *details,
        f"Report: {out / 'README.md'}" if out else "",
    )
