"""A user's program, written against cubelab 0.2.0. What it prints must never change."""

import json
import subprocess
import sys

import cubelab

AT_SCORE = "XGID=aBBa--B-C---cF---d-db-----:0:0:1:00:2:3:0:7:10"
WITH_DICE = "XGID=-b----E-C---eE---c-e----B-:0:0:1:52:0:0:0:0:10"
RACE = "XGID=----BBC-----------cbb-----:0:0:1:00:0:0:0:0:10"


class Mixed:
    plays_matches = True

    def equities(self, positions):
        return cubelab.janowski_equities(positions, 0.5 + 0.3 * positions.race)


def command(*words):
    done = subprocess.run([sys.executable, "-m", "cubelab", *words, "--json"], capture_output=True)
    return json.loads(done.stdout)


def main():
    games, found = {"evaluator": "strong", "seed": 3, "store": "store", "jobs": 1}, {}
    duel = cubelab.duel(Mixed, "learned", games=100, **games)
    found["duel"] = [duel.ppg, duel.se, duel.plain_ppg, duel.sources.to_dict("list")]
    match = cubelab.duel("janowski:x=0.5", "gnubg", games=40, match=5, luck=False, **games)
    found["match"] = [match.mwc, match.se, match.by_score.to_dict("list")]
    found["scores"] = cubelab.load_scores("keith", "gnubg", 30, **games).to_dict("list")
    found["outcomes"] = cubelab.load_outcomes(3, "gnubg", **games).mean().to_dict()

    batch = cubelab.positions([WITH_DICE, RACE], evaluator="fast")
    found["frame"] = batch.to_frame().to_dict("list")
    found["decide"] = [each.tolist() for each in cubelab.strategy("best").decide(batch)[:3]]
    found["play"] = cubelab.evaluator("strong").play(batch.boards, [[3, 1], [6, 6]]).tolist()
    found["points"] = cubelab.points("janowski", w=1.2, l=1.1, jacoby=True)
    found["analyze"] = cubelab.analyze([RACE, WITH_DICE], "best", evaluator="fast").to_dict("list")
    found["rollout"] = cubelab.rollout(RACE, 108, store="store", jobs=1).to_dict("list")

    quick = "--evaluator", "fast", "--strategy", "janowski"
    found["with dice"] = command("analyze", WITH_DICE, *quick)
    found["at a score"] = command("analyze", AT_SCORE, *quick, "--no-lookahead", "--scores", "3")
    found["cube rollout"] = command("rollout", WITH_DICE, "--trials", "36", "--jobs", "1")
    players = "no-cube", "janowski:x=0", "--evaluator", "fast"
    found["session"] = command("play", *players, "--games", "2", "--out", "games.mat")
    decisions = cubelab.review("games.mat", store="store", jobs=1)
    found["review"] = decisions[["game", "move", "player", "xgid", "played"]].to_dict("list")
    print(json.dumps(found, default=int))


if __name__ == "__main__":
    main()
