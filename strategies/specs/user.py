"""A user's own class as a strategy, with every answer checked."""

import inspect
import re
import sys
import threading
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, redirect_stdout
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..core.positions import Decisions, Equities, Positions
from ..core.strategy import Model, Strategy
from ..errors import InputError

#: A user's code runs in one thread at a time, since its prints and imports are redirected.
_RUNNING = threading.RLock()
#: What Python and NumPy say of a float where they need an int.
_WANTS_AN_INT = r"\binteger|\bnon-int\b|must be (an )?int\b"


@contextmanager
def running_users_code() -> Iterator[None]:
    """Within this, what is printed goes to standard error, and so cannot land in the JSON."""
    with _RUNNING, redirect_stdout(sys.stderr):
        yield


class CodeFile(Protocol):
    """A user's Python file, which the harness has read."""

    name: str
    filename: str  # The whole path.

    @property
    def digests(self) -> Mapping[Any, str]:
        """Return the SHA-256 of its text and of each helper's, by path."""

    def running(self) -> AbstractContextManager[dict[str, Any]]:
        """Its code may be called only within this, which gives the names that it defines."""


class PythonObject(NamedTuple):
    """A class or a function that was given from Python, and so has no file."""

    name: str


#: Gives the text by which a config is to name a `CodeFile`, a `PythonObject` or the path of a file
#: of data. Writing a config out with one is also the way to find all the files that it names.
Speller = Callable[[Any], str]


def call_users_code(file: CodeFile | None, function: Any, /, *arguments: Any, **named: Any) -> Any:
    """Call a function of a user's file, or one that was given from Python."""
    with file.running() if file else running_users_code():
        return function(*arguments, **named)


class PositionError(InputError):
    """A strategy failed on one position, which the harness can name."""

    def __init__(self, message: str, position: Positions | None = None) -> None:
        super().__init__(message)
        self.position = position


def describe_failure(error: BaseException, file: CodeFile | None) -> str:
    """Return an exception on one line, with the last line of the user's file that it passed
    through."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if file and frame.filename == file.filename]
    return f"{type(error).__name__}: {error}" + (f" (line {lines[-1]})" if lines else "")


def _with_cause(error: BaseException, file: CodeFile | None, values: Mapping[str, Any]) -> str:
    """Return the same, with a likely cause that is not in the user's code: a float in place of an
    int."""
    problem = describe_failure(error, file)
    floats = [f"{name} is {value}" for name, value in values.items() if isinstance(value, float)]
    if not floats or not re.search(_WANTS_AN_INT, str(error)):
        return problem
    return (
        f"{problem}. Here {' and '.join(floats)}: if a parameter must be a whole number, declare "
        "it as an int, and give it whole values, as a sweep can and a tuning cannot"
    )


@dataclass(frozen=True)
class UsersStrategy(ABC):
    """The method of a user's class, with every answer checked."""

    label: str
    file: CodeFile | None
    method: Callable[[Positions], Any]
    heeds_score: bool
    values: Mapping[str, Any] = field(compare=False)

    @property
    def plays_matches(self) -> bool:
        return self.heeds_score

    @abstractmethod
    def raw_answers(self, positions: Positions) -> list[Any]:
        """Return what the method gives, as an array of numbers for each of its results."""

    def _call(self, positions: Positions) -> Any:
        return call_users_code(self.file, self.method, positions)

    def _fails(self, positions: Positions) -> bool:
        try:
            self._call(positions)
        except (Exception, SystemExit):
            return True
        return False

    def _culprit(self, positions: Positions) -> Positions | None:
        """Return one position on which the method raises, by bisection."""
        while len(positions) > 1:
            half = len(positions) // 2
            positions = positions[:half] if self._fails(positions[:half]) else positions[half:]
        return positions if self._fails(positions) else None

    def answer(self, positions: Positions, names: tuple[str, ...], optional: int = 0) -> list[Any]:
        try:
            parts = self._call(positions)
        except (Exception, SystemExit) as error:
            problem = _with_cause(error, self.file, self.values)
            raise PositionError(
                f"{self.label} raised {problem}", self._culprit(positions)
            ) from None
        is_sequence = isinstance(parts, tuple | list) or np.ndim(parts) == 2
        if not is_sequence or not len(names) - optional <= len(parts) <= len(names):
            raise InputError(f"{self.label} must return one array for each of {', '.join(names)}")
        return [self._array(positions, *pair) for pair in zip(names, parts, strict=False)]

    def _array(self, positions: Positions, name: str, part: Any) -> Any:
        try:
            array = np.asarray(part, float)
        except (TypeError, ValueError):
            raise InputError(
                f"{self.label} returned a {name} that is not an array of numbers"
            ) from None
        if isinstance(part, bool):
            return np.full(len(positions), array)
        if array.shape != (len(positions),):
            raise InputError(
                f"{self.label} returned a {name} of shape {array.shape}: "
                f"it must have shape ({len(positions)},), one value for each position"
            )
        decision = name in Decisions._fields
        wrong = np.flatnonzero((array != 0) & (array != 1) if decision else ~np.isfinite(array))
        if len(wrong):
            wanted = "True or False" if decision else "a finite number"
            value = str(array[wrong[0]]).replace("nan", "NaN")
            message = f"{self.label} returned {value} for {name}, which must be {wanted}"
            raise PositionError(message, positions[wrong[0]])
        return array


class UserModel(UsersStrategy, Model):
    is_bounded = False  # A user's model plays just as it was written.

    def raw_answers(self, positions: Positions) -> list[Any]:
        return self.answer(positions, Equities._fields)

    def equities(self, positions: Positions) -> Equities:
        return Equities(*self.raw_answers(positions))


class UserRule(UsersStrategy, Strategy):
    def raw_answers(self, positions: Positions) -> list[Any]:
        return self.answer(positions, Decisions._fields, 1)

    def decide(self, positions: Positions) -> Decisions:
        return Decisions(*(part != 0 for part in self.raw_answers(positions)))


def takes_whole_numbers(parameter: inspect.Parameter) -> bool:
    """Return whether a class's parameter is declared as an int or, with no annotation, defaults to
    one."""
    if parameter.annotation is parameter.empty:
        return type(parameter.default) is int
    words = re.findall(r"\w+", str(parameter.annotation))
    return "int" in words and "float" not in words


def adopt(
    label: str, file: CodeFile | None, cls: Any, values: Mapping[str, Any], as_model: bool
) -> Strategy:
    """Construct the user's class, and wrap it. One with both methods decides, unless `as_model`."""
    label = f"strategy {label}"
    try:
        instance = call_users_code(file, cls, **values)
    except (Exception, SystemExit) as error:
        raise InputError(f"could not be constructed: {_with_cause(error, file, values)}") from None
    heeds_score = bool(getattr(instance, "plays_matches", False))
    if hasattr(instance, "decide") and not (as_model and hasattr(instance, "equities")):
        return UserRule(label, file, instance.decide, heeds_score, values)
    if hasattr(instance, "equities"):
        return UserModel(label, file, instance.equities, heeds_score, values)
    raise InputError("the class needs a method `equities(positions)` or `decide(positions)`")
