"""The entry point: the commands, and how errors and interruptions end one."""

import io
import logging
import os
import re
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, NoReturn

from typer import Exit, Option, Typer

from cubelab._strategies.errors import CubelabError, InputError

from . import (
    analyze,
    compare,
    experiment,
    figures,
    grade,
    models,
    play,
    rate,
    review,
    rollout,
    store,
    upkeep,
)
from .options import with_groups

app = Typer(
    help="A research harness for the backgammon doubling cube.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    experiment.paper,
    experiment.run,
    experiment.init,
    experiment.duel,
    experiment.exploit,
    experiment.record,
    compare.compare,
    figures.figures,
    play.play,
    analyze.analyze,
    rollout.rollout,
    grade.grade,
    review.review,
    rate.rate,
    models.model,
    models.strategies,
    upkeep.bench,
    upkeep.train,
    rollout.reference,
):
    app.command()(with_groups(command))
app.add_typer(store.app, name="store")

#: Seconds that an orderly stop may take before the process simply ends.
_GRACE = 1.2
_INTERRUPTED = 130
_HOW_TO_GO_ON = (
    b"\nInterrupted. Finished work is kept: run the same command again to go on. If it plays a "
    b"strategy of your own live, in a rollout or with --vary, add --resume.\n"
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"cubelab {version('cubelab')}")
        raise Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def _stop(*_: object) -> NoReturn:
    # Every file is written atomically and workers end with us, so ending abruptly is safe too.
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, signal.SIG_IGN)
    deadline = threading.Timer(_GRACE, os._exit, [_INTERRUPTED])
    deadline.daemon = True
    deadline.start()
    with suppress(OSError):
        os.write(2, _HOW_TO_GO_ON)
    raise KeyboardInterrupt


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        tqdm.write(prefix + record.getMessage(), sys.stderr)


def run_guarded(action: Callable[[], object]) -> None:
    """Run a command so that an error or a signal ends it with one message and its exit code."""
    # Work is spread by process; threads in the small matrix products would only get in the way.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # Arrow's own keeps what it frees.
    os.environ.pop("MPLBACKEND", None)  # We open no window, and a notebook's may not be installed.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a file or a pipe in its code page, which lacks most letters.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    log = logging.getLogger("cubelab")
    log.addHandler(_Messages())
    log.setLevel(logging.INFO)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    try:
        action()
    except (CubelabError, OSError, MemoryError) as error:
        print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)


def main() -> None:
    # An XGID without its label usually starts with a dash, and would pass for an option.
    sys.argv[1:] = [re.sub(r"^(?=-[-a-zA-Z]{15,35}:\d)", "XGID=", text) for text in sys.argv[1:]]
    # Typer expands wildcards, as Windows' shells do not, only if it reads the arguments itself.
    run_guarded(lambda: app(prog_name="cubelab"))
