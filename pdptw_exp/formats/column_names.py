"""The names above rows of numbers, and the order of columns that they give."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from .text import Line, Text
from .wording import quoted

_COUNT = r"(?:max|n|nb|no|nr|num|number)?(?:of)?"
_INDEX = r"(?:id|index|idx|no|nr|num|number|node|sibling|partner|pair)"
_MOMENT = r"(?:start|arrival|time|date|pickuptime|pickupdeliverytime)?"
_WINDOW = r"(?:tw|window|timewindow|time)"
_SYNONYMS = {
    "vehicles": rf"{_COUNT}(?:vehicle|truck|van)s?(?:count|number)?|fleet(?:size)?|number|k|m",
    "capacity": r"(?:max|vehicle)?(?:capacity|cap)|maxload|q|c",
    "speed": r"(?:vehicle)?speed|velocity|s|v",
    "requests": rf"{_COUNT}(?:request|customer|order|user|pair|node|stop)s?|n",
    "duration": r"(?:max|maximum)?(?:route)?duration|(?:max)?routetime|horizon|t",
    "ride-time": r"(?:max|maximum)?ride(?:time)?|l",
    "id": rf"(?:cust|customer|task|node|stop|vertex){_INDEX}?|{_INDEX}|name|i",
    "x": r"x(?:coord|coordinate|pos)?|(?:coord|pos)x|lon|lng|long|longitude",
    "y": r"y(?:coord|coordinate|pos)?|(?:coord|pos)y|lat|latitude",
    "load": r"load|demand|dem|quantity|qty|amount|weight|q|d|l",
    "earliest": rf"(?:earliest|early|ready|release|opens?|opening){_MOMENT}|etw|e|a|from"
    rf"|{_WINDOW}?(?:start|begin|open|early|earliest|min)|starttime",
    "latest": rf"(?:latest|late|due|deadline|closes?|closing){_MOMENT}|ltw|l|b|to|until"
    rf"|{_WINDOW}?(?:end|close|late|latest|max)|endtime",
    "service": r"(?:service|serv)(?:time|duration)?|duration|dur|st|s|d",
    "pickup": rf"(?:pickup|pick|p){_INDEX}?|pred|predecessor|from",
    "delivery": rf"(?:delivery|deliver|del|dropoff|d){_INDEX}?|succ|successor|to",
    **{f"load{kind}": rf"(?:load|demand|q|d)(?:resource)?{kind}" for kind in "1234"},
    **{f"capacity{kind}": rf"(?:capacity|cap|q|c)(?:resource)?{kind}" for kind in "1234"},
}
"""What a column may be called, in letters and digits. A short name, such as d, may fit several."""

_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_LONGEST_NAME = 4  # words
_LONGEST_LINE = 400  # characters
_FARTHEST = 20  # lines above the rows


@dataclass(frozen=True)
class _Name:
    text: str
    meanings: frozenset[str]


def columns_of(text: Text, first_row: Line, usual: Sequence[str]) -> Sequence[str]:
    """The format's columns, in the order of the names above the row, else in the usual one."""
    before = list(takewhile(lambda line: line.number < first_row.number, text.lines))
    comments = [line for line in text.comments if line.number < first_row.number]
    for line, is_comment in _upwards(before, comments):
        names = _names(line, usual)
        known = sum(bool(name.meanings) for name in names)
        if known >= 2 and 2 * known > len(names):
            if not is_comment and len(usual) != len(names) == len(first_row.fields):
                raise line.error(f"{_doubt(names, usual)}: the columns must be {' '.join(usual)}")
            return _order(line, names, usual, is_comment)
    # Unknown words may be names too if there is one for each column, unlike a title or a key.
    if before and not before[-1].is_data and not re.search(r":|\s\d+\b", before[-1].text):
        names = _names(before[-1], usual)
        if len(names) == len(usual):
            _warn(before[-1], _doubt(names, usual), usual)
    return usual


