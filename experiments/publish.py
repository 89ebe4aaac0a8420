"""Regenerates `results/` from the shipped configs. `make results` runs this."""

import logging
from pathlib import Path

from cubelab._harness.work.lab import Lab

from .cli.main import run_guarded
from .config.loading import SHIPPED, load_config
from .estimate import estimate
from .output import write_file
from .running import run_config

FOLDER = Path("results")
#: Each config, what it answers, and its games where the config's own are too few.
PUBLISHED = {
    "paper": ("What reproduces, and what does not", 400_000),
    "scale-factor": ("The 1.24 scaling factor, in both of its senses", None),
    "tune-local": ("The tuning behind jump-local", None),
    "local-volatility": ("Whether a local volatility pays", None),
    "tournament": ("Every strategy against every other", None),
    "bots": ("Whether the best volatility depends on the bot", None),
}


def publish() -> None:
    configs = {
        name: load_config(SHIPPED / f"{name}.toml", {"games": games})
        for name, (_, games) in PUBLISHED.items()
    }
    lab = Lab()
    logging.getLogger("cubelab").info(
        "All results: %s. If it is stopped, the same command goes on from the stored games.",
        estimate(list(configs.values()), lab, started=True),
    )
    lines = [
        "# Results\n",
        "`make results` writes this folder. Each report has its figures, its method and its "
        "config.\n",
    ]
    for name, config in configs.items():
        run_config(config, lab, FOLDER / name)
        lines.append(
            f"- [{name}]({name}/README.md): {PUBLISHED[name][0]}, on {config.games:,} games."
        )
    write_file(FOLDER / "README.md", "\n".join([*lines, ""]).encode())


if __name__ == "__main__":
    run_guarded(publish)
