"""Random games of our own, with the decisions that a review must find in them."""

import random
from dataclasses import dataclass, field

import numpy as np

from cubelab._harness.game.board import START, points_won
from cubelab._harness.game.moves import successors
from cubelab._harness.game.notation import describe_steps


@dataclass
class Turn:
    player: int
    rows: np.ndarray  # Player 0's checkers and player 1's, before it.
    value: int
    owner: int | None
    words: tuple = ()  # Like ("double", "beaver", "take"). The players say them in turn.
    dice: tuple | None = None
    steps: list = field(default_factory=list)  # Points, with 25 for the bar and 0 for off.
    after: np.ndarray | None = None
    is_forced: bool = False


@dataclass
class Game:
    score: tuple
    crawford: bool
    is_set_up: bool
    turns: list
    winner: int
    points: int


@dataclass
class Match:
    names: tuple
    length: int
    jacoby: bool
    games: list


def _move(rng, turn):
    board = turn.rows if turn.player else turn.rows[::-1]
    turn.dice = rng.randint(1, 6), rng.randint(1, 6)
    legal = successors(board, *turn.dice)[1]
    # Of two moves, that which leaves fewer blots, so that some games come to an end.
    after = min(rng.choices(legal, k=2), key=lambda each: (each[0] == 1).sum())
    words = describe_steps(board, turn.dice, after).replace("*", "").split()
    turn.steps = [tuple(map(int, word.split("/"))) for word in words]
    turn.after, turn.is_forced = after[::-1] if turn.player else after, len(legal) == 1
    return points_won(after)


def _game(rng, length, jacoby, score, crawford, set_ups):
    rows, player, value, owner, turns = START, rng.randint(0, 1), 1, None, []
    if is_set_up := set_ups and rng.random() < 0.3:
        for _ in range(12):
            _move(rng, turn := Turn(player, rows, 1, None))
            rows, player = turn.after, 1 - player
        rows = rows.copy()
        rows[:, 5] += rows[:, 24] * (rows[::-1, 18] == 0)
        rows[:, 24] = 0  # Where BGBlitz keeps its bars is not known.
        if not crawford and rng.random() < 0.5:
            value, owner = 2, rng.randint(0, 1)
    answers = [("take",), ("take",), ("pass",)]
    if not length:
        answers += [("beaver", "take"), ("beaver", "beaver", "take"), ("beaver", "pass")]
    resigns_after = rng.choice([5, 20, 1000])
    while True:
        turns.append(turn := Turn(player, rows, value, owner))
        is_live = not crawford and value < (length - score[player] if length else 16)
        if is_live and owner != 1 - player and (turns[1:] or is_set_up) and rng.random() < 0.1:
            turn.words = "double", *rng.choice(answers)
            value, owner = value * 2 ** (len(turn.words) - 1), 1 - player
            if turn.words[-1] == "pass":
                winner = (player + len(turn.words)) % 2
                return Game(score, crawford, is_set_up, turns, winner, value // 2)
        if ending := _move(rng, turn):
            points = value * (1 if jacoby and owner is None else ending)
            return Game(score, crawford, is_set_up, turns, player, points)
        if len(turns) >= resigns_after:
            return Game(score, crawford, is_set_up, turns, rng.randint(0, 1), value)
        rows, player = turn.after, 1 - player


def random_match(seed, length, names=("North", "South"), set_ups=True, most_games=4):
    rng = random.Random(seed)
    match = Match(names, length, not length and rng.random() < 0.5, [])
    score, had_crawford = [0, 0], False
    while len(match.games) < most_games and not 0 < length <= max(score):
        crawford = not had_crawford and score.count(length - 1) == 1
        had_crawford |= crawford
        match.games.append(
            game := _game(rng, length, match.jacoby, tuple(score), crawford, set_ups)
        )
        score[game.winner] += game.points
    return match


def letters(rows):
    """The board of an XGID, with the first row's checkers in capitals."""
    return "".join(chr(64 + n) if n > 0 else chr(96 - n) if n else "-" for n in view(rows))


def view(rows):
    """The other's bar, the 24 points and the own bar, as the first row's player sees them."""
    own, other = rows.astype(int).tolist()
    return [-other[24], *(own[i] - other[23 - i] for i in range(24)), own[24]]


def has_beavers(match):
    return any("beaver" in turn.words for game in match.games for turn in game.turns)


def decisions(match):
    """Each one's game, move, player, XGID without its cube limit, and what was played."""
    found = []
    for number, game in enumerate(match.games, 1):
        for move, turn in enumerate(game.turns, 1):
            own, other = turn.player, 1 - turn.player
            is_dead = game.crawford or 0 < match.length - game.score[own] <= turn.value
            if is_dead or turn.owner == other or (move == 1 and not game.is_set_up):
                continue
            rules = f"0:0:{match.jacoby + 2 * has_beavers(match)}:0"
            if match.length:
                rules = f"{game.score[own]}:{game.score[other]}:0:{match.length}"
            cube = f"{turn.value.bit_length() - 1}:{int(turn.owner == own)}"
            xgid = f"XGID={letters(turn.rows[[own, other]])}:{cube}:1:00:{rules}"
            played = "redouble" if turn.owner == own else "double"
            found.append(
                (number, move, match.names[own], xgid, played if turn.words else "no double")
            )
            if turn.words:
                found.append((number, move, match.names[other], xgid, turn.words[1]))
    return found
