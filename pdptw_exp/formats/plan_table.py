"""Routes as a table of vehicle, request and action, such as our own ``schedule.csv``."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..problem.errors import InputError
from .named_routes import NamedRoute
from .tables.names import normal_name
from .tables.numbers import plain_number
from .tables.sheet import Cell, Sheet
from .tables.sources import csv_sheet, first_rows
from .tables.workbook import opened
from .wording import listed, quoted

# Of several titles for one column, the first that the table has counts.
_TITLES = {
    "vehicle": ("vehicle", "vehicle_id", "route", "route_id", "tour", "van", "truck", "driver"),
    "request": ("request", "request_id", "order_id", "shipment", "trip", "id", "order"),
    "action": ("action", "activity", "stop_type", "type"),
    "vehicle_type": ("vehicle_type",),
    "sequence": ("sequence", "seq", "position", "stop_number", "stop_no"),
}
_NEEDED = ("vehicle", "request", "action")
_ACTIONS = {
    **dict.fromkeys(("pickup", "p", "+", "collect", "collection", "load"), "pickup"),
    **dict.fromkeys(("delivery", "d", "-", "deliver", "dropoff", "drop", "unload"), "delivery"),
}
_NO_STOPS = ("left_out", "unserved", "unassigned", "start", "end", "depot", "break")
_HEADER_ROWS = 60


class Table(NamedTuple):
    """``columns`` holds the place of each column that is read, by our name for it."""

    sheet: Sheet
    header: int
    columns: dict[str, int]

    def rows(self) -> Iterator[dict[str, Cell]]:
        titles = self.sheet.rows[self.header]
        for row, values in self.sheet.rows.items():
            is_rule = all(set(str(value or "")) <= set("-:=") for value in values)
            if row > self.header and values != titles and not is_rule:
                yield {name: self.sheet.cell(row, k, name) for name, k in self.columns.items()}


def table_in_text(content: str) -> Table | None:
    if any(_is_header(row) for row in first_rows(content)):
        return _table(csv_sheet(content, ""))
    lines = content.split("\n")
    if any(_is_header(line.split()) for line in lines[:_HEADER_ROWS]):
        return _table(Sheet.of("", map(str.split, lines)))
    return None


def refuse_partial_header(content: str) -> None:
    """For a text that holds no plan in any form, where a column's title may be the cause."""
    for titles in first_rows(content):
        if len(lacking := {*_NEEDED} - _columns(titles).keys()) == 1:
            found = listed([quoted(title) for title in titles if title], most=8)
            raise InputError(f"this table has no column {lacking.pop()!r}, but only {found}")


def table_in_workbook(path: Path) -> Table:
    with opened(path) as book:
        titles = [title for title in book.titles if _table(book.preview(title))]
        if len(titles) > 1:
            raise InputError(
                f"the sheets {listed([*map(repr, titles)])} each hold a plan: keep one"
            )
        if not titles or not (table := _table(book.sheet(titles[0]))):
            raise InputError(f"no sheet has the columns {listed(_NEEDED)}")
        return table


def table_routes(table: Table, notes: list[str]) -> list[NamedRoute]:
    """A vehicle's stops are in the order of its rows, or else of a column such as ``sequence``."""
    rows = [row for row in table.rows() if _is_stop(row, notes)]
    notes += _unread_positions(table)
    named = [row["vehicle"].text for row in rows if row["vehicle"].text]
    is_named_once = len(named) == len(set(named))  # in its first row, and left empty below
    of_vehicle: dict[str, list[dict[str, Cell]]] = {}
    vehicle = ""
    for row in rows:
        if not (vehicle := row["vehicle"].text or vehicle * is_named_once):
            raise row["vehicle"].expected("a vehicle")
        of_vehicle.setdefault(vehicle, []).append(row)
    return [_route(vehicle, own) for vehicle, own in of_vehicle.items()]


def _unread_positions(table: Table) -> list[str]:
    """Such a title may as well name a place or a request, so its column does not sort the stops."""
    return [
        f"the column {quoted(cell.text)} is not read, so stops are in the order of the rows:"
        " to sort them by it, call it sequence"
        for place, cell in enumerate(table.sheet.cells(table.header))
        if normal_name(cell.text) in ("stop", "order", "step")
        and "sequence" not in table.columns
        and place not in table.columns.values()
    ]


def _route(vehicle: str, rows: list[dict[str, Cell]]) -> NamedRoute:
    kinds = [row["vehicle_type"] for row in rows if "vehicle_type" in row]
    kinds = [cell for cell in kinds if cell.text]
    first = kinds[0] if kinds else rows[0]["vehicle"]
    if other := next((cell for cell in kinds if cell.text != first.text), None):
        raise other.error(
            f"vehicle {quoted(vehicle)} has the type {quoted(other.text)} here, but"
            f" {quoted(first.text)} in row {first.row}: give each vehicle one name and one type"
        )
    if "sequence" in rows[0]:
        rows = sorted(rows, key=lambda row: _position(row["sequence"]))
    stops = [(row["request"].text, _ACTIONS[_word(row["action"])]) for row in rows]
    return NamedRoute(vehicle, first.text if kinds else None, first.error, stops)


def _is_stop(row: dict[str, Cell], notes: list[str]) -> bool:
    """The checker finds its own breaks, and sees which requests are left out."""
    request, action = row["request"], row["action"]
    if _word(action) in _ACTIONS:
        if not request.text:
            raise request.expected("the id of a request")
        return True
    if request.text and normal_name(action.text) not in _NO_STOPS:
        raise action.expected("pickup or delivery")
    if not request.text and not action.text:
        notes.append(f"row {action.row} is not read as a stop: it has no request and no action")
    return False


def _position(cell: Cell) -> float:
    if (number := plain_number(cell)) is None:
        raise cell.expected("a number")
    return number


def _word(action: Cell) -> str:
    return normal_name(action.text).replace("_", "") or action.text.removeprefix("'")


def _table(sheet: Sheet) -> Table | None:
    for row in list(sheet.rows)[:_HEADER_ROWS]:
        if _is_header(titles := [cell.text for cell in sheet.cells(row)]):
            return Table(sheet, row, _columns(titles))
    return None


def _is_header(titles: list[str]) -> bool:
    return _columns(titles).keys() >= {*_NEEDED}


def _columns(titles: list[str]) -> dict[str, int]:
    names = [normal_name(title) for title in titles]
    columns = {
        column: names.index(own[0])
        for column, known in _TITLES.items()
        if (own := [title for title in known if title in names])
    }
    if {"arrival", "start", "waiting"} <= {*names}:  # schedule.csv also copies the orders' columns
        columns.pop("sequence", None)
    return columns
