"""The strategy `human`, and the fit of a player's own parameters and habits."""

import numpy as np
import pytest

import cubelab
from cubelab._harness.truth.habits import CubeDecisions, fit_human, habits
from cubelab._strategies.searching.human import Human
from cubelab._strategies.searching.learned import Learned
from support import strategy


@pytest.fixture(scope="module")
def positions():
    return cubelab.load_positions(1500, evaluator="fast", jobs=1)


def decisions_of(spec, positions):
    """What a review would gather, if the player were doubled wherever that is plausible."""
    choices, made = Learned().choices(positions), strategy(spec).decide(positions)
    never = np.zeros(len(positions), bool)
    shared = choices.no_double, choices.double_take, positions.probabilities[:, 1], never, never
    turns = np.column_stack([never, made.double, *shared])
    answers = np.column_stack([~never, ~made.take, *shared])[choices.double_take > 0.3]
    return CubeDecisions.of(np.vstack([turns[::3], answers[::3]]))


def test_it_errs_as_gnu_backgammon_found_that_people_do(positions):
    """These shares of passes are from its 4-ply analyses of 1,743 answers, on other equities."""
    passed = ~strategy("human").decide(positions).take
    equities = Learned().choices(positions).double_take
    for low, high, share in [(0.6, 0.8, 0.18), (0.9, 1, 0.34), (1.1, 1.2, 0.55), (1.2, 1.4, 0.64)]:
        assert passed[(low < equities) & (equities < high)].mean() == pytest.approx(share, abs=0.08)


def test_its_errors_depend_on_the_board_and_the_seed_alone(positions):
    whole = np.array(strategy("human").decide(positions))
    rows = np.random.default_rng(0).permutation(len(positions))[:500]
    assert (np.array(strategy("human").decide(positions[rows])) == whole[:, rows]).all()
    assert (np.array(strategy("human:seed=1").decide(positions)) != whole).mean() > 0.02


def test_a_fit_finds_the_parameters_that_made_the_decisions(positions):
    true = {"passes": 0.8, "gammons": 0.6, "take_spread": 0.15, "doubles": 0.05, "lead": 0.2}
    spec = "human:" + ",".join(f"{name}={value}" for name, value in true.items())
    found = fit_human(decisions_of(spec, positions))
    assert {name: found[name] for name in true} == pytest.approx(true, abs=0.06)


def test_a_few_decisions_are_pulled_towards_the_typical_player(positions):
    decisions = decisions_of("human:passes=0.5,take_spread=0.05", positions)
    answers = np.flatnonzero(decisions.is_answer & (decisions.double_take < 1.2))
    few, many = (fit_human(decisions.where(answers[:count]))["passes"] for count in (6, 2000))
    assert Human().passes > few > 0.85 and many < 0.55


@pytest.mark.parametrize(
    ("spec", "said"),
    [
        ("human:passes=1.1,gammons=1,doubles=0,lead=0", ["takes too much, above all when gammons"]),
        (
            "human:passes=0.8,gammons=0,doubles=-0.1,lead=0",
            ["passes too much", "doubles too early"],
        ),
        ("human:passes=1.3,gammons=0", ["takes too much", "doubles too late"]),
    ],
)
def test_a_habit_is_named_by_the_way_that_the_errors_lean(spec, said, positions):
    found = habits(decisions_of(spec, positions))
    assert len(found) == len(said) and all(map(str.startswith, found, said))


def test_errors_that_lean_neither_way_are_seldom_called_a_habit(positions):
    decisions = decisions_of("human:passes=1,gammons=0,doubles=0,lead=0", positions)
    order = np.random.default_rng(0).permutation(len(decisions.acted))
    assert sum(bool(habits(decisions.where(rows))) for rows in np.array_split(order, 40)) <= 4
