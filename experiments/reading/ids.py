"""Finding IDs in any text, and whatever looks like an ID that was damaged on the way.

This only picks them out. Reading one, and saying what is wrong with it, is the harness's work.
"""

import base64
import html
import re
import string
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import unquote

from cubelab._harness.game.ids import parse_position
from cubelab._strategies.errors import InputError

_BASE_64 = string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/"
_POSITION, _MATCH = 14, 12  # The lengths of GNU Backgammon's two IDs.
_MOST_BITS = 34  # An ID has a bit set for each checker; random text of its length has about 42.
_GAP = r"(?:[\s:=,;*_`\"'|]|</?\w{1,9}>){0,60}"
_XGID = re.compile(
    r"(?:xgid\s{0,3}[=:]?\s{0,3}|(?<![-a-z]))"
    r"(?:[-a-z]{26}:\d{1,5}:-?\d:-?\d:\w\w?(?::\d{1,5}){4,5}(?!:?\d)"
    r"|(?=[a-z]{0,30}-)[-a-z]{15,40}(?::-?\d\w{0,5}){2}(?::-?\w{1,6}){0,12})"
    r"|xgid\s{0,3}[=:]\s{0,3}(?=[a-z]{0,20}-)[-a-z]{5,60}(?::-?\w{1,6}){0,12}",
    re.I | re.A,
)
_TOKEN = re.compile(r"[A-Za-z0-9+/]{8,}")
_POSITION_LABEL = re.compile(rf"(?:position|gnubg)[-\s_]?id{_GAP}$", re.I)
_MATCH_AFTER = re.compile(rf"(?:==)?({_GAP})(match[-\s_]?id{_GAP})?([A-Za-z0-9+/]{{8,30}})", re.I)
_OTHER_FORMATS = {
    r"(?<![0-9a-p])[0-9a-p]{1,15}:[0-9a-p]{1,15}:[NWBD][0-9][NOTP]\b": "an OGID",
    r"\bboard:[^:\n]{1,40}:[^:\n]{1,40}(?::-?\d+){20}": "a FIBS board",
}


class Sighting(NamedTuple):
    line: int
    text: str  # As it stood, with its Match ID if it has one.
    #: What is known to be wrong with it already.
    problem: str = ""


def _plain(line: str) -> str:
    """A line without the escapes of HTML, links and Markdown, or a word processor's dashes."""
    line = unicodedata.normalize("NFKC", unquote(unquote(html.unescape(line))))
    line = re.sub(r"\\(?=[-+/=:_*])|<wbr ?/?>|\u00ad", "", line)
    return line.translate({0x2010: "-", 0x2212: "-", 0x2013: "--", 0x2014: "---"})


def _is_word(token: str) -> bool:
    parts = re.split(r"[+/]", token)
    cased = all(x.isalpha() and (x.islower() or x.isupper() or x.istitle()) for x in parts if x)
    return cased and "AA" not in token


def _reads(text: str) -> bool:
    with suppress(InputError):
        return parse_position(text, as_money=True) is not None
    return False


def _is_sparse(token: str) -> bool:
    """Whether it has few enough bits set for a Position ID, and is not words run together."""
    if re.fullmatch(r"(?:[A-Z]{1,4}[a-z]{2,}+)++", token) and token[-1] not in "gw":
        return False
    return sum(_BASE_64.index(c).bit_count() for c in token) <= _MOST_BITS


def _resembles_position_id(token: str) -> bool:
    return (token.lower() != token != token.upper() or "AAA" in token) and _is_sparse(token)


def is_match_id(token: str) -> bool:
    """Whether text that has no label can be a Match ID, whose last five bits are unused."""
    whole = re.fullmatch(rf"[A-Za-z0-9+/]{{{_MATCH}}}", token) and not _is_word(token)
    return bool(whole and base64.b64decode(token)[-1] < 8)


def _match_id_at(text: str, start: int) -> tuple[str, int]:
    """The Match ID, whole or damaged, that follows a Position ID, and where it ends."""
    if after := _MATCH_AFTER.match(text, start):
        gap, label, token = after.groups()
        if is_match_id(token[:_MATCH]) and token[_MATCH:][:1] == "/":  # A link goes on.
            token = token[:_MATCH]
        joined = gap == ":" and not _is_word(token)
        damaged = "AAA" in token and len(token) < _POSITION - 1 and "\n" not in gap
        if label or joined or is_match_id(token) or damaged:
            return token, after.start(3) + len(token)
    return "", start


