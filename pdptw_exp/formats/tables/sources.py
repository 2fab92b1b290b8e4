"""Gathers the tables of an instance from files and DataFrames."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ...problem.errors import InputError
from ..decoding import Decoded, decoded, naming, read_text
from ..limits import require_at_most
from ..wording import listed, suggestion
from .matrix import is_matrix
from .names import MATRICES, REQUEST_COLUMNS, SHEETS, normal_name, options, without_unit
from .sheet import Sheet
from .units import LENGTH, TIME
from .workbook import Workbook, opened

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

MAX_CSV_BYTES = 50_000_000
_SEPARATORS = ",;\t|"
_HINT = re.compile(r'"?sep=(.)"?[ \t]*\n', re.I)
_PREVIEW_ROWS, _PREVIEW_CHARACTERS = 60, 2_000_000


@dataclass
class Sheets:
    """The sheets that are read, by our names, and the first rows of a workbook's others."""

    read: dict[str, Sheet] = field(default_factory=dict)
    unread: list[Sheet] = field(default_factory=list)


def is_workbook(path: Path) -> bool:
    if not path.is_file():  # a look at a pipe would use it up
        return False
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"


def looks_like_orders(content: str) -> bool:
    """Whether an early row names columns of both a pickup and a delivery."""
    for row in first_rows(content[:100_000]):
        sides = {name.split("_")[0] for name in map(normal_name, row) if name in REQUEST_COLUMNS}
        if {"pickup", "delivery"} <= sides:
            return True
    return False


def holds_orders(path: Path) -> bool:
    """Whether a file is meant as a table of requests, sound or not."""
    with suppress(InputError, OSError):
        if not is_workbook(path):
            return looks_like_orders(read_text(path))
        with opened(path) as book:
            return _own_title(book, "requests") is not None
    return False


def sheets_from(
    requests: Path | pd.DataFrame,
    text: Decoded | None,
    others: Mapping[str, Source | None],
    titles: object,
    encoding: str | None,
) -> Sheets:
    """``text`` is that of the requests' file, unless that is a workbook.

    The ``others`` take the place of a workbook's own sheets. ``titles`` maps our names of sheets
    to the user's.
    """
    given = {name: source for name, source in others.items() if source is not None}
    unmatched, sheets = _checked_titles(titles), Sheets()
    if not isinstance(requests, Path):
        sheets.read["requests"] = _frame_sheet(requests, "requests")
    elif text is not None:
        sheets.read["requests"] = replace(_text_sheet(text, requests, ""), file=str(requests))
    else:
        with opened(requests) as book:
            own = _take(book, [name for name in SHEETS if name not in given], unmatched)
            taken = {sheet.title for sheet in own.values()}
            unread = [book.preview(title) for title in book.titles if title not in taken]
        sheets.read = {name: replace(sheet, file=str(requests)) for name, sheet in own.items()}
        sheets.unread = [replace(sheet, file=str(requests)) for sheet in unread]
    for name, source in given.items():
        sheets.read[name] = _other_sheet(source, name, unmatched, encoding, sheets)
    for name, title in unmatched.items():
        raise InputError(f"instance.sheets.{name} is {title!r}, but no workbook is given for it")
    read = set(map(_full_name, sheets.read.values()))
    spare = {_full_name(sheet): sheet for sheet in sheets.unread if sheet.rows}
    unread = [sheet for name, sheet in spare.items() if name not in read]
    if "fleet" not in sheets.read:
        choice = options("sheet", {"fleet": unread[0].title}) if unread else ""
        raise InputError(
            "there is no fleet: name its table with instance.fleet=FILE (--fleet), or put it in a"
            " workbook's sheet 'fleet'"
            + f", or name your sheet as with {choice}" * bool(choice)
            + ". `pdptw template` writes an example"
        )
    return Sheets(sheets.read, unread)


def _full_name(sheet: Sheet) -> str:
    return f"{sheet.file}, {sheet.name}" if sheet.file else sheet.name


def _checked_titles(titles: object) -> dict[str, str]:
    if not isinstance(titles, Mapping):
        raise InputError(f"instance.sheets must map our names to your titles, not {titles!r}")
    for name in titles:
        if name not in SHEETS:
            raise InputError(
                f"instance.sheets.{name} is not a known sheet: {suggestion(str(name), SHEETS)}"
            )
    return {name: str(title) for name, title in titles.items()}


