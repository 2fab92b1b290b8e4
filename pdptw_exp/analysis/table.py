"""A table as the terminal, the HTML page and LaTeX all show it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import pandas as pd

UNKNOWN = "\N{EN DASH}"
OTHER_MACHINE = " (other machine)"


@dataclass(frozen=True)
class Column:
    """``style`` formats a number; a column without one holds text. ``group`` spans headings."""

    key: str
    heading: str
    style: Callable[[float], str] | None = None
    group: str = ""

    def show(self, value: Any) -> str:
        if value is None or value is pd.NA or value != value:
            return UNKNOWN
        return self.style(value) if self.style else str(value)


@dataclass(frozen=True)
class Table:
    """``name`` is its file's stem and its LaTeX label.

    By a column's key, ``opens`` holds the run to which each cell leads, and ``signs`` the sign that
    marks each cell, if any. It stands before a number, so that the digits stay aligned. ``bold``
    says which cells are the best of their rows.

    ``means`` has a row for some of the ``classes`` of these rows. It is shown, but not stored.
    """

    name: str
    title: str
    caption: str
    columns: Sequence[Column]
    frame: pd.DataFrame
    opens: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    signs: Mapping[str, Sequence[str]] = field(default_factory=dict)
    bold: Mapping[str, Sequence[bool]] = field(default_factory=dict)
    classes: Sequence[str] = ()
    means: "Table | None" = None

    def texts(self, column: Column) -> list[str]:
        if column.key not in self.frame:
            return [""] * len(self.frame)
        texts = list(map(column.show, self.frame[column.key].tolist()))
        if signs := self.signs.get(column.key):
            pairs = zip(signs, texts, strict=True)
            return [sign + text if column.style else text + sign for sign, text in pairs]
        return texts

    def cells(self) -> Iterator[tuple[str, ...]]:
        return zip(*map(self.texts, self.columns), strict=True)


def whole(value: float) -> str:
    return f"{value:,.0f}"


def decimal(value: float) -> str:
    return f"{value:.2f}"


def tally(value: float) -> str:
    """For a small count, which may also be a mean of counts."""
    return decimal(value) if value % 1 else whole(value)


def significant(value: float) -> str:
    """For a figure of unknown scale."""
    return f"{value:.3g}" if 0 < abs(value) < 1 else decimal(value)


def percent(fraction: float) -> str:
    """A gap that is open never reads as zero."""
    if 1e-8 < abs(fraction) < 5e-5:
        return "<0.01" if fraction > 0 else ">-0.01"
    return f"{100 * fraction:z.2f}"


def fine_percent(fraction: float) -> str:
    """With two significant digits: beside a vehicle that costs 100,000, all gaps are tiny."""
    if not 1e-9 < abs(fraction) < 1e-3:
        return f"{100 * fraction:z.2f}"
    return f"{100 * fraction:.{1 - math.floor(math.log10(100 * abs(fraction)))}f}"


def typed_percent(fraction: float) -> str:
    return f"{100 * fraction:g}%"


def moment(iso: str) -> str:
    """The oldest records have no time, and are read as of 1970."""
    time = datetime.fromisoformat(iso)
    with suppress(OverflowError):
        time = time.astimezone(UTC) if time.tzinfo else time
    return f"{time:%Y-%m-%d %H:%M:%S} UTC" if time.year > 1970 else UNKNOWN


def probability(p: float) -> str:
    return f"{p:.3f}" if p >= 0.001 else "<0.001"
