"""A user's own class as a bot, with every answer checked."""

from collections.abc import Callable
from functools import cache
from typing import Any, NoReturn

import numpy as np

from cubelab._strategies.arrays import Bools, Floats, Ints
from cubelab._strategies.core.stakes import Stakes
from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.user import CodeFile, call_users_code, describe_failure

from ..game.board import is_over, results_of
from ..game.games import Games
from ..game.ids import position_id
from ..game.moves import all_successors
from ..nets.deep.choosing import Candidates, in_places, room_for
from .base import BatchEvaluator
from .fast import Fast

#: How far a probability may stray past its bounds, as a net's does.
_STRAY = 0.05
#: Another processor, or another size of batch, may round a probability by this much.
ROUNDING = 1e-4
_EQUITY_WEIGHTS = np.array([2, 1, 1, -1, -1])
_PROBE_GAMES = 20
_BATCH_ADVICE = "judge each board by itself, as a net with BatchNorm does only after `net.eval()`"


@cache
def probe() -> Games:
    """Return the turns on which a user's bot is tried, and by which its play is known."""
    return Fast().record(0, 0, _PROBE_GAMES)


def equities_of(probabilities: Floats) -> Floats:
    return np.asarray((probabilities.astype(float) * _EQUITY_WEIGHTS).sum(axis=1) - 1)


def is_other_move(probabilities: Floats, others: Floats) -> Bools:
    """Return whether two moves' probabilities are too far apart for a tie that rounding broke."""
    return np.asarray(np.abs(equities_of(probabilities) - equities_of(others)) > 6 * ROUNDING)


