"""The command `play`: one live game, move by move."""

from typing import Annotated

from typer import Option

from . import options as o


def play(
    a: o.A,
    b: o.B,
    series: o.SeededBot,
    house: o.House,
    game: Annotated[
        str, Option("--game", metavar="N", help="Which of the seed's games to play.")
    ] = "0",
    as_json: o.Json = False,
) -> None:
    """Play one live money game, and print it."""
    from functools import partial

    from cubelab._harness.bots.registry import load_evaluator
    from cubelab._harness.game.dice import roll
    from cubelab._harness.game.ids import position_id
    from cubelab._harness.game.notation import describe_move
    from cubelab._harness.game.walk import PASS
    from cubelab._harness.replay.live import play_live
    from cubelab._harness.stats.samples import MAX_GAMES
    from cubelab._harness.users.specs import complete_spec
    from cubelab._harness.work.plan import Plan
    from cubelab._strategies.core.spelling import parse_count

    from .common import answer, read

    specs = {"A": complete_spec(a), "B": complete_spec(b)}
    plan = Plan(1, **series.given(), rules=house.rules())
    dice = partial(roll, plan.seed, read("game", parse_count, game, 0, MAX_GAMES))
    names = "AB" if dice(0)[0] > dice(0)[1] else "BA"  # Each rolls one die, and the higher opens.
    players = specs[names[0]].build(), specs[names[1]].build()
    played = play_live(load_evaluator(plan.evaluator), players, dice, plan.rules)

    lines, turns, cube = [], [], 1
    for i, turn in enumerate(played.turns):
        player, other = names[i % 2], names[1 - i % 2]
        reply = (None, "takes", "passes", "beavers")[turn.action]
        if reply:
            lines.append(
                f"     {player} {'redoubles' if cube > 1 else 'doubles'} to {2 * cube}, and "
                f"{other} {reply}."
            )
        move, cube = None, turn.cube
        if turn.action != PASS:
            assert turn.dice is not None and turn.after is not None
            move = describe_move(turn.board, turn.dice, turn.after)
            lines.append(
                f"{i + 1:>3}. {player} {max(turn.dice)}{min(turn.dice)}: {move or 'cannot move'}"
            )
        facts = {
            "position_id": position_id(turn.board),
            "answer": reply,
            "cube": cube,
            "dice": turn.dice,
            "move": move,
        }
        turns.append({"player": player, **facts})
    winner, points = names[played.score < 0], abs(played.score)
    how = ("a pass", "a single game", "a gammon", "a backgammon")[played.kind]
    document = {
        "a": str(specs["A"]),
        "b": str(specs["B"]),
        "turns": turns,
        "winner": winner,
        "points": points,
    }
    ending = f"{winner} wins {points} {'point' if points == 1 else 'points'}, by {how}."
    answer(as_json, document, f"A: {specs['A']}\nB: {specs['B']}", "\n".join(lines), ending)
