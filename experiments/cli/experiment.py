"""The commands that play games: paper, run, duel, record, and init for a new config."""

from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from . import options as o


def _run(config_name: str, options: dict[str, Any]) -> None:
    import json

    from cubelab._harness.work.lab import Lab

    from ..config.loading import load_config, parse_setting, resolved
    from ..estimate import estimate
    from ..output import check_folder, default_folder
    from ..running import OWN_FILES, run_config
    from ..tables import terminal_table
    from .common import answer, plan_options, rule_options

    overrides = dict(map(parse_setting, options["settings"] or ())) | plan_options(options)
    overrides |= {f"rules.{key}": value for key, value in rule_options(options).items()}
    config = load_config(config_name, overrides)
    folder = options["out"] or default_folder(config.name)
    with closing(Lab(options["store"], options["jobs"], options["scheduler"])) as lab:
        if options["check"]:
            check_folder(folder, OWN_FILES)
            cost = estimate([config], lab)
            note = f"That is for {config.games:,} games: target_se decides the real number." * bool(
                config.target_se
            )
            document = {**vars(cost), "config": resolved(config, Path())}
            return answer(
                options["as_json"], document, f"{config.name} is valid. It needs {cost}.", note
            )
        report = run_config(config, lab, folder)
    summary = json.loads(report.files["summary.json"])
    answer(
        options["as_json"],
        summary,
        terminal_table(report.closing_table),
        f"Report: {folder / 'README.md'}",
    )


def paper(
    games: o.Games = None,
    out: o.Out = None,
    target_se: o.TargetSe = None,
    settings: o.Settings = None,
    check: o.Check = False,
    seed: o.Seed = None,
    evaluator: o.Evaluator = None,
    luck: o.Luck = None,
    jacoby: o.Jacoby = None,
    beavers: o.Beavers = None,
    cube_limit: o.CubeLimit = None,
    jobs: o.Jobs = None,
    store: o.Store = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Reproduce every number, table and figure of the paper."""
    options = dict(locals())
    from ..config.loading import SHIPPED

    _run(str(SHIPPED / "paper.toml"), options)


def run(
    config: Annotated[
        str, Argument(metavar="CONFIG", help="A TOML file, or a shipped config's name.")
    ],
    games: o.Games = None,
    out: o.Out = None,
    target_se: o.TargetSe = None,
    settings: o.Settings = None,
    check: o.Check = False,
    seed: o.Seed = None,
    evaluator: o.Evaluator = None,
    luck: o.Luck = None,
    jacoby: o.Jacoby = None,
    beavers: o.Beavers = None,
    cube_limit: o.CubeLimit = None,
    jobs: o.Jobs = None,
    store: o.Store = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Run one config. A config that names a Python file runs that file."""
    _run(config, locals())


def duel(
    a: o.A,
    b: o.B,
    games: o.Games = None,
    target_se: o.TargetSe = None,
    seed: o.Seed = None,
    evaluator: o.Evaluator = None,
    luck: o.Luck = None,
    jacoby: o.Jacoby = None,
    beavers: o.Beavers = None,
    cube_limit: o.CubeLimit = None,
    jobs: o.Jobs = None,
    store: o.Store = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """A's points a game against B, on 10,000 games by default."""
    options = dict(locals())
    from cubelab._harness.replay.spec import complete_spec
    from cubelab._harness.work.lab import Lab

    from ..config.loading import validate
    from ..config.schema import Duel
    from ..kinds.duel import duel_facts, duel_tables, play_duel
    from ..tables import terminal_table, with_error
    from .common import answer, plan_options, rule_options

    fields = {
        "strategy": complete_spec(a),
        "opponent": complete_spec(b),
        "rules": rule_options(options),
    }
    config = validate({"kind": "duel", "games": 10_000, **fields, **plan_options(options)}, "duel")
    assert isinstance(config, Duel)
    with closing(Lab(store, jobs, scheduler)) as lab:
        facts = duel_facts(config, play_duel(config, lab))
    lines = [
        f"A: {facts['a']}\nB: {facts['b']}",
        f"A scores {with_error(facts['ppg'], facts['se'])} mppg (one standard error) over "
        f"{facts['games']:,} games, each from both seats.",
    ]
    if config.luck:
        lines[1] += (
            f"\nWithout the luck adjustment: {with_error(facts['plain_ppg'], facts['plain_se'])} "
            "mppg."
        )
    counts, cubes, finds = duel_tables(facts)
    lines += [terminal_table(counts), terminal_table(cubes)]
    answer(
        as_json,
        facts,
        *lines,
        f"Their sharpest disagreements:\n{terminal_table(finds[:5])}" if finds else "",
    )


def record(
    games: Annotated[str, Option("--games", metavar="N", help="Games that the store should hold.")],
    seed: o.Seed = None,
    evaluator: o.Evaluator = None,
    jobs: o.Jobs = None,
    store: o.Store = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Record cubeless games into the store. Other commands do so as they need."""
    options = dict(locals())
    from cubelab._harness.work.lab import Lab
    from cubelab._harness.work.plan import Plan

    from .common import answer, plan_options

    plan = Plan(**plan_options(options))
    with closing(Lab(store, jobs, scheduler)) as lab:
        lab.record(plan)
    document = {"games": plan.games, "seed": plan.seed, "evaluator": plan.evaluator}
    answer(
        as_json,
        document,
        f"{lab.store.root} holds {plan.games:,} games of {plan.evaluator} with seed {plan.seed}.",
    )


def init(
    kind: Annotated[
        str,
        Argument(
            metavar="KIND",
            help="duel, sweep, tournament, tune, ..., or strategy for a Python file.",
        ),
    ],
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="KIND.toml by default; - prints it.")
    ] = None,
) -> None:
    """Write a commented config to start from."""
    from cubelab._strategies.errors import InputError
    from cubelab._strategies.spelling import choose

    from ..config.loading import SHIPPED
    from ..config.schema import KINDS
    from ..output import write_file

    kind = choose(kind, [*KINDS, "strategy"], "kind")
    others = {
        "sweep": "sweep-nonlinear.toml",
        "tune": "tune-local.toml",
        "strategy": "example_strategy.py",
    }
    starter = SHIPPED / others.get(kind, f"{kind}.toml")
    if str(file) == "-":
        return print(starter.read_text("utf-8"), end="")
    file = file or Path(kind + starter.suffix)
    if file.exists():
        raise InputError(
            f"{file} exists already: name another file, like `cubelab init {kind} "
            f"mine{starter.suffix}`"
        )
    write_file(file, starter.read_bytes())
    then = f"duel {file}:Interpolating gnubg" if kind == "strategy" else f"run {file}"
    print(f"Wrote {file}. Edit it, then: cubelab {then}")
