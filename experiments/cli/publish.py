"""Regenerates `results/` from the shipped configs. `make results` runs this."""

import logging
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any

from cubelab._harness.work.runner import Runner
from cubelab._strategies.core.spelling import choose
from cubelab._strategies.errors import InputError

from ..reporting.output import write_file
from ..running.estimate import estimate
from ..running.loading import SHIPPED, load_config
from ..running.runs import run_config
from .main import run_guarded

FOLDER = Path("results")
#: With so many games, a cubic's own error is as large as the noise, and a quartic's is not.
_LONG_PAPER = {"games": 400_000} | {
    f"{sweep}.degree": 4 for sweep in ("nonlinear", "linear", "linear_2012", "exact", "janowski")
}
_LIVE_TABLE = {"live": True, "evaluator": "strong", "games": 3000}
#: The Makefile downloads bgsage's package.
_BENCHMARKS = {
    "file": "runs/bgsage-1.7.20260829.tar.gz",
    "at_scores": "tests/data/gnubg-4ply-at-scores.csv",
}
#: These are the matches of Lasse Hjorth Madsen's bglab, which you must put there.
_PEOPLE = {"files": ["runs/people"]}
_WITH_DRIFT = {
    "models": {
        "learned": "learned",
        "a shift of P in Janowski's model": "janowski",
        "a drift in the jump model": "configs/example_drift.py:Drifting",
    }
}
#: Each config, what it answers, and the fields in which the published run departs from it.
PUBLISHED: dict[str, tuple[str, dict[str, Any]]] = {
    "paper": ("What reproduces, and what does not", _LONG_PAPER),
    "scale-factor": ("The 1.24 scaling factor, in both of its senses", {"degree": 4}),
    "assumptions": ("Which of the paper's assumptions hold, and where the 1.24 comes from", {}),
    "assumptions-strong": ("The same, with the strong bot", {}),
    "assumptions-jacoby": ("The same, with the Jacoby rule", {}),
    "clock-fit": ("The constants of the models with a clock", {}),
    "clock": ("What a clock gains", {}),
    "clock-outside": ("The same, on other people's benchmarks", {"file": _BENCHMARKS["file"]}),
    "live": ("Whether the results hold when the checkers are played for the cube", {}),
    "tune-local": ("The best settings of the jump model with a local volatility", {}),
    "tune-janowski-local": ("The same for Janowski's model", {}),
    "local-volatility": ("Whether a local volatility pays", {}),
    "tournament": ("Every formula against every other", {}),
    "race-rules": ("What the counts that players use in races cost", {}),
    "learned": ("How strong the learned model and search are", {}),
    "learned-jacoby": ("The same, with the Jacoby rule and beavers", {}),
    "learned-bgsage": ("The same, on bgsage's games", {}),
    "screen": ("What it costs to search only the close decisions", {}),
    "against-gnubg": ("Our strongest strategy against GNU Backgammon", {}),
    "scoreboard": ("How far each strategy is from perfect play", {}),
    "rollout-check": ("Our rollouts against other opinions", {}),
    "outside": ("Bots, strategies and rollouts on other people's benchmarks", _BENCHMARKS),
    "search-errors": ("Whether the error that an answer claims is honest", {}),
    "match-equities": ("Our own table of match equities, from live games", _LIVE_TABLE),
    "match-scoreboard": ("Who wins a 7-point match", {}),
    "match-against-gnubg": ("Our strongest strategy against GNU Backgammon, in matches", {}),
    "coverage": ("How often a duel's interval holds the truth", {}),
    "people": ("How people err with the cube, and what the best reply gains", _PEOPLE),
    "unequal": ("How to handle the cube against a weaker or a stronger player", _WITH_DRIFT),
    "bots": ("Whether the best volatility depends on the bot", {}),
}


def publish(names: Collection[str]) -> None:
    """Run the configs that are named, or all if none is, and write the index of all."""
    configs = {
        name: load_config(SHIPPED / f"{name}.toml", changes)
        for name, (_, changes) in PUBLISHED.items()
    }
    chosen = [configs[choose(name, configs, "result")] for name in names or configs]
    if configs["people"] in chosen and not Path(folder := _PEOPLE["files"][0]).is_dir():
        raise InputError(
            f"people needs the matches of bglab in {folder}: put them there, or name the other "
            "results, like make results ARGS=paper"
        )
    runner = Runner()
    log = logging.getLogger("cubelab")
    log.info("Timing a short trial of each config, to estimate how long they will take.")
    log.info(
        "In all: %s. If it is stopped, the same command goes on from the stored games.",
        estimate(chosen, runner, started=True),
    )
    for config in chosen:
        run_config(config, runner, FOLDER / config.name, force=True)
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
