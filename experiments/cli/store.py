"""The commands `store list`, `store verify` and `store prune`."""

from typing import Annotated

from typer import Exit, Option, Typer

from . import options as o

app = Typer(help="Show, check and free the store of recorded games.", no_args_is_help=True)


@app.command("list")
def list_(store: o.Store = None, as_json: o.Json = False) -> None:
    """Show what is stored."""
    from cubelab._harness.store.folder import Store
    from cubelab._harness.store.upkeep import holdings

    from ..reporting.tables import terminal_table
    from .common import answer

    opened, series, rows = Store(store), [], []
    for held in holdings(opened):
        files, games = held.files(), held.games()
        size = sum(path.stat().st_size for path in files)
        columns = sorted({path.parent.name.split("-")[0] for path in files} - {"games"})
        name = {"evaluator": held.evaluator, "weights": held.weights, "seed": held.seed}
        series.append({**name, "games": games, "bytes": size, "columns": columns})
        rows.append(
            {**name, "games": f"{games:,}", "MB": f"{size / 1e6:.1f}", "cached": ", ".join(columns)}
        )
    document = {"store": str(opened.root), "series": series}
    answer(
        as_json, document, str(opened.root), terminal_table(rows) if rows else "It holds no games."
    )


@app.command()
def verify(store: o.Store = None, as_json: o.Json = False) -> None:
    """Check every file. Exits with code 1 if any is damaged or missing."""
    from cubelab._harness.store.folder import Store
    from cubelab._harness.store.upkeep import holdings

    from .common import answer

    opened = Store(store)
    found = holdings(opened)
    problems = [
        {"file": str(path), "problem": why} for held in found for path, why in held.problems()
    ]
    files = sum(len(held.files()) for held in found)
    verdict = (
        "The next run that needs these makes them again."
        if problems
        else f"All {files:,} files in {opened.root} are whole."
    )
    listed = "\n".join(f"{item['file']} {item['problem']}" for item in problems)
    answer(as_json, {"whole": not problems, "files": files, "problems": problems}, listed, verdict)
    raise Exit(1 if problems else 0)


@app.command()
def prune(
    evaluator: Annotated[
        str | None, Option("--evaluator", metavar="BOT", help="Delete this bot's games.")
    ] = None,
    seed: Annotated[
        str | None, Option("--seed", metavar="N", help="Delete this seed's games.")
    ] = None,
    columns: Annotated[
        bool, Option("--columns", help="Delete cached values, such as luck, but no games.")
    ] = False,
    everything: Annotated[bool, Option("--all", help="Delete all games.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Only say what would go.")] = False,
    store: o.Store = None,
    as_json: o.Json = False,
) -> None:
    """Free space. Without options, only damaged, outdated and half-written files go."""
    from cubelab._harness.bots.registry import stored_name
    from cubelab._harness.store.folder import Store
    from cubelab._harness.store.journal import journals
    from cubelab._harness.store.upkeep import holdings, prunable, remove

    from .common import answer, read_fields

    opened, wanted = Store(store), read_fields({"seed": seed})
    if evaluator in {held.evaluator for held in holdings(opened)}:
        wanted["evaluator"] = evaluator
    elif evaluator is not None:
        name = read_fields({"evaluator": evaluator})["evaluator"]
        wanted["stored_as"] = stored_name(name)
    games = (everything or bool(wanted)) and not columns
    chosen = [
        held
        for held in holdings(opened)
        if all(getattr(held, key) == x for key, x in wanted.items())
    ]
    paths = [path for held in chosen for path in prunable(held, columns=columns, games=games)]
    if (columns or everything) and not wanted:
        paths += journals(opened.root)
    size = sum(path.stat().st_size for path in paths)
    if not dry_run:
        remove(opened, paths)
    text = f"{'Would delete' if dry_run else 'Deleted'} {len(paths):,} files, {size / 1e6:.1f} MB."
    answer(as_json, {"files": len(paths), "bytes": size, "dry_run": dry_run}, text)
