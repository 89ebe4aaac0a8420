"""The commands `bench` and `train`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from . import options as o


def bench(
    games: Annotated[
        str,
        Option(
            "--games",
            metavar="N",
            help="Games for the main rows; the paper plays ten times as many.",
        ),
    ] = "10000",
    full: Annotated[
        bool, Option("--full", help="Test scaling at 100 times --games, not 10.")
    ] = False,
    as_json: o.Json = False,
) -> None:
    """Measure the speed figures that the docs quote. Run it on an idle machine."""
    from cubelab._harness.machine.compiled import instruction_set
    from cubelab._harness.stats.samples import MAX_GAMES
    from cubelab._strategies.core.spelling import parse_count

    from ..bench.table import processor, run_bench
    from ..reporting.tables import markdown_table
    from .common import answer, read

    rows = run_bench(read("games", parse_count, games, 100, MAX_GAMES // 100), full)
    document = {
        "processor": processor(),
        "instruction_set": instruction_set(),
        "rows": [vars(row) | {"met": row.met} for row in rows],
    }
    answer(as_json, document, processor(), markdown_table([row.cells() for row in rows]))


_NETS = "strong", "scores", "deep-scores", "errors", "fast", "scout", "volatility"


def _parse_widths(text: str) -> list[int]:
    from cubelab._harness.nets.deep.weights import matrix_shapes
    from cubelab._strategies.core.spelling import parse_count

    widths = [parse_count(width, 1, 10**6) for width in text.split(",")]
    matrix_shapes(widths)
    return widths


def train(
    net: Annotated[str, Argument(metavar="NET", help=f"{', '.join(_NETS)}.")],
    out: Annotated[
        Path | None, Option("--out", metavar="FILE", help="runs/NET.npz by default.")
    ] = None,
    seed: Annotated[
        str, Option("--seed", metavar="N", help="Fixes the games and the training.")
    ] = "1001",
    effort: Annotated[
        str, Option("--effort", metavar="X", help="Scales the work; 1 is the shipped net's.")
    ] = "1",
    start: Annotated[
        Path | None,
        Option("--from", metavar="FILE", help="For strong: weights to give a further course."),
    ] = None,
    widths: Annotated[
        str | None,
        Option(
            "--widths", metavar="N,N,N", help="With --from: grow the net to these layers first."
        ),
    ] = None,
    force: o.Force = False,
    jobs: o.Jobs = None,
) -> None:
    """Retrain one of the shipped nets. Needs the extra `train`."""
    from importlib.util import find_spec

    from cubelab._harness.machine.text import read_bytes
    from cubelab._harness.nets.deep.weights import checked_arrays
    from cubelab._harness.nets.weights import to_bytes
    from cubelab._harness.work.pool import Pool
    from cubelab._strategies.core.spelling import choose, parse_within
    from cubelab._strategies.errors import InputError

    from ..reporting.output import check_file, content_digest, write_data_file
    from .common import read, read_fields

    net = choose(net, _NETS, "net")
    out, cores = out or Path("runs") / f"{net}.npz", Pool(jobs).cores
    settings = read_fields({"seed": seed})["seed"], read("effort", parse_within, effort, 1e-6, 100)
    if start and net != "strong":
        raise InputError(f"--from: only strong can be given a further course: drop it for {net}")
    if widths and not start:
        raise InputError("--widths grows a net that is trained already: name it with --from")
    sizes = read("widths", _parse_widths, widths) if widths else None
    check_file(out, force=force)
    if find_spec("torch") is None:
        raise InputError(
            'training needs PyTorch: run `pip install ".[train]"` in cubelab\'s folder'
        )
    from cubelab._harness.store.journal import Journal
    from cubelab._harness.training import errors, fast, scores, unit_order, volatility
    from cubelab._harness.training.strong.course import train_strong

    content = read("from", read_bytes, start, "file of weights") if start else b""
    earlier = checked_arrays(content, start) if start else None
    run = repr((settings, sizes, content_digest(content)))
    journal = Journal(out.with_name(f"{out.name}.unfinished"), run)
    trainers: dict[str, Callable[[], dict[str, Any]]] = {
        "fast": lambda: fast.train_fast(*settings)._asdict(),
        "volatility": lambda: volatility.train_volatility(*settings, cores)._asdict(),
        "strong": lambda: train_strong(*settings, earlier, sizes, journal, cores),
        "scores": lambda: scores.train_scores(*settings, cores, "strong"),
        "deep-scores": lambda: scores.train_scores(*settings, cores, "deep"),
        "errors": lambda: errors.train_errors(*settings, cores),
        "scout": lambda: unit_order.find_unit_order(*settings),
    }
    write_data_file(out, to_bytes(trainers[net]()))
    journal.delete()
    use = f"give --evaluator strong:weights={out}"
    if net != "strong":
        use = f"copy it over harness/nets/shipped/{net}.npz"
    print(f"Wrote {out}. To use it, {use}.")
