"""The command `figures`: a result's figures again, at any size, and its tables as LaTeX."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cubelab._strategies.errors import InputError

from . import options as o
from .common import answer, read


def _readings(label: str) -> dict[str, str]:
    """Each way to read OLD=NEW. Either name may hold an = itself, as `janowski:x=0.7` does."""
    from cubelab._strategies.core.spelling import shown

    places = [place for place, character in enumerate(label) if character == "="]
    pairs = ((label[:place].strip(), label[place + 1 :].strip()) for place in places)
    if not (readings := {old: new for old, new in pairs if old and new}):
        raise InputError(f"{shown(label)} is not OLD=NEW: write it like jump-linear=Linear")
    return readings


def figures(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result's folder, like runs/paper.")],
    width: Annotated[
        str, Option("--width", metavar="LENGTH", help="Like 3.4in, 8.6cm or 246pt.")
    ] = "8in",
    kind: Annotated[str, Option("--format", metavar="FORMAT", help="pdf, svg or png.")] = "pdf",
    titles: Annotated[
        bool,
        Option("--titles/--no-titles", help="Leave titles and sentences to the captions."),
    ] = True,
    residuals: Annotated[
        bool, Option("--residuals/--no-residuals", help="The panel of scores less their fit.")
    ] = True,
    labels: Annotated[
        list[str] | None,
        Option(
            "--label", metavar="OLD=NEW", help="Rename a strategy or an axis. Repeat it for more."
        ),
    ] = None,
    out: Annotated[
        Path | None, Option("--out", metavar="DIR", help="Where to write; DIR/figures by default.")
    ] = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Draw a result's figures again, with captions, and its tables as LaTeX. It needs no games."""
    from cubelab._strategies.core.spelling import choose

    from ..reporting.drawing import FORMATS
    from ..reporting.look import Labels, Look, parse_width
    from ..reporting.manifest import write_folder
    from ..reporting.output import require_writable
    from ..running.printing import CAPTIONS, printed_files

    readings = {label: read("label", _readings, label) for label in labels or ()}
    names = {old: new for each in readings.values() for old, new in each.items()}
    look = Look(read("width", parse_width, width), titles, residuals, Labels(names))
    kind = read("format", choose, kind.lstrip("."), FORMATS, "format")
    out = out or folder / "figures"
    require_writable(out)
    files = printed_files(folder, look, kind, readings)
    write_folder(out, files, force=force, keep_others=True)
    document = {
        "figures": [str(out / name) for name in files if name.endswith(f".{kind}")],
        "tables": [str(out / name) for name in files if name.endswith(".tex")],
        "captions": str(out / CAPTIONS),
    }
    answer(as_json, document, "\n".join(f"Wrote {out / name}" for name in files))
