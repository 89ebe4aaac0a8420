"""GNU Backgammon, the program, as a judge of cube decisions and a chooser of moves."""

import atexit
import os
import re
import shutil
import subprocess
import tempfile
import threading
import time
from functools import cache
from pathlib import Path

import numpy as np
import psutil

from cubelab._strategies.arrays import Floats, Ints
from cubelab._strategies.core.rules import Rules, table_of
from cubelab._strategies.core.scores import KAZAROSS, MatchEquities
from cubelab._strategies.core.stakes import Cube
from cubelab._strategies.errors import CubelabError, InputError

from ..game.ids import Dice, Situation, position_id, xgid
from ..game.match_equities import as_xml
from ..game.written_moves import read_move

# Each question ends with this command, whose reply marks the end of the answer.
_END, _ENDED = "set prompt >", "The prompt has been set"
_SETTINGS = (
    "set player 0 human",
    "set player 1 human",
    "set display off",
    "set threads 1",
    "set output digits 6",
    "set output mwc off",
    *(
        f"set evaluation {kind} evaluation {setting}"
        for kind in ("cubedecision", "chequerplay")
        for setting in ("cubeful on", "prune on", "noise 0")
    ),
)
_ROLLOUT = (
    "cubeful on",
    "varredn on",
    "quasirandom on",
    "chequerplay plies 0",
    "cubedecision plies 0",
    *(f"{each} enable off" for each in ("truncation", "limit", "later")),
)


def find_program() -> str:
    # Debian keeps it in a folder that is not on every PATH.
    found = shutil.which("gnubg") or shutil.which("gnubg-cli") or shutil.which("/usr/games/gnubg")
    if not found:
        raise InputError(
            "gnubg-program needs GNU Backgammon, and there is no `gnubg` on the PATH: install it "
            "with `apt install gnubg`, or from https://www.gnu.org/software/gnubg/"
        )
    return found


class Program:
    """One running copy. It starts in an empty home folder, so no user's settings reach it."""

    def __init__(self) -> None:
        command = [find_program(), "--tty", "--quiet", "--no-rc"]
        kept = {name: os.environ[name] for name in ("PATH", "SYSTEMROOT") if name in os.environ}
        self._lock, self._table = threading.Lock(), KAZAROSS  # That is its own default.
        with tempfile.TemporaryDirectory(prefix="cubelab-", ignore_cleanup_errors=True) as home:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                cwd=home,  # It prefers weights that lie in the working folder.
                env={**kept, "HOME": home, "LC_ALL": "C"},
                text=True,
                errors="replace",
                start_new_session=True,  # Ctrl-C would make it cut an answer short.
            )
            atexit.register(self.close)
            self.version = self.ask(*_SETTINGS).partition("\n")[0]

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    @property
    def seconds(self) -> float:
        return float(sum(psutil.Process(self._process.pid).cpu_times()[:2]))

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()
        atexit.unregister(self.close)

    def use_table(self, table: MatchEquities) -> None:
        if not table.is_for_equals:
            raise InputError(
                f"GNU Backgammon is asked only with a table for equal players, and {table.name} is "
                "not one: take out --met, or use another strategy"
            )
        if table != self._table:
            with tempfile.TemporaryDirectory(prefix="cubelab-") as folder:
                (path := Path(folder) / "table.xml").write_text(as_xml(table))
                self.ask(f'set matchequitytable "{path}"')
            self._table = table

    def ask(self, *commands: str) -> str:
        """Return all that it prints for some commands."""
        assert self._process.stdin and self._process.stdout
        lines: list[str] = []
        with self._lock:
            try:
                print(*commands, _END, sep="\n", file=self._process.stdin, flush=True)
                while line := self._process.stdout.readline():
                    lines.append(line.partition(_ENDED)[0])
                    if _ENDED in line:
                        return "".join(lines)
            except BaseException:  # Its next answer would be the rest of this one.
                self._process.kill()
                self._process.wait()
                raise
        raise CubelabError(f"GNU Backgammon has ended, saying: {''.join(lines[-3:]).strip()!r}")


_started = cache(Program)


def program() -> Program:
    if not _started().running:
        _started.cache_clear()
    return _started()


def cpu_seconds() -> float:
    """Return a clock for this process and its copy of the program, which sleeps a while in each
    answer."""
    ours = time.process_time()
    return (
        ours + _started().seconds if _started.cache_info().currsize and _started().running else ours
    )


def _two_equities(said: str, name: str) -> list[float]:
    found = [re.search(rf"\d\. {a} +([+-][\d.]+)", said) for a in ("No double", "Double, take")]
    if not (found[0] and found[1]):
        raise CubelabError(f"GNU Backgammon gave no cube decision for {name}: {said[-200:]!r}")
    return [float(found[0][1]), float(found[1][1])]


def _hint(situation: Situation, plies: int, dice: Dice | None = None) -> str:
    """Return what it says of a cube decision, or of a roll's best move.

    It would judge its last position if it refused this one.
    """
    program().use_table(table_of(situation.rules))
    depth = f"set evaluation {'chequerplay' if dice else 'cubedecision'} evaluation plies {plies}"
    said = program().ask(
        depth, "clear hint", f"set xgid {xgid(situation, dice)}", "hint 1" if dice else "hint"
    )
    if re.findall(r"Position ID: (\S+)", said)[-1:] != [position_id(situation.board)]:
        raise CubelabError(
            f"GNU Backgammon did not take the position {xgid(situation)}: use another strategy"
        )
    return said


def program_choices(boards: Ints, plies: int, value: int, rules: Rules) -> Floats:
    """Return board × (no double, double/take), per unit of a cube that the roller may double."""
    out = np.empty((len(boards), 2))
    for row, board in zip(out, boards, strict=True):
        situation = Situation(board, Cube.of_roller(value), value, rules)
        row[:] = _two_equities(_hint(situation, plies), xgid(situation))
    return out


def program_move(situation: Situation, dice: Dice, plies: int) -> Ints:
    """Return the board after its best move by cubeful equity, with its usual filter of moves."""
    best = re.search(r"1\. Cubeful \d-ply +(.*?) +Eq", _hint(situation, plies, dice))
    return read_move(situation.board, dice, best[1] if best else "")


def program_rollout(trials: int, seed: int, situation: Situation) -> list[float]:
    """Return no double and double/take by its own cubeful rollout at 0-ply, and their standard
    errors."""
    _hint(situation, 0)
    name = xgid(situation)
    settings = (f"set rollout {each}" for each in (*_ROLLOUT, f"trials {trials}", f"seed {seed}"))
    said = program().ask(*settings, "cmark cube set rollout", "analyse rollout cube", "hint")
    if len(errors := re.findall(r"CF +([\d.]+)\]", said)) != 2:
        raise CubelabError(f"GNU Backgammon gave no rollout of {name}: {said[-200:]!r}")
    return [*_two_equities(said, name), *map(float, errors)]
