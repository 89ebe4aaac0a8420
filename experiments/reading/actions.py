"""Cube actions, in the words that programs print."""

import re
from typing import NamedTuple

from cubelab._strategies.core.spelling import shown
from cubelab._strategies.errors import InputError

from .tables import heading_key

WORDS = (
    "the words that are read are double, redouble, optional double, no double and too good, and "
    'then take, beaver, pass or drop, like "no double, take"'
)
_ACTION = re.compile(
    r"(?:(?P<holds>(?:no|never|dont)(?:re)?double|n[dr]|toogood(?:to(?:re)?double)?|tg)"
    r"|(?P<doubles>(?:optional)?(?:re)?double|[dr]))?"
    r"(?:and)?"
    r"(?:(?P<takes>take|accept|beaver|[tb])|(?P<passes>pass|drop|reject|p))?"
)


class Said(NamedTuple):
    """What is known of the two players' actions."""

    doubles: bool | None = None
    takes: bool | None = None

    def completed_by(self, other: "Said") -> "Said":
        return Said(*(b if a is None else a for a, b in zip(self, other, strict=True)))


def parse_action(text: str) -> Said:
    """Return either player's action, or both, or neither if the text is empty."""
    key = heading_key(re.sub(r"\(.*?\)", "", text))  # GNU Backgammon adds a percentage.
    if not (words := _ACTION.fullmatch(key)):
        raise InputError(f"action is {shown(text)}: {WORDS}")
    return Said(
        bool(words["doubles"]) if words["doubles"] or words["holds"] else None,
        bool(words["takes"]) if words["takes"] or words["passes"] else None,
    )
