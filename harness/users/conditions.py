"""Reading a condition in any form that a user may give."""

from pathlib import Path

from cubelab._strategies.errors import InputError
from cubelab._strategies.specs.conditions import Condition
from cubelab._strategies.specs.functions import FROM_PYTHON, names_function

from .functions import parse_function

_QUOTES = ("''", '""', "“”", "‘’")


def parse_condition(given: object, folder: Path | None = None) -> Condition:
    """Parse an expression, a function, or `file.py:function` relative to `folder`."""
    if isinstance(given, Condition):
        return given
    if isinstance(given, str):
        given = given.strip()
        if given[:1] + given[-1:] in _QUOTES:  # The shell of Windows leaves single quotes on.
            given = given[1:-1]
        if given.startswith(f"{FROM_PYTHON}:"):
            raise InputError(
                "it was given from Python, and its code was not kept: save the function in a file, "
                "and write file.py:function here"
            )
        if not names_function(given):
            return Condition.of(given)
    elif not callable(given):
        raise InputError('this must be text, like "race and pips >= 20", or a function')
    function = parse_function(given, folder, "where")
    return Condition(str(function), function)
