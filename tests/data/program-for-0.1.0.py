"""A user's program, written against cubelab 0.1.0. What it prints must never change."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import cubelab

OWN = """
import numpy as np

class Mine:
    def __init__(self, point=0.44, plies=0, margin=0.06):
        self.point, self.margin = point, margin

    def equities(self, positions):
        equity = positions.p * positions.w - (1 - positions.p) * positions.l
        life = np.where(positions.race, self.margin, 0.2 - self.point / 4)
        return equity * 1.3, equity + life, equity - life
"""
CONFIG = """
kind = "tournament"
games = 200
evaluator = "fast"
luck = false
strategies = ["mine.py:Mine:plies=3", "jump-exact:alpha=8%", "no-cube"]
[rules]
cube_limit = 64
"""


class Threshold:
    def __init__(self, point=0.4):
        self.point = point

    def decide(self, positions: cubelab.Positions) -> cubelab.Decisions:
        equity = positions.p * positions.w - (1 - positions.p) * positions.l
        point = self.point - positions.volatility("net", "sd") / 9 + positions.pips[:, 1] / 1e4
        double = (equity > point) & (equity < 1) & (positions.boards[:, 1, 24] == 0)
        return cubelab.Decisions(double, double & (not positions.last_double), take=equity < 0.57)


def command(*words):
    done = subprocess.run([sys.executable, "-m", "cubelab", *words, "--json"], capture_output=True)
    return json.loads(done.stdout)


def main():
    Path("mine.py").write_text(OWN)
    Path("mine.toml").write_text(CONFIG)
    games = {"evaluator": "fast", "seed": 3, "store": "store", "jobs": 2, "scheduler": None}
    rules, found = cubelab.Rules(True, True, 8), {}

    found["record"] = cubelab.record(600, **games)
    turns = cubelab.load_games(games=20, **games)
    found["turns"] = {name: column.tolist()[-3:] for name, column in turns.items()}
    for name, a in (
        ("instance", Threshold(0.3)),
        ("ahead", "jump-linear:alpha=9%,local=lookahead"),
    ):
        duel = cubelab.duel(a, opponent="jump-local", games=100, rules=rules, **games)
        found[name] = [duel.games, duel.plain_ppg, duel.plain_se, duel.tallies.to_dict()]
        found[name].append(duel.disagreements.to_dict("list"))
    values = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    swept = cubelab.sweep(Threshold, "point", values, games=600, luck=False, degree=2, **games)
    found["sweep"] = [swept.optimum, swept.low, swept.high, swept.points.to_dict("list")]

    run = cubelab.run("mine.toml", overrides={"seed": 4}, out="out", store="store", jobs=1)
    found["run"] = [run.summary["results"], run.summary["config"], run.summary["strategy_files"]]
    found["pairs"] = cubelab.load_results("out").tables["pairs"].to_dict("list")
    solution = cubelab.solve_exact(1.2, 1.1, lambda p: 0.05 + p / 20, jumps="gaussian", buckets=80)
    found["exact"] = [solution.points, solution.iterations, solution.equities.owned[40]]
    bare = cubelab.Positions(np.array([[0.7, 0.2, 0, 0.05, 0]]), rules, True)
    found["bare"] = [bare.w[0], bare[bare.p > 0].l[0], cubelab.Equities._fields]
    try:
        cubelab.duel("nobody")
    except cubelab.InputError as error:
        found["error"] = isinstance(error, cubelab.CubelabError) and isinstance(error, ValueError)

    own, quick = "mine.py:Mine:margin=0.1", ("--evaluator", "fast", "--seed", "3")
    found["duel"] = command(
        "duel", own, "gnubg", *quick, "--games", "300", "--no-luck", "--beavers"
    )
    found["play"] = command("play", own, "gnubg", *quick, "--game", "2", "--cube-limit", "2")
    found["model"] = command("model", own, "--W", "1.2", "--p", "0.7", "--jacoby")
    found["probs"] = command("analyze", "--probs", "0.7,0.2,0.01,0.05,0", "--strategy", own)
    xgid = "XGID=-a-B--E-B-a-dDB--b-bcb----:1:1:1:00:0:0:3:0:2"
    strategies = "--strategy", "jump-local", "--strategy", "no-cube"
    found["analyze"] = command("analyze", xgid, "--cube", "all", *strategies, "--evaluator", "fast")
    print(json.dumps(found, default=int))


if __name__ == "__main__":
    main()
