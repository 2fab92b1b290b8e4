"""A CSV file as a sheet, whichever separator it was saved with."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from ...problem.errors import InputError
from .sheet import Sheet

_SEPARATORS = ",;\t|"
_HINT = re.compile(r'"?sep=(.)"?[ \t]*\n', re.I)
_PREVIEW_ROWS, _PREVIEW_CHARACTERS = 60, 2_000_000


def csv_sheet(content: str, name: str = "") -> Sheet:
    separator = separator_of(content)
    if hint := _HINT.match(content):
        content = content[hint.end() - 1 :]
    try:
        # A spreadsheet that writes decimal commas separates by another mark.
        sheet = Sheet.of(name, _rows(content, separator), "." if separator == "," else None)
    except csv.Error as error:
        raise InputError(
            f"{name or 'this'} is not valid CSV: {error}: is a quote unclosed?"
        ) from None
    return replace(sheet, is_text=True)


def first_rows(content: str) -> list[list[str]]:
    return _preview(content, separator_of(content))


def separator_of(content: str) -> str:
    """The one that splits some row, as it does the header, into the most clean fields."""
    if hint := _HINT.match(content):
        return hint[1]

    def fit(separator: str) -> tuple[int, int]:
        rows = _preview(content, separator)
        narrowest = min(map(len, rows[-2:]), default=0)
        return narrowest > 1, max((sum(map(_is_name, row)) for row in rows), default=0)

    return max(_SEPARATORS, key=lambda separator: fit(separator)[::-1])


def _is_name(field: str) -> bool:
    return bool(field.strip()) and not re.search("[,;\t|]", field)


def _preview(content: str, separator: str) -> list[list[str]]:
    lines = io.StringIO(content[:_PREVIEW_CHARACTERS])
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    try:
        return list(islice(filter(any, rows), _PREVIEW_ROWS))
    except csv.Error:
        return []


def _rows(content: str, separator: str) -> Iterator[list[str]]:
    rows = csv.reader(
        io.StringIO(content + "\n\0"), delimiter=separator, skipinitialspace=separator != "\t"
    )
    for row in rows:
        if row and row[-1].endswith("\0") and row != ["\0"]:
            raise csv.Error("it ends inside a quoted cell")
        yield [] if row == ["\0"] else row
