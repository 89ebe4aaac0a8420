"""The errors that cubelab raises on purpose. Each message names the cause and the fix."""


class CubelabError(Exception):
    """A run could not go on: a full disk, a dead worker, a solver that did not converge."""


class InputError(CubelabError, ValueError):
    """Something that the user wrote is wrong. The command line exits with code 2."""
