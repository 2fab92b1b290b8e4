"""Makes an instance of the tables of requests and of the fleet."""

import math
from collections.abc import Mapping

from ...problem.errors import InputError
from ...problem.instance import ANY_NUMBER, Extra, Instance, Request, Stop, VehicleType
from ..draft import Draft, Options
from ..limits import MAX_REQUESTS, require_at_most
from ..wording import listed, suggestion
from .account import Units, give_account
from .columns import Table
from .conversion import check_costs, settle_amounts, settle_lengths, settle_times
from .matrix import Matrix
from .names import (
    ADDRESSES,
    FLEET_COLUMNS,
    MATRICES,
    REQUEST_COLUMNS,
    SIDES,
    WINDOW_ENDS,
    normal_name,
)
from .numbers import Numbers
from .places import Places
from .plausibility import into_night_shifts, warn_of_implausible, warn_of_totals
from .sheet import Cell
from .sources import Sheets
from .times import Times, duration
from .units import KILOMETRES, MEASURES, unit_in
from .unused import warn_of_unused_columns, warn_of_unused_sheets

# The rule that each of these options sets, whatever the tables say.
_OVERRIDES = {"vehicle_cost": "fixed_cost", "vehicles": "count"}


def instance_from(sheets: Sheets, columns: object, options: Options, name: str) -> Instance:
    """``columns`` maps our names of columns to the user's titles."""
    spare_sheets = warn_of_unused_sheets(sheets)
    renamed = _checked_renaming(columns)
    requests = Table(sheets.read["requests"], REQUEST_COLUMNS, "load", renamed)
    require_at_most(MAX_REQUESTS, len(requests.rows), "requests")
    warn_of_totals(requests)
    fleet = Table(sheets.read["fleet"], FLEET_COLUMNS, "capacity", renamed)
    tables = requests, fleet
    if "id" in renamed and not any(table.is_renamed("id") for table in tables):
        raise InputError(f"instance.columns.id is {renamed['id']!r}, but no column has that title")
    places = Places(requests, any(kind in sheets.read for kind in MATRICES))
    for table in tables:
        places.demote_spare_columns(table)
    labels = _cells(tables, ("_location",))
    matrices = {
        k: Matrix(sheets.read[k], labels, k == "time") for k in MATRICES if k in sheets.read
    }
    dimensions = _dimensions(requests, fleet)
    units = _settle_units(tables, matrices, dimensions, places, options.speed is not None)

    times = Times(_cells(tables, WINDOW_ENDS))
    vehicle_types = _Rows(fleet, list(dimensions.values()), times, places).fleet()
    orders = _Rows(requests, list(dimensions), times, places).requests()
    if times.clock is True:
        orders = into_night_shifts(orders, vehicle_types, requests)
    given = {kind: matrix.read(places.labels) for kind, matrix in matrices.items()}
    if "distance" not in given and places.points is None:
        given, units = {"distance": given["time"]}, units._replace(length=units.time)
        if options.speed is not None:
            raise InputError("there is a speed and a time matrix too: leave one of them out")
    names = tuple(load.removeprefix("load_") for load in dimensions)
    instance = options.apply(
        Draft(
            orders,
            vehicle_types,
            places.points,
            given.get("distance"),
            given.get("time"),
            name,
            coordinates=places.coordinates,
            clock=times.clock,
            load_names=() if names == ("load",) else names,
        )
    )

    entries = {kind: matrix.entries for kind, matrix in matrices.items()}
    unread = [sheet.name for sheet in sheets.unread]
    give_account(instance, requests, fleet, entries, units, unread)
    overridden = [
        _OVERRIDES.get(k, k) for k, value in options.shared().items() if value is not None
    ]
    warn_of_unused_columns(requests, fleet, spare_sheets, overridden, bool(times.clock))
    if unlimited := [load for load, room in dimensions.items() if fleet.is_empty(room)]:
        fleet.sheet.warn(
            f"the fleet has no {listed([dimensions[load] for load in unlimited], last='or')}, so a"
            " vehicle can carry any load: if that is meant, write inf there"
        )
    if "time" not in matrices and options.speed is None and units.time and units.length:
        requests.sheet.warn(
            f"travel times are taken to equal the distances in {units.length.name}: set"
            " instance.speed (--speed) in km/h, or add a time matrix"
        )
    warn_of_implausible(instance, requests, fleet)
    return instance


def _checked_renaming(columns: object) -> dict[str, str]:
    if not isinstance(columns, Mapping):
        raise InputError(f"instance.columns must map our names to your titles, not {columns!r}")
    renamed = {normal_name(str(name)): str(title) for name, title in columns.items()}
    known = dict.fromkeys(REQUEST_COLUMNS + FLEET_COLUMNS + ADDRESSES)
    for name in renamed:
        if name not in known and not name.startswith(("load_", "capacity_")):
            raise InputError(
                f"instance.columns.{name} is not a known column: {suggestion(name, known)}"
            )
    return renamed


def _cells(tables: tuple[Table, Table], endings: tuple[str, ...]) -> list[Cell]:
    return [cell for table in tables for column in table.ending(endings) for cell in column.cells]


