"""The command `analyze`: the cube action and the best moves of one position, or of a file."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from cubelab._strategies.errors import InputError

from . import options as o
from .common import answer, read
from .positions import Money, Pasted, Rolled, given_entries

if TYPE_CHECKING:
    from cubelab._harness.game.ids import Dice
    from cubelab._harness.search.market import Market
    from cubelab._strategies.specs.spec import Spec

    from ..analysis.verdicts import Question
    from ..reading.entries import Entry


def _questions(
    entries: "Sequence[Entry]", cube: list[str], probs: str | None, bot: o.Bot, house: o.House
) -> "Iterator[Question]":
    from cubelab._harness.bots.registry import announced_default_bot
    from cubelab._strategies.core.stakes import Cube

    from ..analysis.verdicts import Question, parse_cubes
    from ..reading.probabilities import parse_probabilities

    cubes = read("cube", parse_cubes, cube)
    evaluator = bot.given().get("evaluator") or announced_default_bot()
    rules = cache(house.rules)
    probabilities = None
    if probs is not None:
        if len(entries) > 1:
            raise InputError(
                "--probs are those of one position, so they cannot go with several: put them in "
                "columns of a table"
            )
        probabilities = read(
            "probs", parse_probabilities, probs, entries[0].situation if entries else None
        )
        if not entries:
            yield Question(None, probabilities, rules(None), cubes or (Cube.CENTERED,))
    for entry in entries:
        situation = entry.situation
        chances = probabilities or entry.chances(evaluator)
        yield Question(situation, chances, rules(situation.rules), cubes or (situation.cube,))


def _by(bot: o.Bot) -> str:
    from cubelab._harness.bots.registry import default_bot

    name = bot.given().get("evaluator", default_bot())
    return f"by {name}" if "ply" in name else f"by {name} at 0-ply"


def _plot(
    path: Path, question: "Question", document: dict[str, Any], market: "Market | None"
) -> None:
    from ..analysis.diagram import diagram, move_diagram
    from ..reporting.output import write_figure

    if "moves" in document:
        write_figure(path, move_diagram, question.leading, document)
    else:
        write_figure(path, diagram, question.leading, document["answer"], market)


def _start_ranking(
    questions: "Sequence[Question]", rolls: "Sequence[Dice | None]", plies: int | None, cores: int
) -> Callable[[], dict[int, dict[str, Any]]]:
    """A function that gives the keys of each roll's moves, by the roll's place.

    One roll at the usual depth is ranked on a second core, while the cube is searched. Longer work
    is not, since Ctrl-C would have to wait for it.
    """
    from concurrent.futures import ThreadPoolExecutor

    from cubelab._harness.search.ranking import Play

    from ..analysis.moves import ranked_moves

    plays = {row: Play(questions[row].leading, dice) for row, dice in enumerate(rolls) if dice}

    def ranked() -> dict[int, dict[str, Any]]:
        return dict(zip(plays, ranked_moves(list(plays.values()), plies), strict=True))

    if len(plays) == 1 and plies is None and cores > 1:
        return ThreadPoolExecutor(1).submit(ranked).result
    return ranked


def _by_score(
    question: "Question",
    document: dict[str, Any],
    judge: "Spec",
    scores: str,
    files: tuple[Path | None, Path | None],
    as_json: bool,
) -> None:
    """Show one position at every score. `files` are those of --out and --plot."""
    import logging

    from cubelab._harness.game.notation import draw_board
    from cubelab._harness.users.specs import ignores_score
    from cubelab._strategies.core.scores import MOST_AWAY
    from cubelab._strategies.core.spelling import parse_count

    from ..analysis import by_score
    from ..reporting.output import write_data_file, write_figure
    from ..reporting.tables import csv_text

    length = read("scores", parse_count, scores, 1, MOST_AWAY)
    out, plot = files
    if warning := ignores_score(judge):
        logging.getLogger("cubelab").warning("%s", warning)
    rows = by_score.at_every_score(question, judge, length)
    asked = question.asked(question.cubes[0])
    if out:
        write_data_file(out, csv_text(rows).encode())
    if plot:
        write_figure(plot, by_score.action_map, rows, document["position_id"])
    answer(
        as_json,
        document | {"scores": rows},
        f"By {judge}, with the cube {asked.cube} at {asked.cube_value}:",
        *by_score.score_paragraphs(rows),
        draw_board(asked.board),
    )


def analyze(
    position: Pasted = None,
    strategy: Annotated[
        list[str] | None,
        Option("--strategy", metavar="SPEC", help="May be repeated; all models by default."),
    ] = None,
    cube: Annotated[
        list[str] | None,
        Option(
            "--cube",
            metavar="STATE",
            help="centered, owned, unavailable or all, in place of the ID's.",
        ),
    ] = None,
    probs: Annotated[
        str | None,
        Option(
            "--probs",
            metavar="FIVE",
            help="Another bot's win, win gammon, win backgammon, lose gammon, lose backgammon, "
            "or the six that it prints.",
        ),
    ] = None,
    scores: Annotated[
        str | None,
        Option("--scores", metavar="N", help="Give the action at every score, up to N away."),
    ] = None,
    edge: Annotated[
        str | None,
        Option(
            "--edge",
            metavar="E",
            help="Give the action also for a roller who wins E cubeless points a game, like 0.25.",
        ),
    ] = None,
    dice: Rolled = None,
    plies: Annotated[
        str | None,
        Option("--plies", metavar="N", help="The depth of search: 3 for one position, else 2."),
    ] = None,
    trials: Annotated[
        str | None,
        Option(
            "--trials",
            metavar="N",
            help="The most trials for a cube decision that is close, or on which the nets "
            "disagree. 0 rolls out none.",
        ),
    ] = None,
    money: Money = False,
    out: Annotated[Path | None, Option("--out", metavar="FILE", help="Write a CSV here.")] = None,
    plot: Annotated[
        Path | None,
        Option("--plot", metavar="FILE", help="Draw the board with the answer, or the scores."),
    ] = None,
    look_ahead: Annotated[
        bool,
        Option(
            "--lookahead/--no-lookahead",
            help="Search for the answer and the volatility, which takes most of a file's time.",
        ),
    ] = True,
    force: o.Force = False,
    *,
    bot: o.Bot,
    house: o.Scored,
    jobs: o.Jobs = None,
    as_json: o.Json = False,
) -> None:
    """The best move or cube action, and what each model says. Several positions give a CSV."""
    from cubelab._harness.game.written_moves import parse_dice
    from cubelab._harness.search.compiling import compile_for_answers
    from cubelab._harness.search.market import market_of
    from cubelab._harness.users.specs import complete_spec
    from cubelab._harness.work.pool import Pool

    from ..analysis import unequal, verdicts
    from ..analysis.answer import input_facts
    from ..analysis.display import as_csv, paragraphs
    from ..analysis.moves import parse_plies
    from ..analysis.rolled import parse_most_trials
    from ..reporting.output import write_data_file

    text = " ".join(position or ())
    if not text and (probs is None or out):
        raise InputError(
            "give a position, like `cubelab analyze 4HPwATDgc/ABMA`, or --probs without --out"
        )
    entries, from_file = (
        given_entries(position, money, out, force) if position and text else ([], False)
    )
    if plot and (len(entries) != 1 or not look_ahead):
        raise InputError("--plot draws one position and its answer: give one, and allow look-ahead")
    if scores is not None and (len(entries) != 1 or len(strategy or ()) > 1):
        raise InputError("--scores shows one position, by one strategy: give one of each at most")
    lead = None if edge is None else read("edge", unequal.parse_edge, edge)
    if lead is not None and (scores is not None or not (entries and look_ahead)):
        raise InputError(
            "--edge adjusts the answer for a board at its own score: give a position, allow "
            "look-ahead, and drop --scores"
        )
    roll = None if dice is None else read("dice", parse_dice, dice)
    if roll and (scores is not None or not entries):
        raise InputError(
            "--dice ranks the moves of a board at its own score: give one, and no --scores"
        )
    depth = None if plies is None else read("plies", parse_plies, plies)
    rolls = [roll or entry.dice for entry in entries]
    limits = [
        verdicts.MostTrials.by_default(not x and scores is None, len(rolls) == 1) for x in rolls
    ]
    if trials is not None:
        most = read("trials", parse_most_trials, trials)
        limits = [verdicts.MostTrials(most, most)] * len(rolls)
    defaults = verdicts.DEFAULT_STRATEGIES if entries else verdicts.WITHOUT_BOARD
    specs, pool = [complete_spec(name) for name in strategy or defaults], Pool(jobs)
    questions = list(_questions(entries, cube or [], probs, bot, house))
    if entries and look_ahead:
        compile_for_answers(pool.cores)
    if scores is not None:
        rolls = [None]
    ranked = _start_ranking(questions, rolls, depth if look_ahead else depth or 0, pool.cores)
    documents = verdicts.analyze(questions, specs, look_ahead, not strategy, depth)
    verdicts.look_again(questions, documents, limits, pool)
    for document, entry, question in zip(documents, entries, questions, strict=False):
        document |= input_facts(entry)
        if lead is not None:
            document["with_edge"] = unequal.with_edge(question, document["answer"], lead)
    if scores is not None:
        best = complete_spec("best" if depth is None else f"best:plies={depth}")
        judge = specs[0] if strategy else best
        return _by_score(questions[0], documents[0], judge, scores, (out, plot), as_json)
    for row, moves in ranked().items():
        documents[row].update(moves)
    market = None
    if len(entries) == 1 and (found := documents[0]["answer"]):
        market = market_of(questions[0].leading)
        found["market_losers"] = market and market.share_lost
    if out:
        write_data_file(out, as_csv(documents).encode())
    if plot:
        _plot(plot, questions[0], documents[0], market)
    whole = {"positions": documents} if from_file or len(entries) > 1 else documents[0]
    if len(entries) > 1 or (from_file and out and text != "-"):
        answer(as_json, whole, f"Wrote {out}." if out else as_csv(documents).rstrip("\n"))
    else:
        own = probs is not None or entries[0].probabilities
        source = "as given" if own else _by(bot)
        answer(as_json, whole, *paragraphs(questions[0].situation, documents[0], source))
