"""Recorded games as matches and sessions: their scores, their rules, and copies of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product, zip_longest
from typing import Any

import numpy as np

from cubelab._strategies.core.actions import Answer
from cubelab._strategies.core.rules import Rules, table_of
from cubelab._strategies.core.scores import Score
from cubelab._strategies.core.stakes import Cube

from .recorded_cube import Turn
from .recorded_games import PlayedGame, follow_game
from .records import GameRecord, Result, Terms

#: Both players' points, in the order of their names' spelling, since a file may swap their sides.
_Points = tuple[int, int]


@dataclass
class PlayedMatch:
    """A match or a money session."""

    games: list[PlayedGame]
    #: The rules that it is judged by, in words, with those that had to be assumed.
    rules: str = ""
    warnings: list[str] = field(default_factory=list)

    @property
    def terms(self) -> Terms:
        return self.games[0].record.terms


def _in_order(record: GameRecord, points: tuple[int, int]) -> _Points:
    """Convert from the game's own order of the players to that of their names, and back again."""
    return points if record.names[0] <= record.names[1] else (points[1], points[0])


def _score(record: GameRecord) -> _Points | None:
    return _in_order(record, record.points) if record.points else None


def split_matches(records: Sequence[GameRecord]) -> list[list[GameRecord]]:
    """Return a file's games by match. A new one starts where the file says, or where its players
    do."""
    matches: list[list[GameRecord]] = []
    for record in records:
        if matches and not record.opens_match:
            last = matches[-1][-1]
            if set(last.names) == set(record.names) and last.terms.length == record.terms.length:
                matches[-1].append(record)
                continue
        matches.append([record])
    return matches


def _result_by_scores(record: GameRecord, following: GameRecord | None) -> Result | None:
    if not (record.points and following and (after := _score(following))):
        return None
    first, second = np.subtract(_in_order(record, after), record.points).tolist()
    if min(first, second) != 0 or first == second:
        return None
    return Result(max(first, second), int(second > 0))


def _scores_after(game: PlayedGame, before: set[_Points]) -> set[_Points]:
    """Return the scores that a game can lead to from any of some others. Empty if anything may
    follow."""
    endings, stated = game.endings, game.record.result
    if stated:
        endings = {ending for ending in endings if game.can_pay(ending, stated.points)}
    won = [(0, each.points) if each.winner else (each.points, 0) for each in endings]
    gains = [_in_order(game.record, each) for each in won]
    return {(a + first, b + second) for a, b in before for first, second in gains}


def _check_scores(games: Sequence[PlayedGame]) -> None:
    """Each game's score must follow from the game before, or else be borne out by the game after.
    For money, it bears on no decision."""
    expected: set[_Points] = set()
    was_sure = False  # Of the score of the game before.
    for index, game in enumerate(games):
        score, previous = _score(game.record), games[index - 1]
        if score is None:
            expected = _scores_after(game, expected)
            continue
        after = _scores_after(game, {score})
        in_turn = index and game.record.number == previous.record.number + 1
        # An unfinished game may have been started again, and some sessions keep no score.
        may_stay = not previous.record.result or not game.record.terms.length
        stays = may_stay and score == _score(previous.record)
        if in_turn and expected and score not in expected and not stays:
            is_borne_out = index + 1 < len(games) and _score(games[index + 1].record) in after
            _note_wrong_score(game, previous, is_borne_out, was_sure)
            if not is_borne_out:
                after |= _scores_after(game, expected)
        was_sure = score in expected or score == (0, 0)
        expected = after


