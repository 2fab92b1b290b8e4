"""A grid of cells, wherever it came from, that can say where each one is."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Any, NamedTuple

from ...problem.errors import InputError
from ..wording import listed, quoted
from .units import Unit

MAX_CELLS = 5_000_000

_ERRORS = {"#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#NV"}


class Formatted(float):
    """A number that its cell shows with more than its digits, as 007 or 5 kg."""

    shown: str | None = None
    suffix: str = ""


@dataclass(frozen=True)
class Sheet:
    """The rows that hold something, by their numbers from 1. An empty cell is None.

    Attributes
    ----------
    name
        What a message calls it. It is empty for the file that the message names anyway.
    decimal_mark
        That of numbers written as text, where the kind of file tells.
    is_text
        Whether it was a CSV file.
    title
        Its own in a workbook, or else that of its file.
    file
        The file that ``name`` leaves out. Errors get it from the caller, but warnings cannot.
    merged
        For a cell that is merged with cells to its left, the column of the first of them.
    uncalculated
        For a column of formulas whose values are only stand-ins, their rows.
    """

    name: str
    rows: dict[int, list[Any]]
    decimal_mark: str | None = None
    is_text: bool = False
    title: str = ""
    file: str = ""
    merged: dict[tuple[int, int], int] = field(default_factory=dict)
    uncalculated: dict[int, list[int]] = field(default_factory=dict)
    hidden_rows: frozenset[int] = frozenset()

    @classmethod
    def of(cls, name: str, rows: Iterable[Sequence[Any]], mark: str | None = None) -> "Sheet":
        kept, cells = {}, 0
        for number, row in enumerate(rows, start=1):
            if (cells := cells + len(row)) > MAX_CELLS:
                raise cls(name, {}).error(f"there are more cells than the limit of {MAX_CELLS:,}")
            values = [_tidy(value) if isinstance(value, str) else value for value in row]
            while values and values[-1] is None:
                values.pop()
            if values:
                kept[number] = values
        return cls(name, kept, mark)

    def cell(self, row: int, column: int, title: str = "", unit: Unit | None = None) -> "Cell":
        values = self.rows[row]
        return Cell(
            values[column] if column < len(values) else None, self, row, column, title, unit
        )

    def cells(self, *rows: int) -> list["Cell"]:
        """Those of some rows, or else of all."""
        return [self.cell(row, i) for row in rows or self.rows for i in range(len(self.rows[row]))]

    def error(self, cause: str, *places: str) -> InputError:
        where = ", ".join(filter(None, (self.name, *places)))
        return InputError(f"{where}: {cause}" if where else cause)

    def warn(self, doubt: str, rows: Sequence[int] = ()) -> None:
        """Names the first few of the rows that the doubt is about."""
        rows = sorted(set(rows))
        some = listed(list(map(str, rows)), most=5)
        where = filter(None, (self.file, self.name, some and f"row{'s' * (len(rows) > 1)} {some}"))
        warnings.warn(f"{', '.join(where)}: {doubt}", stacklevel=1)


class Cell(NamedTuple):
    """``column`` counts from 0, and ``title`` is its name in the header.

    A plain number in it is multiplied by the size of ``unit``, if it has one.
    """

    value: Any
    sheet: Sheet
    row: int
    column: int
    title: str
    unit: Unit | None = None

    @property
    def text(self) -> str:
        """As a spreadsheet would show it."""
        value = self.value
        if isinstance(value, Formatted) and value.shown:
            return value.shown
        if isinstance(value, float):
            return f"{value:.0f}" if value.is_integer() and abs(value) < 1e21 else f"{value:.15g}"
        if isinstance(value, datetime | time):
            return str(value).removesuffix(" 00:00:00").removesuffix(":00")
        return "" if value is None else str(value).encode(errors="replace").decode()

    @property
    def holds_error(self) -> bool:
        return self.text in _ERRORS

    def error(self, cause: str) -> InputError:
        column = f"column {letters(self.column)}" + f" ({self.title})" * bool(self.title)
        return self.sheet.error(cause, f"row {self.row}", column)

    def expected(self, what: str) -> InputError:
        if self.value is None:
            return self.error(f"this cell is empty, but needs {what}")
        if self.holds_error:
            return self.error(f"this cell holds the error {self.text}, but needs {what}")
        return self.error(f"expected {what}, but found {quoted(self.text)}")


@dataclass(eq=False)
class Column:
    """Cells that share a unit: a table's column below its header, or the entries of a matrix.

    Attributes
    ----------
    heading
        The cell that messages point to.
    labels
        The texts that may state its unit.
    unit
        What it is read in, once that is settled.
    """

    heading: Cell
    labels: list[str]
    cells: list[Cell]
    unit: Unit | None = None

    @property
    def title(self) -> str:
        return self.heading.title or f"column {letters(self.heading.column)}"

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell.value is not None]

    def read_in(self, unit: Unit, target: Unit | None = None) -> None:
        """Has its numbers converted from that unit: to the target, or else to the base unit."""
        self.unit = unit._replace(size=unit.size / target.size) if target else unit
        self.cells = [cell._replace(unit=self.unit) for cell in self.cells]


def letters(column: int) -> str:
    """A, B, ..., Z, AA, ..."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _tidy(text: str) -> str | None:
    if not text.isascii():
        text = text.replace("\xa0", " ").replace("\u202f", " ").replace("\u200b", "")
    return text.strip() or None
