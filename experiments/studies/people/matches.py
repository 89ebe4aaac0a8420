"""People's cube decisions in their own matches, beside what `human` would have done there."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cubelab._harness.bots.registry import default_bot, load_evaluator
from cubelab._harness.game.ids import Situation
from cubelab._harness.search.batches import batches_of
from cubelab._harness.truth.habits import CubeDecisions
from cubelab._harness.truth.outside import ratio
from cubelab._harness.truth.reviews import judge_games
from cubelab._harness.work.runner import Runner
from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.stakes import Cube, gains
from cubelab._strategies.errors import InputError
from cubelab._strategies.searching.human import Human
from cubelab._strategies.searching.learned import Learned

from ...kinds.review.gathering import gather
from ...kinds.review.measuring import to_judge
from ...kinds.review.rows import as_cube_decisions
from ...reading.played.files import files_in
from ...reporting.findings import interval_columns

#: The edges of the calibration's bins: of the equity after a take, and of the gain from doubling.
_TAKES = np.array([-np.inf, 0.4, 0.6, 0.8, 0.9, 1, 1.1, 1.2, 1.4, 1.8, np.inf])
_DOUBLES = np.array([-0.3, -0.2, -0.1, -0.05, 0, 0.05, 0.1, 0.2, np.inf])


class Observed(NamedTuple):
    """Each array has an item for each decision."""

    decisions: CubeDecisions
    chances: Floats  # That `human` would double or, for an answer, pass.
    file: Ints
    is_held_out: Bools
    games: Floats  # The games that its file has for each of its decisions.

    def where(self, rows: Bools) -> "Observed":
        rest = self.chances[rows], self.file[rows], self.is_held_out[rows], self.games[rows]
        return Observed(self.decisions.where(rows), *rest)


def _chances(situations: Sequence[Situation], is_answer: Bools) -> Floats:
    """Ask `human` just as a duel would, with nothing that the review has found."""
    found = np.empty(len(situations))
    boards = np.array([each.board for each in situations])
    for rows, cube, positions in batches_of(
        situations, load_evaluator(default_bot()).evaluate_all(boards)
    ):
        double, redouble, passing = Human().chances(positions, Learned().choices(positions))
        found[rows] = np.where(
            is_answer[rows], passing, double if cube == Cube.CENTERED else redouble
        )
    return found


def observe(
    paths: Sequence[Path], leave_out: Sequence[str], held_out: str, runner: Runner
) -> Observed:
    """Review the cube decisions of all the players but some."""
    gathered = gather(files_in(paths), {}, None)

    def asked() -> Iterator[Any]:
        for found in gathered.games():
            if not found.game.left_out:
                seats = tuple(
                    i for i, name in enumerate(found.game.record.names) if name not in leave_out
                )
                yield found.file, to_judge(found, seats, trials=0, with_moves=False)

    rows, situations, files, games = [], [], list[str](), dict[str, int]()
    for file, game, judged in judge_games(
        asked(), gathered.counts.total(), [], runner, repr(paths)
    ):
        games[file] = games.get(file, 0) + len(game.scope.players)
        for seat in game.scope.players:
            rows += as_cube_decisions(game.cube_turns, judged.cube, seat)
            turns = zip(game.cube_turns, judged.cube, strict=True)
            situations += [turn.situation for turn, own in turns for x in own if x.player == seat]
        files += [file] * (len(rows) - len(files))
    is_held_out = np.array([fnmatch(Path(file).name, held_out) for file in files], bool)
    if is_held_out.all() or not is_held_out.any():
        raise InputError(
            f"files: both the files that match held_out, {held_out}, and the others must have cube "
            "decisions of players who are not left out: give more matches, or another pattern"
        )
    decisions = CubeDecisions.of(np.array(rows, float))
    names, numbers, counts = np.unique(files, return_inverse=True, return_counts=True)
    shares = (np.array([games[name] for name in names]) / counts)[numbers]
    return Observed(
        decisions, _chances(situations, decisions.is_answer), numbers, is_held_out, shares
    )


def mistake_rows(observed: Observed) -> Iterator[dict[str, Any]]:
    """Yield each kind of mistake's share, by people and by `human`, and what it costs them."""
    found, file = observed.decisions, observed.file
    doubling, taking = gains(found.no_double, found.double_take)
    answers, turns = found.is_answer, ~found.is_answer
    should_pass, should_double = answers & (taking <= 0), turns & (doubling >= 0)

    def counts(acted: Any) -> dict[str, tuple[Floats, Floats]]:
        """Return each decision's count as such a mistake, and as an occasion for one."""
        return {
            "wrong take": (should_pass * (1 - acted), should_pass * 1.0),
            "wrong pass": ((answers & ~should_pass) * acted, (answers & ~should_pass) * 1.0),
            "missed double": (should_double * (1 - acted), should_double * 1.0),
            "wrong double": ((turns & ~should_double) * acted, turns * acted),
        }

    modelled, costs = counts(observed.chances), np.abs(np.where(answers, taking, doubling))
    for name, (made, occasions) in counts(found.acted * 1.0).items():
        row = {"mistake": name, "count": int(made.sum()), "occasions": int(occasions.sum())}
        row |= interval_columns(ratio(made, occasions, file), "people")
        row |= interval_columns(ratio(*modelled[name], file), "human")
        yield row | interval_columns(ratio(made * costs, observed.games, file), "cost")


def calibration_rows(observed: Observed) -> Iterator[dict[str, Any]]:
    found = observed.decisions
    doubling, _ = gains(found.no_double, found.double_take)
    for decision, rows, values, edges in (
        ("pass", found.is_answer, found.double_take, _TAKES),
        ("double", ~found.is_answer & ~found.automatic, doubling, _DOUBLES),
    ):
        for place in range(1, len(edges)):
            chosen = rows & (np.digitize(values, edges) == place)
            if len(np.unique(observed.file[chosen])) > 1:
                share = ratio(
                    found.acted[chosen] * 1.0, np.ones(chosen.sum()), observed.file[chosen]
                )
                row = {"decision": decision, "equity": float(np.median(values[chosen]))}
                row |= {"count": int(chosen.sum()), "human": float(observed.chances[chosen].mean())}
                yield row | share._asdict()


def repeat_rows(observed: Observed) -> Iterator[dict[str, Any]]:
    """Yield how often a right double is missed: the first time, and after a miss."""
    found = observed.decisions
    right = (
        ~found.is_answer & ~found.automatic & (gains(found.no_double, found.double_take)[0] >= 0)
    )
    for name, rows in (
        ("at first", right & ~found.follows_miss),
        ("after a miss", right & found.follows_miss),
    ):
        share = ratio((rows & ~found.acted) * 1.0, rows * 1.0, observed.file)
        modelled = float(np.sum(rows * (1 - observed.chances)) / max(rows.sum(), 1))
        yield {"when": name, "count": int(rows.sum()), "human": modelled, **share._asdict()}
