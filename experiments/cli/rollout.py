"""The commands `rollout`, and `reference`, which rolls out the set that grades are made on."""

from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Annotated

from typer import Option

from cubelab._strategies.errors import InputError

from . import options as o
from .common import answer, read, read_fields
from .positions import Money, Pasted, Rolled, given_entries


def rollout(
    position: Pasted = None,
    trials: Annotated[
        str | None, Option("--trials", metavar="N", help="For each position; 1,296 by default.")
    ] = None,
    target_se: Annotated[
        str | None,
        Option("--target-se", metavar="SE", help="Go on until both equities have this error."),
    ] = None,
    moves: Annotated[
        str | None, Option("--moves", metavar="N", help="Roll out the N best moves of the roll.")
    ] = None,
    move: Annotated[
        list[str] | None,
        Option(
            "--move", metavar="TEXT", help='Roll out this move, like "13/8 24/22"; may be repeated.'
        ),
    ] = None,
    dice: Rolled = None,
    strategy: Annotated[
        str, Option("--strategy", metavar="SPEC", help="Handles the cube for both sides.")
    ] = "learned",
    evaluator: Annotated[
        str, Option("--evaluator", metavar="BOT", help="Moves the checkers.")
    ] = "strong",
    first_moves: Annotated[
        str | None,
        Option("--first-moves", metavar="N", help="That bot makes N moves, and strong the rest."),
    ] = None,
    seed: Annotated[str, Option("--seed", metavar="N", help="Seed of the dice.")] = "1",
    luck: Annotated[bool, Option("--luck/--no-luck", help="Take the luck out.")] = True,
    table: Annotated[
        bool, Option("--table/--no-table", help="Stop at the table of exact bearoffs.")
    ] = True,
    money: Money = False,
    out: Annotated[Path | None, Option("--out", metavar="FILE", help="Write a CSV here.")] = None,
    force: o.Force = False,
    resume: o.Resume = False,
    *,
    house: o.Scored,
    place: o.Place,
    as_json: o.Json = False,
) -> None:
    """Play a position out many times, for its cube action or its best move. A file gives a CSV."""
    from cubelab._harness.game.written_moves import parse_dice
    from cubelab._harness.rollouts.trials import Trials
    from cubelab._harness.users.specs import complete_spec

    from ..analysis import rolled
    from ..analysis.moves import MovesWanted, move_rows, parse_candidates, rolled_paragraphs
    from ..reporting.output import write_data_file
    from ..reporting.tables import csv_text

    if not (position and (text := " ".join(position))):
        raise InputError(
            "give a position, like `cubelab rollout 4HPwATDgc/ABMA`, or a file of them"
        )
    count = None if trials is None else read("trials", rolled.parse_trials, trials)
    target = None if target_se is None else read("target_se", rolled.parse_target, target_se)
    early = None if first_moves is None else read("first_moves", rolled.parse_moves, first_moves)
    fields = read_fields({"evaluator": evaluator, "seed": seed})
    how = Trials(complete_spec(strategy), **fields, luck=luck, table=table, first_moves=early)
    best = None if moves is None else read("moves", parse_candidates, moves)
    wanted = MovesWanted(best, move or [], None if dice is None else read("dice", parse_dice, dice))
    if wanted.dice and not (best or move):
        raise InputError("--dice goes with a rollout of moves: add --moves 3, say, or take it out")
    entries, from_file = given_entries(position, money, out, force)
    rules = cache(house.rules)
    entries = [entry.under(rules(entry.situation.rules)) for entry in entries]
    with closing(place.runner(resume)) as runner:
        if best or move:
            documents = rolled.roll_their_moves(runner, how, entries, wanted, count, target)
            rows, paragraphs = (
                csv_text([x for each in documents for x in move_rows(each)]),
                rolled_paragraphs,
            )
        else:
            documents = rolled.roll_entries(runner, how, entries, count, target)
            rows, paragraphs = csv_text(list(map(rolled.as_row, documents))), rolled.paragraphs
    if out:
        write_data_file(out, rows.encode())
    whole = {"positions": documents} if from_file or len(entries) > 1 else documents[0]
    if len(entries) > 1 or (from_file and out and text != "-"):
        answer(as_json, whole, f"Wrote {out}." if out else rows.rstrip("\n"))
    else:
        answer(as_json, whole, *paragraphs(entries[0].situation, documents[0]))


def reference(
    out: Annotated[Path, Option("--out", metavar="FILE")] = Path("runs/reference.npz"),
    effort: Annotated[
        str,
        Option(
            "--effort",
            metavar="X",
            help="Scales the games and the rollouts; 1 is the shipped set's.",
        ),
    ] = "1",
    trials: Annotated[
        str | None, Option("--trials", metavar="N", help="For each close decision.")
    ] = None,
    force: o.Force = False,
    *,
    place: o.Place,
) -> None:
    """Make the reference set again. It takes 20 minutes of one core, and can be stopped."""
    from dataclasses import replace

    from cubelab._harness.nets.weights import to_bytes
    from cubelab._harness.truth.making_reference import Design, make_reference
    from cubelab._strategies.core.spelling import parse_within

    from ..analysis.rolled import parse_trials
    from ..reporting.output import check_file, write_data_file

    design = Design().scaled(read("effort", parse_within, effort, 1e-3, 100))
    if trials is not None:
        design = replace(design, trials=read("trials", parse_trials, trials))
    check_file(out, force=force)
    with closing(place.runner()) as runner:
        write_data_file(out, to_bytes(make_reference(runner, design).arrays()))
    print(f"Wrote {out}. To use it, copy it over harness/truth/reference.npz.")