def _note_wrong_score(
    game: PlayedGame, previous: PlayedGame, is_borne_out: bool, was_sure: bool
) -> None:
    """Leave out whichever of two games is in doubt, where their scores do not fit each other."""
    score = "{}-{}".format(*game.record.points or ())
    problem = f"its score of {score} does not follow from the game before"
    if not previous.record.result and not previous.is_cube_stated:
        # The score was all that could bear that game's cube out.
        previous.left_out = previous.left_out or f"the next score, {score}, does not fit its cube"
    if game.record.terms.length and is_borne_out and not was_sure:
        previous.left_out = previous.left_out or f"its score cannot lead to the next, {score}"
    elif game.record.terms.length and not is_borne_out:
        game.left_out = game.left_out or problem
    else:
        game.warnings.append(problem)


def money_rules(terms: Terms, given: Mapping[str, Any]) -> Rules:
    """Those that are given take the place of the file's own."""
    return replace(Rules(bool(terms.jacoby), bool(terms.beavers), terms.cube_limit), **given)


def _set_money_rules(match: PlayedMatch, given: Mapping[str, Any]) -> None:
    terms, turns = match.terms, [turn for game in match.games for turn in game.turns]
    shown = [game.shows_jacoby for game in match.games if game.shows_jacoby is not None]
    if terms.jacoby is None and shown:
        terms = replace(terms, jacoby=any(shown))
    if any(turn.answer == Answer.BEAVER for turn in turns):  # Whatever is said, they were played.
        terms, given = replace(terms, beavers=True), {**given, "beavers": True}
    names = {"jacoby": "the Jacoby rule", "beavers": "beavers"}
    unstated = [key for key in names if getattr(terms, key) is None and key not in given]
    possible = [
        money_rules(terms, {**given, **dict(zip(unstated, switches, strict=True))})
        for switches in product((False, True), repeat=len(unstated))
    ]
    for game in match.games:
        game.rules, *game.other_rules = possible
    match.rules = f"money, with {replace(possible[0], met=None)}"
    if unstated:
        match.rules += (
            f" (the file says nothing of {' or '.join(names[key] for key in unstated)}, so a "
            "decision is charged only if it is wrong either way)"
        )


def rules_at_score(record: GameRecord, is_crawford_next: bool, met: Any = None) -> Rules | str:
    """Return player 0's rules in a game of a match, or else why it has none."""
    length, most = record.terms.length, table_of(Rules(met=met)).length
    if record.points is None:
        return "its score cannot be read"
    away, opponent_away = (length - points for points in record.points)
    if not 0 < min(away, opponent_away) <= max(away, opponent_away) <= most:
        return (
            f"at {record.points[0]}-{record.points[1]} in a match to {length}, a player is not "
            f"from 1 to {most} away, where the match equities end"
        )
    one_leads = (away == 1) != (opponent_away == 1)
    is_crawford = is_crawford_next if record.crawford is None else record.crawford
    score = Score(away, opponent_away, one_leads and is_crawford)
    return Rules(match=length, met=met, _score=score)


def _set_match_rules(match: PlayedMatch, given: Mapping[str, Any]) -> None:
    terms, met = match.terms, given.get("met")
    limit = given.get("cube_limit", terms.cube_limit)
    is_crawford_next = terms.crawford_rule
    for game in match.games:
        game.cube_limit = limit
        rules = rules_at_score(game.record, is_crawford_next, met)
        if isinstance(rules, str):
            game.left_out = game.left_out or rules
            continue
        score = rules._score
        assert score is not None
        if score.crawford and any(turn.doubled or turn.cube_value > 1 for turn in game.turns):
            game.warnings.append("its cube is turned, so it is not the Crawford game")
            rules = replace(rules, _score=score._replace(crawford=False))
        if any(turn.cube == Cube.CENTERED and turn.cube_value > 1 for turn in game.turns):
            game.left_out = game.left_out or "a match has no cube in the middle above 1"
        game.rules = rules
        is_crawford_next &= 1 not in (score.away, score.opponent_away)
    match.rules = (
        f"match play {'with' if terms.crawford_rule else 'without'} the Crawford rule, by the "
        f"match equities of {table_of(Rules(met=met)).name}"
    )
    if limit == 1:
        match.rules = "match play without a cube"
    elif limit and limit < terms.length:
        match.rules += f", which take no account of its cube limit of {limit}"
    if not terms.crawford_rule and terms.length > 1 and limit != 1:
        match.warnings.append("it has no Crawford rule, which the match equities count on")