class OwnBot(BatchEvaluator):
    def __init__(self, label: str, file: CodeFile | None, instance: Any) -> None:
        self._label, self._file, self._instance = f"evaluator {label}", file, instance
        self.identity = ""  # It is known once the bot has been tried.
        if not hasattr(instance, "play"):
            self.move_filter = self._filter_roll

    @property
    def weights(self) -> str:
        return self.identity

    def _refuse(self, problem: str, board: Ints) -> NoReturn:
        raise InputError(f"{self._label}, at position {position_id(board)}: {problem}")

    def _call(self, method: str, *batches: Ints) -> Any:
        """Return a method's answer as an array. It is given copies, which it may change."""

        def answer(rows: Any) -> Any:
            function: Callable[..., Any] = getattr(self._instance, method)
            found = call_users_code(self._file, function, *(x[rows].copy() for x in batches))
            return found.detach().cpu().numpy() if hasattr(found, "detach") else found

        def failure(rows: Ints) -> BaseException | None:
            try:
                answer(rows)
            except (Exception, SystemExit) as error:
                return error
            return None

        try:
            found = answer(slice(None))
        except (Exception, SystemExit) as error:
            rows = np.arange(len(batches[0]))
            while len(rows) > 1:  # Find one board that it fails on, by bisection.
                first, rest = np.array_split(rows, 2)
                rows = first if failure(first) else rest
            problem = describe_failure(error, self._file)
            self._refuse(f"{method} raised {problem}", batches[0][rows[0]])
        try:
            return np.asarray(found, float)
        except (TypeError, ValueError):
            self._refuse(f"{method} must return an array of numbers", batches[0][0])

    def _check(self, faults: dict[str, Bools], boards: Ints, probabilities: Floats) -> None:
        for problem, rows in faults.items():
            if rows.any():
                given = ", ".join(
                    f"{x:.3g}".replace("nan", "NaN") for x in probabilities[rows.argmax()]
                )
                self._refuse(f"evaluate gave [{given}]: {problem}", boards[rows.argmax()])

    def evaluate_all(self, boards: Ints) -> Floats:
        if not len(boards):
            return np.zeros((0, 5), np.float32)
        probabilities = self._call("evaluate", boards)
        if probabilities.shape != (len(boards), 5):
            self._refuse(
                f"evaluate returned shape {probabilities.shape}: it must be ({len(boards)}, 5), "
                "with win, win gammon, win backgammon, lose gammon and lose backgammon for each "
                "board",
                boards[0],
            )
        self._check(
            {"each must be a finite number": ~np.isfinite(probabilities).all(axis=1)},
            boards,
            probabilities,
        )
        win, win_gammon, win_backgammon, lose_gammon, lose_backgammon = probabilities.T
        faults = {
            "each must be a probability, from 0 to 1": (
                np.abs(probabilities - 0.5) > 0.5 + _STRAY
            ).any(1),
            "gammons are above wins, though a gammon is also a win": win_gammon > win + _STRAY,
            "lost gammons are above losses, though each is a loss": lose_gammon > 1 - win + _STRAY,
            "backgammons are above gammons, though a backgammon is also a gammon": (
                np.maximum(win_backgammon - win_gammon, lose_backgammon - lose_gammon) > _STRAY
            ),
        }
        self._check(faults, boards, probabilities)
        return np.asarray(probabilities, np.float32)

    def _judged(self, after: Ints) -> Floats:
        """Return the probabilities of boards that may be finished, which the bot is never shown."""
        probabilities, over = np.empty((len(after), 5), np.float32), is_over(after)
        probabilities[over], probabilities[~over] = (
            results_of(after[over]),
            self.evaluate_all(after[~over]),
        )
        return probabilities

    def _its_own_moves(self, boards: Ints, dice: Ints, legal: Ints, counts: Ints) -> Ints:
        after = self._call("play", boards, dice)
        if after.shape != boards.shape:
            problem = (
                f"play returned shape {after.shape}: it must be {boards.shape}, like the boards"
            )
            self._refuse(problem, boards[0])
        owner = np.repeat(np.arange(len(boards)), counts)

        def is_legal(moved: Floats) -> Bools:
            return np.bincount(owner, (legal == moved[owner]).all(axis=(1, 2)), len(boards)) > 0

        if not (allowed := is_legal(after)).all():
            row = int(allowed.argmin())
            problem = f"play made an illegal move with {dice[row, 0]}-{dice[row, 1]}"
            if is_legal(after[:, ::-1])[row]:
                problem = "play must turn the board round for the next player: add [:, ::-1]"
            self._refuse(problem, boards[row])
        return np.asarray(after, np.int8)

    def _filter_roll(self, boards: Ints, dice: Ints, stakes: Stakes) -> Candidates:
        """Return every legal move. A move that ends the game is the only one, whatever the bot
        would make of the others."""
        legal, counts = all_successors(boards, dice)
        probabilities, ends_game = self._judged(legal), is_over(legal)
        owner = np.repeat(np.arange(len(boards)), counts)
        can_end_game = np.bincount(owner, ends_game, len(boards))[owner] > 0
        moves = room_for(len(legal))
        moves.after[:], moves.outputs[:, :5] = legal, probabilities
        moves.equities[:] = np.where(
            can_end_game & ~ends_game, -np.inf, -equities_of(probabilities)
        )
        return in_places(moves, counts)

    def play_all(self, boards: Ints, dice: Ints) -> tuple[Ints, Floats]:
        if self.move_filter:
            return self.move_filter(boards, dice, Stakes()).best()
        after = self._its_own_moves(boards, dice, *all_successors(boards, dice))
        return after, self._judged(after)

    def _check_other_batches(self, boards: Ints, probabilities: Floats) -> None:
        """A board must get the same answer in a batch of the roller's worst, and by itself."""
        by_chance = np.argsort(probe().probabilities[:, 0], kind="stable")
        for rows in (by_chance[: len(boards) // 8], by_chance[-1:]):
            again = self.evaluate_all(boards[rows])
            problem = (
                "among other boards it gave other numbers, so its answers depend on the batch: "
                f"{_BATCH_ADVICE}"
            )
            differs = np.abs(again - probabilities[rows]).max(axis=1) > ROUNDING
            self._check({problem: differs}, boards[rows], again)

    def _check_moves_again(self, boards: Ints, dice: Ints, following: Floats) -> None:
        """Its own `play` must repeat its moves in another batch, or else break a tie otherwise."""
        rows = np.arange(len(boards) // 2)[::-1]
        again = self.play_all(boards[rows], dice[rows])[1]
        if (differs := is_other_move(again, following[rows])).any():
            row = rows[differs.argmax()]
            self._refuse(
                f"play made another move with {dice[row, 0]}-{dice[row, 1]} when it was asked "
                "again, so its moves are random, or depend on the batch: take out whatever is "
                f"random, and {_BATCH_ADVICE}",
                boards[row],
            )

    def tried(self) -> tuple[Floats, Ints]:
        """Return its probabilities and its moves at the `probe`'s turns. Raise InputError if those
        show that it cannot be right."""
        boards, ours = probe().boards, probe().probabilities[:, 0]
        probabilities = self.evaluate_all(boards)
        varying = np.abs(self.evaluate_all(boards) - probabilities).max(axis=1) > ROUNDING
        problem = "it gave others a moment later: take out whatever is random, such as dropout"
        self._check({problem: varying}, boards, probabilities)
        self._check_other_batches(boards, probabilities)
        agreement = (probabilities[:, 0] - probabilities[:, 0].mean()) * (ours - ours.mean())
        if agreement.mean() < -0.3 * probabilities[:, 0].std() * ours.std() - 1e-6:
            row = int(agreement.argmin())
            self._refuse(
                f"it gives the roller {probabilities[row, 0]:.0%} of the wins, where they have "
                f"{ours[row]:.0%}, and errs so throughout, so it reads the board from the wrong "
                "side: boards[:, 1] is the player on roll, and index 0 is each side's ace point",
                boards[row],
            )
        some, dice = boards[::5], probe().dice[::5].astype(np.int64)
        after, following = self.play_all(some, dice)
        if hasattr(self._instance, "play"):
            self._check_moves_again(some, dice, following)
        return probabilities, after
