"""A user's own function, which gives one value for each position of a batch."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.positions import Positions
from ..errors import InputError
from .user import CodeFile, PythonObject, Speller, call_users_code, describe_failure

#: How a config names code that was given as a Python object, and so cannot be run again.
FROM_PYTHON = "python-object"


def names_function(text: object) -> bool:
    """Return whether some text is meant as `file.py:function`, even if it lacks the function."""
    return isinstance(text, str) and bool(re.search(r"\.py\s*(:\s*\w*\s*)?$", text, re.I))


@dataclass(frozen=True)
class UsersFunction:
    """All that a worker needs to call it, the text of its file included."""

    name: str
    file: CodeFile | None = None
    function: Callable[[Positions], Any] | None = None  # Given from Python, in place of a file.

    def __str__(self) -> str:
        return f"{self.file.name}:{self.name}" if self.file else self.name

    def spelt(self, spell: Speller) -> str:
        """Return its name, as a config writes it."""
        return f"{spell(self.file or PythonObject(self.name))}:{self.name}"

    def __call__(self, positions: Positions) -> Any:
        """Return its answer, as an array. Raise InputError unless that has a value for each
        position."""
        function = self.function
        if self.file:
            with self.file.running() as names:
                function = names[self.name]
        try:
            values = np.asarray(call_users_code(self.file, function, positions))
        except (Exception, SystemExit) as error:
            raise InputError(f"{self} raised {describe_failure(error, self.file)}") from None
        if values.shape != (len(positions),):
            raise InputError(
                f"{self} returned shape {values.shape}: it must have shape ({len(positions)},), "
                "with a value for each position"
            )
        return values