def _upwards(before: list[Line], comments: list[Line]) -> Iterator[tuple[Line, bool]]:
    """The words up to a row of numbers other than the header, and whether they are a comment."""
    header = next((line for line in before if line.is_data), None)
    lines = [(line, False) for line in before] + [(line, True) for line in comments]
    for line, is_comment in sorted(lines, key=lambda each: -each[0].number)[:_FARTHEST]:
        if is_comment or not line.is_data:
            yield line, is_comment
        elif line is not header:
            return


def _names(line: Line, usual: Sequence[str]) -> list[_Name]:
    """A name is a cell, or else a word, or else as many words as make a known name."""

    def named(text: str) -> _Name:
        letters = re.sub(r"[\W_]", "", text.lower())
        meanings = (column for column in usual if re.fullmatch(_SYNONYMS[column], letters))
        return _Name(text.strip(' "'), frozenset(meanings))

    bare = _UNIT.sub("", line.text[:_LONGEST_LINE])
    words = re.findall(r'[^\s,;"]*\w[^\s,;"]*', bare)
    cells = [cell for cell in re.split(r"[\t,;]|\s{2,}", bare) if re.search(r"\w", cell)]
    if len(cells) == len(usual):
        return list(map(named, cells))
    if len(words) == len(usual) and all(named(word).meanings for word in words):
        return list(map(named, words))
    names = []
    while words:  # a single letter begins a name, or "id x" would be an idx
        most = 1 + len(list(takewhile(lambda word: len(word) > 1, words[1:_LONGEST_NAME])))
        phrases = (named(" ".join(words[:size])) for size in range(most, 0, -1))
        names.append(next((name for name in phrases if name.meanings), named(words[0])))
        words = words[len(names[-1].text.split()) :]
    return names


def _order(
    line: Line, names: Sequence[_Name], usual: Sequence[str], is_comment: bool
) -> Sequence[str]:
    meanings = _by_elimination([name.meanings for name in names])
    settled = [next(iter(each)) for each in meanings if len(each) == 1]
    if len(names) == len(usual) and sorted(settled) == sorted(usual):
        return settled
    if settled == list(usual[: len(names)]) and len(settled) == len(names):
        return usual
    doubt = _doubt(names, usual)
    if not is_comment and not _fits(names, usual):
        raise line.error(
            f"{doubt}, and the columns are not in the format's order: name them {' '.join(usual)},"
            " in any order"
        )
    _warn(line, doubt, usual)
    return usual


def _by_elimination(meanings: list[frozenset[str]]) -> list[frozenset[str]]:
    """Beside q for the load, d can only be the duration of service."""
    while True:
        taken = {column for each in meanings if len(each) == 1 for column in each}
        fewer = [each - taken if len(each) > 1 else each for each in meanings]
        if fewer == meanings:
            return meanings
        meanings = fewer


def _fits(names: Sequence[_Name], usual: Sequence[str]) -> bool:
    """Whether no known name speaks against the usual order."""
    if len(names) == len(usual):
        pairs = zip(names, usual, strict=True)
        return all(column in name.meanings for name, column in pairs if name.meanings)
    rest = iter(usual)
    return all(any(column in name.meanings for column in rest) for name in names if name.meanings)


def _doubt(names: Sequence[_Name], usual: Sequence[str]) -> str:
    """Why the names do not settle the order."""
    meanings = _by_elimination([name.meanings for name in names])
    for name in names:
        if not name.meanings:
            return f"the column name {quoted(name.text)} is unknown"
    for index, (name, left) in enumerate(zip(names, meanings, strict=True)):
        if len(left) != 1:
            either = " or ".join(column for column in usual if column in (left or name.meanings))
            return f"the column name {quoted(name.text)} may mean {either}"
        if (first := meanings.index(left)) < index:
            both = f"{quoted(names[first].text)} and {quoted(name.text)}"
            return f"the column names {both} both mean {min(left)}"
    return f"no column is named {next(each for each in usual if {each} not in meanings)}"


def _warn(line: Line, doubt: str, usual: Sequence[str]) -> None:
    order = f"so the columns are read in the format's order: {' '.join(usual)}"
    warnings.warn(f"line {line.number}: {doubt}, {order}", stacklevel=1)
