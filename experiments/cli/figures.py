"""The command `figures`: a result's figures again, at any size."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cubelab._strategies.errors import InputError

from . import options as o
from .common import answer, read

_INCHES = {"in": 1, "inch": 1, "inches": 1, '"': 1, "cm": 1 / 2.54, "mm": 1 / 25.4, "pt": 1 / 72.27}
_NARROWEST, _WIDEST = 2.9, 20


def parse_width(text: str) -> float:
    """In inches, from a length like 3.4in, 8.6cm, 86mm or TeX's 246pt. A bare number is inches."""
    from cubelab._strategies.core.spelling import parse_number, shown

    parts = re.fullmatch(r'\s*([\d.,]+)\s*([a-z"]*)\s*', text.lower())
    if not parts or (parts[2] or "in") not in _INCHES:
        raise InputError(f"{shown(text)} is not a width: write it like 3.4in, 8.6cm or 246pt")
    inches = parse_number(parts[1]) * _INCHES[parts[2] or "in"]
    if not _NARROWEST <= inches <= _WIDEST:
        raise InputError(
            f"{inches:.3g} inches is out of range: give from {_NARROWEST}in, below which labels "
            f"do not fit, to {_WIDEST}in"
        )
    return inches


def figures(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result's folder, like runs/paper.")],
    width: Annotated[
        str, Option("--width", metavar="LENGTH", help="Like 3.4in, 8.6cm or 246pt.")
    ] = "8in",
    kind: Annotated[str, Option("--format", metavar="FORMAT", help="pdf, svg or png.")] = "pdf",
    titles: Annotated[
        bool, Option("--titles/--no-titles", help="Leave them out where a caption will stand.")
    ] = True,
    out: Annotated[
        Path | None, Option("--out", metavar="DIR", help="Where to write; DIR/figures by default.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Draw a result's figures again from its saved tables. No games are needed."""
    from cubelab._strategies.core.spelling import choose

    from ..reporting.drawing import FORMATS, Look
    from ..reporting.output import check_folder, write_folder
    from ..running.telling import redrawn

    look = Look(read("width", parse_width, width), titles)
    kind = read("format", choose, kind.lstrip("."), FORMATS, "format")
    out = out or folder / "figures"
    check_folder(out, ())
    if files := redrawn(folder, look, kind):
        write_folder(out, files)
    paths = [str(out / name) for name in files]
    text = "\n".join(f"Wrote {path}" for path in paths) or f"The result in {folder} has no figures."
    answer(as_json, {"figures": paths}, text)
