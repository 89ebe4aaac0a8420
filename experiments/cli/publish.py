"""Regenerates `results/` from the shipped configs. `make results` runs this."""

import logging
import sys
from collections.abc import Collection
from pathlib import Path

from cubelab._harness.work.lab import Lab
from cubelab._strategies.core.spelling import choose

from ..reporting.output import write_file
from ..running.estimate import estimate
from ..running.loading import SHIPPED, load_config
from ..running.runs import run_config
from .main import run_guarded

FOLDER = Path("results")
#: Each config, what it answers, and its games where the config's own are too few.
PUBLISHED = {
    "paper": ("What reproduces, and what does not", 400_000),
    "scale-factor": ("The 1.24 scaling factor, in both of its senses", None),
    "tune-local": ("The tuning behind jump-local", None),
    "tune-janowski-local": ("The tuning behind janowski-local", None),
    "local-volatility": ("Whether a local volatility pays", None),
    "tournament": ("Every formula against every other", None),
    "race-rules": ("What the counts that players use in races cost", None),
    "learned": ("How strong the learned model and search are", None),
    "learned-jacoby": ("The same, with the Jacoby rule and beavers", None),
    "learned-bgsage": ("The same, on bgsage's games", None),
    "screen": ("What it costs to search only the close decisions", None),
    "against-gnubg": ("Our strongest strategy against GNU Backgammon", None),
    "scoreboard": ("How far each strategy is from perfect play", None),
    "rollout-check": ("Our rollouts against other opinions", None),
    "match-equities": ("Our own table of match equities", None),
    "match-scoreboard": ("Who wins a 7-point match", None),
    "match-against-gnubg": ("Our strongest strategy against GNU Backgammon, in matches", None),
    "coverage": ("How often a duel's interval holds the truth", None),
    "bots": ("Whether the best volatility depends on the bot", None),
}


def publish(names: Collection[str]) -> None:
    """Run the configs that are named, or all if none is, and write the index of all."""
    configs = {
        name: load_config(SHIPPED / f"{name}.toml", {"games": games})
        for name, (_, games) in PUBLISHED.items()
    }
    chosen = [configs[choose(name, configs, "result")] for name in names or configs]
    lab = Lab()
    logging.getLogger("cubelab").info(
        "In all: %s. If it is stopped, the same command goes on from the stored games.",
        estimate(chosen, lab, started=True),
    )
    for config in chosen:
        run_config(config, lab, FOLDER / config.name)
    lines = [
        "# Results\n",
        "`make results` writes this folder. Each report has its figures, its method and its "
        "config.\n",
    ]
    for name in configs:
        lines.append(f"- [{name}]({name}/README.md): {PUBLISHED[name][0]}.")
    write_file(FOLDER / "README.md", "\n".join([*lines, ""]).encode())


if __name__ == "__main__":
    run_guarded(lambda: publish(sys.argv[1:]))