def _take(book: Workbook, wanted: list[str], titles: dict[str, str]) -> dict[str, Sheet]:
    """The wanted sheets, of which the first must be there. Their ``titles`` are used up."""
    known = listed(list(map(repr, book.titles)), most=12)
    found = {}
    for name in set(wanted) & titles.keys():
        title = titles.pop(name)
        alike = [each for each in book.titles if normal_name(each) == normal_name(title)]
        if not alike:
            raise InputError(f"instance.sheets.{name} is {title!r}, but the sheets are {known}")
        found[name] = title if title in alike else alike[0]
    mapped = set(found.values())
    for name in wanted:
        if name not in found and (own := _own_title(book, name)) and own not in mapped:
            found[name] = own
    if not found and len(book.titles) == 1:
        found = {wanted[0]: book.titles[0]}
    if wanted[0] not in found:
        other = next((title for title in book.titles if title not in found.values()), "TITLE")
        raise InputError(
            f"there is no sheet named {wanted[0]!r}, but only {known}: name yours as with"
            f" {options('sheet', {wanted[0]: other})}"
        )
    return {name: book.sheet(found[name]) for name in wanted if name in found}


def _own_title(book: Workbook, name: str) -> str | None:
    """The sheet of that name. A matrix may have it in the plural, and with a unit."""
    if exact := [title for title in book.titles if title.strip().lower() == name]:
        return exact[0]
    alike = [
        title
        for title in book.titles
        if name in MATRICES
        and without_unit(normal_name(title), TIME if name == "time" else LENGTH)
        in (name, f"{name}s")
        and is_matrix(book.preview(title))
    ]
    return alike[0] if len(alike) == 1 else None


def _other_sheet(
    source: Source, name: str, titles: dict[str, str], encoding: str | None, sheets: Sheets
) -> Sheet:
    if not isinstance(source, str | os.PathLike):
        return _frame_sheet(source, name)
    path = Path(source).expanduser()
    with naming(path):
        if is_workbook(path):
            with opened(path, f"{path}, ") as book:
                sheet = _take(book, [name], titles)[name]
                sheets.unread += [book.preview(each) for each in book.titles if each != sheet.title]
            is_alone = len(book.titles) == 1  # so that the file's name is its title too
            return replace(sheet, title=f"{sheet.title} {path.stem}") if is_alone else sheet
        text = decoded(path, encoding)
    return _text_sheet(text, path, str(path))


def _text_sheet(text: Decoded, path: Path, name: str) -> Sheet:
    require_at_most(MAX_CSV_BYTES, len(text.content), f"characters in {name or 'a table'}")
    text.warn_if_guessed(path)
    return replace(csv_sheet(text.content, name), title=path.stem)


def _frame_sheet(frame: Any, name: str) -> Sheet:
    """Its header is row 1. An index is a column too, if it has a name or labels a matrix."""
    if not hasattr(frame, "itertuples"):
        raise InputError(f"{name} must be a path or a DataFrame, not {type(frame).__name__}")
    if name in MATRICES and len(frame) == len(frame.columns):
        corner = " ".join(str(axis.name or "") for axis in frame.axes)
        frame = frame.rename_axis(index=corner).reset_index(allow_duplicates=True)
    elif named := [level for level in frame.index.names if level and level not in frame]:
        frame = frame.reset_index(named)
    cells = frame.astype(object).where(frame.notna(), None)
    columns = [_undated(list(cells.iloc[:, index])) for index in range(cells.shape[1])]
    rows = [list(map(_frame_title, frame.columns)), *zip(*columns, strict=True)]
    return Sheet.of(f"the DataFrame of {name}", rows, ".")


def _frame_title(label: Any) -> Any:
    """The levels of a header of several rows are joined."""
    if not isinstance(label, tuple):
        return label
    return " ".join(str(level) for level in label if not str(level).startswith("Unnamed:"))


def _undated(values: list[Any]) -> list[Any]:
    """pandas puts times that it parses without a date on 1 January 1900."""
    filled = (value for value in values if value is not None)
    if all(isinstance(value, datetime) and value.date() == date(1900, 1, 1) for value in filled):
        return [value and value.time() for value in values]
    return values


def csv_sheet(content: str, name: str) -> Sheet:
    """A CSV file as a sheet, whichever separator it was saved with."""
    separator = _separator_of(content)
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
    return _preview(content, _separator_of(content))


def _separator_of(content: str) -> str:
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
