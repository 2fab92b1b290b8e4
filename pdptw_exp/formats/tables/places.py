"""The locations that the tables name: by coordinates, or by the labels of a matrix."""

from collections.abc import Hashable

import numpy as np

from ...problem.instance import OPEN
from ...problem.network import Floats
from ..limits import MAX_LOCATIONS, require_at_most
from .columns import Table
from .names import PLACES, SIDES
from .numbers import Numbers
from .sheet import Cell

_AXES = {"lat_lon": ("lat", "lon"), None: ("x", "y")}
_LARGEST = {"lat": 90, "lon": 180}


class Places:
    """Numbers each place as it is first met.

    Attributes
    ----------
    coordinates
        As for a ``Draft``.
    labels
        The cell that first named each place, where matrices are given.
    """

    def __init__(self, requests: Table, has_matrix: bool) -> None:
        self._by_label = has_matrix
        is_geographic = "pickup_lat" in requests or "pickup_lon" in requests
        self.coordinates = "lat_lon" if is_geographic else None
        self._axes = _AXES[self.coordinates]
        self._numbers: dict[Hashable, int] = {}
        self._points: list[tuple[float, ...] | None] = []
        self.labels: list[Cell] = []
        if (
            not has_matrix
            and "pickup_location" in requests
            and f"pickup_{self._axes[0]}" not in requests
        ):
            raise requests.error(
                "pickup_location holds the labels of a matrix, but there is none: add a sheet"
                " 'distance' or 'time', name a file with instance.distance or instance.time, or"
                " give coordinates"
            )
        for side in SIDES:  # before the fleet is blamed for not matching them
            self._require_columns(requests, side)

    @property
    def points(self) -> Floats | None:
        return None if None in self._points else np.array(self._points)

    def place(self, table: Table, row: int, side: str, numbers: Numbers) -> int:
        self._require_columns(table, side)
        label = table.cell(row, f"{side}_location")
        cells = [table.cell(row, f"{side}_{axis}") for axis in self._axes]
        is_drawn = not self._by_label or any(cell.value is not None for cell in cells)
        point = tuple(map(_coordinate, cells, self._axes, [numbers] * 2)) if is_drawn else None
        if self._by_label and label.value is None:
            raise label.expected("a label of the matrix")
        number = self._numbers.setdefault(
            label.text if self._by_label else point, len(self._points)
        )
        if number == len(self._points):
            require_at_most(MAX_LOCATIONS, number + 1, "locations")
            self._points.append(point)
            self.labels.append(label)
        self._points[number] = self._points[number] or point
        return number

    def end(self, fleet: Table, row: int, start: int, numbers: Numbers) -> int | str:
        """A vehicle with no end returns to its start."""
        cells = [fleet.cell(row, f"end_{name}") for name in PLACES] + [fleet.cell(row, "end")]
        given = [cell for cell in cells if cell.value is not None]
        if given and all(cell.text.lower() == OPEN for cell in given):
            return OPEN
        if cells[-1].value is not None:
            raise cells[-1].expected(f"{OPEN!r}, or nothing")
        return self.place(fleet, row, "end", numbers) if given else start

    def demote_spare_columns(self, table: Table) -> None:
        """Beside latitudes, x and y are carried like any other column."""
        spare = [name for name in ("x", "y") if name not in self._axes]
        names = [f"{side}_{axis}" for side in (*SIDES, "start") for axis in spare]
        for name in names + ["start_location"] * (not self._by_label):
            if name in table:
                table.demote(name)

    def _require_columns(self, table: Table, side: str) -> None:
        for name in ("location",) if self._by_label else self._axes:
            if f"{side}_{name}" not in table:
                raise table.missing(f"{side}_{name}")


def _coordinate(cell: Cell, axis: str, numbers: Numbers) -> float:
    value = numbers.number(cell, may_group=axis not in _LARGEST)
    if abs(value) > _LARGEST.get(axis, np.inf):
        raise cell.expected(f"degrees from -{_LARGEST[axis]} to {_LARGEST[axis]}")
    return value + 0.0
