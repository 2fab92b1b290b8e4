"""The lines, fields and numbers of a text file. Every reader of rows is built on this."""

import csv
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..problem.errors import InputError
from ..problem.network import Floats
from .limits import MAX_LINES, require_at_most
from .wording import quoted

SEPARATORS = " \t,;"

_LOOKALIKES = {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\ufeff": "", "\u200b": ""}
_NUMBER = re.compile(r"[+-]?([0-9]++[.,]?[0-9]*+|[.,][0-9]++)([eE][+-]?[0-9]+)?")
_NUMBER_LIKE = re.compile(r"[+-]?([0-9.,]*[0-9][.,]?(e[+-]?[0-9]+)?|nan|inf|infinity)", re.I)
_MAYBE_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_UNGROUPED = re.compile(r"[+-]?[0-9]{4,}")
_BARE_GAP = re.compile(r"[^,\s]\s+[^,\s]")
# Neither "Route #1:" nor a spreadsheet's #VALUE! is a comment.
_HASH = r'#(?!\s*\d+[\s,;"]*:|N/A\b|[A-Z/0]+[!?](?!\s+[A-Za-z]))'
_COMMENT = re.compile(rf'^[\s"]*(?:#(?![A-Z/0]+[!?][\t,;])|//|%)|(?<=[\s,;\d])(?:{_HASH}|//)')
_WHOLE_COMMENT = re.compile(r'[\s"]*(?:#+|//|%+)')
_PREVIEW = 300
"""So many characters tell what kind of line it is. A matrix's row may have 100,000."""


@dataclass(frozen=True)
class Line:
    """A line without its comment. ``number`` counts from 1, as editors do."""

    number: int
    text: str

    @property
    def spaced(self) -> str:
        """The fields with white space between them. A comma that is left is inside a number."""
        text = self.text
        if '"' in text:
            if '",' in text or ',"' in text:
                try:
                    return " ".join(next(csv.reader([text], skipinitialspace=True)))
                except csv.Error as error:
                    raise self.error(str(error)) from None
            text = text.replace('"', "")
        if ";" in text:
            return text.replace(";", " ")
        if "," in text and not _BARE_GAP.search(text, endpos=_PREVIEW):
            return text.replace(",", " ")
        return text

    @property
    def fields(self) -> list[str]:
        return self.spaced.split()

    @cached_property
    def is_data(self) -> bool:
        """Whether it is a row of numbers, perhaps with a typo, rather than words."""
        fields = re.findall(r'[^\s,;"]+', self.text[:_PREVIEW])
        numeric = [bool(_NUMBER_LIKE.fullmatch(field)) for field in fields]
        return 2 * sum(numeric) > len(numeric) and (numeric[0] or sum(numeric) > 4)

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def ambiguity(self, field: str, what: str) -> InputError:
        return self.error(
            f"{what} {field} is ambiguous: write {field[:-4]}{field[-3:]} if its mark groups"
            f" thousands, or {field}0 if it is decimal"
        )


class Text:
    """A file's lines that hold something, its comment lines, and how it writes numbers."""

    def __init__(self, content: str) -> None:
        require_at_most(MAX_LINES, content.count("\n"), "lines")
        if not content.isascii():
            for lookalike, plain in _LOOKALIKES.items():
                content = content.replace(lookalike, plain)
        raw = content.split("\n")
        lines = (Line(number, _bare(text)) for number, text in enumerate(raw, start=1))
        self.lines = [line for line in lines if line.text]
        self.ends_mid_line = bool(_bare(raw[-1]))
        self.comments = [
            Line(number, text[mark.end() :].strip(SEPARATORS))
            for number, text in enumerate(raw, start=1)
            if (mark := _WHOLE_COMMENT.match(text)) and not _bare(text)
        ]

    def number(self, line: Line, field: str, what: str) -> float:
        value = float(field.replace(",", ".")) if _NUMBER.fullmatch(field) else math.nan
        if not math.isfinite(value):
            raise line.error(f"{what} must be a finite number, but is {quoted(field)}")
        if _MAYBE_GROUPED.fullmatch(field) and not self._is_decimal_mark(field[-4]):
            raise line.ambiguity(field, what)
        return value

    def amount(self, line: Line, field: str, what: str) -> float:
        if (value := self.number(line, field, what)) < 0:
            raise line.error(f"{what} must not be negative, but is {field}")
        return value

    def limit(self, line: Line, field: str, what: str) -> float:
        """An amount that may be infinite."""
        return math.inf if is_infinity(field) else self.amount(line, field, what)

    def whole(self, line: Line, field: str, what: str) -> int:
        if not (value := self.amount(line, field, what)).is_integer():
            raise line.error(f"{what} must be a whole number, but is {field}")
        return int(value)

    def row(self, line: Line, columns: Sequence[str]) -> dict[str, str]:
        """The line's fields by the names of their columns."""
        fields = line.fields
        if len(fields) != len(columns):
            is_cut = len(fields) < len(columns) and line is self.lines[-1]
            raise line.error(
                f"expected {len(columns)} fields ({' '.join(columns)}), but found {len(fields)}"
                + (": is the file cut off?" if is_cut else f" in {quoted(line.text)}")
            )
        return dict(zip(columns, fields, strict=True))

    def amounts(self, lines: Sequence[Line], what: str) -> Floats:
        """All the numbers on the lines, in one flat array. Each is from 0 to infinity."""
        if not lines:
            return np.empty(0)
        if (values := self._plain_amounts(lines)) is not None:
            return values
        if len(lines) == 1:
            return np.array([self.limit(lines[0], field, what) for field in lines[0].fields])
        half = len(lines) // 2
        return np.concatenate([self.amounts(lines[:half], what), self.amounts(lines[half:], what)])

    def _plain_amounts(self, lines: Sequence[Line]) -> Floats | None:
        """The numbers by NumPy's parser, or None if any needs a closer look."""
        joined = " ".join(line.spaced for line in lines) if len(lines[0].text) < _PREVIEW else None
        rows = [joined] if joined else [line.spaced for line in lines]
        for mark in ",.":
            if any(mark in row for row in rows) and not self._is_decimal_mark(mark):
                return None
        try:
            values = np.loadtxt((row.replace(",", ".") for row in rows), comments=None, ndmin=1)
        except ValueError:
            return None
        return values.ravel() if values.min() >= 0 else None

    def _is_decimal_mark(self, mark: str) -> bool:
        """Whether the mark in 1,234 or 1.234 is known not to group thousands."""
        return mark == self._decimal_mark

    @cached_property
    def _decimal_mark(self) -> str | None:
        rows = [line.fields for line in self.lines if line.is_data and "," in line.spaced]
        if not rows:
            return "."
        rows = [line.fields for line in self.lines if line.is_data]
        fields = {field for row in rows for field in row if _NUMBER.fullmatch(field)}
        plainly_decimal = "".join(field for field in fields if not _MAYBE_GROUPED.fullmatch(field))
        if marks := [mark for mark in ",." if mark in plainly_decimal]:
            return marks[0] if len(marks) == 1 else None
        if any(map(_UNGROUPED.fullmatch, fields)) and _commas_fill_their_columns(rows):
            return ","
        return None


def is_infinity(field: str) -> bool:
    return field.lower().removeprefix("+") in ("inf", "infinity")


def _bare(text: str) -> str:
    """The line without a comment, and without the empty cells that a spreadsheet pads it with."""
    if "#" in text or "//" in text or "%" in text:
        text = _COMMENT.split(text, maxsplit=1)[0]
    if '""' in text:
        text = text.replace('""', "")
    return text.strip().strip(SEPARATORS)


def _commas_fill_their_columns(rows: list[list[str]]) -> bool:
    """Three fixed decimals put a comma in every row of a column; grouping only in some."""
    width = Counter(map(len, rows)).most_common(1)[0][0]
    columns = zip(*(row for row in rows if len(row) == width), strict=True)
    return all(len({"," in field for field in column}) == 1 for column in columns)
