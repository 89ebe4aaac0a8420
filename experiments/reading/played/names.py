"""Players' names and matches' dates, as files write them."""

import datetime
import re
import unicodedata

_LONGEST_NAME = 200
#: Like `Ann,1612`, `Ann, 1612.5/340` with the player's experience, or `Ann (1612)`.
_RATING = re.compile(
    r" ?(?:, ?\d{1,4}(?:[.,]\d+)?(?:/\d+)?|[(\[]\d{3,4}(?:[.,]\d+)?(?:/\d+)?[)\]])$"
)


def plain_name(name: str) -> str:
    """Return a name on one line, without the characters that would drive a terminal."""
    composed = unicodedata.normalize("NFC", name[: 2 * _LONGEST_NAME])
    printable = "".join(x if x.isprintable() else " " for x in composed)
    return " ".join(printable.split())[:_LONGEST_NAME]


def without_rating(name: str) -> str:
    return _RATING.sub("", plain_name(name))


def player_names(first: str, second: str) -> tuple[str, str]:
    """Return two names that are not empty, differ, and stay the same when the players' ratings
    change."""
    bare = without_rating if without_rating(first) != without_rating(second) else plain_name
    first, second = bare(first) or "Player 1", bare(second) or "Player 2"
    return first, f"{second} (2)" if first == second else second


def date_in(text: str) -> datetime.date | None:
    """Parse a date that starts with its year, like 2024.01.31."""
    found = re.match(r"(\d{4})[-./](\d\d?)[-./](\d\d?)", text)
    try:
        return datetime.date(*map(int, found.groups())) if found else None
    except ValueError:
        return None
