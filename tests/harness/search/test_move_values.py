"""The values of moves, against what trying every legal move gives."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cubelab._harness.game.board import points_won
from cubelab._harness.game.dice import ROLLS
from cubelab._harness.game.moves import successors
from cubelab._harness.game.walk import CENTERED, JACOBY_CENTERED
from cubelab._harness.nets.deep.choosing import Shortlist
from cubelab._harness.search.expectimax import Criterion, NetMoveFilter, Search
from cubelab._harness.search.leaf_evaluators import ByModel, Cubeless
from cubelab._harness.search.source import leaf_positions, positions_of
from cubelab._harness.search.states import net_outputs
from cubelab._strategies.core.positions import at_cube
from cubelab._strategies.core.rules import Rules, at_score, turned_rules
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.stakes import Cube, MatchStakes, Stakes
from support import boards, strategy

EVERY_MOVE = NetMoveFilter(Shortlist(150, np.inf))


def by_model(spec, rules, value=1):
    return ByModel(Stakes.of(rules, value), model=strategy(spec), positions=leaf_positions)


@pytest.mark.parametrize("plies", [0, 1])
@pytest.mark.parametrize("rules", [Rules(), Rules(True, True), at_score(Rules(), Score(5, 4))])
@pytest.mark.parametrize("cube", [Cube.CENTERED, Cube.UNAVAILABLE])
def test_a_cubeful_move_is_worth_what_the_opponents_best_action_leaves(games, rules, cube, plies):
    value = 1 if cube == Cube.CENTERED else 2
    leaf_evaluator = by_model("janowski", rules, value)
    state = leaf_evaluator.place(leaf_evaluator.stakes, cube)
    moves = Search(leaf_evaluator, Criterion.CUBEFUL).value_moves(
        games.boards[8:40:4], games.dice[8:40:4], [state], plies
    )
    used = moves.candidates.used
    after = moves.candidates.after[used]
    theirs = at_cube(positions_of(after, net_outputs(after)[:, :5], turned_rules(rules)), value)
    choices = strategy(f"janowski:plies={plies}").choices(theirs)
    best = np.maximum(choices.held(cube.turned), np.minimum(choices.double_take, 1))
    assert moves.equities[0][used] == pytest.approx(-best, abs=1e-6)


@settings(max_examples=20)
@given(boards(), st.sampled_from(ROLLS.tolist()), st.integers(0, 1), st.integers(0, 999))
def test_a_held_move_is_valued_once_and_as_any_other(position, roll, plies, choice):
    legal = successors(position, *roll)[1]
    held, asked = legal[[choice % len(legal)]], (position[None], np.array([roll]))

    def equities_of_held(search, **holding):
        moves = search.value_moves(*asked, plies=plies, **holding)
        there = (moves.candidates.after[0] == held).all(axis=(1, 2)) & moves.candidates.used[0]
        return moves.equities[0, 0, there].tolist()

    narrow = Search(
        criterion=Criterion.CUBEFUL,
        move_filter=NetMoveFilter(Shortlist(2, 0.01)),
        searched=Shortlist(1, 0),
    )
    whole = Shortlist(len(legal), np.inf)
    wide = Search(criterion=Criterion.CUBEFUL, move_filter=NetMoveFilter(whole), searched=whole)
    (found,) = equities_of_held(narrow, holding=held)
    assert [found] == pytest.approx(equities_of_held(wide))
    assert not points_won(held[0]) or found == points_won(held[0])


@pytest.mark.parametrize("score", [Score(2, 1, True), Score(1, 2, True), Score(1, 1)], ids=str)
def test_the_shortlist_loses_as_little_at_a_score_as_for_money(games, score):
    def loss(stakes):
        listed, every = (
            Search(Cubeless(stakes), move_filter=move_filter).value_moves(games.boards, games.dice)
            for move_filter in (NetMoveFilter(), EVERY_MOVE)
        )
        return np.mean(every.equities.max(axis=-1) - listed.equities.max(axis=-1))

    assert 0 < loss(MatchStakes(score=score, value=1)) < 1.5 * loss(Stakes())


def test_the_moves_that_are_searched_are_the_best_at_the_stakes_in_hand(games):
    asked = games.boards[:300], games.dice[:300]
    leaf_evaluator = Cubeless(MatchStakes(score=Score(2, 1, True), value=1))
    search = Search(leaf_evaluator, searched=Shortlist(1, 0))
    at_once, searched = (search.value_moves(*asked, plies=plies) for plies in (0, 1))
    assert (searched.candidates.used.sum(axis=1) == 1).all()
    kept = at_once.equities[0][searched.candidates.used]
    assert np.array_equal(kept, at_once.equities[0].max(axis=1))
    assert (searched.best[0] != at_once.candidates.equities.argmax(axis=1)).any()


def test_under_the_jacoby_rule_the_moves_do_not_play_for_a_gammon_that_cannot_count(games):
    states = [JACOBY_CENTERED, CENTERED]
    moves = Search(criterion=Criterion.CUBEFUL).value_moves(
        games.boards[:3000], games.dice[:3000], states
    )

    def gammons(best):
        outputs = moves.candidates.at(np.arange(3000), best)[1]
        return outputs[:, 3].sum() - outputs[:, 1].sum()  # They are the opponent's.

    assert gammons(moves.best[0]) < gammons(moves.best[1])
