"""Numbers in cells, with decimal points or commas."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real

from .sheet import Cell
from .units import converted

_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:([.,])[0-9]*)?|([.,])[0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_INFINITY = {"inf", "+inf", "infinity", "\u221e"}


class Numbers:
    """Reads the numbers of one sheet, whose cells together tell which mark is the decimal one."""

    def __init__(self, cells: Iterable[Cell]) -> None:
        cells = [cell for cell in cells if isinstance(cell.value, str)]
        marks = set(filter(None, map(_decimal_mark, {_signed(cell.value) for cell in cells})))
        self._mark = marks.pop() if len(marks) == 1 else None
        self._default = cells[0].sheet.decimal_mark if cells and not marks else None

    def number(self, cell: Cell, may_group: bool = True, what: str = "a number") -> float:
        if not math.isfinite(value := self._value(cell, may_group, what)):
            raise cell.expected(what)
        return value if cell.unit is None or cell.unit.size == 1 else converted(value, cell.unit)

    def amount(self, cell: Cell, empty: float | None = None) -> float:
        if cell.value is None and empty is not None:
            return empty
        if (value := self.number(cell)) < 0:
            raise cell.expected("0 or more")
        return value

    def limit(self, cell: Cell) -> float:
        """An amount, or infinity for an empty cell."""
        return math.inf if is_no_limit(cell) else self.amount(cell)

    def _value(self, cell: Cell, may_group: bool, what: str) -> float:
        if isinstance(cell.value, Real | Decimal) and not isinstance(cell.value, bool):
            # By way of Decimal, a huge whole number becomes infinity and raises nothing.
            return float(Decimal(cell.value) if type(cell.value) is int else cell.value)
        if not isinstance(cell.value, str):
            raise cell.expected(what)
        text = _signed(cell.value)
        plain, grouped = _PLAIN.fullmatch(text), may_group and _GROUPED.fullmatch(text)
        if plain and grouped and grouped[1] != (self._mark or self._default):
            if self._mark is None or grouped[1] == "." == cell.sheet.decimal_mark:
                raise cell.error(
                    f"{text} is ambiguous: write {text[:-4]}{text[-3:]} if its mark groups"
                    f" thousands, or {text}0 if it is decimal"
                )
            plain = None
        if not plain and not grouped:
            raise cell.expected(what)
        return float(
            (text.replace(grouped[1], "") if grouped and not plain else text).replace(",", ".")
        )


def is_no_limit(cell: Cell) -> bool:
    value = cell.value
    return (
        value is None
        or value == math.inf
        or (isinstance(value, str) and value.lower() in _INFINITY)
    )


def is_number(cell: Cell) -> bool:
    """Written in any way that ``Numbers`` knows."""
    if isinstance(cell.value, str):
        return any(form.fullmatch(_signed(cell.value)) for form in (_PLAIN, _GROUPED))
    return plain_number(cell) is not None


def plain_number(cell: Cell) -> float | None:
    """The cell's number, if it holds one with no thousands grouped. Either mark is decimal."""
    value = cell.value
    if isinstance(value, str):
        value = float(value.replace(",", ".")) if _PLAIN.fullmatch(value) else None
    is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    return float(value) if is_number and abs(value) < 1e300 else None


def _signed(text: str) -> str:
    return text.replace("\u2212", "-").replace("\u2019", "'")


def _decimal_mark(text: str) -> str | None:
    """The one that a number shows beyond doubt."""
    plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
    if grouped:
        return grouped[2]
    return (plain[1] or plain[2]) if plain else None
