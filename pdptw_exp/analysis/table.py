"""A table as the terminal, the HTML page and LaTeX all show it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

UNKNOWN = "\N{EN DASH}"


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
    """``name`` is its file's stem and its LaTeX label."""

    name: str
    title: str
    caption: str
    columns: Sequence[Column]
    frame: pd.DataFrame

    def values(self) -> Iterator[tuple[Any, ...]]:
        return zip(*(self.frame[column.key].tolist() for column in self.columns), strict=True)

    def cells(self) -> Iterator[list[str]]:
        for row in self.values():
            yield [column.show(value) for column, value in zip(self.columns, row, strict=True)]


def whole(value: float) -> str:
    return f"{value:,.0f}"


def decimal(value: float) -> str:
    return f"{value:.2f}"


def percent(fraction: float) -> str:
    """A gap that is open never reads as zero."""
    return "<0.01" if 1e-8 < fraction < 5e-5 else f"{100 * fraction:.2f}"


def probability(p: float) -> str:
    return f"{p:.3f}" if p >= 0.001 else "<0.001"