def _position_ids(text: str) -> Iterator[tuple[int, str]]:
    """Where each one starts, and it with its Match ID."""
    end = 0
    for run in _TOKEN.finditer(text):
        start, token = run.start(), run[0]
        if start < end:
            continue
        # In a link, slashes part it from its neighbours, though it may hold some of its own.
        cuts = [0, *(slash.end() for slash in re.finditer("/", token))]
        ends = {len(token), *(cut - 1 for cut in cuts)}
        parts = ((i, token[i : i + _POSITION]) for i in cuts if i + _POSITION in ends)
        inner = (part for part in parts if _is_sparse(part[1]))
        if found := next((p for p in inner if not _is_word(p[1]) and _reads(p[1])), None):
            start, token = start + found[0], found[1]
        labelled = _POSITION_LABEL.search(text, max(0, start - 80), start)
        match_id, after = _match_id_at(text, start + len(token))
        near = abs(len(token) - _POSITION) <= 1 or (len(token) < 20 and bool(labelled or match_id))
        alone = text[max(0, start - 1) : start] + text[run.end() : run.end() + 1] in "\n\n"
        vouched = labelled or is_match_id(match_id) or (alone and near and _reads(token))
        if is_match_id(token) or (_is_word(token) and not (vouched and _reads(token))):
            continue
        if found or (near and (vouched or _resembles_position_id(token))):
            before = text[max(0, start - _MATCH - 1) : start]
            match_id = match_id or before[:-1] * (before[-1:] == ":" and is_match_id(before[:-1]))
            yield start, f"{token}:{match_id}" if match_id else token
            end = after


def _sightings(lines: list[str]) -> Iterator[tuple[int, int, str, str]]:
    """Each one's line, its place in the line, its text and its problem."""
    for number, line in enumerate(lines, 1):
        for pattern, name in _OTHER_FORMATS.items():
            if ":" in line and (other := re.search(pattern, line)):
                problem = f"it is {name}, which cubelab does not read: give its XGID or Position ID"
                yield number, other.start(), other[0], problem
        if ":" in line or "=" in line:
            # An XGID that stands alone may have spaces in it.
            alone = line.count(":") > 7 and len(line) < 120 and _reads(line)
            found = [(0, line.strip())] if alone else []
            exact = [(each.start(), each[0]) for each in _XGID.finditer(line)]
            found = exact if len(exact) == 1 and _reads(exact[0][1]) else found or exact
            yield from ((number, start, text, "") for start, text in found)
            lines[number - 1] = "" if alone else _XGID.sub(lambda each: " " * len(each[0]), line)
    text, number, counted, line_start = "\n".join(lines), 1, 0, 0
    for start, ids in _position_ids(text):
        if breaks := text.count("\n", counted, start):
            number, line_start = number + breaks, text.rfind("\n", counted, start) + 1
        counted = start
        yield number, start - line_start, ids, ""


def find_ids(text: str) -> tuple[list[Sighting], list[Sighting]]:
    """The IDs in a text, in order, and apart from them those that a # turns into comments.

    One that stands twice in a line, as in a link and its text, counts once.
    """
    lines = [_plain(line) if line else "" for line in text.split("\n")]
    found: dict[tuple[int, str], tuple[bool, Sighting]] = {}
    comment_from: dict[int, int] = {}
    for number, start, ids, problem in sorted(_sightings(lines.copy())):
        if number not in comment_from:
            line = lines[number - 1]
            mark = 0 if line.lstrip().startswith("#") else line.find("#", start)
            comment_from[number] = mark if mark >= 0 else len(line)
        key = number, re.sub(r"^xgid\W{0,3}?[=:]", "", ids, flags=re.I)
        found.setdefault(key, (start >= comment_from[number], Sighting(number, ids, problem)))
    live, commented = ([s for hidden, s in found.values() if hidden == x] for x in (False, True))
    return live, commented
