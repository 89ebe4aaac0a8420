"""The file in which a fitted reply is kept."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from cubelab._strategies.arrays import Floats
from cubelab._strategies.core.positions import Decisions
from cubelab._strategies.errors import InputError
from cubelab._strategies.searching.reply import FACTORS, KNOTS, FittedReply
from cubelab._strategies.specs.spec import Spec

from ..machine.text import decode, read_bytes

FILE = "reply.json"
_FORMAT = 1
_SHAPE = len(KNOTS) * len(FACTORS), len(Decisions._fields)


def reply_text(rules: str, tables: Mapping[str, Floats]) -> str:
    rounded = {name: table.round(5).tolist() for name, table in tables.items()}
    return json.dumps({"reply_format": _FORMAT, "rules": rules, "tables": rounded}) + "\n"


def reply_in(text: str, name: str = FILE, path: Path | None = None) -> FittedReply:
    try:
        data = json.loads(text)
        if data["reply_format"] > _FORMAT:
            raise ValueError("it is from a newer release")
        tables = {key: np.array(x, float).reshape(_SHAPE) for key, x in data["tables"].items()}
        if not all(np.isfinite(table).all() for table in tables.values()):
            raise ValueError("it has a value that is not a number")
        digest = hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()
        return FittedReply(name, str(data["rules"]), tables, digest, path)
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"{name} is damaged, or holds no reply ({error}): give the {FILE} that `cubelab "
            "exploit` wrote, or run that again"
        ) from None


def read_reply(given: str, folder: Path | None) -> FittedReply:
    """Read a reply's file, or the one in a result's folder. `given` is relative to `folder`."""
    path = (folder or Path()) / os.path.expanduser(given)  # noqa: PTH111 (never raises)
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        path /= FILE
    return reply_in(decode(read_bytes(path, "reply")).text, given, path.resolve())


def reply_spec(reply: FittedReply) -> Spec:
    return Spec("reply", (("file", reply),))


def reply_spec_in(folder: Path) -> str:
    """Return the text by which a user names the reply in a result's folder."""
    return f"reply:file={(folder / FILE).as_posix()}"
