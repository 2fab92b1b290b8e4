"""Routes as ``pdptw run`` prints them: ``route 1 (type 0) +a +b -a -b``."""

import re
from collections.abc import Iterator

from .named_routes import NamedRoute, Requests
from .text import Line
from .wording import quoted

_GAP = ' \t,;"'
_SIGN = re.compile(rf"(?:^|(?<=[{_GAP}:]))[+-](?=[^{_GAP}>+-]|[+-]+\w)")
_PAIR = re.compile(rf"(?:^|[{_GAP}:])\+[^{_GAP}].*[{_GAP}]-[^{_GAP}>]")
_LABEL = re.compile(r"(?P<vehicle>.*?)\s*(?:\((?:type (?P<number>[0-9]{1,9})|(?P<id>.+))\))?")
_COMMENT = re.compile(r'[\s"]*(?:#|//)')
_NAMES_A_ROUTE = re.compile(r"(?i)(?:route|vehicle|tour)\W*\d+\W+\w")
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " "})
_MOST_PARTS = 8


def has_signed_stops(content: str, requests: Requests) -> bool:
    """Whether a line picks up a request of the instance, or picks one up and delivers it."""
    for line in _lines(content):
        stops = list(_stops(line.text, requests)) if _PAIR.search(line.text) else []
        picked_up = {name for name, action in stops if action == "pickup"}
        if any(requests.index(name) is not None for name in picked_up):
            return True
        if any((name, "delivery") in stops for name in picked_up):
            return True
    return False


def signed_routes(content: str, requests: Requests, notes: list[str]) -> list[NamedRoute]:
    """Other lines are passed over, so that all that ``run`` prints can be pasted."""
    routes: list[NamedRoute] = []
    for line in _lines(content):
        stops, first = list(_stops(line.text, requests)), _SIGN.search(line.text)
        is_known = any(requests.index(name) is not None for name, _ in stops)
        if first and (is_known or _PAIR.search(line.text) or _NAMES_A_ROUTE.match(line.text)):
            words = re.sub(f"[{_GAP}]+", " ", line.text[: first.start()]).strip(" :*-")
            label = _LABEL.fullmatch(words)
            assert label is not None
            kind = int(label["number"]) if label["number"] else label["id"]
            vehicle = label["vehicle"] or f"route {len(routes) + 1}"
            routes.append(NamedRoute(vehicle, kind, line.error, stops))
        elif _NAMES_A_ROUTE.match(line.text):
            notes.append(f"line {line.number} is not read as a route: {quoted(line.text)}")
    return routes


def _lines(content: str) -> Iterator[Line]:
    for number, text in enumerate(content.split("\n"), start=1):
        if not _COMMENT.match(text):
            yield Line(number, text.strip(_GAP))


def _stops(text: str, requests: Requests) -> Iterator[tuple[str, str]]:
    """An id may itself hold a space and a sign, so the longest that the instance has is taken."""
    plain = text.translate(_LOOKALIKES)
    starts = [sign.start() for sign in _SIGN.finditer(plain)]
    while starts:
        start, ends = starts[0], [*starts[1:_MOST_PARTS], len(text)][: _MOST_PARTS - 1]
        names = [text[start + 1 : end].strip(_GAP + "\xa0") for end in ends]
        known = [k for k, name in enumerate(names) if requests.index(name) is not None]
        parts = max(known, default=0)
        name = names[parts] if known else re.split(r"\s(?:#|//)", names[0])[0].strip(_GAP)
        yield name, "pickup" if plain[start] == "+" else "delivery"
        del starts[: parts + 1]