def follow_match(records: Sequence[GameRecord], given: Mapping[str, Any]) -> PlayedMatch:
    """`given` has those fields of `Rules` that take the place of the file's own."""
    pairs = zip_longest(records, records[1:])
    match = PlayedMatch([follow_game(a, _result_by_scores(a, b)) for a, b in pairs])
    _check_scores(match.games)
    (_set_match_rules if match.terms.length else _set_money_rules)(match, given)
    if match.terms.remark:
        match.rules += f"; {match.terms.remark}"
    return match


def spelling(name: str) -> str:
    """Return a name without what sites and programs change: its letter case, and underscores for
    its spaces."""
    return name.replace("_", " ").casefold()


def _start(game: PlayedGame) -> tuple[object, ...]:
    """Return what any copy of a game shares with it, however soon that copy stops."""
    record, roll = game.record, game.turns[0].roll
    points = record.points or (None, None)
    players = frozenset(zip(map(spelling, record.names), points, strict=True))
    return record.terms.length, players, roll and tuple(sorted(roll.dice))


def starts_of(match: PlayedMatch) -> set[object]:
    """Return the starts of a match's games. Any copy of it has one of these too."""
    return {_start(game) for game in match.games if game.turns}


def _turns_agree(one: Turn, other: Turn) -> bool:
    if one.doubled != other.doubled or len({one.answer, other.answer} - {None}) > 1:
        return False
    if one.roll and other.roll and sorted(one.roll.dice) != sorted(other.roll.dice):
        return False
    return one.board is None or other.board is None or np.array_equal(one.board, other.board)


def _is_copy(one: PlayedGame, other: PlayedGame) -> bool:
    openers = {spelling(game.record.names[game.turns[0].player]) for game in (one, other)}
    return len(openers) == 1 and all(map(_turns_agree, one.turns, other.turns))


def _pairs_of_copies(match: PlayedMatch, other: PlayedMatch) -> list[tuple[PlayedGame, PlayedGame]]:
    """Return the games that two records of one match share. Two matches can have a short game alike
    by chance, so there are none unless the two agree at every score that both reach."""
    theirs: dict[object, list[PlayedGame]] = {}
    for game in other.games:
        if game.turns:
            theirs.setdefault(_start(game)[:2], []).append(game)
    pairs = []
    for game in match.games:
        at_score = theirs.get(_start(game)[:2], []) if game.turns else []
        copies = [each for each in at_score if _is_copy(game, each)]
        if not (copies or game.left_out or all(each.left_out for each in at_score)):
            return []
        pairs += [(game, copy) for copy in copies[:1]]
    return pairs


def copies(matches: Sequence[PlayedMatch]) -> Iterator[tuple[PlayedGame, int]]:
    """Yield each game that another match holds too, with that match's index. Of two copies, the one
    with more to judge is kept, or else the earlier. One is given once, and never for one that
    was."""
    by_start: dict[object, list[int]] = {}
    given: set[int] = set()
    for index, match in enumerate(matches):
        starts = starts_of(match)
        for earlier in sorted({each for start in starts for each in by_start.get(start, ())}):
            for game, other in _pairs_of_copies(match, matches[earlier]):
                if not given & {id(game), id(other)}:
                    is_fuller = _fullness(game) > _fullness(other)
                    given.add(id(other if is_fuller else game))
                    yield (other, index) if is_fuller else (game, earlier)
        for start in starts:
            by_start.setdefault(start, []).append(index)


def _fullness(game: PlayedGame) -> int:
    known = [turn for turn in game.turns if turn.board is not None]
    return -1 if game.left_out else sum(1 + bool(turn.answer) for turn in known)