def _settle_units(
    tables: tuple[Table, Table],
    matrices: Mapping[str, Matrix],
    dimensions: Mapping[str, str],
    places: Places,
    has_speed: bool,
) -> Units:
    requests, fleet = tables
    is_geographic = places.coordinates == "lat_lon"
    check_costs(tables)
    length = settle_lengths(tables, matrices, has_speed)
    return Units(
        settle_times(tables, matrices, has_speed, on_roads=is_geographic or bool(matrices)),
        KILOMETRES if is_geographic and "distance" not in matrices else length,
        [
            settle_amounts(requests.columns[load], fleet.columns.get(room), (load, room))
            for load, room in dimensions.items()
        ],
    )


def _dimensions(requests: Table, fleet: Table) -> dict[str, str]:
    """The column of each load, with that of its capacity."""
    loads, rooms = sorted(requests.amounts()), sorted(fleet.amounts())
    if not loads:
        raise requests.missing("load")
    pairs = {load: load.replace("load", "capacity", 1) for load in loads}
    if len(loads) == len(rooms) == 1 and (loads == ["load"] or rooms == ["capacity"]):
        return {loads[0]: rooms[0]}
    spare = [room for room in rooms if room not in pairs.values()]
    for load in loads:  # load_t goes with capacity_kg
        alike = [room for room in spare if _measure(room) == _measure(load) is not None]
        if pairs[load] not in rooms and len(alike) == 1:
            pairs[load] = alike[0]
            spare.remove(alike[0])
    lone = [load for load in loads if rooms and pairs[load] not in rooms]
    for table, names, other in ((requests, lone, fleet), (fleet, spare, requests)):
        for name in names:
            if "load" not in loads or "capacity" not in rooms or table.is_renamed(name):
                raise other.missing(name.replace(table.amount, other.amount, 1))
            table.demote(name)  # such as load_type
    return {load: room for load, room in pairs.items() if load not in lone}


def _measure(name: str) -> str | None:
    unit = unit_in(name, MEASURES)
    return unit and unit.kind


class _Rows:
    """Reads the rows of one table. ``amounts`` are its columns of loads or of capacities."""

    def __init__(self, table: Table, amounts: list[str], times: Times, places: Places) -> None:
        self._table, self._amounts, self._times, self._places = table, amounts, times, places
        numeric = {
            name for name in (*table.known, *amounts) if not name.endswith(("id", "location"))
        }
        self._numbers = Numbers(cell for name in numeric for cell in table.column(name))

    def requests(self) -> tuple[Request, ...]:
        table, numbers = self._table, self._numbers
        extras = [table.extras(side, SIDES) for side in (None, *SIDES)]
        return tuple(
            Request(
                name or str(position),
                tuple(numbers.amount(table.cell(row, load)) for load in self._amounts),
                self._stop(row, "pickup", at_pickup),
                self._stop(row, "delivery", at_delivery),
                duration(table.cell(row, "max_ride"), numbers, math.inf),
                numbers.limit(table.cell(row, "penalty")),
                extra,
            )
            for position, (row, name, extra, at_pickup, at_delivery) in enumerate(
                zip(table.rows, self._ids(), *extras, strict=True), start=1
            )
        )

    def fleet(self) -> tuple[VehicleType, ...]:
        table = self._table
        if "count" not in table and ("id" not in table or len(table.rows) == 1):
            table.sheet.warn("the fleet has no column count, so each row is one vehicle")
        rows = zip(table.rows, self._ids(), table.extras(None, ()), strict=True)
        return tuple(self._vehicle_type(*each) for each in rows)

    def _vehicle_type(self, row: int, name: str | None, extra: Extra) -> VehicleType:
        table, numbers = self._table, self._numbers
        start = self._places.place(table, row, "start", numbers)
        return VehicleType(
            count=self._count(table.cell(row, "count")) if "count" in table else 1,
            capacity=tuple(numbers.limit(table.cell(row, amount)) for amount in self._amounts),
            shift=self._window(row, ""),
            fixed_cost=numbers.amount(table.cell(row, "fixed_cost"), empty=0.0),
            start=start,
            end=self._places.end(table, row, start, numbers),
            max_duration=duration(table.cell(row, "max_duration"), numbers, math.inf),
            id=name,
            extra=extra,
        )

    def _count(self, cell: Cell) -> int:
        if (count := self._numbers.limit(cell)) < ANY_NUMBER and not count.is_integer():
            raise cell.expected("a whole number")
        return int(min(count, ANY_NUMBER))

    def _stop(self, row: int, side: str, extra: Extra) -> Stop:
        label = self._table.cell(row, f"{side}_location")
        return Stop(
            self._places.place(self._table, row, side, self._numbers),
            self._window(row, f"{side}_"),
            duration(self._table.cell(row, f"{side}_service"), self._numbers, 0.0),
            extra=(("location", label.text),) * (label.value is not None) + extra,
        )

    def _window(self, row: int, prefix: str) -> tuple[float, float]:
        ends = (self._table.cell(row, f"{prefix}{end}") for end in ("earliest", "latest"))
        return self._times.window(next(ends), next(ends), self._numbers)

    def _ids(self) -> list[str | None]:
        rows: dict[str, int] = {}
        for cell in self._table.column("id"):
            if cell.value is None:
                raise cell.expected("an id")
            if rows.setdefault(cell.text, cell.row) != cell.row:
                raise cell.error(f"the id {cell.text!r} is in row {rows[cell.text]} too")
        return [*rows] or [None] * len(self._table.rows)
