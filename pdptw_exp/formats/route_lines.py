"""Finds the routes in free text, as people and solvers such as OR-Tools print them."""

import re
from collections import deque
from dataclasses import dataclass

from .json_text import Value
from .text import SEPARATORS, Line, Text
from .wording import quoted

_LABEL = (
    r'[\s,;"#_]*(?:(?P<label>[0-9]{1,9})(?:[.,]0+(?=[\s,;"]*:))?(?:[\s,;"]*:|[\s,;"]|$)|:)'
    r"(?P<stops>.*)"
)
_ROUTE = re.compile(rf'route(?P<of_vehicle>[\s,;"]+(?:for|of)[\s,;"]+vehicle)?{_LABEL}', re.I)
_VEHICLE = re.compile(rf"(?:vehicle|truck|van|tour)(?P<of_vehicle>){_LABEL}", re.I)
_ITEM = re.compile(r"(?P<label>)(?P<of_vehicle>)(?P<stops>[\[(]?\d[\d\s,;>→\])-]*)")
_HASH_OF_LABEL = re.compile(r"\b(route|vehicle|tour)[ \t]*#[ \t]*(?=\d)", re.I)

_LOGGER = re.compile(r"^(?:INFO:|I\d{4} [^\]]*\.cc:\d+\])\s*")
_BULLET = re.compile(r'^(?:(?:[-+]|\(?\d+[.)])(?:[\s,;"]+|(?=[A-Za-z]))|[*•·◦▪‣>][\s,;"]*)+')
_EMPHASIS = re.compile(r"\*\*|__|`")

_ARROW = r"-+>|=>|→"
_BETWEEN_STOPS = re.compile(rf"{_ARROW}|(?<=\d)\s*-\s+|(?<=\d)-|[\[\]()]")
_NODE = re.compile(r"\bnode[\s:]*(\d+):?", re.I)
_FIGURES = re.compile(r"(?<=\d)(?:\s*[A-Za-z]\w*:?\s?(?:\([^()]*\)|\[[^\[\]]*\]))+")
"""Such as Load(5) Time(0,20), after a stop."""

_IDLE = re.compile(r"empty|idle|unused|not used", re.I)
_QUANTITY = r"(?:total )?(?:distance|length|cost|load|time|duration)"
_SUMMARY = re.compile(
    rf"(?:(?:maximum of the )?route distances"
    rf"|{_QUANTITY} (?:of|for) (?:the )?(?:route|vehicle) ?\d*"
    rf"|(?:route|vehicle) ?\d* {_QUANTITY})\s*[:=]?\s*[\d.,]+\s*[a-z]*",
    re.I,
)
_NAMES_A_ROUTE = re.compile(
    r"(?<![a-z])(?:route|tour|vehicle|truck)(?![a-z])\D{0,20}\d|^route\b|\d\s*->.*->", re.I
)
_STOPS = re.compile(rf"(?:[:=|]|{_ARROW})[\s\[(]*\d+(?:(?:\s|, |;|{_ARROW})+\d+)+[\s\])|]*$")


@dataclass(frozen=True)
class Listed:
    """A route as it is written. ``is_of_vehicle`` tells OR-Tools' heading, which counts from 0."""

    line: Line | Value
    label: int | None
    is_of_vehicle: bool
    numbers: list[int]


def find_routes(content: str) -> tuple[list[Listed], list[str]]:
    """The routes, and a note on each other line that names one. One with stops is refused."""
    text = Text(_HASH_OF_LABEL.sub(r"\1 ", content))
    lines = deque(Line(line.number, _plain(line.text)) for line in text.lines)
    bulleted = {line.number for line in text.lines if _BULLET.match(line.text)}
    heading = next(
        (each for each in (_ROUTE, _VEHICLE) if any(_heading(each, line) for line in lines)), _ITEM
    )
    routes: list[Listed] = []
    unread = [line for line in text.comments if _names_a_route(line)]
    while lines:
        line = lines.popleft()
        match = _heading(heading, line)
        if match and (heading is not _ITEM or line.number in bulleted):
            parts = _with_next_lines(Line(line.number, match["stops"]), lines, heading)
            numbers = [number for part in parts for number in _numbers(text, part)]
            label = int(match["label"]) if match["label"] else None
            routes.append(Listed(line, label, bool(match["of_vehicle"]), numbers))
        elif _lists_stops(line) and (routes or not line.is_data or re.search(_ARROW, line.text)):
            raise line.error(f"expected 'Route k : stops', not {quoted(line.text)}")
        elif _names_a_route(line):
            unread.append(line)
    unread.sort(key=lambda line: line.number)
    return routes, [f"line {n.number} is not read as a route: {quoted(n.text)}" for n in unread]


def _plain(text: str) -> str:
    """Without a logger's prefix, a list's bullet or Markdown."""
    text = _EMPHASIS.sub("", _LOGGER.sub("", text)).lstrip('"')
    return _BULLET.sub("", text)


def _heading(pattern: re.Pattern[str], line: Line) -> re.Match[str] | None:
    return None if _SUMMARY.fullmatch(line.text) else pattern.fullmatch(line.text)


def _with_next_lines(first: Line, lines: deque[Line], heading: re.Pattern[str]) -> list[Line]:
    """The stops may stand below their heading, and go on past an arrow at a line's end or start."""
    parts = [first]
    while lines and (heading is _ITEM or not _heading(heading, lines[0])):
        last, line = parts[-1].text.strip(SEPARATORS + '"'), lines[0]
        starts_with_stop = bool(re.match(r"[\s\[(]*\d", _bare_stops(line.text)))
        is_first = not last and (starts_with_stop or re.search(_ARROW, line.text))
        goes_on = starts_with_stop and re.search(rf"(?:{_ARROW})$", last)
        if not (is_first or goes_on or re.match(_ARROW, line.text)):
            break
        parts.append(lines.popleft())
    return parts


def _bare_stops(text: str) -> str:
    return _FIGURES.sub(" ", _NODE.sub(r"\1", text))


def _numbers(text: Text, line: Line) -> list[int]:
    stops = _BETWEEN_STOPS.sub(" ", _bare_stops(line.text).replace('"', " ")).strip(SEPARATORS)
    if _IDLE.fullmatch(stops):
        return []
    return [text.whole(line, field, "a stop") for field in Line(line.number, stops).fields]


def _names_a_route(line: Line) -> bool:
    return bool(_NAMES_A_ROUTE.search(line.text)) and not _SUMMARY.fullmatch(line.text)


def _lists_stops(line: Line) -> bool:
    bare = _bare_stops(line.text)
    if line.is_data or re.match(rf"[\s\[(]*\d+[\s\]]*(?:{_ARROW})", bare):
        return True
    return bool(_NAMES_A_ROUTE.search(bare) and _STOPS.search(bare))
