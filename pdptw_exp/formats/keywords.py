"""Files of ``KEY: value`` lines and named sections, in the manner of TSPLIB."""

import difflib
import re
from collections.abc import Collection
from dataclasses import dataclass, field

from ..problem.errors import InputError
from ..problem.network import Floats
from .limits import MAX_LOCATIONS, require_at_most
from .nodes import below_column_names
from .text import Line, Text
from .wording import quoted, suggestion

_ENTRY = re.compile(r'"?([A-Za-z][\w-]*+)[\s,;"]*+([:=]?)[\s,;"]*+(.*?)"?')
_RULES_THAT_WE_LACK = ("DISTANCE", "MAX_DISTANCE", "SERVICE_TIME")
_SIDE_CONSTRAINT = re.compile(
    r"(?!DIAL_A_RIDE$)(\w+_)?(RIDE|DURATION|LIFO|FIFO|LOADING|PENALTY|PENALTIES|PRIZES?)(_\w+)?"
)


@dataclass(frozen=True)
class Entry:
    """A keyword's line, the value on it, and for a section the lines below it."""

    line: Line
    value: str
    rows: list[Line] = field(default_factory=list)


def keyword(line: Line) -> str:
    """The word that the line begins with, in the one spelling that readers use."""
    match = _ENTRY.match(line.text[:100])
    return match[1].upper().replace("-", "_") if match else ""


def _states_a_side_constraint(word: str, has_colon: bool, line: Line) -> bool:
    """A title that begins with such a word does not."""
    return bool(_SIDE_CONSTRAINT.fullmatch(word)) and (has_colon or len(line.fields) <= 2)


class Keywords:
    """A file's entries. An unknown one is refused, as it may state a rule that would be lost."""

    def __init__(self, text: Text, keys: Collection[str], sections: Collection[str]) -> None:
        self.text = text
        self.entries: dict[str, Entry] = {}
        known = [*keys, *sections]
        section: Entry | None = None
        for line in text.lines:
            word = keyword(line)
            if word == "EOF":
                return
            match = _ENTRY.fullmatch(line.text) if word else None
            has_colon, value = (bool(match[2]), match[3]) if match else (False, "")
            is_key = word in keys and (has_colon or (section is None and len(line.fields) == 2))
            if is_key or (word in sections and not value):
                entry = self._add(word, Entry(line, value))
                section = None if is_key else entry
            elif word in _RULES_THAT_WE_LACK and (has_colon or section is None):
                raise line.error(f"{word} is not supported, and to ignore it would be wrong")
            elif word not in known and _states_a_side_constraint(word, has_colon, line):
                raise line.error(
                    f"{word} is not supported, and to ignore it would be wrong: leave it out, and"
                    " set instance.max_ride, max_duration, penalty or loading, or use JSON"
                )
            elif word in sections and (has_colon or section is None or "_" in word):
                raise line.error(f"{word} must stand alone on its line")
            elif word.endswith("_SECTION") or (has_colon and not self._is_title(word, known)):
                raise line.error(f"unknown keyword {word}: {suggestion(word, known)}")
            elif section is not None:
                section.rows.append(line)
            elif self.entries:
                raise line.error(f"expected 'KEY: value' or a section, not {quoted(line.text)}")
        if text.ends_mid_line and section is not None and text.lines[-1].text != "-1":
            raise text.lines[-1].error("the file ends mid-line and without EOF: is it cut off?")

    def __contains__(self, word: str) -> bool:
        return word in self.entries

    def __getitem__(self, word: str) -> Entry:
        if word not in self.entries:
            last = self.text.lines[-1]
            hint = "" if keyword(last) == "EOF" else f": is it cut off at line {last.number}?"
            raise InputError(f"the file has no {word}{hint}")
        return self.entries[word]

    def value(self, word: str, default: str = "") -> str:
        return self[word].value if word in self else default

    def limit(self, word: str) -> float:
        return self.text.limit(self[word].line, self[word].value, word)

    def whole(self, word: str) -> int:
        return self.text.whole(self[word].line, self[word].value, word)

    def choice(self, word: str, choices: Collection[str]) -> str:
        if (value := self[word].value.upper()) not in choices:
            cause = f"{word} is {quoted(self[word].value)}, but must be {' or '.join(choices)}"
            raise self[word].line.error(cause)
        return value

    def size(self, word: str) -> int:
        """The number of locations."""
        if not (size := self.whole(word)):
            raise self[word].line.error(f"{word} must count the depot, but is 0")
        require_at_most(MAX_LOCATIONS, size, "locations")
        return size

    def rows(self, section: str, count: int) -> list[Line]:
        rows = below_column_names(self[section].rows)
        if len(rows) != count:
            for row in rows:
                if not row.is_data:
                    raise row.error(f"expected a row of {section}, not {quoted(row.text)}")
            raise self._wrong_length(section, len(rows), count, "rows")
        return rows

    def amounts(self, section: str, count: int) -> Floats:
        values = self.text.amounts(below_column_names(self[section].rows), f"an entry of {section}")
        if len(values) != count:
            raise self._wrong_length(section, len(values), count, "numbers")
        return values

    def _wrong_length(self, section: str, found: int, count: int, things: str) -> InputError:
        entry = self[section]
        last = (entry.rows or [entry.line])[-1]
        hint = ": is the file cut off?" if found < count and last is self.text.lines[-1] else ""
        return last.error(f"{section} ends after {found} {things}, but must have {count}{hint}")

    def _add(self, word: str, entry: Entry) -> Entry:
        if word in self and word != "COMMENT":
            raise entry.line.error(f"{word} is also on line {self[word].line.number}")
        self.entries[word] = entry
        return entry

    def _is_title(self, word: str, known: list[str]) -> bool:
        """Whether it stands above all entries, and is not just one of them mistyped."""
        return not self.entries and not difflib.get_close_matches(word, known, cutoff=0.8)
