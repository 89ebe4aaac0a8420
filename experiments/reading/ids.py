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
_TOKEN_OF_A_POSITION = re.compile(r"(?<![\w+/])(?![A-Z]?[a-z]+\b)[A-Za-z0-9+/]{14}(?![\w+/])")
_POSITION_LABEL = re.compile(rf"(?:position|gnubg)[-\s_]?id{_GAP}$", re.I)
_MATCH_AFTER = re.compile(rf"(?:==)?({_GAP})(match[-\s_]?id{_GAP})?([A-Za-z0-9+/]{{8,30}})", re.I)
#: A label in any language, on the same line or at the start of the next.
_ANY_LABEL = re.compile(rf"(?:==)?[^\S\n]*\n?[^\n:]{{1,80}}:{_GAP}([A-Za-z0-9+/]{{8,30}})")
#: eXtreme Gammon's line of names, which its clipboard can put in the middle of the ID.
_NAMES_IN_XGID = re.compile(r"(?<=[-:\da-pA-P])X:[^\n]{0,100}?\sO:.*")
_XGID_SO_FAR = re.compile(r"(?i:xgid=)[-:\w]*$|[-a-pA-P]{26}:[-:\w]*$")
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
    """Return a line without the escapes of HTML, links and Markdown, or a word processor's
    dashes."""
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
    """Return whether it has few enough bits set for a Position ID, and is not words run
    together."""
    if re.fullmatch(r"(?:[A-Z]{1,4}[a-z]{2,}+)++", token) and token[-1] not in "gw":
        return False
    return sum(_BASE_64.index(c).bit_count() for c in token) <= _MOST_BITS


def _resembles_position_id(token: str) -> bool:
    return (token.lower() != token != token.upper() or "AAA" in token) and _is_sparse(token)


def is_match_id(token: str) -> bool:
    """Return whether text that has no label can be a Match ID, whose last five bits are unused."""
    whole = re.fullmatch(rf"[A-Za-z0-9+/]{{{_MATCH}}}", token) and not _is_word(token)
    return bool(whole and base64.b64decode(token)[-1] < 8)


def _match_id_at(text: str, start: int) -> tuple[str, int]:
    """Return the Match ID, whole or damaged, that follows a Position ID, and where it ends."""
    if after := _MATCH_AFTER.match(text, start):
        gap, label, token = after.groups()
        if is_match_id(token[:_MATCH]) and token[_MATCH:][:1] == "/":  # A link goes on.
            token = token[:_MATCH]
        joined = gap == ":" and not _is_word(token)
        damaged = "AAA" in token and len(token) < _POSITION - 1 and "\n" not in gap
        if label or joined or is_match_id(token) or damaged:
            return token, after.start(3) + len(token)
    if after := _ANY_LABEL.match(text, start):
        token = after[1]
        damaged = "AAA" in token and abs(len(token) - _MATCH) <= 1 and not _reads(token)
        if (is_match_id(token) or damaged) and not _TOKEN_OF_A_POSITION.search(after[0]):
            return token, after.end()
    return "", start


def _position_ids(text: str) -> Iterator[tuple[int, str]]:
    """Yield where each one starts, and it with its Match ID."""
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
            if not match_id and before.endswith(":") and is_match_id(before[:-1]):
                match_id = before[:-1]
            yield start, f"{token}:{match_id}" if match_id else token
            end = after


def _mend_xgids(lines: list[str]) -> None:
    """Join the parts of each XGID that a line of names, or the end of a line, has cut in two."""
    for number, line in enumerate(lines):
        if ":" not in line and "=" not in line:
            continue
        names = _NAMES_IN_XGID.search(line)
        head = line[: names.start()] if names else line.rstrip()
        if not (begun := _XGID_SO_FAR.search(head[-120:])):
            continue
        lines[number] = head
        tail = lines[number + 1].strip() if number + 1 < len(lines) else ""
        if not re.fullmatch(r"[-:\w]{1,60}", tail):
            continue
        # Cut inside its last field, the first part reads as an ID with a low cube limit.
        cut_in_limit = tail == "0" and begun[0].endswith(":1")
        unfinished = names or cut_in_limit or tail.startswith(":") or not _reads(begun[0])
        if unfinished and _reads(begun[0] + tail):
            lines[number], lines[number + 1] = head + tail, ""


def _xgid_problem(line: str, start: int, text: str) -> str:
    if re.search(r":\d$", text) and line[start + len(text) :][:1].isalpha():
        return "other text runs into its last field, the cube limit: copy the ID again, by itself"
    return ""


def _sightings(lines: list[str]) -> Iterator[tuple[int, int, str, str]]:
    """Yield each one's line, its place in the line, its text and its problem."""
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
            for start, text in found:
                yield number, start, text, _xgid_problem(line, start, text)
            lines[number - 1] = "" if alone else _XGID.sub(lambda each: " " * len(each[0]), line)
    text, number, counted, line_start = "\n".join(lines), 1, 0, 0
    for start, ids in _position_ids(text):
        if breaks := text.count("\n", counted, start):
            number = number + breaks
            line_start = text.rfind("\n", counted, start) + 1
        counted = start
        yield number, start - line_start, ids, ""


def find_ids(text: str) -> tuple[list[Sighting], list[Sighting]]:
    """Return the IDs in a text, in order, and apart from them those that a # turns into comments.

    One that stands twice in a line, as in a link and its text, counts once.
    """
    lines = [_plain(line) if line else "" for line in text.split("\n")]
    _mend_xgids(lines)
    found: dict[tuple[int, str], tuple[bool, Sighting]] = {}
    comment_from: dict[int, int] = {}
    for number, start, ids, problem in sorted(_sightings(lines.copy())):
        if number not in comment_from:
            line = lines[number - 1]
            mark = 0 if line.lstrip().startswith("#") else line.find("#", start)
            comment_from[number] = mark if mark >= 0 else len(line)
        key = number, re.sub(r"^xgid\W{0,3}?[=:]", "", ids, flags=re.I)
        found.setdefault(key, (start >= comment_from[number], Sighting(number, ids, problem)))
    live = [sighting for hidden, sighting in found.values() if not hidden]
    commented = [sighting for hidden, sighting in found.values() if hidden]
    return live, commented


def with_stray_match_ids(text: str, sightings: list[Sighting]) -> list[Sighting]:
    """Return the sightings, with each Match ID accounted for that stands apart from its Position
    ID.

    If it is clear whose it is, the two are joined. Otherwise the position gets a problem.
    """
    bare = [each for each in sightings if ":" not in each.text and not each.problem]
    if not bare:
        return sightings
    taken = {each.text.rpartition(":")[2] for each in sightings}
    strays = {
        token: number
        for number, line in enumerate(text.split("\n"), 1)
        for token in _TOKEN.findall(_plain(line).partition("#")[0])
        if token not in taken and "AA" in token and is_match_id(token)
    }
    if not strays:
        return sightings
    stray, line = next(iter(strays.items()))
    if len(sightings) == len(strays) == 1:
        return [bare[0]._replace(text=f"{bare[0].text}:{stray}")]
    nearest = min(bare, key=lambda each: abs(each.line - line))
    problem = (
        f"it has no Match ID, and {stray} on line {line} has no position: put each Match ID just "
        "after its Position ID"
    )
    return [each._replace(problem=problem) if each is nearest else each for each in sightings]
