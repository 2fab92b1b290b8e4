"""Reads each row of a table as a request or a vehicle type."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from ...problem.instance import ALWAYS, ANY_NUMBER, Extra, Request, Stop, VehicleType
from .columns import Table
from .names import SIDES, WINDOW_ENDS
from .numbers import Numbers
from .places import Places
from .plausibility import into_night_shift, warn_of_night_shift
from .rule_cells import data_value, warn_of_stray_text
from .sheet import Cell
from .times import Times, duration

_Window = tuple[float, float]


class Rows:
    """``amounts`` are the table's columns of loads or of capacities. ``skills`` go by row.

    Attributes
    ----------
    uses_timing
        Whether a row that was read has a break, a setup or several windows at a stop.
    """

    def __init__(
        self,
        table: Table,
        amounts: list[str],
        skills: Mapping[int, list[str]],
        times: Times,
        places: Places,
    ) -> None:
        self._table, self._amounts, self._times, self._places = table, amounts, times, places
        self._skills, self.uses_timing = skills, False
        self._night_rows: list[int] = []
        self._doubts: dict[str, list[int]] = defaultdict(list)
        names = {*table.known, *amounts}
        numeric = (name for name in names if not name.endswith(("id", "location", "skills")))
        cells = [cell for name in numeric for cell in table.column(name)]
        self._numbers = Numbers(cells)
        self._data_cells: dict[tuple[int, str | None], dict[str, Cell]] = defaultdict(dict)
        self._data_numbers = {}
        for (side, key), column in table.data.items():
            self._data_numbers[side, key] = Numbers([*cells, *column.cells])
            for cell in column.filled:
                self._data_cells[cell.row, side][key] = cell

    def requests(self, shifts: Sequence[_Window]) -> tuple[Request, ...]:
        table, numbers = self._table, self._numbers
        extras = [table.extras(side, SIDES) for side in (None, *SIDES)]
        requests = tuple(
            Request(
                name or str(position),
                tuple(numbers.amount(table.cell(row, load)) for load in self._amounts),
                self._stop(row, "pickup", at_pickup, shifts),
                self._stop(row, "delivery", at_delivery, shifts),
                duration(table.cell(row, "max_ride"), numbers, math.inf),
                numbers.limit(table.cell(row, "penalty")),
                extra,
                self._data(row, None, skills=self._skills.get(row)),
            )
            for position, (row, name, extra, at_pickup, at_delivery) in enumerate(
                zip(table.rows, self._ids(), *extras, strict=True), start=1
            )
        )
        self._warn()
        return requests

    def fleet(self) -> tuple[VehicleType, ...]:
        table = self._table
        if "count" not in table and ("id" not in table or len(table.rows) == 1):
            table.sheet.warn("the fleet has no column count, so each row is one vehicle")
        rows = zip(table.rows, self._ids(), table.extras(None, ()), strict=True)
        fleet = tuple(self._vehicle_type(*each) for each in rows)
        self._warn()
        return fleet

    def _warn(self) -> None:
        warn_of_stray_text(self._table)
        if self._night_rows:
            warn_of_night_shift(self._table, self._night_rows)
        for doubt, rows in self._doubts.items():
            self._table.sheet.warn(doubt, rows)

    def _vehicle_type(self, row: int, name: str | None, extra: Extra) -> VehicleType:
        table, numbers = self._table, self._numbers
        start = self._places.place(table, row, "start", numbers)
        return VehicleType(
            count=self._count(table.cell(row, "count")) if "count" in table else 1,
            capacity=tuple(numbers.limit(table.cell(row, amount)) for amount in self._amounts),
            shift=(shift := self._window(row, "")),
            fixed_cost=numbers.amount(table.cell(row, "fixed_cost"), empty=0.0),
            start=start,
            end=self._places.end(table, row, start, numbers),
            max_duration=duration(table.cell(row, "max_duration"), numbers, math.inf),
            id=name,
            extra=extra,
            data=self._data(
                row, None, skills=self._skills.get(row), breaks=self._breaks(row, shift)
            ),
        )

    def _breaks(self, row: int, shift: _Window) -> list[dict[str, Any]]:
        """In the order of their windows, which is that in which they are taken."""
        breaks = []
        for prefix in self._prefixes("break"):
            cell = self._table.cell(row, f"{prefix}duration")
            window = self._window(row, prefix, [shift])
            if cell.value is None and window != ALWAYS:
                if f"{prefix}duration" not in self._table:
                    raise self._table.missing(f"{prefix}duration")
                raise cell.expected("the length of the break")
            if not (length := duration(cell, self._numbers, 0.0)):
                continue
            if window[1] < shift[0] or max(window[0], shift[0]) + length > shift[1]:
                raise cell.error("this break does not fit into its vehicle's shift")
            if window == ALWAYS:
                doubt = f"a break has no {prefix}earliest or {prefix}latest, so it may be taken"
                self._doubts[f"{doubt} before the first stop or after the last"].append(row)
            breaks.append((window, length))
        self.uses_timing |= bool(breaks)
        return [{"windows": _as_data([w]), "duration": length} for w, length in sorted(breaks)]

    def _count(self, cell: Cell) -> int:
        if (count := self._numbers.limit(cell)) < ANY_NUMBER and not count.is_integer():
            raise cell.expected("a whole number")
        return int(min(count, ANY_NUMBER))

    def _stop(self, row: int, side: str, extra: Extra, shifts: Sequence[_Window]) -> Stop:
        label = self._table.cell(row, f"{side}_location")
        place = self._places.place(self._table, row, side, self._numbers)
        windows = self._windows(row, side, shifts)
        several = _as_data(windows) if len(windows) > 1 else None
        setup = duration(self._table.cell(row, f"{side}_setup"), self._numbers, 0.0)
        self.uses_timing |= bool(several or setup)
        return Stop(
            place,
            (windows[0][0], windows[-1][1]),
            duration(self._table.cell(row, f"{side}_service"), self._numbers, 0.0),
            extra=(("location", label.text),) * (label.value is not None) + extra,
            data=self._data(row, side, windows=several, setup=setup),
        )

    def _windows(self, row: int, side: str, shifts: Sequence[_Window]) -> list[_Window]:
        """At least one. They are in order, and those that overlap are joined."""
        given = (self._window(row, prefix, shifts) for prefix in self._prefixes(side))
        windows: list[_Window] = []
        for opens, closes in sorted(window for window in given if window != ALWAYS):
            if windows and opens <= windows[-1][1]:
                if opens < windows[-1][1]:
                    self._doubts[f"the {side}'s windows overlap, and are read as one"].append(row)
                opens, closes = windows[-1][0], max(windows.pop()[1], closes)
            windows.append((opens, closes))
        return windows or [ALWAYS]

    def _window(self, row: int, prefix: str, shifts: Sequence[_Window] = ()) -> _Window:
        ends = (self._table.cell(row, f"{prefix}{end}") for end in WINDOW_ENDS)
        window = self._times.window(next(ends), next(ends), self._numbers)
        moved = into_night_shift(window, shifts) if shifts and self._times.clock is True else window
        self._night_rows += [row] * (moved != window)
        return moved

    def _prefixes(self, first: str) -> list[str]:
        """Those of the columns of each window or break, as ``pickup_`` and ``pickup_2_``."""
        found = (re.match(f"{first}_[2-9]_", name) for name in self._table.columns)
        return [f"{first}_", *sorted({each[0] for each in found if each})]

    def _data(self, row: int, side: str | None, **own: Any) -> dict[str, Any]:
        """The data columns, and what our ``own`` columns give."""
        data = {key: value for key, value in own.items() if value}
        for key, cell in self._data_cells.get((row, side), {}).items():
            if key in data:
                raise cell.error(f"another column gives the {key} too: keep one of them")
            data[key] = data_value(cell, self._data_numbers[side, key])
        return data

    def _ids(self) -> list[str | None]:
        rows: dict[str, int] = {}
        for cell in self._table.column("id"):
            if cell.value is None:
                raise cell.expected("an id")
            if rows.setdefault(cell.text, cell.row) != cell.row:
                raise cell.error(f"the id {cell.text!r} is in row {rows[cell.text]} too")
        return [*rows] or [None] * len(self._table.rows)


def _as_data(windows: Sequence[_Window]) -> list[list[float | None]]:
    """JSON has null for no limit."""
    return [[end if math.isfinite(end) else None for end in window] for window in windows]
