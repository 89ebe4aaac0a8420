"""The options that several commands share. Numbers arrive as text, so that `100k` is read."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

A = Annotated[str, Argument(metavar="A", help="A strategy, like jump-linear:alpha=0.096.")]
B = Annotated[str, Argument(metavar="B", help="Its opponent, like janowski:x=0.7.")]
Games = Annotated[
    str | None, Option("--games", metavar="N", help="Recorded games, like 2000 or 100k.")
]
TargetSe = Annotated[
    str | None,
    Option(
        "--target-se", metavar="SE", help="Play until this standard error, like 0.001 or 1mppg."
    ),
]
Seed = Annotated[str | None, Option("--seed", metavar="N", help="Seed of the dice; 1 by default.")]
Evaluator = Annotated[
    str | None,
    Option(
        "--evaluator",
        metavar="BOT",
        help="gnubg-nn (the default), gnubg-nn-1ply, gnubg-nn-2ply, fast or bgsage.",
    ),
]
Luck = Annotated[
    bool | None, Option("--luck/--no-luck", help="Adjust scores for luck; on by default.")
]
Jacoby = Annotated[
    bool | None, Option("--jacoby/--no-jacoby", help="Gammons count only after a double.")
]
Beavers = Annotated[bool | None, Option("--beavers/--no-beavers", help="Allow beavers.")]
CubeLimit = Annotated[
    str | None, Option("--cube-limit", metavar="N", help="The cube's highest value.")
]
Jobs = Annotated[
    int | None, Option("--jobs", metavar="N", help="Worker processes; all cores by default.")
]
Store = Annotated[
    Path | None,
    Option(
        "--store",
        metavar="DIR",
        help="Folder of recorded games; by default $CUBELAB_STORE, else your cache folder.",
    ),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
]
Out = Annotated[
    Path | None, Option("--out", metavar="DIR", help="Output folder; runs/NAME by default.")
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a field of the config.")
]
Check = Annotated[
    bool, Option("--check", help="Check the config and estimate time and disk, without playing.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON document.")]
