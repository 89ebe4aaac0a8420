"""Numbers that no tidying of the code may move: games, luck, search and rollouts.

`data/frozen.json` has what release 0.2.0 gave. Games are part of the store's format.
"""

import hashlib
import json
from functools import cache
from itertools import islice

import numpy as np
import pytest

from cubelab._harness.bots.registry import load_evaluator
from cubelab._harness.duels.strength import cost_of_money_play, cubeless_match
from cubelab._harness.game.ids import Situation
from cubelab._harness.live.sessions import session
from cubelab._harness.replay.luck import roll_luck
from cubelab._harness.rollouts.trials import Trials
from cubelab._harness.search.expectimax import Search, widened
from cubelab._harness.search.source import positions_of
from cubelab._harness.users.specs import complete_spec
from cubelab._harness.work.pool import Pool
from cubelab._strategies.core.rules import Rules, at_score
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.stakes import Cube, Stakes
from support import DATA, strategy

ALL_RULES = Rules(jacoby=True, beavers=True, cube_limit=8)
AT_SCORE = at_score(Rules(), Score(5, 3))


@cache
def turns():
    """Some turns from the opening to the last roll."""
    games = load_evaluator("fast").record(5, 0, 3)
    rows = np.r_[3 : len(games.keys) : 17, games.offsets[1:] - 2]
    return games.boards[rows], games.dice[rows], games.probabilities[rows]


def digest(*arrays):
    return hashlib.sha256(b"".join(each.tobytes() for each in arrays)).hexdigest()[:16]


def recorded(name, count):
    games = load_evaluator(name).record(3, 10, count)
    return digest(games.offsets, games.points, games.keys, games.dice, games.probabilities)


def searched(spec, rules):
    boards, _, probabilities = turns()
    return np.clip(strategy(spec).choices(positions_of(boards, probabilities, rules)), -99, 99)


def rolled(rules, cube=Cube.CENTERED, **settings):
    trials = Trials(complete_spec("learned"), **settings)
    return trials(Situation(turns()[0][1], cube, rules=rules), 0, 12).mean(axis=0)


def played(rules):
    players = strategy("janowski:x=0.2"), strategy("gnubg")
    games = islice(session(load_evaluator("fast"), players, rules, 4, 0), 6)
    return [[game.opener, game.played.score, len(game.played.turns)] for game in games]


CASES = {
    "games of fast": lambda: recorded("fast", 20),
    "games of strong": lambda: recorded("strong", 20),
    "games of strong-1ply": lambda: recorded("strong-1ply", 3),
    "luck": lambda: roll_luck(*turns()[:2]),
    "luck without the table": lambda: roll_luck(*turns()[:2], table=False)[-3:],
    "every state at two plies": lambda: Search().values(turns()[0], 2),
    "best": lambda: searched("best:net=strong", Rules()),
    "best under all rules": lambda: searched("best:net=strong", ALL_RULES),
    "search at a score": lambda: searched("janowski:plies=2", AT_SCORE),
    "rollout": lambda: rolled(Rules()),
    "rollout under all rules": lambda: rolled(ALL_RULES),
    "rollout of a redouble by fast": lambda: rolled(Rules(), Cube.OWNED, evaluator="fast"),
    "rollout begun with search": lambda: rolled(Rules(), evaluator="strong-1ply", first_moves=4),
    "rollout with cubeless moves": lambda: rolled(Rules(), cubeful_moves=False),
    "rollout at a score": lambda: rolled(AT_SCORE),
    "a session": lambda: played(ALL_RULES),
    "a match": lambda: played(Rules(match=5)),
    "a bot's strength": lambda: cubeless_match(Pool(1), "fast", "strong", 8).mean,
    "the cost of money play": lambda: cost_of_money_play(Pool(1), Score(4, 2), 8, 1).mean,
}


@pytest.fixture
def shortlists_of_money(monkeypatch):
    """The release had those at every score."""
    monkeypatch.setattr(Stakes, "gammon_skew", 0)
    widened.cache_clear()
    yield
    widened.cache_clear()


@pytest.mark.parametrize("case", CASES)
def test_it_is_what_the_release_gave(case, shortlists_of_money):
    frozen, found = json.loads((DATA / "frozen.json").read_text())[case], CASES[case]()
    if isinstance(frozen, str):
        assert found == frozen
    else:
        assert np.array(found) == pytest.approx(np.array(frozen), abs=1e-7)
