"""The sheets of an .xlsx workbook."""

import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import datetime, time
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from ...problem.errors import InputError
from .sheet import Cell, Formatted, Sheet

MAX_UNPACKED_BYTES = 100_000_000
UNCALCULATED = (
    "this formula has no value yet: open the workbook in a spreadsheet, have it recalculated, and"
    " save it"
)

_PREVIEW_ROWS = 60
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})"')
_FORMULA = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3}[0-9]{1,7})"[^>]*><(?:\w+:)?f[ />]')
_WITHOUT_VALUE = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]{1,3}[0-9]{1,7})"(?![^>]*t="str")[^>]*><(?:\w+:)?f[^>]*>'
    rb"(?:[^<]*</(?:\w+:)?f>)?(?:<(?:\w+:)?v ?/>|<v></v>)?</(?:\w+:)?c>"
)
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row r="([0-9]+)"[^>]* hidden="(?:1|true)"')
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]')
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    SyntaxError,
    TypeError,
    ValueError,
)


class Workbook:
    """An open workbook. ``prefix`` goes before the name of each sheet in messages."""

    def __init__(self, book: Any, archive: zipfile.ZipFile, prefix: str) -> None:
        self._worksheets = {sheet.title: sheet for sheet in book.worksheets}
        self._archive, self._prefix = archive, prefix
        self.titles = list(self._worksheets)

    def preview(self, title: str) -> Sheet:
        """The first rows of a sheet, by which to tell what it holds."""
        return self._grid(title, _PREVIEW_ROWS)

    def sheet(self, title: str) -> Sheet:
        from openpyxl.utils.cell import range_boundaries

        sheet = self._grid(title, None)
        # The streaming reader shows none of what follows.
        source = self._archive.read(self._worksheets[title]._worksheet_path)
        if formula := _WITHOUT_VALUE.search(source):
            raise Cell(None, sheet, *_place(formula[1]), "").error(UNCALCULATED)
        if _TO_BE_CALCULATED.search(self._archive.read("xl/workbook.xml")):
            sheet.uncalculated.update(_stand_ins(sheet, source))
        for merged in _MERGED.findall(source):
            left, top, right, bottom = range_boundaries(merged.decode())
            for value in sheet.rows.get(top, [])[left - 1 : left]:
                for number in sheet.rows.keys() & range(top, bottom + 1):
                    cells = sheet.rows[number]
                    cells += [None] * (left - len(cells))
                    cells[left - 1] = value
                    for column in range(left, min(right, left + 100)):
                        sheet.merged[number, column] = left - 1
        return replace(sheet, hidden_rows=frozenset(map(int, _HIDDEN_ROW.findall(source))))

    def _grid(self, title: str, most_rows: int | None) -> Sheet:
        worksheet = self._worksheets[title]
        worksheet.reset_dimensions()  # some programs state a wrong size
        with closing(worksheet.iter_rows()) as rows:
            values = (list(map(_value, row)) for row in islice(rows, most_rows))
            return replace(Sheet.of(f"{self._prefix}sheet {title!r}", values), title=title)


@contextmanager
def opened(path: Path, prefix: str = "") -> Iterator[Workbook]:
    from openpyxl import load_workbook  # slow, and other formats do not need it

    try:
        with path.open("rb") as file, zipfile.ZipFile(file) as archive, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it leaves out
            # No entry unpacks to more than the directory says.
            if (size := sum(entry.file_size for entry in archive.infolist())) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"it unpacks to {size / 1e6:,.0f} MB, more than the limit of"
                    f" {MAX_UNPACKED_BYTES // 10**6} MB for a workbook"
                )
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(
                    "this is a zip archive, not an .xlsx workbook: unpack it, or save it as .xlsx"
                )
            book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
            with closing(book):
                yield Workbook(book, archive, prefix)
    except InputError:
        raise
    except (*_DAMAGE, RuntimeError, OverflowError, AttributeError) as error:
        raise InputError(f"this workbook is damaged or cut off: {error}") from None


def _place(coordinate: bytes) -> tuple[int, int]:
    from openpyxl.utils.cell import coordinate_to_tuple

    row, column = coordinate_to_tuple(coordinate.decode())
    return row, column - 1


def _stand_ins(sheet: Sheet, source: bytes) -> dict[int, list[int]]:
    """A program that cannot calculate stores 0 for each formula, and asks for a recalculation."""
    formulas: dict[int, list[int]] = {}
    for row, column in map(_place, _FORMULA.findall(source)):
        formulas.setdefault(column, []).append(row)
    return {
        column: rows
        for column, rows in formulas.items()
        if all(row not in sheet.rows or _is_zero(sheet.cell(row, column).value) for row in rows)
    }


def _is_zero(value: object) -> bool:
    return not value or value == time()


def _value(cell: Any) -> Any:
    """With what the cell's format adds to its meaning."""
    value = cell.value
    if isinstance(value, datetime) and value.time() == time() and value.year > 1904:
        return value if "h" in _split(cell.number_format)[0].lower() else value.date()
    if type(value) not in (int, float) or not cell._style_id or abs(value) > 1e15:
        return value
    pattern, literal = _split(cell.number_format)
    if not literal and not pattern.startswith("00"):
        return value
    number = Formatted(value)
    # With a final comma a cell shows 1500 as 1.5 t, so the suffix is not the unit of its value.
    number.suffix = "" if pattern.rstrip().endswith(",") else literal
    if value >= 0 and number.is_integer() and re.fullmatch("[0 :-]*00[0 :-]*", pattern):
        number.shown = _padded(int(value), cell.number_format.partition(";")[0])
    return number


@cache
def _split(number_format: str) -> tuple[str, str]:
    """The codes of a format, and the text that it shows beside them."""
    first = number_format.partition(";")[0]
    literal = "".join(map("".join, _LITERAL.findall(first))).strip()
    return re.sub(r"\[.*?\]", "", _LITERAL.sub("", first)), literal


def _padded(value: int, number_format: str) -> str:
    """As 007 for the format 000, or A-007 for "A-"000."""
    parts = re.findall(r'"[^"]*"|\\.|\[.*?\]|.', number_format)
    digits = list(str(value).zfill(parts.count("0")))
    for index in reversed(range(len(parts))):
        if parts[index] == "0":
            parts[index] = digits.pop() if "0" in parts[:index] else "".join(digits)
    return "".join(part.strip('"\\') for part in parts if not part.startswith("["))
