"""A sheet of distances or times, with a label above each column and before each row."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ...problem.network import Floats
from .numbers import Numbers, is_no_limit
from .sheet import Cell, Column, Sheet
from .times import duration
from .units import bare_unit
from .workbook import UNCALCULATED


class Matrix:
    """The layout of a sheet, which is found by the ``labels`` that the tables use.

    Attributes
    ----------
    entries
        The last row's, which stand for all. Their unit may be in the sheet's title, in the corner,
        or above or below them.
    """

    def __init__(self, sheet: Sheet, labels: Iterable[Cell], is_time: bool) -> None:
        if len(sheet.rows) < 2:
            raise sheet.error("a matrix needs a row of labels, and a row for each of them")
        for column, rows in sheet.uncalculated.items():
            if len(rows) > 1:  # a lone 0 is the diagonal's
                raise Cell(None, sheet, rows[0], column, "").error(UNCALCULATED)
        self.sheet, self._is_time = sheet, is_time
        self._header, self._labelled = _layout(sheet, {_key(label) for label in labels})
        body = [row for row, values in sheet.rows.items() if values[self._labelled + 1 :]]
        last = sheet.cells(max(body, default=self._header))
        notes = [row for row in sheet.rows if row < self._header or row not in body]
        header = sheet.cells(self._header)
        around = [cell for row in notes for cell in sheet.cells(row)]
        around += header[: self._labelled + 1] + [
            c for c in header[len(last) :] if bare_unit(c.text)
        ]
        # By itself, a title such as "day" or "m" is a name and no unit.
        title = f"sheet {sheet.title}" * (len(sheet.title) > 1)
        self.entries = Column(
            sheet.cell(self._header, self._labelled, f"the {'time' if is_time else 'distance'}s"),
            [title, *(cell.text for cell in around)],
            last[self._labelled + 1 :],
        )

    def read(self, labels: Sequence[Cell]) -> Floats:
        """Between the places that the labels name, from each row's to each column's."""
        sheet, header = self.sheet, self._header
        tails = [sheet.cell(row, self._labelled) for row in sheet.rows if row > header]
        rows = self._find(labels, tails, "row")
        columns = self._find(labels, sheet.cells(header)[self._labelled + 1 :], "column")
        heads = [(head.column, head.text) for head in columns]
        cells = [sheet.cell(tail.row, *head, self.entries.unit) for tail in rows for head in heads]
        numbers = Numbers(cells)

        def entry(cell: Cell, is_diagonal: bool) -> float:
            if cell.value is None or cell.value == "-":
                if is_diagonal:
                    return 0.0
                raise cell.expected("a number, or inf for a forbidden arc")
            if is_no_limit(cell):
                return math.inf
            return duration(cell, numbers, 0.0) if self._is_time else numbers.amount(cell)

        entries = [entry(cell, index % (len(labels) + 1) == 0) for index, cell in enumerate(cells)]
        return np.reshape(entries, (len(labels), len(labels)))

    def _find(self, labels: Sequence[Cell], own: Sequence[Cell], kind: str) -> list[Cell]:
        found: dict[str, Cell] = {}
        for cell in own:
            if cell.value is not None and found.setdefault(cell.text, cell) is not cell:
                raise cell.error(f"the label {cell.text!r} is there twice")
        found = {_key(cell): cell for cell in found.values()} | found
        for label in labels:
            if label.text not in found and _key(label) not in found:
                raise label.error(f"{self.sheet.name} has no {kind} for {label.text!r}")
        return [found.get(label.text) or found[_key(label)] for label in labels]


def is_matrix(sheet: Sheet) -> bool:
    """Whether the labels before a sheet's first rows stand above its columns too."""
    if len(sheet.rows) < 3:
        return False
    labelled = _layout(sheet, set())[1]
    labels = {sheet.cell(row, labelled).text for row in sheet.rows} - {""}
    header = _layout(sheet, labels)[0]
    below = {sheet.cell(row, labelled).text for row in sheet.rows if row > header}
    shared = below & {cell.text for cell in sheet.cells(header)[labelled + 1 :]} - {""}
    return len(shared) >= max(2, len(below) / 2)


def _key(label: Cell) -> str:
    """A number that one sheet shows as 007 is the 7 of another."""
    return (
        label._replace(value=float(label.value)).text
        if isinstance(label.value, float)
        else label.text
    )


def _layout(sheet: Sheet, wanted: set[str]) -> tuple[int, int]:
    """The header's row, and the column of the rows' labels. A title may stand above them."""
    last = sheet.rows[max(sheet.rows)]
    labelled = next(column for column, value in enumerate(last) if value is not None)

    def named(row: int) -> int:
        return len(wanted & set(map(_key, sheet.cells(row)[labelled + 1 :])))

    return max(list(sheet.rows)[:10], key=named), labelled
