"""The command `play`: games, move by move or as a file for other programs."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from . import options as o
from .common import answer, read

if TYPE_CHECKING:
    from cubelab._harness.live.sessions import SessionGame
    from cubelab._harness.work.plan import Plan
    from cubelab._strategies.specs.spec import Spec

_MOST_GAMES = 100_000
_JACOBY_NOTE = (
    "GNU Backgammon does not read the Jacoby rule from a file, and would miss a gammon in this "
    "one: `set jacoby off` before you import it."
)


def _is_gammon_without_a_double(game: "SessionGame") -> bool:
    return game.played.turns[-1].cube == 1 and abs(game.played.score) > 1


def _described(game: "SessionGame") -> tuple[dict[str, Any], str]:
    """A game as data, and as text."""
    from cubelab._harness.game.ids import position_id
    from cubelab._harness.game.notation import describe_move

    names = "BA" if game.opener else "AB"
    lines, turns, cube = [], [], 1
    for i, turn in enumerate(game.played.turns):
        player, other = names[i % 2], names[1 - i % 2]
        if reply := (None, "takes", "passes", "beavers")[turn.action]:
            verb = "redoubles" if cube > 1 else "doubles"
            lines.append(f"     {player} {verb} to {2 * cube}, and {other} {reply}.")
        move, cube = None, turn.cube
        if turn.dice and turn.after is not None:
            move = describe_move(turn.board, turn.dice, turn.after)
            roll = f"{max(turn.dice)}{min(turn.dice)}"
            lines.append(f"{i + 1:>3}. {player} {roll}: {move or 'cannot move'}")
        facts = {"position_id": position_id(turn.board), "answer": reply, "cube": cube}
        turns.append({"player": player, **facts, "dice": turn.dice, "move": move})
    winner, points = "AB"[game.winner], abs(game.played.score)
    how = ("a pass", "a single game", "a gammon", "a backgammon")[game.played.kind]
    lines += ["", f"{winner} wins {points} {'point' if points == 1 else 'points'}, by {how}."]
    return {"turns": turns, "winner": winner, "points": points}, "\n".join(lines)


def _sessions(specs: "Sequence[Spec]", plan: "Plan", first: int) -> "Iterator[list[SessionGame]]":
    """One money session of the plan's games, or so many matches."""
    from itertools import islice

    from cubelab._harness.bots.registry import load_evaluator
    from cubelab._harness.live.sessions import session
    from cubelab._harness.machine.progress import Progress

    bot = load_evaluator(plan.evaluator)
    players = (specs[0].build(), specs[1].build())
    games_from = partial(session, bot, players, plan.rules, plan.seed, cubeful_moves=plan.live)
    with Progress("playing", plan.games, "matches" if plan.rules.match else "games") as progress:
        if not plan.rules.match:
            games = []
            for game in islice(games_from(first), plan.games):
                games.append(game)
                progress.add(1)
            yield games
            return
        for _ in range(plan.games):
            yield (games := list(games_from(first)))
            first += len(games)
            progress.add(1)


def play(
    a: o.A,
    b: o.B,
    series: o.SeededBots,
    house: o.Matched,
    game: Annotated[
        str, Option("--game", metavar="N", help="Which of the seed's games to play first.")
    ] = "0",
    games: Annotated[
        str,
        Option("--games", metavar="N", help="How many games, or with --match how many matches."),
    ] = "1",
    out: Annotated[
        Path | None,
        Option(
            "--out", metavar="FILE.mat", help="Write them for other programs, a match to a file."
        ),
    ] = None,
    live: o.Live = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Play games or matches one by one, and print them or write them to a file."""
    import logging

    from cubelab._harness.stats.samples import MAX_GAMES
    from cubelab._harness.users.specs import complete_spec, ignores_score
    from cubelab._harness.work.plan import Plan
    from cubelab._strategies.core.spelling import parse_count

    from ..reporting.jellyfish import mat_text, player_name
    from .match_files import MatchFiles

    specs = [complete_spec(a), complete_spec(b)]
    first = read("game", parse_count, game, 0, MAX_GAMES)
    count = read("games", parse_count, games, 1, _MOST_GAMES)
    plan = Plan(count, **series.for_a_plan(), rules=house.rules(), live=bool(live))
    if plan.rules.match:
        for warning in filter(None, map(ignores_score, specs)):
            logging.getLogger("cubelab").warning("%s", warning)
    files = MatchFiles(out, count if plan.rules.match else 1, force) if out else None
    names = [player_name("A", a), player_name("B", b)]
    document: dict[str, Any] = {"a": str(specs[0]), "b": str(specs[1])}
    document |= {"live": plan.live, "sessions": []}
    how = "for the cube and the score" if plan.live else "cubeless, as for money (see --live)"
    paragraphs = [f"A: {specs[0]}\nB: {specs[1]}\n{plan.evaluator} plays the checkers {how}."]
    for number, played in enumerate(_sessions(specs, plan, first), 1):
        facts, texts = zip(*map(_described, played), strict=True)
        score = "A has {} points and B has {}".format(*played[-1].after)
        session: dict[str, Any] = {"score": played[-1].after, "file": None, "games": facts}
        if files:
            path = files.write(number, mat_text(played, names, plan.rules))
            session["file"] = str(path)
            paragraphs.append(f"Wrote {path}, in which {score}.")
            if not plan.rules.match and any(map(_is_gammon_without_a_double, played)):
                paragraphs.append(_JACOBY_NOTE)
        else:
            paragraphs += [*texts, f"In all, {score}." if len(played) > 1 else ""]
        document["sessions"].append(session)
    if count == 1 and not plan.rules.match:  # A single game's facts stand at the top.
        document |= document["sessions"][0]["games"][0]
    answer(as_json, document, *paragraphs)
