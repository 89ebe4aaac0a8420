"""The command `rate`: how well a bot plays the checkers."""

from contextlib import closing
from typing import Annotated

from typer import Argument, Option

from . import options as o
from .common import answer, read, read_fields


def rate(
    bot: Annotated[str, Argument(metavar="BOT", help="A bot's name, or your own file.py:Class.")],
    against: Annotated[str, Option("--against", metavar="BOT", help="Its opponent.")] = "strong",
    games: Annotated[str, Option("--games", metavar="N", help="Games to play.")] = "1000",
    seed: Annotated[str, Option("--seed", metavar="N", help="Seed of the dice.")] = "1",
    *,
    place: o.Place,
    as_json: o.Json = False,
) -> None:
    """A bot's cubeless points a game against another, with the luck of the dice taken out."""
    from cubelab._harness.duels.strength import cubeless_match
    from cubelab._harness.users.bots import parse_evaluator

    fields = read_fields({"games": games, "seed": seed})
    ours = parse_evaluator(bot)
    theirs = read("against", parse_evaluator, against)
    with closing(place.runner()) as runner:
        pairs = cubeless_match(runner.pool, ours, theirs, **fields)
    score, played = pairs.interval(), 2 * pairs.games
    document = {"bot": ours, "against": theirs, "ppg": score.value, "se": score.se}
    document |= {"low": score.low, "high": score.high, "games": played, "seed": fields["seed"]}
    answer(
        as_json,
        document,
        f"{ours} scores {score.value:+z.4f} ± {score.se:.4f} points a game against {theirs}, "
        "without the cube.",
        f"That is from {played:,} games, in pairs with the same dice and the seats swapped. ± is "
        "one standard error.\nThe luck of the dice is taken out, which adds no bias.",
    )
